"""From what people call samples to floats whose full scale is 1."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError

_REMEDY = "Divide them by their full scale yourself to set the level."


def as_array(given: ArrayLike) -> NDArray[Any]:
    """(frames, channels), of the type that was given."""
    wrong = "Samples must be floats or integers, of shape (frames, channels). To read a file, use unweave.load."
    try:
        samples = np.asarray(given)
    except (ValueError, TypeError, RuntimeError) as error:  # rows of unequal lengths, or a tensor on another device
        raise RecordingError(wrong) from error
    if samples.dtype.kind not in "fiu" or samples.ndim not in (1, 2):
        raise RecordingError(wrong)
    if samples.size == 0:
        raise RecordingError("There is no audio: it has 0 samples. Choose another recording.")
    return samples.reshape(len(samples), -1)


def full_scale(samples: NDArray[Any]) -> tuple[FloatArray, list[str]]:
    """As float32, with a warning if the level is in doubt."""
    if samples.dtype == np.float32 and not samples.flags.writeable:
        return samples, []
    if samples.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return np.array(samples, dtype=np.float32, order="C"), []
    peak = max(int(samples.max()), -int(samples.min()))
    scale = 2.0 ** (8 * samples.itemsize - 1)
    centre = scale * (samples.dtype.kind == "u")
    warnings = []
    if samples.itemsize == 8:  # what lists and sums become, whatever width the samples had
        scale = 2.0 ** max((peak - 1).bit_length(), 15)
        centre = 0.0
        warnings.append(f"Integers in a list or of 64 bits have no known full scale; {scale:.0f} was taken. {_REMEDY}")
    elif samples.itemsize == 4 and peak <= 2**24 and (samples & 0xFF).any():  # 24 bits belong at the top
        warnings.append(f"These 32-bit integers reach only {peak}, so they are very quiet. {_REMEDY}")
    return np.ascontiguousarray((samples - centre) / scale, dtype=np.float32), warnings if peak else []
