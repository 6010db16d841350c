"""The sound card, the playhead and the loop."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from unweave import Progress, Recording
from unweave.views.listening import Sound
from unweave.workspace.playing import NORMAL
from unweave.workspace.state import Interval
from unweave_gui.common.program import Voice, stereo_routing
from unweave_gui.common.watched import Watched
from unweave_gui.document.document import Document
from unweave_gui.document.heard import monitor_routing
from unweave_gui.playback.feed import Feed
from unweave_gui.playback.following import Follower
from unweave_gui.sound import devices
from unweave_gui.sound.output import Output

QUIETEST, LOUDEST = -40, 12  # decibels


class Player(QObject):
    changed = Signal()  # playing, or trouble
    metered = Signal()

    def __init__(self, document: Document, device: str) -> None:
        super().__init__()
        self.position = 0.0  # seconds
        self.auditioned: Sound | None = None  # has the output, in place of the document
        self._other: Recording | None = None  # what that is, if it is no part of the open recording
        self.trouble = ""  # why there is no sound
        self.device = device  # its name; any other text means the default
        self.outputs: list[devices.Device] = []
        self.volume = Watched(0)  # decibels
        self.peaks, self.clipped = np.zeros(2), np.zeros(2, bool)
        self.feed = Feed(document)
        self._follower = Follower(document)
        self._recording, self._view = document.recording, document.view
        self._choices = document.choices
        self._output: Output | None = None  # the one in use
        self._opened: Output | None = None  # the same, as the device thread knows it
        self._device = document.pool.add_worker("sound")
        self._device.failed.connect(self._fail)
        self._clock = QTimer(self, interval=33)
        self._clock.timeout.connect(self._follow)
        document.recording.replaced.connect(self._start_over)
        document.layout.page.changed.connect(self.pause)
        self._view.sought.connect(self._seek)
        for signal in (self._view.loop.changed, self._view.repeating.changed):
            signal.connect(self._fit_loop)
        self.feed.changed.connect(lambda: self._tell(program=self.feed.program()))
        self._choices.stretch_changed.connect(self._set_stretch)
        self.volume.changed.connect(self._set_volume)
        self._device.submit(lambda _: devices.list_devices("output"), self._show_outputs)

    @property
    def playing(self) -> bool:
        return self._view.playing

    @property
    def gain(self) -> float:
        """The volume, as a factor."""
        return float(10 ** (self.volume.value / 20) * (self.volume.value > QUIETEST))

    @property
    def range(self) -> Interval:
        return (self._view.loop.value if self._view.repeating.value else None) or (0.0, self._recording.seconds)

    def toggle(self) -> None:
        self.pause() if self.playing or self.auditioned else self.play()

    def play(self) -> None:
        if self._recording.still is None or self.playing:
            return
        if self.position >= self._recording.seconds:
            self.rewind()
        self.auditioned = self._other = None
        self.forget_clipping()
        self._set_playing(True)
        self._start_output()

    def audition(self, sound: Sound) -> None:
        """Play a short sound once. The playhead follows it, and then goes back."""
        self.auditioned = sound
        self._other = None
        self._set_playing(False)
        self._start_output()

    def audition_other(self, recording: Recording) -> None:
        """Play a recording that is not the open one, once and as it is."""
        self.auditioned = Sound(recording.samples, 0.0)
        self._other = recording
        self._set_playing(False)
        self._start_output()

    def pause(self) -> None:
        self.auditioned = self._other = None
        self._tell(playing=False)
        self._set_playing(False)
        self._view.playhead.set(self.position)

    def rewind(self) -> None:
        self._seek(self.range[0])

    def forget_clipping(self) -> None:
        self.clipped = np.zeros(2, bool)
        self.metered.emit()

    def use_device(self, name: str) -> None:
        was_playing = self.playing
        self.pause()
        self.device, self._output = name, None
        if was_playing:
            self.play()

    def rescan(self, then: Callable[[], None]) -> None:
        def look_again(_: Progress) -> Iterator[Callable[[], None]]:
            with suppress(devices.SoundError):  # listing the devices says the same, on both pages
                devices.rescan()
            yield then
            yield partial(self._show_outputs, devices.list_devices("output"))

        self.pause()
        self._output = None
        self.outputs = []
        self._device.stream(look_again, lambda call: call())

    def close(self) -> None:
        self._clock.stop()
        self._device.close()
        if self._opened:
            self._opened.close()
        self._output = self._opened = None

    def _seek(self, seconds: float) -> None:
        self.position = seconds
        self._tell(position=self._frame(seconds), **self._bounds())
        self._follower.jump(seconds)

    def _start_output(self) -> None:
        rate = (self._other or self._recording).rate
        if self._output and self._output.rate == rate and self._output.alive:
            self._begin(self._output)
        else:
            self._output = None
            self._device.submit(lambda progress: self._reopen(rate, progress), self._begin)

    def _show_outputs(self, outputs: list[devices.Device]) -> None:
        self.outputs, self.trouble = outputs, ""
        self.changed.emit()

    def _reopen(self, rate: int, _: Progress) -> Output:
        if self._opened:
            self._opened.close()
            self._opened = None
        self._opened = Output(self.device, rate)
        return self._opened

    def _begin(self, output: Output) -> None:
        self._output, self.trouble = output, ""
        self._set_volume()
        self._set_stretch()
        if sound := self.auditioned:
            opened = None if self._other else self._recording.opened
            voice = Voice(
                sound.samples, 0, monitor_routing(opened) if opened else stereo_routing(sound.samples.shape[1])
            )
            output.deck.change(program=(voice,), playing=True, loop=False, position=0, start=0, end=len(sound.samples))
        else:
            cue = {"program": self.feed.program(), "position": self._frame(self.position), **self._bounds()}
            self._tell(playing=self.playing, **cue)
        self.changed.emit()

    def _set_volume(self) -> None:
        if self._output:
            self._output.deck.change(volume=self.gain)

    def _set_stretch(self) -> None:
        if self._output:
            self._output.deck.change(stretch=NORMAL if self._other else self._choices.state.stretch)

    def _bounds(self) -> dict[str, Any]:
        """After a click beyond the loop, playing goes on to the end of the recording."""
        start, end = self.range
        end = end if self.position < end else self._recording.seconds
        return {"start": self._frame(start), "end": self._frame(end), "loop": self._view.repeating.value}

    def _frame(self, seconds: float) -> int:
        return round(seconds * self._output.rate) if self._output else 0

    def _tell(self, **changes: Any) -> None:
        if self._output and not self.auditioned:
            self._output.deck.change(**changes)

    def _set_playing(self, playing: bool) -> None:
        if self.playing and not playing and not self.auditioned:
            self._follower.stop()
        self._view.playing = playing
        if playing or self.auditioned:
            self._clock.start()
        else:
            self._clock.stop()
            self.peaks = np.zeros(2)
            self.metered.emit()
        self.changed.emit()

    def _follow(self) -> None:
        if (output := self._output) is None:
            return
        deck = output.deck
        cue = output.deck.cue
        if peaks := [deck.peaks.popleft() for _ in range(len(deck.peaks))]:
            self.peaks = np.max(peaks, axis=0)
            self.clipped = self.clipped | (self.peaks > 1.0001)
            self.metered.emit()
        if not output.alive:
            self._fail(devices.SoundError("The output device stopped. Check its connection and press play again."))
        elif not deck.settled or cue is not deck.cue:
            return
        elif self.auditioned and not cue.playing:
            self.pause()
        elif sound := self.auditioned:
            self._view.playhead.set(self.position if self._other else sound.start + cue.position / output.rate)
        elif cue.playing:
            sent = cue.position / output.rate
            self.position = max(sent - output.latency * cue.stretch.speed, min(sent, self.position))
            self._follower.advance(self.position)
            if cue.end != self._bounds()["end"]:  # it has come round into the loop
                self._tell(**self._bounds())
        else:
            self.position = cue.position / output.rate
            self._set_playing(False)
            self._follower.jump(self.position)

    def _fail(self, error: Exception) -> None:
        self.trouble = f"No sound. {error}"
        self.auditioned = self._other = None
        self._set_playing(False)

    def _start_over(self) -> None:
        self.pause()
        self.forget_clipping()
        self.rewind()

    def _fit_loop(self) -> None:
        start, end = self.range
        self._tell(**self._bounds()) if start <= self.position < end else self.rewind()
