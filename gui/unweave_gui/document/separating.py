"""Producing a run, from where the user listens outwards. Nothing here touches Qt."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path

from unweave import Progress
from unweave.views.units import FloatArray
from unweave.workspace.controls import Settings, check_settings
from unweave.workspace.lab import compare
from unweave.workspace.running import (
    LEARNING_SHARE,
    ActivityMeter,
    Plan,
    assess,
    edited,
    evidence_in,
    is_rendered,
    make_plan,
    plan_spans,
    recipe,
    render_span,
    sketched_gifts,
    step_powers,
)
from unweave.workspace.state import Interval, RunRecord
from unweave_gui.document.opened import Opened
from unweave_gui.document.run import Run, number_sources
from unweave_gui.document.stems import StemBlock, Stems

_BYTES_IN_MEMORY = 200e6  # longer lanes go to the disk
_SKETCH = "sketch"  # in place of the recipe of a piece that only foreshadows a correction


@dataclass(frozen=True, eq=False)
class SeparationRequest:
    opened: Opened
    settings: Settings
    part: Interval | None
    previous: Run | None  # whose pieces are taken over where they would come out the same
    records: tuple[RunRecord, ...]  # whose numbers the sources take
    focus: Callable[[], float]  # where the user is now, in seconds
    everywhere: bool = True  # or only there


def separate(order: SeparationRequest, progress: Progress) -> Iterator[Run]:
    """The run, each time that it has grown; a preview first, if the method has one."""
    sketch = None
    for sketch in _sketches(order, progress):
        yield sketch
    run = _begun(order, sketch, progress.part(0, LEARNING_SHARE))
    plan = run.plan
    count = len(run.stems.spans)
    progress = progress.part(LEARNING_SHARE, 1, "Separating")
    first = run.stems.near(order.focus())
    spans = plan_spans(plan)
    rough = [k for k in first if run.stems.pieces[k] is None and not _is_at_hand(run, spans[k])]
    if plan.has_preview and rough and order.everywhere:
        for k in first:
            if run.stems.pieces[k] is None:
                run = _grown(run, order, k, progress.part(0, 0), preview=k in rough)
        yield (run := _scored(run, order.opened, first))
    elif all(map(run.stems.is_ready, first)):
        yield (run := _scored(run, order.opened, first))
    while (index := run.stems.next_wanted(order.focus(), everywhere=order.everywhere)) is not None:
        done = min(sum(bool(piece and not piece.is_preview) for piece in run.stems.pieces), count - 1)
        run = _grown(run, order, index, progress.part(done / count, (done + 1) / count))
        yield (run := _scored(run, order.opened, first) if index in first or done == count - 1 else run)
    import_module("scipy.optimize")  # the next run pairs its sources with these, and could not be cancelled meanwhile


def _sketches(order: SeparationRequest, progress: Progress) -> Iterator[Run]:
    """The run before, made to sound roughly as it will once the method has followed a moved turn or note."""
    run = order.previous
    if run is None or run.is_live or run.interval != order.part or not order.everywhere:
        return
    gifts = sketched_gifts(run.plan, order.opened.job(order.part, order.settings).settings)
    rate = run.stems.rate
    each_alone = tuple((lane,) for lane in range(run.stems.lanes))
    for index, (span, piece) in enumerate(zip(plan_spans(run.plan), run.stems.pieces, strict=True)):
        if piece and piece.is_there and any(g.start * rate < span.stop and g.end * rate > span.start for g in gifts):
            lanes = edited(piece.lanes(), span.start / rate, rate, each_alone, gifts, progress)
            disk_buffer = None if _fits_memory(run.plan) else order.opened.disk_buffer
            sketch = StemBlock.of(list(lanes), piece.powers, None, _SKETCH, True, disk_buffer)
            yield (run := replace(run, stems=run.stems.with_piece(index, sketch)))


def _plan(order: SeparationRequest, progress: Progress) -> Plan:
    job = order.opened.job(order.part, order.settings)
    previous = order.previous
    is_same_part = previous and previous.interval == order.part and not previous.is_live
    if (
        previous
        and is_same_part
        and replace(order.settings, merges=(), gifts=()) == replace(previous.settings, merges=(), gifts=())
    ):
        check_settings(job.settings)
        return previous.plan.with_corrections_of(job.settings)
    return make_plan(job.recording, job.settings, job.cache, progress)


def _begun(order: SeparationRequest, sketch: Run | None, progress: Progress) -> Run:
    previous = order.previous
    rate = order.opened.recording.rate
    if previous and (previous.settings, previous.interval) == (order.settings, order.part):
        return previous
    plan = _plan(order, progress)
    known = {record.settings: record.numbers for record in order.records if record.selection == order.part}
    numbers = number_sources(plan, order.settings, lambda settings: known.get(settings, ()), previous)
    same_part = previous.stems.pieces if previous and previous.interval == order.part else ()
    made = {piece.recipe: piece for piece in same_part if piece and not piece.is_preview}
    spans = plan_spans(plan)
    pieces = [made.get(recipe(plan, span)) for span in spans]
    if sketch and sketch.numbers == numbers:
        pairs = zip(pieces, sketch.stems.pieces, strict=True)
        pieces = [piece or (rough if rough and rough.recipe == _SKETCH else None) for piece, rough in pairs]
    before = previous.uncorrected if previous and same_part else {}
    plain = _uncorrected(plan)
    uncorrected = {key: before[key] for key in (recipe(plain, span) for span in spans) if key in before}
    origin = round(order.part[0] * rate) if order.part else 0
    stems = Stems(
        tuple(slice(origin + span.start, origin + span.stop) for span in spans),
        tuple(pieces),
        rate,
        plan.count + 1,
        plan.job.recording.channels,
    )
    return with_stems(Run(plan, order.settings, order.part, numbers, stems, {}, {}, {}, uncorrected=uncorrected), stems)


def _uncorrected(plan: Plan) -> Plan:
    return plan.with_corrections_of(Settings())


def _is_at_hand(run: Run, span: slice) -> bool:
    """Whether the method's own sources for this span can be had without running it."""
    kept = run.uncorrected.get(recipe(_uncorrected(run.plan), span))
    return bool(kept and kept.is_there) or is_rendered(run.plan, span)


