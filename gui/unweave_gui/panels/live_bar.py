"""The state of live mode, and its buttons. It stands where the method is otherwise chosen."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.common.wording import clock_text
from unweave_gui.playback.live import Live
from unweave_gui.sound.recorder import overflow_text
from unweave_gui.widgets.controls import explained, label
from unweave_gui.widgets.layouts import row
from unweave_gui.widgets.meters import Meters

_MOST_METERS = 2  # that fit in the row


class LiveBar(QWidget):
    def __init__(self, live: Live, look: Look, buttons: Sequence[QWidget]) -> None:
        super().__init__()
        self._live = live
        self.clock = explained(label(role="heading"), "Live", "How long the sound has been coming in.")
        self.meters = explained(Meters(look, slim=True), "Input level", "A light turns red once the input has clipped.")
        self.gaps = label(role="warning")
        self.setLayout(row(self.clock, self.meters, *buttons, self.gaps, spacing=6))
        follow(self._refresh, live.changed, live.ticked)

    def _refresh(self) -> None:
        if (session := self._live.session) is None:
            return
        metrics = self.clock.fontMetrics()
        state = "Recording" if session.is_microphone else "Playing"
        self.clock.setText(f"● {state}  {clock_text(session.seconds)}")
        self.clock.setFixedWidth(metrics.horizontalAdvance(f"● {state}  0{clock_text(session.seconds)}"))
        self.meters.setFixedWidth(5 * metrics.height())
        self.meters.show_levels(session.peaks[:_MOST_METERS], session.clipped[:_MOST_METERS])
        self.gaps.setVisible(session.overflows > 0)
        self.gaps.setText(f"Gaps: {session.overflows}")
        explained(self.gaps, "Gaps", overflow_text(session.overflows))
