"""The page on which the papers' Monte-Carlo experiments are run."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QProgressBar, QWidget

import unweave
from unweave.workspace.lab import EXPERIMENTS, Outcome, save_outcome
from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.drawing.card import Card
from unweave_gui.pages.curves import Curves
from unweave_gui.widgets.controls import Line, button, explained, label, spin
from unweave_gui.widgets.files import ask_for_folder
from unweave_gui.widgets.layouts import boxed, column, form, row, side_bar


class ExperimentPage(QWidget):
    def __init__(self, document: Document, look: Look, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._messages = document.messages
        self.worker = document.pool.add_worker("experiment")
        self.worker.failed.connect(document.messages.fail)
        self._transfers = document.transfers
        self._folder: Path | None = None
        self.choice = explained(QComboBox(), "Experiment", "Which figure of the papers to make.")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for name, experiment in EXPERIMENTS.items():
            self.choice.addItem(experiment.title, name)
        self.summary = label(role="note", wrap=True)
        self.runs = spin("Runs", "How many random mixtures each point averages.", 1, 1000, 5)
        self.seed = spin("Seed", "The same seed gives the same mixtures.", 0, 9999, 0)
        self.sounds = explained(QComboBox(), "Sounds", "Where the sources come from.")
        self.sounds.addItems(["Synthesized", "A folder…"])
        self.sounds.activated.connect(self._choose_sounds)
        self._folder_name = Line(role="note")
        self.run = button("Run", "Start the experiment, or cancel it.", self._toggle)
        self.run.setObjectName("primary")
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.save = button("Save plot and table…", "Write the figure as SVG and its numbers as CSV.", self._save)
        self.curves = Curves(document, look)
        side = column(
            label("Experiment", "heading"),
            self.choice,
            self.summary,
            form({"Runs": self.runs, "Seed": self.seed, "Sounds": self.sounds}),
            self._folder_name,
            self.run,
            self.bar,
            self.save,
            None,
            button(
                "Back",
                "Leave the experiments; one that is running goes on.",
                partial(document.layout.turn_to, Page.MAIN),
            ),
            margin=4,
            spacing=10,
        )
        self.setLayout(row(side_bar(boxed(side)), (Card("Result", [self.curves]), 1)))
        self.worker.progressed.connect(lambda fraction, _: self.bar.setValue(round(1000 * fraction)))
        for signal in (self.worker.busy_changed, self.choice.currentIndexChanged):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.summary.setText(EXPERIMENTS[self.choice.currentData()].summary)
        self.run.setText("Cancel" if self.worker.busy else "Run")
        self.bar.setVisible(self.worker.busy)
        self.save.setEnabled(self.curves.outcome is not None and not self.worker.busy)

    def _choose_sounds(self, index: int) -> None:
        usual = self._preferences.folder()
        self._folder = ask_for_folder(self, "A folder of single sounds", usual, "sounds") if index else None
        self.sounds.setCurrentIndex(bool(self._folder))
        self._folder_name.setText(str(self._folder or ""))

    def _toggle(self) -> None:
        if self.worker.busy:
            self.worker.cancel()
            return
        runs, seed = round(self.runs.value()), round(self.seed.value())
        task = partial(unweave.experiment, self.choice.currentData(), runs=runs, seed=seed, sounds=self._folder)
        self.bar.setValue(0)
        self.worker.submit(lambda progress: task(progress=progress), self._show)

    def _show(self, outcome: Outcome) -> None:
        self.curves.show_outcome(outcome)
        if outcome.warnings:
            self._messages.say(" ".join(outcome.warnings[:3]))

    def _save(self) -> None:
        usual = self._preferences.folder()
        if (outcome := self.curves.outcome) and (folder := ask_for_folder(self, "Save to", usual, "plots")):
            self._messages.attempt(self._transfers.write, lambda _: save_outcome(outcome, folder), self._say_saved)

    def _say_saved(self, paths: Sequence[Path]) -> None:
        self._messages.say(f"Saved {' and '.join(map(str, paths))}")
