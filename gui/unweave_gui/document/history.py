"""Undo and redo."""

from dataclasses import replace
from typing import Any, NamedTuple

from unweave.workspace.state import Lane, State

_MOST_STEPS = 500


def _edits(state: State) -> object:
    """Solo, mute, speed, pitch and the choice of what to hear are ways of listening, not edits."""
    lanes = {n: plain for n, lane in state.lanes.items() if (plain := replace(lane, solo=False, mute=False)) != Lane()}
    return state.settings, state.selection, lanes, state.markers


class _Step(NamedTuple):
    """An edit, in the direction in which taking it would go."""

    start: State
    end: State

    def taken_from(self, now: State) -> State:
        """The way of listening stays as it is now, except where the edit itself changed it, as Erase does."""

        def chosen(start: Any, end: Any, present: Any) -> Any:
            return present if start == end else end

        lanes = {}
        for number in {*self.start.lanes, *self.end.lanes, *now.lanes}:
            three = self.start.lane(number), self.end.lane(number), now.lane(number)
            solo = chosen(*(lane.solo for lane in three))
            mute = chosen(*(lane.mute for lane in three))
            lanes[number] = replace(self.end.lane(number), solo=solo, mute=mute)
        heard = chosen(self.start.heard, self.end.heard, now.heard)
        return replace(self.end, heard=heard, lanes=lanes, stretch=now.stretch)


class History:
    def __init__(self) -> None:
        self.past: list[_Step] = []
        self.future: list[_Step] = []
        self._holding = self._begun = False

    def hold(self, holding: bool) -> None:
        """While a slider is held, all its changes make one step."""
        self._holding, self._begun = holding, False

    def record(self, before: State, after: State) -> bool:
        """Whether this was an edit."""
        if _edits(before) == _edits(after):
            return False
        if self._begun and self.past:
            before = self.past.pop().end
        self.past = [*self.past[-_MOST_STEPS:], _Step(after, before)]
        self.future = []
        self._begun = self._holding
        return True

    def step(self, now: State, *, back: bool) -> State:
        source, sink = (self.past, self.future) if back else (self.future, self.past)
        if not source:
            return now
        step = source.pop()
        sink.append(_Step(step.end, step.start))
        return step.taken_from(now)
