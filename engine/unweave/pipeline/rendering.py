"""The second step of every separation: produce the sources block by block."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.memory import check_room
from unweave.core.progress import Progress
from unweave.core.results import Separation
from unweave.core.spans import block_spans
from unweave.pipeline.edits import edited
from unweave.pipeline.plan import Plan

Block = tuple[slice, FloatArray]  # frames of the recording, and the sources there: (sources, frames, channels)
_BLOCK_SECONDS, _SHORTEST_SECONDS, _OVERLAP_SECONDS = 20.0, 2.0, 0.3


def spans_within(plan: Plan, frames: slice = slice(None)) -> list[slice]:
    """The overlapping spans that a recording is cut into, or those of them that `frames` needs."""
    recording = plan.job.recording
    seconds = np.clip(
        plan.method.block_samples / (recording.rate * recording.channels), _SHORTEST_SECONDS, _BLOCK_SECONDS
    )
    spans = block_spans(recording.frames, round(seconds * recording.rate), round(_OVERLAP_SECONDS * recording.rate))
    first, last, _ = frames.indices(recording.frames)
    return [span for span in spans if span.stop > first and span.start < last]


def is_rendered(plan: Plan, span: slice) -> bool:
    return plan.job.cache.holds((plan.job.recording, _key(plan, span)))


def render_blocks(
    plan: Plan, progress: Progress, *, within: slice = slice(None), preview: bool = False, keep: bool = False
) -> Iterator[Block]:
    """Consecutive blocks at true level. With `keep` they are cached, so that a correction need not wait for them."""
    job, recording = plan.job, plan.job.recording
    spans, overlap, tail = spans_within(plan, within), round(_OVERLAP_SECONDS * recording.rate), None
    fade_in = (np.sin(np.pi / 2 * (np.arange(overlap, dtype=np.float32) + 0.5) / overlap) ** 2)[:, None]
    for index, span in enumerate(spans):
        part = progress.part(index / len(spans), (index + 1) / len(spans), "Sketching" if preview else "Separating")
        known = is_rendered(plan, span)
        render = partial(getattr(plan.method.steps, "preview" if preview else "render"), job, plan.learnt, span, part)
        sources = job.remember(_key(plan, span), render) if known or (keep and not preview) else render()
        sources = edited(sources, span.start / recording.rate, recording.rate, plan.groups, job.settings.gifts, part)
        sources *= np.float32(recording.level)
        if tail is not None:
            sources[:, :overlap] = tail + fade_in * (sources[:, :overlap] - tail)
        if span is not spans[-1]:
            sources, tail = sources[:, :-overlap], sources[:, -overlap:].copy()
        part.report(1)
        yield slice(span.start, span.start + sources.shape[1]), sources


def gather(plan: Plan, blocks: Iterator[Block], frames: slice) -> Separation:
    """The blocks, which cover `frames`, as one result."""
    recording = plan.job.recording
    mix = recording.samples[frames]
    check_room((plan.count + 1) * mix.nbytes, len(mix) / recording.rate, "Take a part, or use unweave-cli separate.")
    sources, residual = np.empty((plan.count, *mix.shape), np.float32), np.empty_like(mix)
    for span, block in blocks:
        here = slice(span.start - frames.start, span.stop - frames.start)
        sources[:, here], residual[here] = block, mix[here] - block.sum(0)
    sources.flags.writeable = residual.flags.writeable = False
    return Separation(
        sources=sources,
        residual=residual,
        rate=recording.rate,
        directions=plan.model.directions,
        delays=plan.model.delays,
        track=plan.model.track,
        method=plan.method.name,
        reason=plan.reason,
        parameters=plan.parameters,
        warnings=plan.warnings,
    )


def render_whole(plan: Plan, progress: Progress) -> Separation:
    return gather(plan, render_blocks(plan, progress), slice(0, plan.job.recording.frames))


def _key(plan: Plan, span: slice) -> Hashable:
    """The same whether the directions were found or given."""
    settings = replace(plan.job.settings, method=plan.method.name, directions=None, merges=(), gifts=())
    if "directions" in plan.method.parameters:
        settings = replace(settings, sources=None)
    return "block", settings, plan.learnt.directions.round(9).tobytes(), span.start
