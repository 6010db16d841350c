"""The first step of every separation: choose a method, and learn its model of the whole recording."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from unweave.analysis.content.suited import judge
from unweave.analysis.idle_channels import live_channels, with_idle, without_idle
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import signal_notices
from unweave.core.cache import Cache
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.notices import Notice
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings
from unweave.methods.locating import mismatch_notices
from unweave.methods.table import MAX_SOURCES, METHODS, WAYS, Method
from unweave.pipeline.checks import check_recording, check_settings, checked_directions
from unweave.pipeline.choosing import SHORTEST_SECONDS, choose_methods
from unweave.pipeline.learning import learn_model
from unweave.pipeline.plan import Plan
from unweave.pipeline.rendering import render_blocks
from unweave.pipeline.splits import as_recording, with_parts


def make_plan(recording: Recording, settings: Settings, cache: Cache, progress: Progress) -> Plan:
    check_recording(recording)
    if settings.directions is not None:
        settings = replace(settings, directions=checked_directions(settings.directions, recording.channels))
    check_settings(settings)
    if settings.splits:
        parent = make_plan(recording, settings.before_split(), cache, progress.part(0, 0.4))
        return _split(parent, settings, progress.part(0.4, 1, "Splitting"))
    job = Job(recording, settings, cache)
    refusals = list[RecordingError]()
    if _can_leave_idle_out(job):
        inner = make_plan(without_idle(job).recording, settings, cache, progress)
        whole = replace(inner.job, recording=recording, skew=0.0)
        return replace(inner, job=whole, learnt=with_idle(inner.learnt, job), inner=inner)
    for method, reason in choose_methods(job, progress.part(0, 0.4, "Listening")):
        try:
            return _learn(job, method, reason, progress.part(0.4, 1), is_last_resort=bool(refusals))
        except RecordingError as refusal:
            refusals.append(refusal)
    if settings.method == "auto" and recording.seconds < SHORTEST_SECONDS:
        raise RecordingError(
            f"{1000 * recording.seconds:.3g} ms are too short to find a place, pitch or voice in. "
            "Give a longer part, or name a method and N."
        ) from refusals[0]
    raise refusals[0]


def _can_leave_idle_out(job: Job) -> bool:
    """Given directions name every channel, and a method that needs two is better run on a dead one than refused."""
    settings = job.settings
    name = "moving" if settings.method == "auto" and settings.motion.paths else settings.method
    needed = 1 if name == "auto" else METHODS[name].min_channels
    return not settings.directions and needed <= len(live_channels(job)) < job.recording.channels


def _learn(job: Job, method: Method, reason: str, progress: Progress, *, is_last_resort: bool) -> Plan:
    check_recording(job.recording, method.min_channels)
    verdict = judge(job, progress.part(0, 0.15, "Listening"))
    if method.counter in ("peaks", "pans", "paths") or method.name == "song":  # the others allow for delays
        job = replace(job, skew=verdict.capture.skew)
    model = learn_model(job, method, progress.part(0.15, 1, "Finding the sources"))
    if is_last_resort:
        notices: tuple[Notice, ...] = (Notice("last-resort", f"This is only a rough split: {reason}."),)
    else:
        notices = (*mismatch_notices(method.counter, verdict), *model.notices)
    model = replace(model, notices=tuple(dict.fromkeys((*signal_notices(job), *notices))))
    return Plan(job, method, reason, verdict, model)


def _split(parent: Plan, settings: Settings, progress: Progress) -> Plan:
    split = settings.splits[-1]
    inner = None
    if split.source >= parent.count:
        raise ParameterError(
            f"There is no source {split.source + 1} to split. Choose one of the {parent.count} that were found."
        )
    if split.way in WAYS:
        titles: tuple[str, ...] = WAYS[split.way].parts
        model = with_parts(parent.model, split.source, np.tile(parent.model.directions[split.source], (2, 1)), titles)
    else:
        inner = _plan_within(parent, settings, progress)
        titles = tuple(title or f"Part {k}" for k, title in enumerate(inner.titles, 1))
        model = with_parts(parent.model, split.source, inner.model.directions, titles)
    if len(model.directions) > MAX_SOURCES:
        raise ParameterError(f"That split would make more than {MAX_SOURCES} sources. Ask for fewer parts.")
    return Plan(
        replace(parent.job, settings=settings), parent.method, parent.reason, parent.verdict, model, parent, inner
    )


def _plan_within(parent: Plan, settings: Settings, progress: Progress) -> Plan:
    """Whoever splits a source hears two things in it, so a count of one is not taken for an answer."""
    job = parent.job
    split = settings.splits[-1]
    blocks = render_blocks(parent, progress.part(0, 0.7), keep=True)
    source = job.remember(
        ("source", job.settings, split.source), lambda: as_recording(job.recording, blocks, split.source)
    )

    def plan(count: int | None) -> Plan:
        return make_plan(
            source,
            Settings(method=split.way, sources=count, quality=settings.quality),
            job.cache,
            progress.part(0.7, 1),
        )

    try:
        with suppress(RecordingError):
            if not split.count and (found := plan(None)).count > 1:
                return found
        if (found := plan(split.count or 2)).count < 2:
            raise RecordingError("It has only one part by that method. Try another way.")
    except RecordingError as error:
        raise RecordingError(f"Source {split.source + 1} cannot be split that way. {error}") from error
    return found
