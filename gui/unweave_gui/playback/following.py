"""The view and the pole map follow the playhead."""

from unweave_gui.document.document import Document

_STEP_SECONDS = 0.15  # between two frames of the pole map while it plays
_JUMP_SECONDS = 0.5  # a longer move of the playhead is a seek


class Follower:
    def __init__(self, document: Document) -> None:
        self._view = document.view

    def jump(self, seconds: float) -> None:
        start, end = self._view.span.value
        self._view.playhead.set(seconds)
        if not start <= seconds <= end:
            self._view.look_at(seconds, seconds + end - start)

    def advance(self, seconds: float) -> None:
        """The view turns its page as the playhead leaves it, but stays where the user has scrolled to."""
        view = self._view
        start, end = self._view.span.value
        if start <= view.playhead.value <= end or abs(seconds - view.playhead.value) > _JUMP_SECONDS:
            self.jump(seconds)
        view.playhead.set(seconds)
        if view.cursor.value is None or abs(seconds - view.cursor.value) > _STEP_SECONDS:
            view.cursor.set(seconds)

    def stop(self) -> None:
        self._view.cursor.set(None)
