"""The models of one window, side by side. A widget reads and listens to those that it draws."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from unweave import FileError
from unweave.workspace.file import Origin, Workspace
from unweave_gui.common.theme import Look
from unweave_gui.common.worker import Worker, WorkerPool
from unweave_gui.document.choices import NOT_WHILE_LIVE, Choices
from unweave_gui.document.history import History
from unweave_gui.document.layout import Layout, Page
from unweave_gui.document.messages import Messages
from unweave_gui.document.opened import Opened
from unweave_gui.document.picks import Picks
from unweave_gui.document.pictures import Pictures
from unweave_gui.document.plot_data import PlotData
from unweave_gui.document.quality import QualityMessage
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.resynthesis import Resynthesis
from unweave_gui.document.runs import RunList
from unweave_gui.document.separator import Separator
from unweave_gui.document.strikes import Strikes
from unweave_gui.document.teaching import LessonPlayer
from unweave_gui.document.transfers import Transfers
from unweave_gui.document.view import View


class Document:
    def __init__(self, look: Look) -> None:
        self.pool = WorkerPool()
        self.messages = Messages()
        self.layout = Layout()
        self.recording = OpenRecording()
        self.view = View(self.recording)
        self._make_own_models()
        self.pictures = Pictures(self.pool, look, self.recording, self.result, self.view, self.picks)
        self.separator = Separator(self.pool, self.recording, self.choices, self.result, self.view, self.plot_data)
        self.resynthesis = Resynthesis(self.pool, self.recording, self.choices, self.result, self.view, self.plot_data)
        self.transfers = Transfers(self.pool, self.recording, self.messages)
        self.teaching = LessonPlayer(
            self.recording, self.transfers, self.choices, self.result, self.view, self.picks, self.layout
        )
        workers = [self.transfers.reader, self.transfers.writer, self.separator.worker, self.separator.pins]
        for worker in [*workers, *(derived.worker for derived in (*self.pictures.all, self.resynthesis.sound))]:
            worker.failed.connect(self.messages.fail)
        self.choices.settings_changed.connect(self.messages.move_on)
        self.teaching.changed.connect(self.strikes.reset)
        self.quality = QualityMessage(self.result, self.choices, self.messages)

    def _make_own_models(self) -> None:
        self.choices = Choices()
        self.result = Result(self.choices)
        self.picks = Picks(self.result)
        self.plot_data = PlotData(self.pool, self.recording, self.choices, self.result, self.view, self.picks)
        self.plot_data.failed.connect(self.messages.fail)
        self.strikes = Strikes(self.plot_data.ringing, self.recording, self.choices, self.result, self.view, self.picks)

    def shadow(self) -> "Document":
        """The same recording and view, with choices and a result of its own: for plotting another run."""
        other = copy.copy(self)
        other._make_own_models()
        return other

    @property
    def busy(self) -> bool:
        return self.pool.busy or self.separator.busy or any(derived.busy for derived in self.pictures.all)

    def foremost(self) -> Worker | None:
        """The work that the status line shows, and that Cancel stops."""
        workers = self.transfers.writer, self.transfers.reader, *self.separator.workers
        return next((worker for worker in workers if worker.busy), None)

    def cancel(self) -> None:
        worker = self.foremost()
        if worker is self.transfers.writer:
            self.messages.say("The export was cancelled.")
        worker.cancel() if worker and worker not in self.separator.workers else self.separator.cancel()

    def attempt(self, change: Callable[..., object], *arguments: Any) -> None:
        """Make a change that may be refused, and say why if it is."""
        self.messages.attempt(change, self, *arguments)

    def workspace(self) -> Workspace:
        if (opened := self.recording.opened) is None:
            raise FileError("There is nothing to save. Open a recording first.")
        if opened.liveness:
            raise FileError(NOT_WHILE_LIVE)
        runs = self.result.runs
        records = tuple(runs.records.values())
        return Workspace(opened.origin, self.choices.state, records, dict(runs.pins), self.view.loop.value)

    def open(self, opened: Opened) -> None:
        self._replace(opened, History())
        if opened.is_new:
            self.teaching.take_up(opened)
        if opened.note:
            self.messages.say(opened.note, passing=True)

    def come_back(self, earlier: tuple[Opened, History] | None) -> None:
        """From live mode, to what was open before and its undo steps; or to an empty window."""
        if earlier:
            self._replace(replace(earlier[0], is_back=True), earlier[1])
        else:
            self._replace(None, History())

    def _replace(self, opened: Opened | None, history: History) -> None:
        """Every model is reset before any signal is sent, so that no widget mixes the old recording with the new."""
        self.recording.opened = opened
        workspace = opened.workspace if opened else Workspace(Origin())
        self.picks.value = None
        self.choices.reset(workspace.state, is_live=self.recording.liveness is not None)
        self.choices.history = history
        self.result.reset(RunList(workspace.runs, workspace.pins))
        self.view.reset(workspace.loop)
        self.plot_data.reset()
        for derived in (*self.pictures.all, self.resynthesis.sound):
            derived.reset()
        self.messages.move_on()
        self.recording.replaced.emit()
        if opened and not opened.is_back:
            self.layout.turn_to(Page.MAIN)
        self.layout.side_by_side.set(False)
