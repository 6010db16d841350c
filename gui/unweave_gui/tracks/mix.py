"""The mix's track: its spectrogram, waveform or piano roll, and the controls of all spectrograms."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QRadioButton, QStackedWidget, QWidget

from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.document.layout import MixView
from unweave_gui.drawing.pane import Pane
from unweave_gui.tracks.header import Header
from unweave_gui.tracks.lens import Lens
from unweave_gui.tracks.path_plot import PathPlot
from unweave_gui.tracks.piano_roll import PianoRoll
from unweave_gui.tracks.spectrogram_plot import SpectrogramPlot
from unweave_gui.tracks.time_plot import TimePlot
from unweave_gui.tracks.waveform_plot import WaveformPlot
from unweave_gui.widgets.controls import chooser, explained, label, show_choice, show_value, slider
from unweave_gui.widgets.layouts import boxed, column, row

_WINDOWS = {length: f"{length} ms" if length else "Auto" for length in (None, 6, 12, 24, 48, 96, 192, 384)}
_DEEPEST, _SHALLOWEST = 110, 24  # decibels
_HEARD = {
    "mix": "Hear the recording as it is (M switches).",
    "sources": "Hear the lanes below (M switches).",
    "truth": "Hear the true sources in the lanes' place (T).",
}


class MixTrack(Pane):
    def __init__(self, document: Document, look: Look, tools: Sequence[QWidget], notes: Sequence[QWidget]) -> None:
        super().__init__(document.layout, look, "the mix")
        self._document = document
        self._suited = MixView.SPECTROGRAM
        view, layout, choices = document.view, document.layout, document.choices
        self.spectrogram = SpectrogramPlot(document, look)
        self.waveform = WaveformPlot(document, look)
        self.roll = PianoRoll(document, look)
        self.lens = Lens(document, look)
        self.stack = QStackedWidget()
        self.paths = PathPlot(document, look)
        self.plots: dict[MixView, TimePlot] = dict(
            zip(MixView, (self.spectrogram, self.waveform, self.roll, self.paths), strict=True)
        )
        for plot in self.plots.values():
            self.stack.addWidget(plot)
        self.lens.setParent(self.spectrogram)
        kinds = {kind: kind.value for kind in MixView}
        self.kind = chooser("Show the mix as", "Choose what this track shows (P).", kinds, layout.mix_view.set)
        self.heard = {
            name: explained(QRadioButton(name.title()), f"Hear the {name}", tip) for name, tip in _HEARD.items()
        }
        for name, choice in self.heard.items():
            choice.clicked.connect(lambda _=False, name=name: self._hear(name))
        tip = "A short window shows sharp moments, and a long one sharp pitches."
        self.length = chooser("Window length", tip, _WINDOWS, lambda length: self._shade(milliseconds=length))
        tip = "Space the frequencies by pitch, or evenly; scroll over the ticks to zoom."
        self.axis = chooser("Frequency axis", tip, {True: "Log", False: "Linear"}, view.use_log_axis)
        self.contrast = slider("Contrast", "Fade the quiet parts, or bring them out.", -_DEEPEST, -_SHALLOWEST, bool, 2)
        self.contrast.valueChanged.connect(lambda value: self._shade(depth=-value))
        self._shading = boxed(
            column(
                row(label("Window", "note"), (self.length, 1), self.axis),
                row(label("Contrast", "note"), (self.contrast, 1)),
                spacing=4,
            )
        )
        hint = label("Drag a note or its end; double-click to add one.", "note", wrap=True)
        self._notes = boxed(column(row(*((button, 1) for button in notes), spacing=2), hint, spacing=2))
        header = column(
            row(label("Mix", "heading"), (self.kind, 1), self.enlarge),
            row(*((tool, 1) for tool in tools), spacing=2),
            self._shading,
            self._notes,
            None,
            row(label("Hear", "heading"), *self.heard.values(), None, spacing=4),
            spacing=4,
        )
        self.header = Header(header)
        self.setLayout(row(self.header, (self.stack, 1), spacing=0))
        replaced = document.recording.replaced
        follow(self._refresh, layout.mix_view.changed, view.band.changed, view.shading.changed)
        follow(self._show_heard, replaced, choices.lanes_changed, document.result.changed)
        follow(self._place_lens, document.plot_data.lens.changed, replaced)
        document.result.changed.connect(self._follow_method)
        layout.plot_wanted.connect(self._show_named)

    def _hear(self, name: str) -> None:
        self._document.view.synthesized.set(None)
        self._document.choices.hear(name)

    def _shade(self, **changes: float) -> None:
        self._document.view.shading.set(replace(self._document.view.shading.value, **changes))

    def _refresh(self) -> None:
        view = self._document.view
        kind = self._document.layout.mix_view.value
        self.stack.setCurrentWidget(self.plots[kind])
        show_choice(self.kind, kind)
        self._shading.setVisible(kind is not MixView.PIANO_ROLL)
        self._notes.setVisible(kind is MixView.PIANO_ROLL)
        show_choice(self.length, view.shading.value.milliseconds)
        show_choice(self.axis, view.band.value.log)
        show_value(self.contrast, -round(view.shading.value.depth))

    def _show_heard(self) -> None:
        run = self._document.result.run
        self.heard[self._document.choices.state.heard].setChecked(True)
        self.heard["sources"].setEnabled(run is not None)
        self.heard["truth"].setVisible(bool(run and run.scores))

    def _follow_method(self) -> None:
        """Turn to the view that suits the sources, but leave the user's choice alone while that stays the same."""
        if run := self._document.result.run:
            suited = MixView.PIANO_ROLL if run.track else MixView.PATHS if run.moves else MixView.SPECTROGRAM
            if suited is not self._suited:
                self._document.layout.mix_view.set(suited)
            self._suited = suited

    def _show_named(self, name: str) -> None:
        for kind in (kind for kind in MixView if kind.value.lower() == (name or self._suited.value.lower())):
            self._document.layout.mix_view.set(kind)

    def _place_lens(self) -> None:
        """In the corner away from the pointer."""
        view = self._document.view
        if pointer := view.pointer.value:
            area = self.spectrogram.chart.area.toRect()
            side = min(area.height() - 8, 9 * self.fontMetrics().height())
            left = area.right() - side - 4 if 2 * pointer[0] < sum(view.span.value) else area.left() + 4
            self.lens.setGeometry(left, 4, side, side)
        self.lens.setVisible(self._document.plot_data.lens.value is not None)
