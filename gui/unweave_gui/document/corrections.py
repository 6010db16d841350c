"""Correcting a result by hand. Each correction is a change of the settings, and so can be undone and saved."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from unweave import Gift, Note, NoteEdit, ParameterError
from unweave.views.picks import NotePick, PatchPick
from unweave.views.units import FloatArray, degrees_between
from unweave.workspace.controls import METHODS, Settings, checked_directions
from unweave.workspace.running import group_indices
from unweave.workspace.state import RESIDUAL, State
from unweave_gui.document.choices import NO_CORRECTIONS, NOT_WHILE_LIVE
from unweave_gui.document.document import Document
from unweave_gui.document.run import Run, inherit_numbers


class SourceLine(NamedTuple):
    """A direction that is separated along. A merged source has several."""

    number: int
    direction: FloatArray


def source_lines(document: Document) -> list[SourceLine]:
    """In the method's order. Those just moved, added or deleted are so already, for the next edit to build on."""
    run = document.result.run
    given = document.choices.settings.directions
    if run is None or not run.is_panned:
        return []
    directions = run.plan.learnt.directions
    index = group_indices(run.plan.groups)
    numbers: Sequence[int] = [run.numbers[index[k]] for k in range(len(directions))]
    if given and given != run.settings.directions and len(given[0]) == document.recording.channels:
        numbers = inherit_numbers(degrees_between(np.array(given), directions), numbers)
        directions = np.array(given)
    return list(map(SourceLine, numbers, directions))


def move_line(document: Document, index: int, direction: FloatArray) -> None:
    directions = _directions(document)
    _separate_along(document, [*directions[:index], direction, *directions[index + 1 :]])


def add_line(document: Document, direction: FloatArray) -> None:
    _separate_along(document, [*_directions(document), direction])


def delete_lines(document: Document, indices: Sequence[int]) -> None:
    directions = _directions(document)
    settings = document.choices.settings
    kept = {old: new for new, old in enumerate(k for k in range(len(directions)) if k not in indices)}
    if not kept:
        raise ParameterError("The last source cannot be deleted. Add another first.")
    merges = tuple((kept[first], kept[second]) for first, second in settings.merges if {first, second} <= kept.keys())
    index: dict[int | None, int | None] = dict([(None, None), *kept.items()])
    gifts = tuple(
        replace(gift, taker=index[gift.taker], giver=index[gift.giver])
        for gift in settings.gifts
        if gift.taker in index and gift.giver in index
    )
    # The next source to be added takes the freed number, and must not get the old name, gain or mute with it.
    numbers = [line.number for line in source_lines(document)]
    freed = set(numbers) - {numbers[k] for k in kept}
    lanes = {number: lane for number, lane in document.choices.state.lanes.items() if number not in freed}
    rows = _rows([directions[k] for k in kept])
    settings = replace(settings, directions=rows, sources=None, merges=merges, gifts=gifts)
    document.choices.apply(replace(document.choices.state, settings=settings, lanes=lanes))


def merge(document: Document, number: int, into: int) -> None:
    run = current_run(document)
    _correct(document, merges=(*run.settings.merges, (run.members(number)[0], run.members(into)[0])))


def unmerge(document: Document, number: int) -> None:
    run = current_run(document)
    _correct(document, merges=tuple(pair for pair in run.settings.merges if pair[0] not in run.members(number)))


def give(document: Document, patches: Sequence[PatchPick], number: int, share: float = 1.0) -> None:
    """This share of each patch goes to lane `number`: from the patch's own lane or, if it has none, from all."""
    document.choices.apply(_after_giving(document, patches, number, share))


def _after_giving(document: Document, patches: Sequence[PatchPick], number: int, share: float) -> State:
    run = current_run(document)
    if any(patch.lane is not None and patch.lane not in run.numbers for patch in patches):
        raise ParameterError("Sound is taken from sources only. Draw in the mix, or in the lane of a source.")

    def member(lane: int | None) -> int | None:
        return run.members(lane)[0] if lane else None

    gifts = [
        Gift(p.start, p.end, p.low, p.high, member(number), member(p.lane), share, p.outlines, p.combs)
        for p in patches
        if p.lane != number
    ]
    state = document.choices.state
    return _corrected(document, gifts=(*state.settings.gifts, *gifts)) if gifts else state


def take_out(document: Document, patches: Sequence[PatchPick], share: float) -> None:
    """The lanes always add up to the mix, so what is taken out goes to the residual, and that is muted."""
    was_muted = document.choices.state.lane(RESIDUAL).mute
    state = replace(_after_giving(document, patches, RESIDUAL, share), heard="sources")
    document.choices.apply(state.with_lane(RESIDUAL, mute=True))  # as one step, so that Undo takes back all of it
    if not was_muted:
        document.messages.say("What you take out goes to the residual, which is now muted.", passing=True)


