"""Writing a plan's sources and their report, as the window and the command line both do."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from unweave.core.progress import Progress
from unweave.core.values.activity import Activity, ActivityMeter
from unweave.core.values.recording import frame_range
from unweave.core.values.rttm import rttm_text
from unweave.core.values.stretch import NORMAL, Stretch
from unweave.files.writing import Levels, write_sources
from unweave.pipeline.plan import Plan
from unweave.pipeline.rendering import Block, render_blocks
from unweave.pipeline.report import separation_report
from unweave.pipeline.stretching import stretched
from unweave.pipeline.trust.advice import Trust, assess
from unweave.pipeline.trust.evidence import Evidence

Renderer = Callable[[list[Evidence]], Generator[Block, None, None]]  # it adds each block's evidence to the list


def export(
    plan: Plan,
    folder: Path,
    progress: Progress,
    *,
    start: float,
    numbers: Sequence[int],
    names: Sequence[str],
    kind: str,
    inputs: Iterable[Path],
    names_on_files: bool = False,
    origin: Mapping[str, Any] | None = None,
    render: Renderer | None = None,
    loop: tuple[float, float] | None = None,
    stretch: Stretch = NORMAL,
) -> tuple[Levels, Trust]:
    """`render` stands in for the plan's method. `loop` is the only part to write, in the plan's own seconds."""
    evidence: list[Evidence] = []
    recording = plan.job.recording
    first, last = loop or (None, None)
    part = recording.excerpt(first, last)
    frames = frame_range(first, last, recording.rate, recording.frames)
    part_start = start + frames.start / recording.rate

    def report() -> dict[str, Any]:
        entries = separation_report(plan, assess(plan, evidence), start, numbers, names) | {"input": origin}
        if loop:
            entries |= {"loop": [part_start, part_start + part.seconds], "timeline": part.timeline}
        return entries if stretch == NORMAL else entries | asdict(stretch)

    def rttm(activity: Activity) -> str:
        """In seconds of the input, which it names."""
        played = tuple(tuple((on * stretch.speed, off * stretch.speed) for on, off in turns) for turns in activity)
        return _rttm(plan, part_start, numbers, names, played)

    within = slice(frames.start, frames.stop)
    blocks = render(evidence) if render else render_blocks(plan, progress, evidence=evidence, within=within)
    lanes = (np.concatenate([sources, [recording.samples[span] - sources.sum(0)]]) for span, sources in blocks)
    on_files = names if names_on_files else ()
    with closing(blocks):
        levels = write_sources(
            folder,
            part,
            stretched(lanes, part, stretch, progress),
            report,
            progress,
            frames=stretch.length(part.frames),
            numbers=numbers,
            kind=kind,
            inputs=inputs,
            names=on_files,
            rttm=rttm if plan.is_talk else None,
        )
    return levels, assess(plan, evidence)


def who_spoke_when(
    plan: Plan, progress: Progress, *, start: float, numbers: Sequence[int], names: Sequence[str]
) -> str:
    """The text of turns.rttm, without the sound."""
    recording = plan.job.recording
    meter = ActivityMeter(plan.count, recording.frames, recording.rate)
    for span, sources in render_blocks(plan, progress):
        meter.add(sources, span.start)
    return _rttm(plan, start, numbers, names, meter.activity())


def _rttm(plan: Plan, start: float, numbers: Sequence[int], names: Sequence[str], activity: Activity) -> str:
    return rttm_text(activity, plan.roles, numbers, names, plan.job.recording.name, start)
