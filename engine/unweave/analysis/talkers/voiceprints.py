"""What a voice sounds like: its cepstrum, which holds the vocal tract, the pitch and the room.

Powers are the speech's alone, (frames, bins).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from unweave.core.arrays import FloatArray

FRAMES_PER_STEP = 4
_LOWEST_HERTZ = 60.0
_HIGHEST_HERTZ = 7600.0
_LOUDNESS_HERTZ = 4000.0
_KNEE_HERTZ = 1200.0  # as on the mel scale, frequency is linear below this and logarithmic above
_COEFFICIENTS = 200  # for the whole band: enough to resolve the harmonics, and the ripple that a room adds
_DEPTH = 1e-5  # of a frame's mean power: what is fainter is noise more than voice
_PHRASE_FRAMES = 81
_FAINTEST = 0.1  # of the greatest loudness in a phrase, so that a far talker counts as much as a near one
_STEEPEST_FALL = 0.6  # of the loudness in one step; what falls faster is an echo
_ONE_TALKER_FRAMES = 50  # this much speech, under a second, is taken to be one talker's
_FITTED_SHARE = 0.4
_TILT = 0.2  # the fine structure counts for less, since it drifts with the pitch


def run_sums(rows: FloatArray, length: int) -> FloatArray:
    """The sum of each run of so many rows."""
    return np.add.reduceat(rows, np.arange(0, len(rows), length))


def frame_weights(hertz: FloatArray, power: FloatArray, speaking: FloatArray) -> FloatArray:
    """1 where a frame holds enough of a voice to judge it by, and else 0. `speaking` is a probability."""
    loudness = np.sqrt(power[:, (hertz > _LOWEST_HERTZ) & (hertz < _LOUDNESS_HERTZ)]).sum(1)
    step_before = np.pad(loudness, (FRAMES_PER_STEP, 0))[: len(loudness)]
    is_loud = loudness > _FAINTEST * scipy.ndimage.maximum_filter1d(loudness, _PHRASE_FRAMES)
    return (is_loud & (loudness > _STEEPEST_FALL * step_before) & (speaking > 0.5)).astype(np.float32)


def voice_cepstra(hertz: FloatArray, power: FloatArray) -> FloatArray:
    """(frames, coefficients), without the level. Like MFCCs, but the cosines are warped and there is no filter bank."""
    ends = np.log([_LOWEST_HERTZ + _KNEE_HERTZ, _HIGHEST_HERTZ + _KNEE_HERTZ])
    warped = np.interp(np.log(hertz + _KNEE_HERTZ), ends, [0, 1])
    basis = (np.cos(np.pi * np.arange(1, _COEFFICIENTS + 1)[:, None] * warped) * np.gradient(warped)).astype(np.float32)
    return np.log(power / (power.mean(1, keepdims=True) + 1e-20) + _DEPTH) @ basis.T


def scatter(cepstra: FloatArray) -> FloatArray:
    """The scatter matrix of frames of speech about the mean of their neighbours: what varies within one talker."""
    changes = cepstra - scipy.ndimage.uniform_filter1d(cepstra, _ONE_TALKER_FRAMES, axis=0)
    return changes.T @ changes


def whitener(covariance: FloatArray, within_talker: Mapping[str, Any]) -> FloatArray:
    """Within-class covariance normalisation (Hatch, Kajarekar and Stolcke, 2006).

    The recording's own `covariance` is of single frames, and changes of talker leak into it. So it is blended with a
    fitted one, of how whole syllables vary `within_talker`. The symmetric root keeps each coefficient in its place.
    """
    factors = np.array(within_talker["factors"])
    usual = (np.eye(_COEFFICIENTS) + factors.T @ factors) * np.outer(*[within_talker["spreads"]] * 2)
    usual *= np.exp(np.log(covariance.diagonal() / usual.diagonal() + 1e-12).mean())
    variances, axes = np.linalg.eigh((1 - _FITTED_SHARE) * covariance + _FITTED_SHARE * usual)
    root = axes / np.sqrt(abs(variances) + 0.1 * np.median(variances)) @ axes.T
    emphasis = (np.arange(_COEFFICIENTS) + 10.0) ** -_TILT
    return (root * emphasis / np.sqrt((emphasis**2).mean())).astype(np.float32)
