"""Correcting a result by hand. Each correction is a change of the settings, and so can be undone and saved."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from unweave import Gift, Note, ParameterError
from unweave.core.arrays import FloatArray
from unweave.core.directions import degrees_between
from unweave.methods import METHODS
from unweave.pipeline.checks import checked_directions
from unweave.pipeline.edits import group_indices
from unweave.views.picks import BoxPick, NotePick
from unweave_gui.document.document import Document
from unweave_gui.document.run import Run, inherit_numbers

NO_CORRECTIONS: dict[str, Any] = {"moves": (), "merges": (), "gifts": ()}


class SourceLine(NamedTuple):
    """A direction that is separated along. A merged source has several."""

    number: int
    direction: FloatArray


def source_lines(document: Document) -> list[SourceLine]:
    """In the method's order. Those just moved, added or deleted are so already, for the next edit to build on."""
    run, given = document.run, document.state.settings.directions
    if run is None or not run.is_panned:
        return []
    directions, index = run.plan.learnt.directions, group_indices(run.plan.groups)
    numbers: Sequence[int] = [run.numbers[index[k]] for k in range(len(directions))]
    if given and given != run.settings.directions and len(given[0]) == document.channels:
        numbers, directions = inherit_numbers(degrees_between(np.array(given), directions), numbers), np.array(given)
    return list(map(SourceLine, numbers, directions))


def move_line(document: Document, index: int, direction: FloatArray) -> None:
    directions = _directions(document)
    _separate_along(document, [*directions[:index], direction, *directions[index + 1 :]])


def add_line(document: Document, direction: FloatArray) -> None:
    _separate_along(document, [*_directions(document), direction])


def delete_lines(document: Document, indices: Sequence[int]) -> None:
    directions, settings = _directions(document), document.state.settings
    kept = {old: new for new, old in enumerate(k for k in range(len(directions)) if k not in indices)}
    if not kept:
        raise ParameterError("The last source cannot be deleted. Add another first.")
    merges = tuple((kept[first], kept[second]) for first, second in settings.merges if {first, second} <= kept.keys())
    gifts = tuple(
        replace(gift, taker=kept[gift.taker], giver=None if gift.giver is None else kept[gift.giver])
        for gift in settings.gifts
        if gift.taker in kept and gift.giver in (None, *kept)
    )
    # The next source to be added takes the freed number, and must not get the old name, gain or mute with it.
    numbers = [line.number for line in source_lines(document)]
    freed = set(numbers) - {numbers[k] for k in kept}
    lanes = {number: lane for number, lane in document.state.lanes.items() if number not in freed}
    rows = _rows([directions[k] for k in kept])
    settings = replace(settings, directions=rows, sources=None, merges=merges, gifts=gifts)
    document.apply(replace(document.state, settings=settings, lanes=lanes))


def merge(document: Document, number: int, into: int) -> None:
    run = _current(document)
    _correct(document, merges=(*run.settings.merges, (run.members(number)[0], run.members(into)[0])))


def unmerge(document: Document, number: int) -> None:
    run = _current(document)
    _correct(document, merges=tuple(pair for pair in run.settings.merges if pair[0] not in run.members(number)))


def give(document: Document, boxes: Sequence[BoxPick], owners: Sequence[int], number: int) -> None:
    """Each box goes to source `number`: from the source in `owners` or, where that is 0, from all."""
    run = _current(document)
    gifts = [
        Gift(box.start, box.end, box.low, box.high, run.members(number)[0], run.members(owner)[0] if owner else None)
        for box, owner in zip(boxes, owners, strict=True)
        if owner != number
    ]
    if gifts:
        _correct(document, gifts=(*document.state.settings.gifts, *gifts))


def move_note(document: Document, note: Note, number: int) -> None:
    run = _current(document)
    if run.track is None or run.settings.pitches:
        raise ParameterError("Notes can be moved when harmonic, hall or periodic separates estimated voices.")
    document.choose(NotePick(replace(note, voice=run.numbers.index(number)), run.start))
    move = (run.start + (note.start + note.end) / 2, note.hertz, run.members(number)[0])
    document.change_settings(moves=(*document.state.settings.moves, move))


def give_pitches(document: Document, pitches: Sequence[float]) -> None:
    """Separate these steady notes or, with none, the estimated voices."""
    method = document.state.settings.method
    method = method if method in ("auto", "periodic", "hall") else "harmonic"
    rounded = tuple(round(hertz, 1) for hertz in pitches) or None
    document.change_settings(method=method, pitches=rounded, sources=None, directions=None, **NO_CORRECTIONS)


def choose_method(document: Document, name: str) -> None:
    """Corrections name sources, so they go unless the new method will find the same ones."""
    settings, run = document.state.settings, document.run
    if name == settings.method:
        return
    running = run.plan.method if run and settings.method == "auto" else None
    old, new = METHODS.get(settings.method, running), METHODS.get(name)
    directions = settings.directions if new is None or "directions" in new.parameters else None
    pitches = settings.pitches if new is None or "pitches" in new.parameters else None
    both_by_pitch = old and new and "pitches" in old.parameters and "pitches" in new.parameters
    same = directions or pitches or both_by_pitch or old is new
    document.change_settings(method=name, directions=directions, pitches=pitches, **({} if same else NO_CORRECTIONS))


def _current(document: Document) -> Run:
    """The run whose sources a correction names. Gifts and moves that are still under way leave those as they are."""
    if (run := document.run) and run.interval == document.region:
        settings = replace(document.state.settings, gifts=run.settings.gifts, moves=run.settings.moves)
        fixed = replace(run.settings, directions=_rows(run.plan.learnt.directions), sources=None)
        if settings in (run.settings, fixed):
            return run
    raise ParameterError("The sources are out of date. Let the separation catch up, then try again.")


def _correct(document: Document, **changes: Any) -> None:
    """Corrections name sources, so the directions are fixed: counting again could find others."""
    if _current(document).is_panned:
        _separate_along(document, _directions(document), **changes)
    else:
        document.change_settings(**changes)


def _directions(document: Document) -> list[FloatArray]:
    if not (lines := source_lines(document)):
        raise ParameterError("These sources are not told apart by direction alone. Choose spatial or a modal method.")
    return [line.direction for line in lines]


def _separate_along(document: Document, directions: Sequence[FloatArray], **changes: Any) -> None:
    checked_directions(directions, document.channels)  # a line dropped on another goes back, and the result stays
    document.change_settings(directions=_rows(directions), sources=None, **changes)


def _rows(directions: Iterable[FloatArray]) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(direction.tolist()) for direction in directions)
