"""What the user last pointed at."""

from PySide6.QtCore import Signal

from unweave.views.listening import LONGEST_SECONDS
from unweave.views.picks import NotePick, Pick
from unweave.workspace.state import Interval
from unweave_gui.common.watched import Switch, Watched
from unweave_gui.document.result import Result
from unweave_gui.document.view import View


class Picks(Watched[Pick | None]):
    """`set` changes it silently."""

    sound_wanted = Signal(object, bool)  # the pick, or None for silence; and whether all but it is meant

    def __init__(self, result: Result) -> None:
        super().__init__(None)
        self._result = result
        self.awaits_sound = Switch(False)  # a new pick is heard first, and lit up in the plots after
        result.changed.connect(self._follow_note)

    def point_at(self, pick: Pick | None) -> None:
        """Choose it, and hear it."""
        self.awaits_sound.value = pick is not None
        self.sound_wanted.emit(pick, False)
        self.set(pick)

    def _follow_note(self) -> None:
        if isinstance(self.value, NotePick) and (run := self._result.run) and run.track:
            self.set(self.value.among(run.track.notes, run.start))


def listening_range(view: View) -> Interval:
    """Where a pick of directions is heard: in the loop or else in view, and from the playhead if that is long."""
    start, end = view.loop.value or view.span.value
    playhead = view.playhead.value
    return playhead if end - start > LONGEST_SECONDS and start < playhead < end - 1 else start, end
