"""One open output stream, fed by a deck."""

from collections.abc import Callable
from typing import Any

from unweave.views.units import FloatArray
from unweave_gui.sound import devices
from unweave_gui.sound.deck import Cue, Deck


class Output:
    """Making and closing one may block. `steer` is called in the callback, with the seconds that are asked for."""

    def __init__(self, device: str, rate: int, steer: Callable[[Deck, float], None] = lambda *_: None) -> None:
        self.rate = rate
        self._steer = steer
        self._stream = devices.open_output(device, rate, self._fill)
        self._device_rate = round(self._stream.samplerate)
        self.deck = Deck(rate, self._device_rate, Cue())
        self.latency = float(self._stream.latency)
        devices.start(self._stream)

    @property
    def alive(self) -> bool:
        return bool(self._stream.active)

    def close(self) -> None:
        devices.close(self._stream)

    def _fill(self, out: FloatArray, frames: int, *_: Any) -> None:
        self._steer(self.deck, frames / self._device_rate)
        block = self.deck.render(frames)
        out[:] = block if out.shape[1] == 2 else block.mean(1, keepdims=True)
