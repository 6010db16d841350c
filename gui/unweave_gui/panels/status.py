"""The status line: what is being done or came out, and what is picked or pointed at."""

from collections.abc import Sequence
from statistics import fmean

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from unweave.workspace.controls import CONTENTS
from unweave.workspace.lab import mean_sdr
from unweave.workspace.running import grade
from unweave_gui.common.watched import follow
from unweave_gui.common.wording import clock_text, plural, worded
from unweave_gui.document.document import Document
from unweave_gui.playback.player import Player
from unweave_gui.widgets.controls import Line, explained, small_button
from unweave_gui.widgets.layouts import row


class StatusLine(QWidget):
    def __init__(
        self, document: Document, player: Player, bars: Sequence[QWidget], again: QWidget, why: QWidget
    ) -> None:
        super().__init__()
        self._document, self._player, self.again, self.why = document, player, again, why
        self.activity, self.caveat, self.sound = Line(), Line(role="warning"), Line(role="warning")
        self.reading = Line(role="note")
        self._was_doing = ""
        for spare in (self.reading, self.sound):  # they have the room that the others leave
            spare.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.sound.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.bar.setFixedWidth(100)
        self.bar.setAccessibleName("Progress")
        self.cancel = small_button("Cancel", "Stop this work (Esc).", document.cancel, role="small")
        self.runner_up = small_button("Runner-up", "The count was a close call: try the other.", self._recount, "link")
        self.other_content = small_button("Other content", "It was a close call: try the other.", self._retake, "link")
        parts = (
            self.bar,
            self.cancel,
            again,
            self.activity,
            self.caveat,
            self.other_content,
            self.runner_up,
            why,
            (self.reading, 1),
            (self.sound, 1),
        )
        self.setLayout(row(*parts, *bars, spacing=10))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        transfers = document.transfers
        result = document.result
        reading = document.messages.reading
        for worker in (transfers.reader, transfers.writer, *document.separator.workers):
            worker.progressed.connect(self._show_progress)
            worker.busy_changed.connect(self._refresh)
        follow(self._show_reading, reading.changed)
        changes = result.changed, result.listed, document.picks.changed, player.changed
        follow(self._refresh, document.separator.activity_changed, document.recording.replaced, *changes)

    def _show_progress(self, fraction: float, stage: str) -> None:
        if self.sender() is self._document.foremost():
            self.bar.setValue(round(1000 * fraction))
            self.activity.setText(f"{self._doing(stage)}… {fraction:.0%}")

    def _doing(self, stage: str = "") -> str:
        """An export produces the sources anew, so its own stages would say "Separating"."""
        return "Exporting" if self._document.transfers.writer.busy else stage or "Working"

    def _show_reading(self) -> None:
        self.reading.setText(reading := worded(self._document.messages.reading.value))
        self.reading.setVisible(bool(reading))
        self.sound.setVisible(not reading)

    def _refresh(self) -> None:
        document = self._document
        run = self._document.result.run
        self.activity.setMinimumHeight(self.fontMetrics().height() + 8)  # so that buttons come and go in place
        working = document.separator.busy or document.foremost() is not None
        unfinished = document.separator.unfinished
        if (doing := self._doing() if working else "") != self._was_doing:
            self._was_doing = doing
            self.bar.setValue(0)
            self.activity.setText(f"{doing}…")
        self.bar.setVisible(working)
        self.cancel.setVisible(working)
        self.again.setVisible(unfinished and not working)
        self.why.setVisible(run is not None and not (working or unfinished or run.is_live or document.picks.value))
        other = run.trust.runner_up if run and run.trust else None
        self.runner_up.setVisible(bool(other) and self.why.isVisibleTo(self))
        self.runner_up.setText(f"Or are there {other}?" if other != 1 else "Or is there one?")
        content = run.plan.second_content if run and run.plan.reason else None
        self.other_content.setVisible(bool(content) and self.why.isVisibleTo(self))
        self.other_content.setText(f"Or is it {CONTENTS[content]}?" if content else "Other content")
        if not working:
            self.activity.setText("Stopped." if unfinished else self._outcome())
        self.caveat.setText(self._caveat())
        self.sound.setText(trouble := self._player.trouble)
        explained(self.sound, "Sound", trouble)

    def _recount(self) -> None:
        if (run := self._document.result.run) and run.trust:
            self._document.choices.try_instead({"sources": run.trust.runner_up})

    def _retake(self) -> None:
        if (run := self._document.result.run) and (content := run.plan.second_content):
            self._document.choices.take_for(content)

    def _caveat(self) -> str:
        if self._document.result.out_of_date:
            return "Out of date: the lanes come from the earlier settings."
        return (
            "Preview: rougher than the finished result."
            if (run := self._document.result.run) and run.is_preview
            else ""
        )

    def _live_outcome(self) -> str:
        recording = self._document.recording
        run = self._document.result.run
        if not recording.is_running:
            return (
                "Frozen: pick and play as in any recording. The sound goes on meanwhile; Freeze again goes back to it."
            )
        if run:
            return f"{plural(run.plan.count, 'source')} so far"
        return (
            "A lane appears for each source that is found." if recording.channels > 1 else "One channel has no lanes."
        )

    def _outcome(self) -> str:
        result = self._document.result
        truth = self._document.recording.truth
        if self._document.recording.liveness:
            return self._live_outcome()
        if (run := result.run) is None:
            return "Open a recording to begin."
        part = " from {} to {} only".format(*map(clock_text, run.interval)) if run.interval else ""
        pinned = f"Run {letters}: " if result.record and (letters := result.runs.letters(result.record.serial)) else ""
        outcome = f"{pinned}{plural(run.plan.count, 'source')}{part}"
        if not (truth and (scores := run.scores.values())):
            return f"{outcome}, probably {_grades(run.trust.sdrs)}" if run.trust else outcome
        true_count, channels = truth.directions.shape
        missed = f", {true_count - len(scores)} of {true_count} missed" if len(scores) < true_count else ""
        angle = f", angle error {fmean(score.degrees for score in scores):.2f}°" if channels > 1 else ""
        return f"{outcome}, mean SDR {mean_sdr(scores, true_count):z.1f} dB{angle}{missed}"


def _grades(sdrs: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys((grade(min(sdrs)), grade(max(sdrs)))))
