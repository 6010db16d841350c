"""Running a whole recording through a `Stream`, for a result in the form that the other methods give."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial
from math import ceil
from typing import IO

import numpy as np

from unweave.analysis.content.suited import judge
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import signal_notices
from unweave.core.errors import RecordingError
from unweave.core.parallel import together
from unweave.core.progress import Progress
from unweave.core.values.identity import MICROPHONES
from unweave.core.values.recording import Recording
from unweave.core.values.results import Model
from unweave.core.values.settings import Settings
from unweave.core.values.streaming import StreamSources
from unweave.methods.table import METHODS
from unweave.pipeline.checks import check_recording
from unweave.pipeline.exporting import Renderer
from unweave.pipeline.plan import Plan
from unweave.pipeline.rendering import Block, evidence_in
from unweave.pipeline.stream import MONO, Stream
from unweave.pipeline.trust.evidence import Evidence

_BLOCK_SECONDS = 4


def live_plan(recording: Recording, settings: Settings, spool: IO[bytes], progress: Progress) -> tuple[Plan, Renderer]:
    """The plan and its blocks. Those wait in `spool`, since the count is known only at the end."""
    check_recording(recording)
    if recording.channels == 1:
        raise RecordingError(MONO.text)
    job = Job(recording, settings)
    found, verdict = together(
        lambda: _stream_into(spool, recording, settings.sources, progress),
        lambda: judge(job, progress.unreported()),  # for the report alone
    )
    if not found.count:
        raise RecordingError(
            "No source was found as the sound came: it is shorter than two seconds, or diffuse noise. "
            "Separate it whole instead."
        )
    method = replace(METHODS["room" if found.capture == MICROPHONES else "spatial"], parameters=("sources",))
    notices = (*signal_notices(job), *found.notices)
    model = Model(directions=found.directions, delays=found.delays, parameters={"live": True}, notices=notices)
    plan = Plan(job, method, "", verdict, model)
    return plan, partial(_spooled_blocks, plan, spool)


def _stream_into(spool: IO[bytes], recording: Recording, sources: int | None, progress: Progress) -> StreamSources:
    blocks = np.array_split(recording.samples, ceil(recording.seconds / _BLOCK_SECONDS))
    with Stream(recording.rate, recording.channels, sources=sources) as stream:
        for index, block in enumerate(blocks):
            progress.report(index / len(blocks))
            found = stream.process(block).sources
            np.save(spool, np.hstack([found, stream.finish().sources]) if block is blocks[-1] else found)
    return stream.found


def _spooled_blocks(plan: Plan, spool: IO[bytes], evidence: list[Evidence]) -> Generator[Block, None, None]:
    """The evidence is of the blocks that begin with every source known, or else of the last."""
    spool.seek(0)
    start = known = 0
    while start < plan.job.recording.frames:
        found = np.load(spool)
        span = slice(start, start + found.shape[1])
        start = span.stop
        sources = np.pad(found, [(0, plan.count - len(found)), (0, 0), (0, 0)])
        if known == plan.count or start == plan.job.recording.frames:
            evidence.append(evidence_in(plan, span, sources))
        known = len(found)
        yield span, sources
