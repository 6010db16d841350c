"""Keeps the result in step with the choices, and the pinned runs ready to be heard."""

from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from unweave.workspace.controls import Settings
from unweave.workspace.running import STEERING
from unweave.workspace.state import Interval
from unweave_gui.common.worker import Worker, WorkerPool
from unweave_gui.document.choices import Choices
from unweave_gui.document.plot_data import PlotData
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.run import Run
from unweave_gui.document.separating import SeparationRequest, separate
from unweave_gui.document.view import View

_SETTLE_MILLISECONDS = 200  # while a slider is moving, the cores go to the pole map
_FRAME_SECONDS = 0.08  # longer than from one step of a zoom to the next


class Separator(QObject):
    activity_changed = Signal()

    def __init__(
        self,
        pool: WorkerPool,
        recording: OpenRecording,
        choices: Choices,
        result: Result,
        view: View,
        plot_data: PlotData,
    ) -> None:
        super().__init__()
        self._recording, self._choices, self._result, self._view = recording, choices, result, view
        self._survey = plot_data.density, plot_data.candidates  # they come first, and the run builds on their work
        self.worker, self.pins = pool.add_worker("engine", patient=True), pool.add_worker("pins", patient=True)
        self._due = self._pins_failed = False
        self._settle = QTimer(self, singleShot=True)
        self._settle.timeout.connect(self.start)
        for worker in self.workers:
            worker.busy_changed.connect(self._proceed)
        self.pins.busy_changed.connect(lambda busy: None if busy else self._follow_focus())
        self.pins.failed.connect(self._give_up_pins)
        recording.replaced.connect(self._start_over)
        recording.truth_changed.connect(self._score_again)
        choices.settings_changed.connect(self._follow_change)
        view.span.changed.connect(self._give_way)
        for signal in (view.playhead.changed, view.span.changed, result.listed, result.changed):
            signal.connect(self._follow_focus)

    @property
    def workers(self) -> list[Worker]:
        return [self.worker, *(derived.worker for derived in self._survey)]

    @property
    def busy(self) -> bool:
        return self._settle.isActive() or self._due or self.worker.busy

    @property
    def unfinished(self) -> bool:
        run = self._result.run
        wanting = run is None or self._result.out_of_date or run.stems.next_wanted(self._view.focus) is not None
        return self._recording.opened is not None and not self._recording.liveness and wanting

    def start(self) -> None:
        self._settle.stop()
        for derived in self._survey:
            derived.get()
        self._due = self.unfinished
        self._proceed()

    def cancel(self) -> None:
        self._settle.stop()
        self._due = False
        self.worker.cancel()
        for derived in self._survey:
            if derived.worker.busy:
                derived.cancel()
        self.activity_changed.emit()

    def _proceed(self) -> None:
        if self._due and not any(derived.worker.busy for derived in self._survey):
            self._due = False
            self._order(self.worker, self._choices.settings, self._choices.part, self._result.run)
        self.activity_changed.emit()

    def _order(self, worker: Worker, settings: Settings, part: Interval | None, previous: Run | None) -> None:
        if opened := self._recording.opened:
            shown = worker is self.worker
            records = tuple(self._result.runs.records.values())
            order = SeparationRequest(
                opened, settings, part, previous, records, lambda: self._view.focus, everywhere=shown
            )
            worker.stream(partial(separate, order), self._result.show if shown else self._result.keep)

    def _start_over(self) -> None:
        self._pins_failed = False
        for worker in (self.worker, self.pins):
            worker.cancel()
        self.start()

    def _score_again(self) -> None:
        self._result.runs.forget_sound()
        self._order(self.worker, self._choices.settings, self._choices.part, self._result.run)

    def _follow_change(self) -> None:
        if self._recording.liveness:
            return
        self._due = False
        self.worker.cancel()
        run = self._result.run
        is_correction = run and _corrections(run.settings) != _corrections(self._choices.settings)
        self._settle.start(0 if is_correction else _SETTLE_MILLISECONDS)
        self.activity_changed.emit()

    def _follow_focus(self) -> None:
        """A run that is under way turns to the focus by itself."""
        result = self._result
        focus = self._view.focus

        def is_ready(run: Run | None) -> bool:
            return run is not None and run.stems.next_wanted(focus, everywhere=False) is None

        run = result.run
        if run and all(run.stems.pieces) and not (self.busy or result.out_of_date or run.is_preview or is_ready(run)):
            self.start()  # the disk buffer was too small for all of it
        for record in filter(None, map(result.runs.pinned, "AB")):
            kept = result.runs.run_of(record)
            if not (record == result.record or self.pins.busy or self._pins_failed or is_ready(kept)):
                self._order(self.pins, record.settings, record.selection, kept)

    def _give_way(self) -> None:
        """To a zoom or a scroll, but not while it plays: the sound ahead may be wanted."""
        if not self._view.playing:
            for worker in (self.worker, self.pins):
                worker.give_way(_FRAME_SECONDS)

    def _give_up_pins(self) -> None:
        self._pins_failed = True


def _corrections(settings: Settings) -> list[object]:
    """Each comes from one gesture, so there is no slider to wait for."""
    return [settings.named(name) for name in ("merges", "gifts", *STEERING)]