def move_note(document: Document, note: Note, number: int) -> None:
    run = current_run(document)
    if run.track is None or run.settings.pitch.pitches:
        raise ParameterError("Notes can be moved when a method that goes by pitch separates estimated voices.")
    document.picks.set(NotePick(replace(note, voice=run.numbers.index(number)), run.start))
    move = (run.start + (note.start + note.end) / 2, note.hertz, run.members(number)[0])
    if edits := document.choices.settings.pitch.edits:  # which come after the moves, and may have made this note
        edit = NoteEdit(move[:2], (run.start + note.start, run.start + note.end, *move[1:]))
        document.choices.change_settings(edits=(*edits, edit))
    else:
        document.choices.change_settings(moves=(*document.choices.settings.pitch.moves, move))


def give_pitches(document: Document, pitches: Sequence[float]) -> None:
    """Separate these steady notes or, with none, the estimated voices."""
    method = document.choices.settings.method
    method = method if method in ("auto", "periodic", "hall") else "harmonic"
    rounded = tuple(round(hertz, 1) for hertz in pitches) or None
    document.choices.change_settings(
        method=method, pitches=rounded, sources=None, directions=None, paths=None, **NO_CORRECTIONS
    )


def toggle_pitch(document: Document, hertz: float) -> None:
    """Give this pitch, or take back the given one that is within a quarter tone of it."""
    given = document.choices.settings.pitch.pitches or ()
    others = [pitch for pitch in given if abs(np.log2(pitch / hertz)) > 1 / 24]
    give_pitches(document, sorted(others if len(others) < len(given) else [*others, hertz]))


def choose_method(document: Document, name: str) -> None:
    """Corrections name sources, so they go unless the new method will find the same ones."""
    settings = document.choices.settings
    run = document.result.run
    if name == settings.method:
        return
    running = run.plan.method if run and settings.method == "auto" else None
    old, new = METHODS.get(settings.method, running), METHODS.get(name)
    directions = settings.directions if new is None or "directions" in new.parameters else None
    pitches = settings.pitch.pitches if new is None or "pitches" in new.parameters else None
    paths = settings.motion.paths if new is None or "paths" in new.parameters else None
    both_by_pitch = old and new and "pitches" in old.parameters and "pitches" in new.parameters
    same = directions or paths or pitches or both_by_pitch or old is new
    document.choices.change_settings(
        method=name, directions=directions, paths=paths, pitches=pitches, **({} if same else NO_CORRECTIONS)
    )


def current_run(document: Document) -> Run:
    """The run whose sources a correction names. Gifts, moves and edits that are under way leave those as they are."""
    if (run := document.result.run) and run.is_live:
        raise ParameterError(NOT_WHILE_LIVE)
    if run and run.interval == document.choices.part:
        settings = document.choices.settings.changed(
            gifts=run.settings.gifts, moves=run.settings.pitch.moves, edits=run.settings.pitch.edits
        )
        if all(talker < run.talker_count for _, _, talker in settings.talk.turn_moves):  # none makes a new talker
            settings = settings.changed(turn_moves=run.settings.talk.turn_moves)
        fixed = replace(run.settings, directions=_rows(run.plan.learnt.directions), sources=None)
        if settings in (run.settings, fixed):
            return run
    raise ParameterError("The sources are out of date. Let the separation catch up, then try again.")


def keeping_directions(document: Document) -> Settings:
    """Corrections name sources, so the directions are fixed: counting again could find others."""
    run = current_run(document)
    if not run.is_panned or "directions" not in run.plan.root.method.parameters:
        return document.choices.settings
    # Those that are given stay to the last bit. Normalised again, they might differ, and the method would run anew.
    directions = document.choices.settings.directions or _rows(_directions(document))
    return replace(document.choices.settings, directions=directions, sources=None)


def _correct(document: Document, **changes: Any) -> None:
    document.choices.apply(_corrected(document, **changes))


def _corrected(document: Document, **changes: Any) -> State:
    return replace(document.choices.state, settings=replace(keeping_directions(document), **changes))


def _directions(document: Document) -> list[FloatArray]:
    if not (lines := source_lines(document)):
        raise ParameterError("These sources are not told apart by direction alone. Choose the method Panned mix.")
    return [line.direction for line in lines]


def _separate_along(document: Document, directions: Sequence[FloatArray], **changes: Any) -> None:
    checked_directions(
        directions, document.recording.channels
    )  # a line dropped on another goes back, and the result stays
    document.choices.change_settings(directions=_rows(directions), sources=None, **changes)


def _rows(directions: Iterable[FloatArray]) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(direction.tolist()) for direction in directions)