def _grown(run: Run, order: SeparationRequest, index: int, progress: Progress, *, preview: bool = False) -> Run:
    """The method's own sources are kept, in memory or on the disk, so that no merge or gift has to run it again."""
    plan = run.plan
    plain = _uncorrected(plan)
    span = plan_spans(plan)[index]
    key = recipe(plain, span)
    block = partial(_block, run, order, index, preview=preview)
    piece = run.uncorrected.get(key)
    if piece and piece.is_there:
        sources = piece.lanes()[:-1]
    else:
        sources = render_span(
            plain, span, progress, preview=preview, keep=_fits_memory(plan) or index in run.stems.near(order.focus())
        )
        progress.check()
        piece = block(plain, sources)
        run = run if preview else replace(run, uncorrected={**run.uncorrected, key: piece})
    if recipe(plan, span) != key:
        rate = run.stems.rate
        piece = block(plan, edited(sources, span.start / rate, rate, plan.groups, plan.job.settings.gifts, progress))
    return with_stems(run, run.stems.with_piece(index, piece))


def _block(
    run: Run, order: SeparationRequest, index: int, plan: Plan, sources: FloatArray, *, preview: bool
) -> StemBlock:
    stems = run.stems
    span = plan_spans(plan)[index]
    lanes = [*sources, plan.job.recording.samples[span] - sources.sum(0)]
    first, last = (edge - stems.spans[index].start for edge in stems.edges[index : index + 2])
    powers = step_powers(sources[:, first:last], span.start + first, stems.rate)
    return StemBlock.of(
        lanes,
        powers,
        evidence_in(plan, span, sources),
        recipe(plan, span),
        preview,
        None if _fits_memory(plan) else order.opened.disk_buffer,
    )


def _fits_memory(plan: Plan) -> bool:
    return (plan.count + 1) * plan.job.recording.samples.nbytes <= _BYTES_IN_MEMORY


def with_stems(run: Run, stems: Stems) -> Run:
    meter = ActivityMeter(len(run.numbers), run.plan.job.recording.frames, stems.rate)
    for edge, piece in zip(stems.edges, stems.pieces, strict=False):
        if piece:
            meter.add_powers(piece.powers, edge - stems.edges[0])
    activity = {
        number: tuple((run.start + start, run.start + end) for start, end in stretches)
        for number, stretches in zip(run.numbers, meter.activity(), strict=True)
    }
    return replace(run, stems=stems, activity=activity)


def _scored(run: Run, opened: Opened, pieces: range) -> Run:
    """The estimate goes by all that is there. The truth's scores go by these pieces, if it is unfinished or long."""
    stems = run.stems
    truth = opened.truth
    if not run.is_preview and (evidence := [piece.evidence for piece in stems.pieces if piece and piece.evidence]):
        run = replace(run, trust=assess(run.plan, evidence))
    if truth is None or not all(stems.pieces[index] for index in pieces):
        return run
    pieces = range(len(stems.spans)) if all(stems.pieces) and _fits_memory(run.plan) else pieces
    first = stems.spans[pieces[0] - 1].stop if pieces[0] else stems.edges[0]  # past the fades
    last = stems.spans[pieces.stop].start if pieces.stop < len(stems.spans) else stems.edges[-1]
    scores = {run.numbers[s.source]: s for s in compare(truth, stems.read(first, last)[:-1], run.directions, first)}
    return replace(
        run,
        scores=scores,
        true_count=len(truth.names),
        names={n: Path(truth.names[s.reference]).stem for n, s in scores.items()},
    )
