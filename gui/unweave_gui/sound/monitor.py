"""Listening to a live separation. A thread opens and closes the output, and watches for a howl or a lost device."""

import threading
import time
from collections.abc import Mapping

from unweave import UnweaveError
from unweave.views.howl import HowlDetector
from unweave_gui.sound.deck import Deck
from unweave_gui.sound.devices import SoundError
from unweave_gui.sound.live_mix import LiveMix
from unweave_gui.sound.output import Output
from unweave_gui.sound.separator import LiveSeparator

HOWL = (
    "Listening was switched off, because the loudspeaker began to howl. "
    "Use headphones, or turn the loudspeaker down, then listen again."
)
OUTPUT_GONE = (
    "Listening was switched off, because the output stopped taking sound. Connect it again, or choose another."
)
_ROUND_SECONDS = 0.04  # between checks; less than the output is behind the input, so that a duck is never late
_PATIENCE_SECONDS = 3.0  # with an output that asks for nothing
_FADE_OUT_SECONDS = 0.06  # until the callback has made the fade: two blocks, and a little


class Monitor:
    """`stop` may block. All else is quick, and safe from any thread."""

    def __init__(self, separator: LiveSeparator, device: str, *, can_howl: bool) -> None:
        self.gains: Mapping[int, float] | None = None
        self.failure = ""
        self._separator = separator
        self._device = device
        self._can_howl = can_howl
        self._mix = LiveMix(separator)
        self._detector = HowlDetector(separator.rate)
        self._asked_at = 0.0  # when the output last asked for sound
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve_until_stopped, name="unweave monitor", daemon=True)
        self._thread.start()

    @property
    def is_late(self) -> bool:
        """The mix is heard in place of the lanes."""
        return self.gains is not None and self._mix.is_late

    def listen(self, gains: Mapping[int, float] | None) -> None:
        self.failure = ""
        self.gains = None if gains is None else dict(gains)

    def stop(self) -> None:
        self.gains = None
        self._stopping.set()
        self._thread.join()

    def _serve_until_stopped(self) -> None:
        while not self._stopping.wait(_ROUND_SECONDS):
            if self.gains is not None:
                try:
                    self._play()
                except UnweaveError as error:
                    self._switch_off(str(error))
                except Exception as error:  # PortAudio's own, from a device that has gone
                    self._switch_off(f"Listening broke off ({error!r}). Check the output, then listen again.")

    def _play(self) -> None:
        """Until listening is off."""
        separator = self._separator
        self._mix = LiveMix(separator)
        self._detector = detector = HowlDetector(separator.rate, start=len(separator.mix))
        output = Output(self._device, separator.rate, self._steer)
        self._asked_at = time.perf_counter()
        try:
            while not self._stopping.wait(_ROUND_SECONDS) and self.gains is not None:
                if not output.alive or time.perf_counter() - self._asked_at > _PATIENCE_SECONDS:
                    raise SoundError(OUTPUT_GONE)
                if self._can_howl and detector.hear(separator.mix[detector.frames : len(separator.mix)]):
                    self._switch_off(HOWL)
            time.sleep(_FADE_OUT_SECONDS + output.latency)
        finally:
            output.close()

    def _switch_off(self, reason: str) -> None:
        self.failure = reason
        self.gains = None

    def _steer(self, deck: Deck, seconds: float) -> None:
        self._asked_at = time.perf_counter()
        self._mix.gains = self.gains or {}
        self._mix.steer(deck, seconds)
        if (volume := self._detector.gain_at(self._mix.buffer.needed.start)) != deck.cue.volume:
            deck.change(volume=volume)
