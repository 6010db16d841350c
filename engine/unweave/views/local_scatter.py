"""One time-frequency region as DEMIX sees it (Arberet, Gribonval and Bimbot, 2006, figure 1)."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.directions.confidence import NEIGHBOURS, principal_axes
from unweave.core.arrays import FloatArray
from unweave.core.values.directions import stereo_angles
from unweave.core.values.recording import Recording
from unweave.dsp.stft import window_size

_MILLISECONDS = 64


@dataclass(frozen=True, eq=False)
class LocalScatter:
    points: FloatArray  # (2 * neighbours, 2): real and imaginary parts in the two channels, the largest of length 1
    degrees: float  # of the principal axis
    decibels: float  # the paper's 20 log10 of the confidence


def local_scatter(recording: Recording, pair: tuple[int, int], seconds: float, hertz: float) -> LocalScatter | None:
    """Of the run of points along time that is centred here, or None in silence."""
    size = window_size(_MILLISECONDS, recording.rate)
    starts = round(seconds * recording.rate) + size // 2 * (np.arange(NEIGHBOURS) - NEIGHBOURS // 2 - 1)
    frames = recording.samples.take(starts[:, None] + np.arange(size), axis=0, mode="clip")[..., pair]
    values = scipy.fft.rfft(frames * np.hanning(size)[:, None], axis=1)[
        :, min(round(hertz * size / recording.rate), size // 2)
    ]
    points = np.concatenate([values.real, values.imag])
    if not (longest := np.linalg.norm(points, axis=1).max()):
        return None
    points /= longest
    axes, confidences = principal_axes((points.T @ points)[..., None])
    return LocalScatter(points, float(stereo_angles(axes[0])), float(20 * np.log10(confidences[0])))
