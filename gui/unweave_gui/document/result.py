"""The run that is shown, and those before it."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from unweave.workspace.controls import Settings
from unweave.workspace.state import RunRecord
from unweave_gui.document.choices import Choices
from unweave_gui.document.run import Run
from unweave_gui.document.runs import RunList


class Result(QObject):
    changed = Signal()  # to other sources, or other scores
    filled = Signal()  # that, or more of the same sources is there
    dated = Signal()  # it is no longer, or again, that of the settings in force
    listed = Signal()  # the list of runs
    pinned = Signal()
    kept = Signal()  # any run has more sound

    def __init__(self, choices: Choices) -> None:
        super().__init__()
        self._choices = choices
        self.reset(RunList())
        choices.settings_changed.connect(self._show_kept)

    def reset(self, runs: RunList) -> None:
        self.run: Run | None = None
        self.runs, self._was_out_of_date = runs, False

    @property
    def out_of_date(self) -> bool:
        run = self.run
        if run is None or run.is_live:
            return False
        return (run.settings, run.interval) != (self._choices.settings, self._choices.part)

    @property
    def record(self) -> RunRecord | None:
        """Of the settings in force, if they have been run."""
        return self.runs.find(self._choices.settings, self._choices.part)

    def show(self, run: Run | None) -> None:
        before, self.run = self.run, run
        if run and not (run.is_preview or run.is_live):
            self.keep(run)
        if _gist(before) != _gist(run):
            self.changed.emit()
        self.filled.emit()
        self._note_date()

    def keep(self, run: Run) -> None:
        before = dict(self.runs.records)
        self.runs.add(run)
        if before != self.runs.records:
            self.listed.emit()
        self.kept.emit()

    def file_under(self, settings: Settings) -> None:
        """The run that is shown is also that of these settings, which spell out what it found."""
        if self.run and self.run.settings != settings and not (self.out_of_date or self.run.is_live):
            self.runs.add(replace(self.run, settings=settings))

    def pin(self, letter: str, record: RunRecord) -> None:
        self.runs.pins[letter] = record.serial
        self.listed.emit()
        self.pinned.emit()

    def _show_kept(self) -> None:
        if (kept := self.runs.run_of(self.record)) and kept is not self.run:
            self.show(kept)
        self._note_date()

    def _note_date(self) -> None:
        if self.out_of_date != self._was_out_of_date:
            self._was_out_of_date = self.out_of_date
            self.dated.emit()


def _gist(run: Run | None) -> object:
    return run and (run.plan, run.numbers, run.scores, run.trust, run.is_preview)
