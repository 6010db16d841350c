"""What a voice sounds like, 64 ms at a time: the cepstrum, which holds the vocal tract, the pitch and the room."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import BoolArray, FloatArray
from unweave.dsp.noise_floor import above
from unweave.dsp.stft import power_of, stft, window_size

_MILLISECONDS = 64
COLUMNS_PER_STEP = 4  # a step lasts as long as a window
_LOWEST, _HIGHEST, _KNEE = 60.0, 7600.0, 800.0  # hertz; the scale is linear below the knee and logarithmic above
_COEFFICIENTS = 128
_LOCAL_COLUMNS = 40  # two thirds of a second of speech, taken to be one talker's


@dataclass(frozen=True)
class Analysis:
    rate: int

    @property
    def size(self) -> int:
        return window_size(_MILLISECONDS, self.rate)

    @property
    def hop(self) -> int:
        return self.size // COLUMNS_PER_STEP

    @property
    def hertz(self) -> FloatArray:
        return np.fft.rfftfreq(self.size, 1 / self.rate)

    def power(self, samples: FloatArray, step: int = 1) -> FloatArray:
        """(bins, columns) of (frames, channels), averaged over the channels; of every `step`th column."""
        total = sum(power_of(stft(channel, self.size, step * self.hop, "hann")) for channel in samples.T)
        return np.ascontiguousarray(np.transpose(total)) / np.float32(self.size * samples.shape[1])

    def loudness(self, power: FloatArray, floor: FloatArray) -> FloatArray:
        """Of each column above the noise, in the band of speech; 0 where little rises out of it."""
        band = slice(*np.searchsorted(self.hertz, [_LOWEST, 4000]))
        clear = above(power[band], 3 * floor[band]).mean(0) > 0.08
        return np.sqrt(np.maximum(power[band] - 2 * floor[band], 0)).sum(0) * clear

    def cepstra(self, power: FloatArray, floor: FloatArray) -> FloatArray:
        """(columns, coefficients), without the level."""
        top = min(_HIGHEST, 0.47 * self.rate)
        hertz = self.hertz[: np.searchsorted(self.hertz, top) + 1]
        place = np.interp(np.log(hertz + _KNEE), np.log([_LOWEST + _KNEE, top + _KNEE]), [0, 1])
        count = max(2, round(_COEFFICIENTS * np.log1p(top / _KNEE) / np.log1p(_HIGHEST / _KNEE)))
        basis = (np.cos(np.pi * np.arange(1, count + 1)[:, None] * place) * np.gradient(place)).astype(np.float32)
        power = power[: len(hertz)]
        return (basis @ np.log(power + 2 * floor[: len(hertz)] + 1e-4 * power.mean(0) + 1e-9)).T


def speaking(loudness: FloatArray, usual: float) -> BoolArray:
    """The columns that hold speech, and not just its echo."""
    return (loudness > 0.15 * usual) & (loudness > 0.5 * np.pad(loudness, (COLUMNS_PER_STEP, 0))[: len(loudness)])


def whitening(cepstra: FloatArray) -> FloatArray:
    """The matrix that makes one talker's changes from sound to sound equal in all directions."""
    changes = cepstra - scipy.ndimage.uniform_filter1d(cepstra, _LOCAL_COLUMNS, axis=0)
    covariance = changes.T @ changes / len(changes)
    powers, axes = np.linalg.eigh(0.7 * covariance + 0.3 * np.diag(covariance.diagonal()))
    return axes / np.sqrt(abs(powers) + np.median(powers) + 1e-9)


def step_prints(cepstra: FloatArray, speech: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Of whitened cepstra: the sums (steps, coefficients) of the speaking columns at unit length, and their number."""
    prints = cepstra * (speech / (np.linalg.norm(cepstra, axis=1) + 1e-9))[:, None]
    starts = np.arange(0, len(speech), COLUMNS_PER_STEP)
    return np.add.reduceat(prints, starts), np.add.reduceat(speech.astype(np.float32), starts)
