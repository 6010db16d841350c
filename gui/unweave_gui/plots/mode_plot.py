"""Plots that draw one dot per mode."""

from itertools import product

import numpy as np

from unweave.views.modes import ModeView
from unweave.views.picks import ModePick
from unweave.views.units import BoolArray, FloatArray, inside, note_name
from unweave_gui.common.theme import Look, translucent
from unweave_gui.common.wording import plural
from unweave_gui.document.document import Document
from unweave_gui.document.owners import mode_owners, mode_table
from unweave_gui.document.run import direction_text
from unweave_gui.drawing.layer import Layer
from unweave_gui.drawing.plot import DASHED, Plot, Stroke, Table

RANGE_DECIBELS = 70
_REACH_PIXELS = 12
_TRUSTED = 0.5  # the trust under which a mode is taken for noise
_FADED = 0.35  # the opacity of such a mode
_FADE_STEPS = 5  # of a live mode's opacity; pyqtgraph makes a symbol for each


class ModePlot(Plot):
    """A subclass gives `draw_frame` and `places`. Size is energy, colour is the source, and noise is faint."""

    runs_live = True

    def __init__(self, document: Document, look: Look, name: str, purpose: str) -> None:
        super().__init__(document, look, name, f"{purpose} Click a dot, or draw around several, to hear them.")
        self.shown: ModeView | None = None
        self.follow_data(document.plot_data.modes.changed)
        self.redraw_on(document.result.changed)
        self.redraw_on_picks()

    def draw_frame(self) -> None:
        raise NotImplementedError

    def draw_labels(self) -> None:
        """What goes on top of the dots."""

    def places(self, modes: ModeView) -> tuple[FloatArray, FloatArray]:
        raise NotImplementedError

    def draw(self) -> None:
        self.draw_frame()
        self.shown = modes = self.document.plot_data.modes.value
        if self.document.recording.is_running:
            self.draw_labels()
            return
        if modes is None:
            return
        x, y = self.places(modes)
        numbers = mode_owners(self.document.result.run, modes)
        sizes = _diameters(modes)
        pick = self.document.picks.value
        lit = pick.includes(modes) if pick else np.zeros(len(x), bool)
        for these, opacity in ((~lit, 0.2 if lit.any() else 0.85), (lit, 1.0)):
            if these is lit:
                self.marks.dots(
                    x[lit], y[lit], sizes[lit] + (2 if lit.sum() > 5 else 5), translucent(self.theme.text, 1)
                )
            for is_trusted, number in product((False, True), np.unique(numbers[these])):
                own = these & (numbers == number) & ((modes.trust > _TRUSTED) == is_trusted)
                colour = translucent(self.theme.source(number), opacity * (1 if is_trusted or these is lit else _FADED))
                self.marks.dots(x[own], y[own], sizes[own] * (1 if is_trusted else 0.75) + 0.5, colour)
        self.draw_labels()

    def draw_moving(self, marks: Layer) -> None:
        """The oldest first. What only fits noise is shown in the newest frame alone."""
        self.shown = modes = self.document.plot_data.modes.value
        if modes is None or (freshness := modes.freshness) is None:
            return
        x, y = self.places(modes)
        numbers = mode_owners(self.document.result.run, modes)
        is_trusted = modes.trust > _TRUSTED
        is_newest = freshness >= 1
        steps = np.where(is_trusted, np.ceil(freshness * (_FADE_STEPS - 1)) + is_newest, is_newest)
        sizes = _diameters(modes) * (0.6 + 0.4 * steps / _FADE_STEPS) + 0.5
        for step, number in sorted({*zip(steps.tolist(), numbers.tolist(), strict=True)}):
            if step:
                own = (steps == step) & (numbers == number)
                marks.dots(x[own], y[own], sizes[own], translucent(self.theme.source(number), step / _FADE_STEPS))

    def clicked(self, stroke: Stroke) -> None:
        if self.shown:
            self._pick(np.arange(len(self.shown.poles)) == self.mode_at(*stroke.points[0]), stroke)

    def dragged(self, stroke: Stroke) -> None:
        lasso = np.array([*stroke.points, stroke.points[0]])
        self.sketch.line(lasso[:, 0], lasso[:, 1], self.pen(self.theme.text, 1, DASHED))
        if stroke.done and self.shown:
            self._pick(inside(lasso, *self.places(self.shown)), stroke)

    def _pick(self, chosen: BoolArray, stroke: Stroke) -> None:
        """Ctrl adds to what is picked."""
        if self.shown and stroke.control and (pick := self.document.picks.value):
            chosen = chosen | pick.includes(self.shown)
        self.document.picks.point_at(ModePick(self.shown, chosen) if self.shown and chosen.any() else None)

    def table(self) -> Table:
        return mode_table(self.document.result.run, self.shown) if self.shown else {}

    def mode_at(self, x: float, y: float) -> int | None:
        if (
            self.shown is None
            or (self.needs_directions and self.document.recording.channels < 2)
            or not len(self.shown.poles)
        ):
            return None
        across, up = self.places(self.shown)
        pixels = self.pixels_apart(across - x, up - y)
        return int(pixels.argmin()) if pixels.min() < _REACH_PIXELS else None

    def describe(self, x: float, y: float) -> str:
        modes = self.shown
        k = self.mode_at(x, y)
        if modes is None or k is None:
            return ""
        name = f" ({note_name(modes.hertz[k])})" if modes.hertz[k] > 16 else ""
        doubt = "" if modes.trust[k] > _TRUSTED else "; may only fit noise"
        level = f"{modes.decibels[k]:z.0f} dB, {direction_text(modes.directions[k])}"
        return f"{modes.hertz[k]:.1f} Hz{name}, {modes.decay(k)}, {level}{doubt}"

    def caption(self) -> str:
        if self.document.recording.is_running:
            return "The modes of the last seconds; older ones fade"
        if (modes := self.shown) is None:
            return ""
        length = modes.sizes.frame / modes.rate
        # L counts pairs of poles. Two real poles, which do not oscillate, may take the place of one mode.
        real = int(np.count_nonzero(modes.poles.imag == 0))
        found = plural(len(modes.poles) - real, "mode")
        if len(modes.frames) > 1:
            return f"{found} in {len(modes.frames)} frames; faint ones fit noise"
        if real:
            found += f" and {plural(real, 'real pole')}"
        found = found if len(modes.poles) else "Silence"
        view = self.document.view
        hint = "" if view.playing or view.cursor.value is None else "; Esc shows all"
        return f"{found} in {1000 * length:.0f} ms at {modes.starts[0] + length / 2:.2f} s{hint}"


def _diameters(modes: ModeView) -> FloatArray:
    return 3 + 8 * loudness(modes) ** 2


def loudness(modes: ModeView) -> FloatArray:
    """0 for the faintest modes, 1 for the strongest."""
    return np.clip(1 + modes.decibels / RANGE_DECIBELS, 0, 1)
