"""Running a whole recording through a `Stream`, for a result in the form that the other methods give."""

from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from unweave.analysis.content.suited import judge
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import signal_notices
from unweave.core.errors import RecordingError
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.identity import MICROPHONES
from unweave.core.values.recording import Recording
from unweave.core.values.results import Model
from unweave.core.values.settings import Settings
from unweave.core.values.streaming import StreamSources
from unweave.methods.table import Method
from unweave.pipeline.checks import check_recording
from unweave.pipeline.plan import Plan
from unweave.pipeline.rendering import Block
from unweave.pipeline.stream import MONO, Stream

_BLOCK_SECONDS = 5


def live_plan(
    recording: Recording, settings: Settings, spool: IO[bytes], progress: Progress
) -> tuple[Plan, Iterator[Block]]:
    """The plan and its blocks. Those wait in `spool`, since the count is known only at the end."""
    check_recording(recording)
    if recording.channels == 1:
        raise RecordingError(MONO.text)
    job = Job(recording, settings)
    tasks: list[Callable[[], Any]] = [
        lambda: _stream_into(spool, recording, settings.sources, progress),
        lambda: judge(job, progress.unreported()),  # for the report alone
    ]
    found, verdict = parallel_map(lambda task: task(), tasks, progress, quiet=True)
    if not found.count:
        raise RecordingError(
            "No source was found as the sound came: it is shorter than two seconds, or diffuse noise. "
            "Separate it whole instead."
        )
    counter = "places" if found.capture == MICROPHONES else "peaks"
    method = Method("live", "unweave.methods.live", "Separates sound as it comes.", ("sources",), counter, title="Live")
    model = Model(directions=found.directions, delays=found.delays, notices=(*signal_notices(job), *found.notices))
    return Plan(job, method, "", verdict, model), _spooled_blocks(spool, recording.frames, found.count)


def _stream_into(spool: IO[bytes], recording: Recording, sources: int | None, progress: Progress) -> StreamSources:
    length = _BLOCK_SECONDS * recording.rate
    with Stream(recording.rate, recording.channels, sources=sources) as stream:
        for start in range(0, recording.frames, length):
            progress.report(start / recording.frames)
            np.save(spool, stream.process(recording.samples[start : start + length]).sources)
        np.save(spool, stream.finish().sources)
    return stream.found


def _spooled_blocks(spool: IO[bytes], frames: int, count: int) -> Iterator[Block]:
    spool.seek(0)
    start = 0
    while start < frames:
        sources = np.load(spool)
        span = slice(start, start + sources.shape[1])
        start = span.stop
        if span.stop > span.start:
            yield span, np.pad(sources, [(0, count - len(sources)), (0, 0), (0, 0)])
