"""The second step of every separation: produce the sources block by block."""

from collections.abc import Generator, Hashable
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from unweave.analysis.idle_channels import live_channels, with_idle_zeros
from unweave.core.arrays import FloatArray
from unweave.core.memory import check_room
from unweave.core.parallel import parallel_stream
from unweave.core.progress import Progress
from unweave.core.values.pitches import PitchTrack
from unweave.core.values.results import Separation
from unweave.core.values.settings import Settings
from unweave.dsp.resampling import fractionally_delayed
from unweave.dsp.spans import block_spans, fade_in
from unweave.pipeline.edits import STEERING, edited, gifts_within
from unweave.pipeline.plan import Plan
from unweave.pipeline.splits import halves
from unweave.pipeline.trust.advice import assess
from unweave.pipeline.trust.evidence import Evidence, gather

Block = tuple[slice, FloatArray]  # frames of the recording, and the sources there: (sources, frames, channels)
_BLOCK_SECONDS = 20.0  # at the most, which bounds the memory
_SAMPLES_AT_ONCE = 4_000_000  # in blocks that run side by side: two of stereo at 48 kHz
_SHORTEST_SECONDS = 2.0  # even of many channels: a method needs some context
_RINGING_SECONDS = 1.0  # for which a note may matter before and after its own time
_OVERLAP_SECONDS = 0.3  # over which neighbouring blocks are cross-faded


def plan_spans(plan: Plan) -> list[slice]:
    """The overlapping spans that a recording is cut into."""
    recording = plan.job.recording
    seconds = np.clip(
        plan.method.block_samples / (recording.rate * recording.channels), _SHORTEST_SECONDS, _BLOCK_SECONDS
    )
    return block_spans(recording.frames, round(seconds * recording.rate), round(_OVERLAP_SECONDS * recording.rate))


def is_rendered(plan: Plan, span: slice) -> bool:
    return plan.job.remembers(_key(plan, span))


def recipe(plan: Plan, span: slice) -> Hashable:
    """Equal for two plans of one recording if they give the same sources in this span, to the ear.

    A note or a turn that is corrected elsewhere sways what the method learns a little, and does not count.
    """
    start, end = (frame / plan.job.recording.rate for frame in (span.start, span.stop))
    local: Hashable = None
    if plan.parent is None and (track := plan.learnt.track):
        starts, ends = _note_times(track)
        near = np.flatnonzero((starts < end + _RINGING_SECONDS) & (ends > start - _RINGING_SECONDS))
        local = track.count, frozenset(track.notes[index] for index in near)
    elif plan.parent is None and (who_speaks := getattr(plan.method.steps, "who_speaks", None)):
        local = who_speaks(plan.job, plan.learnt, span)
    if local is None:
        origin = _key(plan, span)
    else:
        origin = _swaying(plan).changed(**dict.fromkeys(STEERING, ())), local, span.start, span.stop
    return origin, plan.groups, gifts_within(plan.job.settings.gifts, start, end)


@lru_cache(2)  # every span of a long recording asks
def _note_times(track: PitchTrack) -> FloatArray:
    return np.reshape([(note.start, note.end) for note in track.notes], (-1, 2)).T


def render_span(
    plan: Plan, span: slice, progress: Progress, *, preview: bool = False, keep: bool = False
) -> FloatArray:
    """The sources at true level. With `keep` the method's work is cached, so that a correction need not wait for it."""
    job = plan.job
    recording = plan.job.recording
    render = partial(_learnt_sources, plan, span, preview, keep, progress)
    sources = job.remember(_key(plan, span), render) if is_rendered(plan, span) or (keep and not preview) else render()
    sources = edited(sources, span.start / recording.rate, recording.rate, plan.groups, job.settings.gifts, progress)
    sources *= np.float32(recording.level)
    return sources


def _learnt_sources(plan: Plan, span: slice, preview: bool, keep: bool, progress: Progress) -> FloatArray:
    """Before the plan's own merges and gifts, at the level of `job.read`."""
    job = plan.job
    if plan.parent is None and plan.inner:
        level = np.float32(plan.inner.job.recording.level / job.recording.level)
        return with_idle_zeros(_learnt_sources(plan.inner, span, preview, keep, progress) * level, job)
    if plan.parent is None:
        sources = getattr(plan.method.steps, "preview" if preview else "render")(job, plan.learnt, span, progress)
        for source in sources if job.skew else ():
            source[:, 1] = fractionally_delayed(source[:, 1], job.skew)
        return sources
    split = job.settings.splits[-1]
    before = render_span(plan.parent, span, progress.part(0, 0.6), keep=keep)
    if plan.inner:
        parts = render_span(plan.inner, span, progress.part(0.6, 1))
    else:
        parts = halves(split.way, before[split.source], job.recording.rate, progress.part(0.6, 1))
    return np.concatenate([before[: split.source], parts, before[split.source + 1 :]]) / np.float32(job.recording.level)


