"""The phase and level differences between two channels at each time-frequency point, and how far to trust them."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.sampling import audible_spans, varied_spans
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.stft import stft, window_size

LONGEST_DELAY = 0.02  # seconds; windows this far apart still overlap by most of their length
_WINDOW_MILLISECONDS = 64
_BLOCK_COLUMNS = 3
_LOWEST_HERTZ, _HIGHEST_HERTZ = 50, 8000
_MOST_PIECES = 12
_LOBE_VARIANCE = 0.7  # of the Hann window's main lobe, in bins squared
_TINY = 1e-20


@dataclass(frozen=True, eq=False)
class Cues:
    """Arrays of shape (blocks, columns, bins). A block is short enough for one source to dominate it.

    With the two channels in the ratio cos(a) : sin(a) exp(ip), `balance` and `cross` are cos(2a) and sin(2a) exp(ip):
    a point on a sphere, where the phase rightly stops mattering as one channel falls silent.
    """

    balance: FloatArray
    cross: ComplexArray
    weights: FloatArray
    offsets: FloatArray  # hertz from the middle of a bin to the sound in it
    hertz: FloatArray  # (bins,), evenly spaced from 0
    scale: float  # the gain that was divided out of the second channel, so that unequal microphones do not matter

    def take(self, blocks: IntArray | slice) -> "Cues":
        return Cues(
            self.balance[blocks], self.cross[blocks], self.weights[blocks], self.offsets[blocks], self.hertz, self.scale
        )


def sampled_spectra(job: Job, progress: Progress, *, quick: bool = False) -> tuple[ComplexArray, FloatArray]:
    """Spectra (channels, blocks, columns, bins) of a short recording or of pieces of a long one, and their hertz.

    If `quick`, the pieces are spread evenly, and a brief source may be missed.
    """
    rate, channels = job.recording.rate, job.recording.channels
    size = window_size(_WINDOW_MILLISECONDS, rate)
    hertz = np.arange(min(size // 2, int(_HIGHEST_HERTZ * size / rate))) * rate / size
    pieces = []
    for span in (audible_spans if quick else varied_spans)(job, max(4, 2 * _MOST_PIECES // channels), progress):
        spectra = []
        for samples in job.read(span).T:
            progress.check()
            spectra.append(stft(samples - samples.mean(), size, size // 2, "hann")[:, : len(hertz)] / size**0.5)
        # The end columns hold the click of the cut, which reaches every channel at once.
        piece = np.array(spectra)[:, 1:-2] if len(spectra[0]) > 8 else np.array(spectra)
        piece = np.pad(piece, [(0, 0), (0, -piece.shape[1] % _BLOCK_COLUMNS), (0, 0)])
        pieces.append(piece.reshape(channels, -1, _BLOCK_COLUMNS, len(hertz)))
    return np.concatenate(pieces, axis=1), hertz


def reference_channel(spectra: ComplexArray) -> int:
    """The first channel that is not much fainter than the loudest."""
    levels = np.array([abs(channel).mean() for channel in spectra])
    return int(np.argmax(levels >= 0.2 * levels.max()))


def pair_cues(first: ComplexArray, second: ComplexArray, hertz: FloatArray) -> Cues:
    """Cues of `second` against `first`. Points count when they are coherent and rising, ahead of their echoes."""
    shape = first.shape
    scale = float(np.clip((abs(second).mean() + _TINY) / (abs(first).mean() + _TINY), 0.25, 4))
    first, second = first.reshape(-1, len(hertz)), second.reshape(-1, len(hertz)) / scale
    one, two, cross = abs(first) ** 2, abs(second) ** 2, 2 * second * first.conj()
    power = one + two + _TINY
    purity = np.hypot(_with_neighbours(one - two), abs(_with_neighbours(cross))) / _with_neighbours(power)
    rise = power / (power + np.concatenate([power[:1], power[:-1]]))
    floor = np.maximum(2 * np.quantile(power, 0.2, axis=0), 1e-5).astype(np.float32)
    weights = purity**4 * rise * power / (power + floor) * (hertz > _LOWEST_HERTZ)
    # Under a bell-shaped window, the slope of the log spectrum points to the true frequency.
    offsets = (_LOBE_VARIANCE * np.gradient(np.log(power), axis=1) / 2).clip(-2, 2) * float(hertz[1])
    return Cues(
        ((one - two) / power).reshape(shape),
        (cross / power).reshape(shape),
        weights.reshape(shape),
        offsets.reshape(shape),
        hertz,
        scale,
    )


def correlation(cross: ComplexArray, hertz: FloatArray, longest: float) -> tuple[FloatArray, FloatArray]:
    """Delays in seconds up to `longest` either way, and the correlation that `cross` (bins,) has there."""
    size = 16 * len(hertz)
    step = 1 / (size * hertz[1])
    reach = min(int(longest / step), size // 2 - 1)
    lags = np.arange(-reach, reach + 1)
    return lags * step, np.fft.irfft(cross, size)[lags] * size / 2


def _with_neighbours(values: np.ndarray) -> np.ndarray:
    """Sums over three columns. Not over bins: a long delay turns the phase from one to the next."""
    padded = np.pad(values, [(1, 1), (0, 0)])
    return padded[:-2] + padded[1:-1] + padded[2:]
