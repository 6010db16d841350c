"""The distinct sound of a recording: what is left without its silences and repeats, which are no new evidence."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from unweave.analysis.job import Job
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.dsp.repeats import unrepeated_spans
from unweave.dsp.silence import Envelope, sounding_spans
from unweave.dsp.spans import total_length

_LEAST_LEFT_OUT = 0.05  # of the recording; less hardly sways a count, and is not worth a second analysis
_SHORTEST_SECONDS = 0.5  # of the distinct sound; a click needs the silence around it to fill an STFT window
_MOST_COPIED = 12_000_000  # samples, or 48 MB; of more, only the ends are cut off, which needs no copy

# Not in the job's cache, which would charge for shared memory. And what is cached of the distinct sound is keyed by
# its identity, which must therefore last as long as the recording.
_KNOWN = WeakKeyDictionary[Recording, tuple[list[slice], Recording | None]]()


def distinct(job: Job, progress: Progress) -> Job:
    """The job with `distinct_spans` end to end as its recording; the very same job if they are all of it."""
    _, shorter = _abridged(job.recording, progress)
    return replace(job, recording=shorter) if shorter else job


def distinct_spans(job: Job, progress: Progress) -> list[slice]:
    """Where the distinct sound lies in the recording."""
    return _abridged(job.recording, progress)[0]


def _abridged(recording: Recording, progress: Progress) -> tuple[list[slice], Recording | None]:
    if recording in _KNOWN:
        return _KNOWN[recording]
    spans = _find_spans(recording, progress)
    if total_length(spans) * recording.channels > _MOST_COPIED:
        spans = [slice(spans[0].start, spans[-1].stop)]
    if not _SHORTEST_SECONDS * recording.rate < total_length(spans) < (1 - _LEAST_LEFT_OUT) * recording.frames:
        return _KNOWN.setdefault(recording, ([slice(0, recording.frames)], None))
    pieces = [recording.samples[span] for span in spans]
    samples = np.concatenate(pieces) if pieces[1:] else pieces[0]
    samples.flags.writeable = False
    shorter = replace(recording, samples=samples)
    _KNOWN[shorter] = [slice(0, shorter.frames)], None
    return _KNOWN.setdefault(recording, (spans, shorter))


def _find_spans(recording: Recording, progress: Progress) -> list[slice]:
    if not recording.level:
        return []
    sound = Envelope.of(recording.samples, recording.rate, recording.level, progress)
    spans = unrepeated_spans(sound, sounding_spans(sound, slice(0, recording.frames)), progress)
    # A pause before a repeat has now come to lie at an end.
    return [part for span in spans for part in sounding_spans(sound, span)]
