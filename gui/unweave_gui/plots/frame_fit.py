"""One frame's spectrum and waveform, with the modes that were fitted to it."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from unweave.views.modes import ModeView
from unweave.views.spectrogram import FrequencyAxis
from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.document.owners import mode_owners
from unweave_gui.document.view import Synthesized
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import Plot, Stroke, Table
from unweave_gui.drawing.ticks import hertz_ticks
from unweave_gui.plots.mode_plot import ModePlot
from unweave_gui.widgets.command import Command

_LOWEST_HERTZ = 25
_RANGE_DECIBELS = 80
_MOST_POINTS = 1500  # of a curve; about one a pixel
_MOST_WAVES = 6  # picked modes that are drawn one by one


def _frame_caption(plot: Plot) -> str:
    return "Grey: the frame. Blue: the sum of its modes" if plot.document.plot_data.frame_fit.value else ""


def _loop_the_frame(document: Document) -> list[Command]:
    def hear(start: float, end: float) -> None:
        document.view.set_loop((start, end))
        document.view.synthesized.set(Synthesized.MODEL)

    fit = document.plot_data.frame_fit.value
    return [Command("Loop this frame’s model", partial(hear, *fit.seconds[[0, -1]].tolist()))] if fit else []


class FrameSpectrum(ModePlot):
    heading = "One frame"

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Frame spectrum", "Each dot is a mode, on the peak that it fits.")
        self.redraw_on(document.plot_data.frame_fit.changed)

    def draw_frame(self) -> None:
        band = self._band()
        axes = Axis("Frequency (Hz)", hertz_ticks(band), grid=True), Axis("Level (dB)")
        self.set_frame((0, 1), (-_RANGE_DECIBELS, 8), *axes)
        if fit := self.document.plot_data.frame_fit.get():
            kept = np.unique(np.geomspace(1, len(fit.hertz) - 1, 2 * _MOST_POINTS).astype(int))
            pens = self.pen(translucent(self.theme.muted, 0.8)), self.pen(self.theme.accent)
            for levels, pen in zip(fit.decibels, pens, strict=True):
                peaks = np.maximum.reduceat(levels, kept)
                self.marks.line(band.heights(fit.hertz[kept]), peaks.clip(-2 * _RANGE_DECIBELS), pen)

    def places(self, modes: ModeView) -> tuple[FloatArray, FloatArray]:
        """The modes of other frames lie out of sight."""
        heights = np.full(len(modes.poles), -9.0 * _RANGE_DECIBELS)
        own = slice(len(modes.frames[0].poles))
        if fit := self.document.plot_data.frame_fit.value:
            heights[own] = np.interp(modes.hertz[own], fit.hertz, fit.decibels[1])
        return self._band().heights(np.maximum(modes.hertz, _LOWEST_HERTZ)), heights

    def offers(self, stroke: Stroke) -> list[Command]:
        return [*_loop_the_frame(self.document), *super().offers(stroke)]

    def caption(self) -> str:
        return _frame_caption(self)

    def table(self) -> Table:
        fit = self.document.plot_data.frame_fit.value
        return {"hertz": fit.hertz, "frame_db": fit.decibels[0], "model_db": fit.decibels[1]} if fit else {}

    def to_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        return self._band().heights(np.maximum(x, 1)), y

    def from_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        return self._band().hertz(x), y

    def _band(self) -> FrequencyAxis:
        return FrequencyAxis(_LOWEST_HERTZ, self.document.recording.rate / 2)


class FrameWaveform(Plot):
    heading = "One frame"

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Frame waveform", "Modes that you pick in the pole map are drawn over it.")
        self.redraw_on(document.plot_data.frame_fit.changed, document.picks.changed)

    def draw(self) -> None:
        if (fit := self.document.plot_data.frame_fit.get()) is None:
            self.say("")
            return
        top = 1.15 * abs(fit.samples).max() + 1e-9
        some = slice(None, None, 1 + len(fit.samples) // (2 * _MOST_POINTS))
        times = 1000 * (fit.seconds[some] - fit.seconds[0])
        pick = self.document.picks.value
        self.set_frame((0, times[-1]), (-top, top), Axis("Time in the frame (ms)"), Axis("Level"))
        picked = np.flatnonzero(pick.includes(fit.view)[: len(fit.modes)]) if pick else np.zeros(0, int)
        self.marks.line(times, fit.samples[some], self.pen(translucent(self.theme.muted, 0.7), 1))
        self.marks.line(
            times, fit.modes.sum(0)[some], self.pen(translucent(self.theme.accent, 0.3 if len(picked) else 1))
        )
        owners = mode_owners(self.document.result.run, fit.view)
        for mode in picked[np.argsort(-fit.view.decibels[picked])[:_MOST_WAVES]]:
            self.marks.line(times, fit.modes[mode, some], self.pen(self.theme.source(owners[mode])))

    def offers(self, stroke: Stroke) -> list[Command]:
        return [*_loop_the_frame(self.document), *super().offers(stroke)]

    def caption(self) -> str:
        return _frame_caption(self)

    def describe(self, x: float, y: float) -> str:
        return f"{x:z.2f} ms, {y:z.3f}"

    def table(self) -> Table:
        fit = self.document.plot_data.frame_fit.value
        return {"seconds": fit.seconds, "frame": fit.samples, "model": fit.modes.sum(0)} if fit else {}
