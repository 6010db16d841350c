"""Cuts what is picked out of the recording, or out of its lane, and plays it."""

from functools import partial

from unweave import Progress, Recording
from unweave.views.listening import LONGEST_SECONDS, Sound, pick_sound
from unweave.views.picks import NotePick, PatchPick, Pick
from unweave.workspace.state import Interval
from unweave_gui.document.document import Document
from unweave_gui.document.opened import Opened
from unweave_gui.document.picks import listening_range
from unweave_gui.document.run import Run
from unweave_gui.playback.player import Player


class Listener:
    def __init__(self, document: Document, player: Player) -> None:
        self._document = document
        self._player = player
        self._worker = document.pool.add_worker("listener")
        self._worker.failed.connect(document.messages.fail)
        self._worker.busy_changed.connect(lambda busy: None if busy else document.picks.awaits_sound.set(False))
        document.picks.sound_wanted.connect(self._play)
        document.recording.replaced.connect(self._worker.cancel)

    def _play(self, pick: Pick | None, rest: bool) -> None:
        document = self._document
        if pick and (opened := document.recording.opened):
            task = partial(_sound, opened, document.result.run, pick, listening_range(document.view), rest)
            self._worker.submit(task, lambda sound: self._player.audition(sound))
            return
        self._worker.cancel()  # its sound may still be on the way
        if self._player.auditioned:
            self._player.pause()


def _sound(opened: Opened, run: Run | None, pick: Pick, around: Interval, rest: bool, _: Progress) -> Sound:
    if isinstance(pick, PatchPick) and run and pick.lane in run.lanes:
        lane = _of_lane(run, pick.lane, pick.start, pick.end)
        return pick_sound(Recording(lane.samples, run.stems.rate), pick, around, rest=rest, origin=lane.start)
    if isinstance(pick, NotePick) and run and run.track and pick.note in run.track.notes and not rest:
        start, end = pick.origin + pick.note.start, pick.origin + pick.note.end
        if (piece := run.stems.pieces[run.stems.index_at(start)]) and piece.is_there:
            return _of_lane(run, run.numbers[pick.note.voice], start, end)
    return pick_sound(opened.recording, pick, around, rest=rest)


def _of_lane(run: Run, number: int, start: float, end: float) -> Sound:
    first = round(start * run.stems.rate)
    rate = run.stems.rate
    frames = max(round(min(end - start, LONGEST_SECONDS) * rate), 64)
    return Sound(run.stems.read(first, first + frames)[run.lanes.index(number)], start)
