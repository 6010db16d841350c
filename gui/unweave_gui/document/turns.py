"""Putting a conversation right: moving turns, and marking voices. Times here are the recording's.

Settings count talkers from 0, and lanes from 1. A lane of None stands for a new talker.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf

from unweave import ParameterError
from unweave.views.picks import PatchPick
from unweave.workspace.controls import MAX_SOURCES, Turn, check_settings
from unweave.workspace.state import Interval, State
from unweave_gui.document.corrections import current_run, give
from unweave_gui.document.document import Document
from unweave_gui.document.run import Run

_SHORTEST_MARK_SECONDS = 0.25  # less than a syllable says nothing of a voice


def turn_at(document: Document, lane: int | None, seconds: float) -> Interval | None:
    """Within the loop, only so much of it as is looped: that is how a part of a turn is moved."""
    run = document.result.run
    if run is None or lane is None or lane not in run.talkers:
        return None
    turn = next(((start, end) for start, end in run.activity[lane] if start <= seconds < end), None)
    loop = document.view.loop.value
    if turn and loop and loop[0] <= seconds < loop[1]:
        return max(turn[0], loop[0]), min(turn[1], loop[1])
    return turn


def lane_of(document: Document, mark: Turn) -> int:
    groups = run.plan.root.groups if (run := document.result.run) else ()
    return next((group[0] for group in groups if mark[2] in group), mark[2]) + 1


def mark_at(document: Document, seconds: float) -> Turn | None:
    marks = reversed(document.choices.settings.talk.marks)
    return next((mark for mark in marks if mark[0] <= seconds <= mark[1]), None)


def move_turn(document: Document, span: Interval, giver: int, taker: int | None) -> None:
    """Music and the residual have no voice to learn, so they are just given the sound."""
    run = _talk_run(document)
    if taker is not None and taker not in run.talkers:
        give(document, [PatchPick(*span, 0, document.recording.rate, lane=giver)], taker)
        return
    state, talker = _with_talker(document.choices.state, run, taker)
    moves = (*state.settings.talk.turn_moves, _turn(span, talker))
    _apply(document, _changed(state, turn_moves=moves))


def mark_voice(document: Document, lane: int | None) -> None:
    """Take the loop as an example of this lane's voice, whatever was said of that time before."""
    run = _talk_run(document)
    loop = document.view.loop.value
    if loop is None or loop[1] - loop[0] < _SHORTEST_MARK_SECONDS:
        raise ParameterError("Drag in time over a few seconds in which one talker speaks alone, and then mark those.")
    if run.interval and not _overlap(loop, run.interval):
        raise ParameterError("The loop lies outside the part that is separated. Separate all of it first.")
    state, talker = _with_talker(document.choices.state, run, lane)
    talk = state.settings.talk
    mark = _turn(loop, talker)
    if any(_overlap(loop, move[:2]) for move in talk.turn_moves):  # which would overrule the mark
        state = _changed(state, turn_moves=(*talk.turn_moves, mark))
    if (count := state.settings.sources) and talker >= count:
        state = _changed(state, sources=count + 1)
    state = _with_marks(state, run, (*_outside(talk.marks, mark[:2]), mark))
    _apply(document, state)
    document.view.set_loop(None)
    if (now := state.settings.talk.marks[-1][2]) != talker:
        document.messages.say(f"Marked voices come first, so this one is now in lane {now + 1}.")


def remove_marks(document: Document, unwanted: Sequence[Turn]) -> None:
    state = document.choices.state
    kept = tuple(mark for mark in state.settings.talk.marks if mark not in unwanted)
    _apply(document, _with_marks(state, document.result.run, kept))


def _talk_run(document: Document) -> Run:
    if not (run := current_run(document)).talkers:
        raise ParameterError("There are no turns to put right. Choose the method Talkers by voice, and join any split.")
    return run


def _apply(document: Document, state: State) -> None:
    check_settings(state.settings)
    document.choices.apply(state)


def _changed(state: State, **changes: object) -> State:
    return replace(state, settings=state.settings.changed(**changes))


def _turn(span: Interval, talker: int) -> Turn:
    return round(span[0], 3), round(span[1], 3), talker


def _overlap(first: Interval, second: Interval) -> bool:
    return first[0] < second[1] and second[0] < first[1]


def _outside(marks: Sequence[Turn], span: Interval) -> Iterator[Turn]:
    """What is left of them around it, without crumbs."""
    for start, end, talker in marks:
        if not _overlap((start, end), span):
            yield start, end, talker
        else:
            pieces = (start, span[0], talker), (span[1], end, talker)
            yield from (piece for piece in pieces if piece[1] - piece[0] >= _SHORTEST_MARK_SECONDS)


def _with_talker(state: State, run: Run, lane: int | None) -> tuple[State, int]:
    """A new talker comes before the music, which moves on by one."""
    if lane is not None:
        return state, lane - 1
    talker = run.talker_count
    total = len(run.plan.learnt.directions)
    if total >= MAX_SOURCES:
        raise ParameterError(f"There can be no more than {MAX_SOURCES} sources. Choose a talker who is there.")
    lanes = {number: kept for number, kept in state.lanes.items() if number <= total}  # no name of one who has gone
    return _renumbered(replace(state, lanes=lanes), {index: index + 1 for index in range(talker, total)}), talker


def _with_marks(state: State, run: Run | None, marks: tuple[Turn, ...]) -> State:
    """The method numbers the marked voices first, and then the others as they first speak. Names must go along."""

    def entry(talker: int) -> float:
        stretches = run.activity.get(talker + 1) if run else None
        return stretches[0][0] if stretches else inf

    before = {talker for _, _, talker in state.settings.talk.marks}
    marked = {talker for _, _, talker in marks}
    count = max(run.talker_count if run else 0, max(before | marked, default=0) + 1)
    others = [talker for talker in range(count) if talker not in before | marked]
    for freed in sorted(before - marked):
        place = next((k for k, other in enumerate(others) if entry(other) > entry(freed)), len(others))
        others.insert(place, freed)
    order = [*sorted(marked), *others]
    return _renumbered(_changed(state, marks=marks), {old: new for new, old in enumerate(order) if new != old})


def _renumbered(state: State, indices: Mapping[int, int]) -> State:
    """With all that names a source by one of these old indices naming it by the new one."""
    settings = state.settings
    if indices and settings.splits:
        raise ParameterError("That would renumber a source that is split. Join the split first.")

    def new(index: int) -> int:
        return indices.get(index, index)

    def turns(old: Sequence[Turn]) -> tuple[Turn, ...]:
        return tuple((start, end, new(talker)) for start, end, talker in old)

    def party(index: int | None) -> int | None:
        return None if index is None else new(index)

    return _changed(
        replace(state, lanes={new(number - 1) + 1: lane for number, lane in state.lanes.items()}),
        marks=turns(settings.talk.marks),
        turn_moves=turns(settings.talk.turn_moves),
        merges=tuple((new(absorbed), new(keeper)) for absorbed, keeper in settings.merges),
        gifts=tuple(replace(gift, taker=party(gift.taker), giver=party(gift.giver)) for gift in settings.gifts),
    )
