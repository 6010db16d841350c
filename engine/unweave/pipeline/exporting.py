"""Writing a plan's sources and their report, as the window and the command line both do."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from unweave.core.progress import Progress
from unweave.core.values.activity import Activity, ActivityMeter
from unweave.core.values.rttm import rttm_text
from unweave.files.writing import Levels, write_sources
from unweave.pipeline.plan import Plan
from unweave.pipeline.rendering import Block, render_blocks
from unweave.pipeline.report import separation_report
from unweave.pipeline.trust.advice import Trust, assess
from unweave.pipeline.trust.evidence import Evidence

Renderer = Callable[[list[Evidence]], Iterable[Block]]  # it adds each block's evidence to the list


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
    render: Renderer | None = None,
) -> tuple[Levels, Trust]:
    """`render` stands in for the plan's method."""
    evidence: list[Evidence] = []

    def report() -> dict[str, Any]:
        return separation_report(plan, assess(plan, evidence), start, numbers, names)

    blocks = render(evidence) if render else render_blocks(plan, progress, evidence=evidence)
    on_files = names if names_on_files else ()
    levels = write_sources(
        folder,
        plan.job.recording,
        blocks,
        report,
        progress,
        numbers=numbers,
        kind=kind,
        inputs=inputs,
        names=on_files,
        rttm=partial(_rttm, plan, start, numbers, names) if plan.is_talk else None,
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
