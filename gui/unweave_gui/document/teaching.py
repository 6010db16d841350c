"""The lesson that is being followed. Each step sets the document up from scratch, so Back works as Next does."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from unweave import Progress
from unweave.workspace.lessons import Lesson, Step
from unweave.workspace.state import Lane, State
from unweave.workspace.storage import Watcher
from unweave_gui.document.choices import Choices, live_settings
from unweave_gui.document.layout import Layout, Page, Panel, Purpose, Setup
from unweave_gui.document.opened import Opened, open_file, open_scene
from unweave_gui.document.picks import Picks
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.transfers import Transfers
from unweave_gui.document.view import Synthesized, View

SYNTHESIZED = {"model": Synthesized.MODEL, "left out": Synthesized.LEFT_OUT, "notes": Synthesized.NOTES}


class LessonPlayer(QObject):
    changed = Signal()
    live_wanted = Signal()  # for the recording that is open

    def __init__(
        self,
        recording: OpenRecording,
        transfers: Transfers,
        choices: Choices,
        result: Result,
        view: View,
        picks: Picks,
        layout: Layout,
    ) -> None:
        super().__init__()
        self._recording, self._transfers, self._choices, self._result = recording, transfers, choices, result
        self._view, self._picks, self._layout = view, picks, layout
        self.lesson: Lesson | None = None
        self.index, self._awaits_run = 0, False
        self._keeps_layout = False
        result.changed.connect(self._follow_run)
        layout.lesson.changed.connect(self._follow_closing)

    @property
    def step(self) -> Step | None:
        return self.lesson.steps[self.index] if self.lesson else None

    @property
    def is_live(self) -> bool:
        """Whether a step is up that plays its sound through Live."""
        return bool(self._layout.lesson.value and self.step and self.step.live)

    def go(self, lesson: Lesson, index: int = 0, *, keep_layout: bool = False) -> None:
        """If the step has another sound, all stays as it is until that has been read."""
        self._keeps_layout = keep_layout
        if (opened := self._recording.opened) and _has_sound_of(opened, lesson.steps[index]):
            self._transfers.reader.cancel()
            self._choices.apply(_state(lesson.steps[index], self._choices.state), is_own=False)
            self._show(lesson, index)
        else:
            self._transfers.open(partial(_open, lesson, index))

    def can_turn(self, by: int) -> bool:
        """Only a lesson that is in sight: a stray key must not replace the user's own recording."""
        is_up = self._layout.lesson.value and self._layout.page.value is Page.MAIN
        return is_up and self.lesson is not None and 0 <= self.index + by < len(self.lesson.steps)

    def turn(self, by: int) -> None:
        if self.lesson and self.can_turn(by):
            self.go(self.lesson, self.index + by)

    def take_up(self, opened: Opened) -> None:
        """Any other recording puts the lesson aside, and the View menu brings it back."""
        if opened.lesson:
            self._show(*opened.lesson)
        elif (scene := opened.origin.scene) and scene.lesson:
            self.hold(Lesson(scene.title, (Step(scene.lesson, scene=scene),)), 0)
        else:
            self._layout.lesson.set(False)

    def hold(self, lesson: Lesson, index: int) -> None:
        """Show its words, and leave the view alone."""
        self.lesson, self.index = lesson, index
        self._layout.lesson.set(True)
        self.changed.emit()

    def _show(self, lesson: Lesson, index: int) -> None:
        step = lesson.steps[index]
        view = self._view
        layout = self._layout
        self._picks.point_at(None)
        layout.turn_to(Page.MAIN)
        layout.arrange(layout.chosen.value if self._keeps_layout else _setup(step, layout.chosen.value))
        if step.point == "tables":
            layout.offer_tables()
        view.show_all()
        view.set_loop(step.loop)
        view.seek(step.frame if step.frame is not None else (step.loop or step.part or (0.0,))[0])
        view.cursor.set(None if step.frame is None else view.playhead.value)
        view.synthesized.set(SYNTHESIZED.get(step.hear))
        self._awaits_run = self._result.run is None or self._result.out_of_date
        self._show_plots(("", *step.plots))
        for zoom in step.zoom:
            layout.zoom_wanted.emit(zoom)
        self.hold(lesson, index)
        if step.live:
            self.live_wanted.emit()

    def _follow_closing(self) -> None:
        if not self._layout.lesson.value:
            self._awaits_run = False
            self._layout.setup.set(self._layout.chosen.value)

    def _follow_run(self) -> None:
        """A new result turns to the plots that suit it, and then the step's own must come back."""
        if self._awaits_run and (run := self._result.run) and not self._result.out_of_date and (step := self.step):
            self._awaits_run = run.is_preview
            QTimer.singleShot(0, self, partial(self._show_plots, step.plots))

    def _show_plots(self, names: tuple[str, ...]) -> None:
        for name in names:
            self._layout.plot_wanted.emit(name)


def _setup(step: Step, chosen: Setup) -> Setup:
    """The user's own layout, unless the step has large plots or points at something that it hides."""
    if step.large:
        return Setup(Purpose.PRESENT, tuple(map(Panel, step.large)))
    if step.point in ("L", "D", "hear model") and chosen.purpose is Purpose.LISTEN:
        return replace(chosen, purpose=Purpose.EXPLORE)
    return next((chosen.showing(panel) for panel in Panel if panel.value == step.point), chosen)


def _state(step: Step, before: State) -> State:
    lanes = {n: Lane(solo=n in step.solo, mute=n in step.mute) for n in (*step.solo, *step.mute)}
    heard = step.hear if step.hear in ("mix", "sources", "truth") else "sources" if lanes else "mix"
    if step.live:
        return State(live_settings(step.settings_in_force), None, heard, lanes)
    return State(step.settings_in_force, step.part, heard, lanes, before.markers, before.stretch)


def _channels(step: Step) -> tuple[int, ...] | None:
    return step.channels and tuple(number - 1 for number in step.channels)


def _has_sound_of(opened: Opened, step: Step) -> bool:
    origin = opened.origin
    if opened.liveness and not step.live:
        return False
    if step.scene:
        return step.scene == origin.scene
    return origin.audio is not None and (Path(origin.audio.path), origin.channels) == (
        Path(step.audio),
        _channels(step),
    )


def _open(lesson: Lesson, index: int, progress: Progress, watcher: Watcher) -> Opened:
    if (step := lesson.steps[index]).scene:
        opened = open_scene(step.scene, progress, watcher)
    else:
        opened = open_file(Path(step.audio), progress, watcher, _channels(step))
    return replace(opened, workspace=replace(opened.workspace, state=_state(step, State())), lesson=(lesson, index))
