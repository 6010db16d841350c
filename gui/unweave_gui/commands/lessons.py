"""Following a lesson, and writing one."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from unweave import FileError
from unweave.workspace.lessons import PLOTS, POINTS, SUFFIX, Lesson, Step, add_step, lessons, read_lesson
from unweave_gui.common.preferences import Preferences
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Purpose
from unweave_gui.document.teaching import SYNTHESIZED
from unweave_gui.drawing.plot import Plot
from unweave_gui.widgets.command import Command, Menu, literal
from unweave_gui.widgets.controls import chooser, explained
from unweave_gui.widgets.dialogs import ask
from unweave_gui.widgets.files import ask_for_file, ask_for_file_to_extend, with_ending

_KINDS = f"Lessons (*{SUFFIX});;All files (*)"


class LessonCommands:
    def __init__(self, window: QWidget, document: Document, preferences: Preferences) -> None:
        self._window, self._document, self._preferences = window, document, preferences
        teaching = document.teaching
        self._worker = document.pool.add_worker("lessons", patient=True)
        self._worker.failed.connect(document.messages.fail)
        self.open = Command("&Open a lesson…", self._ask_to_open)
        self.add = Command("&Add this view as a step…", self._ask_for_words)
        self.menu = Menu("&Lessons", lambda: [*self._ours(), None, self.open, self.add])
        turning = partial(
            Command, watch=(teaching.changed, document.layout.lesson.changed, document.layout.page.changed)
        )
        self.back = turning(
            "Step &back", partial(teaching.turn, -1), ("PgUp",), short="Back", enabled=partial(teaching.can_turn, -1)
        )
        self.next = turning(
            "&Next step",
            partial(teaching.turn, 1),
            ("PgDown",),
            short="Next",
            enabled=partial(teaching.can_turn, 1),
        )

    def open_ours(self, name: str) -> None:
        self._document.teaching.go(lessons()[name])

    def open_path(self, path: Path) -> None:
        self._worker.submit(lambda _: read_lesson(path), self._document.teaching.go)

    def _ours(self) -> list[Command]:
        named = enumerate(lessons().items(), 1)
        return [Command(f"{k}  {literal(each.title)}", partial(self.open_ours, name)) for k, (name, each) in named]

    def _ask_to_open(self) -> None:
        if path := ask_for_file(self._window, "Open a lesson", self._preferences.folder(), _KINDS, "lessons"):
            self.open_path(path)

    def _ask_for_words(self) -> None:
        if (opened := self._document.recording.opened) is None:
            raise FileError("There is no view to add. Open a recording first.")
        if not (opened.origin.scene or opened.origin.audio):
            raise FileError("A lesson needs a file or a demo. Press Keep, and add a view of the take.")
        if opened.origin.joined or opened.origin.all_tracks or opened.origin.track is not None:
            raise FileError("A lesson plays one file's default track. Export the mix, and add a view of that file.")
        text = explained(QPlainTextEdit(tabChangesFocus=True), "Text", "Say what this step shows.")
        listen = explained(QLineEdit(), "Listen for", "Say what to listen for, if anything.")
        targets = {"": "Nothing", **{name: name[0].upper() + name[1:] for name in POINTS}}
        point = chooser("Point at", "Choose the part of the window that gets a ring.", targets, bool)

        def add() -> None:
            self._add(self._view_as_step(text.toPlainText(), listen.text(), list(targets)[point.currentIndex()]))

        ask(
            self._window,
            "Add this view as a step",
            [text, listen, point],
            partial(self._document.messages.attempt, add),
        )

    def _add(self, step: Step) -> None:
        """To the user's lesson that is open, or else to one that they name."""
        lesson = self._document.teaching.lesson
        if (path := lesson.path if lesson else None) is None:
            suggestion = self._preferences.folder() / f"My lesson{SUFFIX}"
            if not (named := ask_for_file_to_extend(self._window, "Add to a lesson", suggestion, _KINDS, "lessons")):
                return
            path = with_ending(named, SUFFIX, [SUFFIX])
        self._document.transfers.write(lambda _: add_step(path, step), self._show_added)

    def _show_added(self, lesson: Lesson) -> None:
        self._document.teaching.hold(lesson, len(lesson.steps) - 1)
        self._document.messages.say(f"Step {len(lesson.steps)} was added to {lesson.path}.", passing=True)

    def _view_as_step(self, text: str, listen: str, point: str) -> Step:
        document = self._document
        assert document.recording.opened
        origin = document.recording.opened.origin
        state = document.choices.state
        view = document.view
        plots = [plot for plot in self._window.findChildren(Plot) if plot.isVisible() and plot.lesson_name in PLOTS]
        setup = document.layout.setup.value
        large = setup.presented if setup.purpose is Purpose.PRESENT else ()
        return Step(
            text,
            listen,
            point,
            scene=origin.scene,
            audio=origin.audio.path if origin.audio else "",
            channels=origin.channels and tuple(k + 1 for k in origin.channels),
            settings=state.settings,
            part=state.selection,
            plots=tuple(plot.lesson_name for plot in plots),
            large=tuple(panel.value for panel in large),
            zoom=tuple(filter(None, (plot.present_zoom() for plot in plots))),
            loop=view.loop.value,
            frame=view.cursor.value,
            hear=next((name for name, made in SYNTHESIZED.items() if made is view.synthesized.value), state.heard),
            solo=tuple(number for number, lane in state.lanes.items() if lane.solo),
            mute=tuple(number for number, lane in state.lanes.items() if lane.mute),
            live=document.recording.liveness is not None,
        )
