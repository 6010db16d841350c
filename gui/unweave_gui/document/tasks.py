"""The work that the window hands to its threads. Nothing here touches Qt."""

from collections.abc import Iterator
from importlib import import_module

import numpy as np

from unweave import Progress, SourceCount
from unweave.core.job import Settings
from unweave.lab.truth import compare
from unweave.methods import METHODS
from unweave.pipeline.checks import check_recording, check_settings
from unweave.pipeline.counting import count_sources
from unweave.pipeline.plan import LEARNING_SHARE, make_plan
from unweave.pipeline.rendering import gather, is_rendered, render_blocks, spans_within
from unweave.views.density import Density, recording_density
from unweave.views.modes import ModeView, inspect_modes
from unweave.views.projection import Projection
from unweave.views.spectrogram import spectrogram
from unweave.views.waveform import summarise
from unweave.workspace.state import RESIDUAL, Interval, RunRecord
from unweave_gui.document.document import Picture
from unweave_gui.document.opened import Opened
from unweave_gui.document.run import Run, keep_numbers
from unweave_gui.theme import Theme, rgb

_COLUMNS = 1200


def separate(
    opened: Opened,
    settings: Settings,
    region: Interval | None,
    focus: Interval,
    previous: Run | None,
    record: RunRecord | None,
    progress: Progress,
) -> Iterator[Run]:
    """The sources within `focus`, a preview first if the method has one. They take the numbers of `record`."""
    job, origin, rate = opened.job(region, settings), region[0] if region else 0.0, opened.recording.rate
    if previous and (previous.settings, previous.interval) == (settings, region):
        plan = previous.plan
    else:
        plan = make_plan(job.recording, job.settings, job.cache, progress.part(0, LEARNING_SHARE))
    numbers = record.numbers if record and len(record.numbers) == plan.count else keep_numbers(plan, previous)
    within = slice(*(max(round((seconds - origin) * rate), 0) for seconds in focus))
    spans = spans_within(plan, within)
    start = origin + spans[0].start / rate

    def run(preview: bool, progress: Progress) -> Run:
        blocks = render_blocks(plan, progress, within=within, preview=preview, keep=True)
        result, truth = gather(plan, blocks, slice(spans[0].start, spans[-1].stop)), opened.truth
        parts = [*zip(numbers, result.sources, strict=True), (RESIDUAL, result.residual)]
        waveforms = {number: summarise(part, rate, start, progress) for number, part in parts}
        scores = compare(truth, result.sources, result.directions, round(start * rate)) if truth else []
        activity = {
            number: tuple((start + first, start + last) for first, last in stretches)
            for number, stretches in zip(numbers, result.activity, strict=True)
        }
        return Run(
            plan, settings, region, numbers, waveforms, activity, {numbers[s.source]: s for s in scores}, preview
        )

    refining = progress.part(LEARNING_SHARE, 1)
    if plan.has_preview and not all(is_rendered(plan, span) for span in spans):
        yield run(True, refining.part(0, 0.05))
        refining = refining.part(0.05, 1)
    yield run(False, refining)
    import_module("scipy.optimize")  # the next run pairs its sources with these, and could not be cancelled meanwhile


def candidates(opened: Opened, region: Interval | None, settings: Settings, progress: Progress) -> SourceCount | None:
    """The directions that the counter kept and rejected."""
    if opened.recording.channels < 2:
        return None
    counter = METHODS[settings.method].counter if settings.method in METHODS else None
    return count_sources(opened.job(region, Settings(sources=settings.sources)), progress, counter or "auto")


def density(opened: Opened, region: Interval | None, projection: Projection, progress: Progress) -> Density | None:
    job = opened.job(region, Settings())
    check_recording(job.recording)
    return recording_density(job, projection, progress) if job.recording.channels > 1 else None


def modes(
    opened: Opened, region: Interval | None, settings: Settings, cursor: float | None, progress: Progress
) -> Iterator[ModeView]:
    if region and cursor is not None and not region[0] <= cursor <= region[1]:
        region = None
    job, start = opened.job(region, settings), region[0] if region else 0.0
    check_recording(job.recording)
    check_settings(settings)
    return inspect_modes(job, start, cursor, progress)


def picture(opened: Opened, run: Run | None, view: Interval, theme: Theme, progress: Progress) -> Picture:
    lanes, numbers = (run.waveforms, run.numbers) if run else ({}, ())
    levels = spectrogram(opened.waveform, [lanes[number] for number in numbers], *view, _COLUMNS, progress)
    colours = np.array([rgb(theme.source(number)) for number in numbers])
    return Picture(
        mix=opened.waveform.outline(*view, _COLUMNS),
        lanes={number: waveform.outline(*view, _COLUMNS) for number, waveform in lanes.items()},
        spectrogram=levels,
        image=levels.paint(colours, rgb(theme.muted), rgb(theme.plot)),
    )
