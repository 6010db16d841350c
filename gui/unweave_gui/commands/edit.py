"""Undo, the part that is separated, markers, and Esc."""

from functools import partial

from unweave import ParameterError
from unweave.workspace.controls import METHODS
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page, Tool
from unweave_gui.document.markers import add_marker
from unweave_gui.widgets.command import Command


class EditCommands:
    def __init__(self, document: Document) -> None:
        self._document = document
        choices = document.choices
        view = document.view
        replaced = document.recording.replaced
        edits, parts = (replaced, choices.edited, choices.stepped), (replaced, choices.settings_changed)
        undo, redo = (partial(choices.step, back=back) for back in (True, False))
        self.undo = Command("&Undo", undo, ("Ctrl+Z",), enabled=lambda: choices.history.past, watch=edits)
        self.redo = Command(
            "&Redo", redo, ("Ctrl+Shift+Z", "Ctrl+Y"), enabled=lambda: choices.history.future, watch=edits
        )
        self.separate = Command("&Separate", document.separator.start, ("Ctrl+R",), "Separate with these settings")
        self.only_part = Command("Separate &only this part", self._separate_loop, ("Ctrl+Shift+A",))
        whole = partial(choices.separate_only, None)
        self.whole = Command("Separate &all of it", whole, ("Ctrl+A",), enabled=lambda: choices.part, watch=parts)
        self.marker = Command("Add a &marker", lambda: add_marker(document, view.playhead.value), ("K",))
        self.why = Command("&Why this method?", self._explain, tip="Say what it does, and why it was chosen")
        self.escape = Command("&Go back, clear or cancel", self._escape, ("Esc",))

    def _separate_loop(self) -> None:
        if (loop := self._document.view.loop.value) is None:
            raise ParameterError("No part is marked. Drag in time to make a loop, and then separate that.")
        self._document.choices.separate_only(None if loop == (0, self._document.recording.seconds) else loop)

    def _explain(self) -> None:
        if run := self._document.result.run:
            method = METHODS[run.plan.method.name]
            cause = f"was chosen because {run.plan.reason}" if run.plan.reason else "is what you or the demo chose"
            self._document.messages.say(f"“{method.title}” {cause}. {method.summary}", passing=True)

    def _escape(self) -> None:
        """One thing at a time, from the most passing to the most lasting."""
        layout, view, picks = self._document.layout, self._document.view, self._document.picks
        if layout.page.value is not Page.MAIN:
            layout.turn_to(Page.MAIN)
        elif picks.value:
            picks.point_at(None)
        elif layout.enlarged.value:
            layout.enlarged.set(None)
        elif layout.side_by_side.value:
            layout.side_by_side.set(False)
        elif layout.tool.value is not Tool.LOOP:
            layout.tool.set(Tool.LOOP)
        elif view.loop.value or (view.cursor.value is not None and not view.playing):
            view.set_loop(None)
            view.cursor.set(None)
        else:
            self._document.cancel()
