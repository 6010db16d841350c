"""Going to the recorder and back, and what becomes of a take."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from unweave import Progress, RecordingError, load
from unweave.views.signal_trouble import signal_trouble
from unweave.workspace.storage import Watcher, finish_take
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.document.opened import Opened, open_file
from unweave_gui.playback.live import Live
from unweave_gui.playback.player import Player
from unweave_gui.sound.recorder import Recorder, overflow_text
from unweave_gui.sound.takes import unfinished_takes
from unweave_gui.widgets.command import Command


class RecordingCommands:
    def __init__(self, document: Document, player: Player, recorder: Recorder, live: Live) -> None:
        self._live = live
        self._finisher = document.pool.add_worker("takes")
        self._finisher.failed.connect(document.messages.fail)
        live.ended.connect(self._live_ended)
        self._document, self._player, self._recorder = document, player, recorder
        recorder.failed.connect(document.messages.fail)
        recorder.ended.connect(self._take_ended)
        recorder.changed.connect(self._hold_page)
        document.layout.page.changed.connect(self._follow_page)
        show = partial(document.layout.turn_to, Page.RECORDER)
        self.record = Command("Re&cord…", show, ("Ctrl+Shift+R",), "Record from microphones")
        self.rescan = Command("Rescan &devices", self._rescan)

    def offer_unfinished(self) -> bool:
        if takes := unfinished_takes():
            text = f"A take was cut off before it was finished. What was captured is kept in {takes[0]}."
            self._document.messages.say(text, "warning", ("Open it", partial(self._open, takes[0], 0)))
        return bool(takes)

    def _hold_page(self) -> None:
        self._document.layout.page_is_held = self._recorder.recording

    def _follow_page(self) -> None:
        if self._document.layout.page.value is not Page.RECORDER:
            self._recorder.stop()
        elif not self._recorder.inputs:
            self._recorder.find_inputs()

    def _rescan(self) -> None:
        if self._live.session or self._live.busy:
            self._document.messages.say("Stop Live before rescanning the devices.")
        elif self._recorder.capture or self._recorder.busy:
            self._document.messages.say("Stop the microphone before rescanning the devices.")
        else:
            self._document.messages.move_on()
            wanted = self._recorder.inputs or self._document.layout.page.value is Page.RECORDER
            self._player.rescan(then=self._recorder.find_inputs if wanted else lambda: None)

    def _take_ended(self, path: Path, failure: str, overflows: int) -> None:
        if failure:
            text = f"{failure} What was captured is kept in {path}."
            self._document.messages.say(text, "error", ("Open it", partial(self._open, path, overflows)))
        else:
            self._open(path, overflows)

    def _live_ended(self, path: Path, failure: str, overflows: int, keep: bool) -> None:
        def offer(finished: Path) -> None:
            opening = partial(self._document.transfers.open, partial(open_file, finished))
            text = f"The take is saved as {finished}. {overflow_text(overflows)}".strip()
            self._document.messages.say(text, "note", ("Open it", opening))

        if failure or keep:
            self._take_ended(path, failure, overflows)
        else:
            self._finisher.submit(lambda _: finish_take(path), offer)

    def _open(self, path: Path, overflows: int) -> None:
        self._document.transfers.open(partial(_open_take, path, overflows))


def _open_take(path: Path, overflows: int, progress: Progress, watcher: Watcher) -> Opened:
    path = finish_take(path)
    try:
        opened = open_file(path, progress, watcher)
    except RecordingError as error:
        raise RecordingError(f"{signal_trouble(load(path).samples) or error} The take is kept in {path}.") from error
    notes = [f"The take is saved as {path}.", signal_trouble(opened.recording.samples), overflow_text(overflows)]
    return replace(opened, note=" ".join(filter(None, notes)))
