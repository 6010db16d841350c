"""Choosing the pieces of a long microphone recording to learn from."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.job import Job
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.spans import spread_spans
from unweave.core.stft import stft, window_size

PIECE_SECONDS = 2.5
_MOST_SURVEYED = 400
_HIGHEST_HERTZ = 6000


def varied_spans(job: Job, most: int, progress: Progress) -> list[slice]:
    """All of a short recording. Of a long one, audible pieces: half spread evenly, and half unlike those.

    An even spread alone would miss a source that sounds for a minute in an hour.
    """
    frames, length = job.recording.frames, round(PIECE_SECONDS * job.recording.rate)
    if frames <= most * length:
        return spread_spans(frames, length, most)
    spans = spread_spans(frames, length, _MOST_SURVEYED)
    survey = job.remember(
        "survey", lambda: parallel_map(lambda span: _signature(job, span), spans, progress.part(0, 0))
    )
    levels, signatures = (np.array(column) for column in zip(*survey, strict=True))
    audible = np.flatnonzero(levels >= 0.03 * levels.max())
    chosen = list(np.unique(audible[np.linspace(0, len(audible) - 1, most // 2).round().astype(int)]))
    while len(chosen) < min(most, len(audible)):
        # What is left of each piece's signature beyond any blend of the chosen ones.
        known = signatures[chosen].T
        novelty = np.linalg.norm(signatures.T - known @ np.linalg.lstsq(known, signatures.T)[0], axis=0)
        novelty[chosen] = -1
        chosen.append(audible[novelty[audible].argmax()])
    return [spans[index] for index in sorted(chosen)]


def _signature(job: Job, span: slice) -> tuple[float, FloatArray]:
    """The level, and the mean phase and balance between the outer channels in each of some bands."""
    samples, size = job.read(span)[:, [0, -1]].T, window_size(16, job.recording.rate)
    first, second = stft(np.ascontiguousarray(samples), size, size, "hann")[
        ..., : _HIGHEST_HERTZ * size // job.recording.rate
    ]
    one, two, cross = abs(first) ** 2, abs(second) ** 2, 2 * second * first.conj()
    cues = np.stack([one - two, cross.real, cross.imag]) / (one + two + 1e-12)
    return float(samples.std()), cues.mean(1).ravel()
