"""What a voice sounds like: its cepstrum, which holds the vocal tract, the pitch and the room.

Powers are (bins, frames), and `floor` (bins, 1) is the noise's. A step is the frames that start within one window.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import BoolArray, FloatArray
from unweave.dsp.noise_floor import above
from unweave.dsp.stft import Stft, power_of

FRAMES_PER_STEP = 4
_WINDOW_MILLISECONDS = 64
_LOWEST_HERTZ = 60.0
_HIGHEST_HERTZ = 7600.0
_KNEE_HERTZ = 800.0  # as on the mel scale, frequency is linear below this and logarithmic above
_COEFFICIENTS = 128  # for the whole band: enough to resolve the harmonics, and so the pitch
_ONE_TALKER_FRAMES = 40  # two thirds of a second of speech is taken to be one talker's


@dataclass(frozen=True, eq=False)
class Voiceprints:
    """The sufficient statistics of each step's speech."""

    sums: FloatArray  # (steps, coefficients): of its frames' whitened cepstra, each at unit length
    counts: FloatArray  # (steps,): how many frames those are

    @classmethod
    def of(cls, whitened: FloatArray, speech: BoolArray) -> "Voiceprints":
        units = whitened * (speech / (np.linalg.norm(whitened, axis=1) + 1e-9))[:, None]
        return cls(run_sums(units, FRAMES_PER_STEP), run_sums(speech.astype(np.float32), FRAMES_PER_STEP))


def run_sums(rows: FloatArray, length: int) -> FloatArray:
    """The sum of each run of so many rows."""
    return np.add.reduceat(rows, np.arange(0, len(rows), length))


def voice_stft(rate: int, overlap: int = FRAMES_PER_STEP) -> Stft:
    return Stft.lasting(_WINDOW_MILLISECONDS, rate, overlap, "hann")


def mean_power(stft: Stft, samples: FloatArray) -> FloatArray:
    """Of (samples, channels), averaged over the channels."""
    total = sum(power_of(stft.forward(channel)) for channel in samples.T)
    return np.ascontiguousarray(np.transpose(total)) / (stft.size * samples.shape[1])


def speech_loudness(stft: Stft, power: FloatArray, floor: FloatArray) -> FloatArray:
    """Of each frame above the noise, in the band of speech; 0 where little rises out of the noise."""
    band = slice(*np.searchsorted(stft.hertz, [_LOWEST_HERTZ, 4000]))
    is_clear = above(power[band], 3 * floor[band]).mean(0) > 0.08
    return np.sqrt(np.maximum(power[band] - 2 * floor[band], 0)).sum(0) * is_clear


def voice_activity(loudness: FloatArray, usual: float) -> BoolArray:
    """The frames that are loud enough for speech, and not falling as fast as its echo."""
    step_before = np.pad(loudness, (FRAMES_PER_STEP, 0))[: len(loudness)]
    return (loudness > 0.15 * usual) & (loudness > 0.5 * step_before)


def warped_cepstra(stft: Stft, power: FloatArray, floor: FloatArray) -> FloatArray:
    """(frames, coefficients), without the level. Like MFCCs, but the cosines are warped and there is no filter bank."""
    top = min(_HIGHEST_HERTZ, 0.47 * stft.rate)
    band = slice(np.searchsorted(stft.hertz, top) + 1)
    ends = np.log([_LOWEST_HERTZ + _KNEE_HERTZ, top + _KNEE_HERTZ])
    warped = np.interp(np.log(stft.hertz[band] + _KNEE_HERTZ), ends, [0, 1])
    count = max(2, round(_COEFFICIENTS * np.log1p(top / _KNEE_HERTZ) / np.log1p(_HIGHEST_HERTZ / _KNEE_HERTZ)))
    basis = (np.cos(np.pi * np.arange(1, count + 1)[:, None] * warped) * np.gradient(warped)).astype(np.float32)
    return (basis @ np.log(power[band] + 2 * floor[band] + 1e-4 * power[band].mean(0) + 1e-9)).T


def within_talker_whitener(cepstra: FloatArray) -> FloatArray:
    """Within-class covariance normalisation (Hatch, Kajarekar and Stolcke, 2006), with nearby frames as a class."""
    changes = cepstra - scipy.ndimage.uniform_filter1d(cepstra, _ONE_TALKER_FRAMES, axis=0)
    covariance = changes.T @ changes / len(changes)
    shrunk = 0.7 * covariance + 0.3 * np.diag(covariance.diagonal())
    variances, axes = np.linalg.eigh(shrunk)
    return axes / np.sqrt(abs(variances) + np.median(variances) + 1e-9)