def evidence_in(plan: Plan, span: slice, sources: FloatArray) -> Evidence:
    recording = plan.job.recording
    return gather(sources, recording.samples[span], recording.rate, live_channels(plan.job))


def render_blocks(
    plan: Plan,
    progress: Progress,
    *,
    keep: bool = False,
    evidence: list[Evidence] | None = None,
    within: slice = slice(None),
) -> Generator[Block, None, None]:
    """Consecutive blocks, cross-faded where their spans overlap. `evidence` is given that of each."""
    first, last, _ = within.indices(plan.job.recording.frames)
    spans = [span for span in plan_spans(plan) if span.start < last and span.stop > first]
    tail = None
    overlap = round(_OVERLAP_SECONDS * plan.job.recording.rate)
    at_once = _blocks_at_once(plan, spans)
    parts = [progress.part(k / len(spans), (k + 1) / len(spans), "Separating") for k in range(len(spans))]

    def render(index: int) -> tuple[FloatArray, list[Evidence]]:
        # Blocks that run side by side would make the bar jump back and forth.
        sources = render_span(plan, spans[index], parts[index].unreported() if at_once > 1 else parts[index], keep=keep)
        return sources, [] if evidence is None else [evidence_in(plan, spans[index], sources)]

    with closing(parallel_stream(render, range(len(spans)), at_once)) as rendered:
        for span, part, (sources, own) in zip(spans, parts, rendered, strict=True):
            if evidence is not None:
                evidence += own
            if tail is not None:
                sources[:, :overlap] = tail + fade_in(overlap)[:, None] * (sources[:, :overlap] - tail)
            if span is not spans[-1]:
                sources, tail = sources[:, :-overlap], sources[:, -overlap:].copy()
            part.report(1)
            start = max(span.start, first)
            sources = sources[:, start - span.start : last - span.start]
            if sources.size:
                yield slice(start, start + sources.shape[1]), sources


def _blocks_at_once(plan: Plan, spans: list[slice]) -> int:
    if plan.parent or len(spans) < 2:
        return 1
    samples = (spans[0].stop - spans[0].start) * plan.job.recording.channels
    return min(plan.method.blocks_at_once, max(_SAMPLES_AT_ONCE // samples, 1))


def render_whole(plan: Plan, progress: Progress) -> Separation:
    recording = plan.job.recording
    mix = recording.samples
    check_room((plan.count + 1) * mix.nbytes, recording.seconds, "Take a part, or use unweave-cli separate.")
    sources, residual = np.empty((plan.count, *mix.shape), np.float32), np.empty_like(mix)
    evidence: list[Evidence] = []
    for span, block in render_blocks(plan, progress, evidence=evidence):
        sources[:, span] = block
        residual[span] = mix[span] - block.sum(0)
    sources.flags.writeable = residual.flags.writeable = False
    trust = assess(plan, evidence)
    notices = (*plan.notices, *trust.notices(range(1, plan.count + 1)))
    return Separation(
        sources=sources,
        residual=residual,
        rate=recording.rate,
        directions=plan.model.directions,
        delays=plan.model.delays,
        track=plan.model.track,
        method=plan.method.name,
        reason=plan.reason,
        content=plan.content,
        parameters=plan.parameters,
        warnings=tuple(notice.text for notice in notices),
        notices=notices,
        roles=plan.roles,
        paths=plan.paths,
        estimated_sdr=trust.sdrs,
        runner_up=trust.runner_up,
    )


def _key(plan: Plan, span: slice) -> Hashable:
    """The same whether the directions were found or given."""
    directions = plan.learnt.directions.round(9).tobytes()
    return "block", _swaying(plan), directions, plan.learnt.delays is None, span.start, span.stop


def _swaying(plan: Plan) -> Settings:
    """Of the settings, those that the method's blocks depend on."""
    settings = replace(plan.job.settings, method=plan.method.name, directions=None, merges=(), gifts=())
    if "content" not in plan.method.parameters:
        settings = replace(settings, content="auto")
    if "edits" not in plan.method.parameters:
        settings = settings.changed(edits=())
    if "directions" in plan.method.parameters and not plan.parent:
        settings = replace(settings, sources=None)
    return settings
