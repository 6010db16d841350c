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
        follow(self._refresh, live.changed, look.changed)
        live.ticked.connect(self._show_levels)

    def _refresh(self) -> None:
        metrics = self.clock.fontMetrics()
        self.clock.setMinimumWidth(metrics.horizontalAdvance(self._clock_text(0)) + metrics.height())
        self.meters.setFixedWidth(4 * metrics.height())
        self._show_levels()

    def _clock_text(self, seconds: float) -> str:
        session = self._live.session
        return f"● {'Recording' if session and session.is_microphone else 'Playing'}  {clock_text(seconds)}"

    def _show_levels(self) -> None:
        if (session := self._live.session) is None:
            return
        self.clock.setText(self._clock_text(session.seconds))
        self.meters.show_levels(session.peaks[:_MOST_METERS], session.clipped[:_MOST_METERS])
        self.gaps.setVisible(session.overflows > 0)
        if session.overflows:
            self.gaps.setText(f"Gaps: {session.overflows}")
            explained(self.gaps, "Gaps", overflow_text(session.overflows))
