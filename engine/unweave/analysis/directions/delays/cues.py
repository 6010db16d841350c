"""Inter-channel phase and level differences at each time-frequency point, and how far to trust them."""

from dataclasses import dataclass, replace

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.sampling import audible_spans, varied_spans
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.gcc_phat import cross_correlation
from unweave.dsp.stft import Stft

LONGEST_DELAY = 0.02  # seconds; windows this far apart still overlap by most of their length
LOWEST_HERTZ = 50
HIGHEST_HERTZ = 8000
_WINDOW_MILLISECONDS = 64
_BLOCK_FRAMES = 3  # short enough for one source to dominate a block
_MOST_PIECES = 12  # sampled from a long stereo recording; fewer with more channels
_LOBE_VARIANCE = 0.7  # of the Hann window's main lobe, in bins squared
_TINY = 1e-20


@dataclass(frozen=True, eq=False)
class Cues:
    """Of one pair of channels. Arrays are (blocks, frames, bins).

    With the channels in the ratio cos(a) : sin(a) exp(ip), `balance` and `cross` are cos(2a) and sin(2a) exp(ip):
    a point on a sphere, where the phase rightly stops mattering as one channel falls silent.
    """

    balance: FloatArray
    cross: ComplexArray
    weights: FloatArray
    offsets: FloatArray  # hertz from the middle of a bin to the sound in it
    hertz: FloatArray  # (bins,), evenly spaced from 0
    scale: float  # the gain that was divided out of the second channel, so that unequal microphones do not matter

    def take(self, blocks: IntArray | list[int], emphasis: FloatArray | float = 1) -> "Cues":
        """Only these blocks, with their weights multiplied by `emphasis`."""
        return replace(
            self,
            balance=self.balance[blocks],
            cross=self.cross[blocks],
            weights=self.weights[blocks] * emphasis,
            offsets=self.offsets[blocks],
        )

    def gcc_phat(self, longest: float = LONGEST_DELAY) -> tuple[FloatArray, ...]:
        """Delays, and the weighted GCC-PHAT at each. `cross` is whitened already, by the power of both channels."""
        return cross_correlation((self.weights * self.cross).sum((0, 1)), self.hertz[1], longest, 16 * len(self.hertz))


def sampled_spectra(job: Job, progress: Progress, *, quick: bool = False) -> tuple[ComplexArray, FloatArray]:
    """The STFT (channels, blocks, frames, bins) of a short recording or of pieces of a long one, and its hertz.

    If `quick`, the pieces are spread evenly, and a brief source may be missed.
    """
    channels = job.recording.channels
    stft = Stft.lasting(_WINDOW_MILLISECONDS, job.recording.rate, shape="hann")
    bins = min(stft.size // 2, HIGHEST_HERTZ * stft.size // stft.rate)
    pieces = []
    for span in (audible_spans if quick else varied_spans)(job, max(4, 2 * _MOST_PIECES // channels), progress):
        spectra = []
        for samples in job.read(span).T:
            progress.check()
            spectra.append(stft.forward(samples - samples.mean())[:, :bins] / stft.size**0.5)
        piece = np.array(spectra)
        if piece.shape[1] > 8:
            piece = piece[:, 1:-2]  # the end frames hold the click of the cut, which reaches every channel at once
        piece = np.pad(piece, [(0, 0), (0, -piece.shape[1] % _BLOCK_FRAMES), (0, 0)])
        pieces.append(piece.reshape(channels, -1, _BLOCK_FRAMES, bins))
    return np.concatenate(pieces, axis=1), stft.hertz[:bins]


def split_channels(spectra: ComplexArray) -> tuple[int, IntArray]:
    """The reference channel, which is the first that is not much fainter than the loudest, and the others."""
    levels = np.array([abs(channel).mean() for channel in spectra])
    reference = int(np.argmax(levels >= 0.2 * levels.max()))
    return reference, np.delete(np.arange(len(spectra)), reference)


def pair_cues(first: ComplexArray, second: ComplexArray, hertz: FloatArray) -> Cues:
    """Cues of `second` against `first`. Points count when they are coherent and rising, ahead of their echoes."""
    shape = first.shape
    scale = float(np.clip((abs(second).mean() + _TINY) / (abs(first).mean() + _TINY), 0.25, 4))
    first = first.reshape(-1, len(hertz))
    second = second.reshape(first.shape) / scale
    first_power, second_power = abs(first) ** 2, abs(second) ** 2
    power = first_power + second_power + _TINY
    difference = first_power - second_power
    cross = 2 * second * first.conj()
    coherence = np.hypot(_with_neighbours(difference), abs(_with_neighbours(cross))) / _with_neighbours(power)
    rise = power / (power + np.concatenate([power[:1], power[:-1]]))
    noise_floor = np.maximum(2 * np.quantile(power, 0.2, axis=0), 1e-5).astype(np.float32)
    weights = coherence**4 * rise * power / (power + noise_floor) * (hertz > LOWEST_HERTZ)
    # Under a bell-shaped window, the slope of the log spectrum points to the true frequency.
    offsets = (_LOBE_VARIANCE * np.gradient(np.log(power), axis=1) / 2).clip(-2, 2) * float(hertz[1])
    balance, cross, weights, offsets = (x.reshape(shape) for x in (difference / power, cross / power, weights, offsets))
    return Cues(balance, cross, weights, offsets, hertz, scale)


def _with_neighbours(values: np.ndarray) -> np.ndarray:
    """Sums over three frames. Not over bins: a long delay turns the phase from one to the next."""
    padded = np.pad(values, [(1, 1), (0, 0)])
    return padded[:-2] + padded[1:-1] + padded[2:]
