"""Exporting sound, plots and notes, with their dialogs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from unweave import FileError, PitchTrack, Progress
from unweave.workspace.state import Interval
from unweave.workspace.storage import (
    FORMATS,
    check_format,
    read_score,
    safe_stem,
    staged_file,
    staged_folder,
    stream_score,
    write_track,
)
from unweave_gui.commands.files import suggested_path
from unweave_gui.common.preferences import Preferences
from unweave_gui.document.choices import NOT_WHILE_LIVE
from unweave_gui.document.document import Document
from unweave_gui.document.exports import export_heard, export_sources, export_turns
from unweave_gui.document.layout import MixView
from unweave_gui.document.opened import Opened
from unweave_gui.document.run import Run
from unweave_gui.document.transfers import Saved
from unweave_gui.drawing.pane import pane_of
from unweave_gui.drawing.plot import Plot
from unweave_gui.drawing.slide import LONGEST_CAPTION, Slide, write_table
from unweave_gui.widgets.command import Command, Menu
from unweave_gui.widgets.controls import explained
from unweave_gui.widgets.dialogs import ask
from unweave_gui.widgets.files import SOUND_KINDS, SOUND_SUFFIXES, ask_for_file, ask_for_new_folder, ask_for_path


class ExportCommands:
    def __init__(self, window: QWidget, document: Document, preferences: Preferences) -> None:
        self._window, self._document, self._preferences = window, document, preferences
        sources = [
            Command(f"Sources as {kind.title}…", partial(self._sources, name), ("Ctrl+E",) * (name == "wav"))
            for name, kind in FORMATS.items()
        ]
        loop = document.view.loop
        of_loop = partial(Command, enabled=lambda: loop.value, watch=(loop.changed, document.recording.replaced))
        self.loop_heard = of_loop("What is &heard…", partial(self._heard, loop_alone=True))
        self.loop_sources = {
            name: of_loop(f"Sources as {kind.title}…", partial(self._sources, name, loop_alone=True))
            for name, kind in FORMATS.items()
        }
        looped = Menu("The &loop alone", [*self.loop_sources.values(), self.loop_heard])
        self.notes = Command("&Notes as MIDI and CSV…", self._notes)
        heard = Command("What is &heard…", self._heard, ("Ctrl+Shift+E",))
        turns = Command("&Who spoke when, as RTTM…", self._turns)
        plots = Menu("A &plot, or its data", partial(self._plots, self.plot))
        slides = Menu("A plot with a &caption", partial(self._plots, self.captioned))
        self.menu = Menu("&Export", [*sources, heard, looped, turns, self.notes, plots, slides])
        self.score = Command("&Join a score's notes into voices…", self._streamed_score)

    def captioned(self, plot: Plot) -> None:
        """Ask for a slide's caption first. That of the lesson's step, or else the plot's own, is offered."""
        step = self._document.teaching.step if self._document.layout.lesson.value else None
        offered = step.text if step and plot.of_recording else plot.caption()
        caption = QLineEdit(offered[:LONGEST_CAPTION], maxLength=LONGEST_CAPTION, cursorPosition=0)
        explained(caption, "Caption", "These words stand under the plot.")
        caption.setMinimumWidth(30 * caption.fontMetrics().height())
        values = self._values() if plot.of_recording and not plot.read_only else ""
        with_values = explained(QCheckBox(values), "Values", "Put these beside the title.")
        with_values.setChecked(bool(values))

        def export() -> None:
            self.plot(plot, caption.text(), values if with_values.isChecked() else "")

        fields = [caption, with_values] if values else [caption]
        ask(self._window, "Export a slide", fields, partial(self._document.messages.attempt, export))

    def _values(self) -> str:
        """L, D and N as the controls show them."""
        modes = self._document.plot_data.modes.value
        run = self._document.result.run
        sizes = [f"L = {modes.sizes.modes}", f"D = {modes.sizes.window}"] if modes else []
        count = [f"N = {len(run.plan.root.learnt.directions)}"] if run else []
        return ",  ".join([*sizes, *count])

    def plot(self, plot: Plot, caption: str = "", values: str = "") -> None:
        kinds = {"PNG picture": ".png", "SVG drawing": ".svg"} | ({"CSV table": ".csv"} if plot.table() else {})
        suggestion = suggested_path(self._document, self._preferences, f"-{plot.name.lower().replace(' ', '-')}")
        if (chosen := ask_for_path(self._window, f"Export: {plot.name}", suggestion, kinds, "plots")) is None:
            return
        opened = self._document.recording.opened
        path = chosen[0]
        suffix = kinds[chosen[1]]
        title = f"{plot.name}: {opened.recording.name}" if opened and plot.of_recording else plot.caption() or plot.name
        # Painting needs the widget, so it is done here; coding and writing are not.
        slide = Slide(plot, title, caption, values)
        image = slide.image() if suffix == ".png" else None
        drawing = slide.svg() if suffix == ".svg" else None
        table = plot.table()

        def write(progress: Progress) -> Saved:
            with staged_file(path, inputs=opened.origin.paths if opened else []) as scratch:
                if drawing:
                    scratch.write_bytes(drawing)
                elif image is None:
                    write_table(scratch, table, progress)
                elif not image.save(str(scratch)):
                    raise OSError
            return Saved(path)

        self._document.transfers.write(write)

    def _plots(self, export: Callable[[Plot], None]) -> list[Command]:
        shown = (plot for plot in self._window.findChildren(Plot) if plot.isVisible() and pane_of(plot))
        return [Command(f"{plot.name}…", partial(export, plot)) for plot in shown]

    def _sources(self, kind: str, *, loop_alone: bool = False) -> None:
        opened, run = self._result()
        loop = self._loop_in(run) if loop_alone else None
        state = self._document.choices.state
        check_format(kind, opened.recording.channels, opened.recording.rate)
        stem = safe_stem(opened.recording.name) + "-loop" * loop_alone
        if folder := ask_for_new_folder(self._window, "Export the sources to", self._preferences.folder(), stem):
            self._document.transfers.write(partial(export_sources, opened, run, state, loop, folder, kind))

    def _heard(self, *, loop_alone: bool = False) -> None:
        opened, run = self._result()
        loop = self._loop_in(run) if loop_alone else None
        state = self._document.choices.state
        suggestion = suggested_path(self._document, self._preferences, "-loop" if loop else "-remix")
        if chosen := ask_for_path(self._window, "Export what is heard", suggestion, SOUND_SUFFIXES, "exports"):
            self._document.transfers.write(
                partial(export_heard, opened, run, state, loop, chosen[0], SOUND_KINDS[chosen[1]])
            )

    def _loop_in(self, run: Run) -> Interval:
        """As much of the loop as is separated, in seconds of the run."""
        start, end = self._document.view.loop.value or (0.0, 0.0)
        start = max(start - run.start, 0.0)
        end = min(end - run.start, run.plan.job.recording.seconds)
        if start >= end:
            raise FileError("The loop lies outside the part that is separated. Separate all of it first.")
        return start, end

    def _turns(self) -> None:
        opened, run = self._result()
        state = self._document.choices.state
        if not run.plan.is_talk:
            raise FileError("These sources are not talkers. If this is speech, say so under “Sounds like”.")
        suggestion = suggested_path(self._document, self._preferences, ".rttm")
        if chosen := ask_for_path(self._window, "Export who spoke when", suggestion, {"RTTM": ".rttm"}, "exports"):
            self._document.transfers.write(partial(export_turns, opened, run, state, chosen[0]))

    def _notes(self) -> None:
        voices = self._document.plot_data.voices()
        opened = self._document.recording.opened
        if voices is None or opened is None:
            self._document.layout.show_mix_as(MixView.PIANO_ROLL)
            self._document.messages.say("There are no notes yet. Export again when they show in the piano roll.")
        else:
            self._write_notes(opened.recording.name, lambda: voices.track, voices.origin)

    def _streamed_score(self) -> None:
        settings = self._document.choices.settings
        folder = self._preferences.folder()
        if path := ask_for_file(
            self._window, "Notes to join into voices", folder, "Notes (*.mid *.midi *.csv)", "scores"
        ):
            self._write_notes(path.name, lambda: stream_score(read_score(path), settings), 0.0)

    def _write_notes(self, name: str, track: Callable[[], PitchTrack], start: float) -> None:
        def write(folder: Path, _: Progress) -> Saved:
            voices = track()
            with staged_folder(folder) as scratch:
                write_track(scratch, voices, start=start)
                (scratch / "voices.mid").rename(scratch / f"{safe_stem(name)}.mid")
            return Saved(folder, " ".join(voices.warnings))

        stem = f"{safe_stem(name)}-notes"
        if folder := ask_for_new_folder(self._window, "Save MIDI and CSV to", self._preferences.folder(), stem):
            self._document.transfers.write(partial(write, folder))

    def _result(self) -> tuple[Opened, Run]:
        opened = self._document.recording.opened
        run = self._document.result.run
        if opened is None or run is None:
            raise FileError("There are no sources to export yet. Let the separation finish first.")
        if run.is_live:
            raise FileError(NOT_WHILE_LIVE)
        return opened, run
