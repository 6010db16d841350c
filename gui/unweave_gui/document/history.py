"""Undo and redo."""

from dataclasses import replace

from unweave.workspace.state import Lane, State

_MOST_STEPS = 500


def _edits(state: State) -> object:
    """Solo, mute and the choice of what to hear are ways of listening, not edits."""
    lanes = {n: plain for n, lane in state.lanes.items() if (plain := replace(lane, solo=False, mute=False)) != Lane()}
    return state.settings, state.selection, lanes, state.markers


def _heard_as(state: State, now: State) -> State:
    numbers = {*state.lanes, *now.lanes}
    lanes = {n: replace(state.lane(n), solo=now.lane(n).solo, mute=now.lane(n).mute) for n in numbers}
    return replace(state, heard=now.heard, lanes=lanes)


class History:
    def __init__(self) -> None:
        self.past: list[State] = []
        self.future: list[State] = []
        self._holding = self._begun = False

    def hold(self, holding: bool) -> None:
        """While a slider is held, all its changes make one step."""
        self._holding, self._begun = holding, False

    def record(self, before: State, after: State) -> bool:
        """Whether this was an edit."""
        if _edits(before) == _edits(after):
            return False
        if not self._begun:
            self.past = [*self.past[-_MOST_STEPS:], before]
        self.future, self._begun = [], self._holding
        return True

    def step(self, now: State, *, back: bool) -> State:
        source, sink = (self.past, self.future) if back else (self.future, self.past)
        if not source:
            return now
        sink.append(now)
        return _heard_as(source.pop(), now)
