"""The intrinsic mode functions of one frame, which EMD uses in place of poles."""

import numpy as np

from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import Plot, Table

_MOST_SHOWN = 8


class IntrinsicModes(Plot):
    heading = "EMD"

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Sifting peels oscillations off the first channel, from the fastest down; each row has its own scale."
        super().__init__(document, look, "Intrinsic modes", purpose)
        self.redraw_on(document.plot_data.intrinsic_modes.changed, document.result.changed)

    def draw(self) -> None:
        found = self.document.plot_data.intrinsic_modes.get()
        run = self.document.result.run
        count = min(len(found.signals), _MOST_SHOWN) if found else 0
        if found is None or not count:
            self.say("")
            return
        times = 1000 * np.arange(found.signals.shape[1]) / found.rate
        rows = Axis("Function", lambda low, high, _: {-k: str(k + 1) for k in range(count) if low <= -k <= high})
        self.set_frame((0, times[-1]), (0.4 - count, 0.6), Axis("Time (ms)"), rows)
        for k, signal in enumerate(found.signals[:count]):
            number = run.numbers[abs(run.directions @ found.directions[k]).argmax()] if run and run.is_panned else 0
            self.marks.line(
                times, 0.48 * signal / max(abs(signal).max(), 1e-30) - k, self.pen(self.theme.source(number))
            )

    def table(self) -> Table:
        if (found := self.document.plot_data.intrinsic_modes.value) is None:
            return {}
        seconds = found.start + np.arange(found.signals.shape[1]) / found.rate
        return {"seconds": seconds, **{f"function_{k}": signal for k, signal in enumerate(found.signals, 1)}}

    def caption(self) -> str:
        found = self.document.plot_data.intrinsic_modes.value
        return f"{len(found.signals)} functions of channel 1 at {found.start:.2f} s" if found else ""

    def describe(self, x: float, y: float) -> str:
        found = self.document.plot_data.intrinsic_modes.value
        k = round(-y)
        if found is None or not 0 <= k < len(found.signals):
            return ""
        return f"Function {k + 1}: about {found.hertz[k]:.0f} Hz, {found.shares[k]:.0%} of the energy"
