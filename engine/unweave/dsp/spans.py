"""Cutting a recording into pieces."""

from collections.abc import Sequence

import numpy as np

from unweave.core.arrays import BoolArray, FloatArray


def block_spans(frames: int, longest: int, overlap: int = 0) -> list[slice]:
    """Spans of nearly equal length, at most `longest`, that cover `frames`; neighbours share `overlap` frames."""
    count = max(1, -(-(frames - overlap) // (longest - overlap)))
    edges = np.linspace(0, frames - overlap, count + 1).round().astype(int)
    return [slice(int(edges[k]), int(edges[k + 1]) + overlap) for k in range(count)]


def total_length(spans: Sequence[slice]) -> int:
    return sum(span.stop - span.start for span in spans)


def runs(mask: BoolArray) -> list[slice]:
    """The stretches in which `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def fade_in(frames: int) -> FloatArray:
    """One minus it is the matching fade out."""
    return np.sin(np.pi / 2 * (np.arange(frames, dtype=np.float32) + 0.5) / max(frames, 1)) ** 2


def spread_spans(frames: int, length: int, most: int) -> list[slice]:
    """At most `most` spans of at most `length`, spread evenly: a sample of a long recording, all of a short one."""
    if frames <= length * most:
        return block_spans(frames, length)
    starts = (np.arange(most) + 0.5) * frames / most - length / 2
    return [slice(int(start), int(start) + length) for start in starts]


def recording_times(seconds: FloatArray, spans: Sequence[slice], rate: int) -> FloatArray:
    """Where in the recording these times of a sample lie, which is `spans` end to end."""
    joints = np.cumsum([0, *(span.stop - span.start for span in spans[:-1])]) / rate
    shifts = np.array([span.start / rate for span in spans]) - joints
    return seconds + shifts[np.searchsorted(joints, seconds, "right") - 1]


def loud_spans(samples: FloatArray, length: int, most: int, whole: int = 2) -> list[slice]:
    """All of a recording up to `whole` times `length`; of a longer one, the louder of each two spans spread over it."""
    if len(samples) <= whole * length:
        return [slice(0, len(samples))]
    spans = spread_spans(len(samples), length, 2 * most)
    if len(spans) <= most:
        return spans
    levels = np.array([samples[span.start : span.stop : 37].std() for span in spans])
    return [spans[group[levels[group].argmax()]] for group in np.array_split(np.arange(len(spans)), most)]
