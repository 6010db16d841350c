"""Live separation, from the input to the output.

    input -> take on disk
          -> ring of the mix -> Stream -> rings of the sources -> jitter buffer -> output

Each arrow after the input is another thread, and none waits for the one before it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from unweave import Recording
from unweave.views.units import BoolArray, FloatArray
from unweave_gui.sound.capture import Capture, Input
from unweave_gui.sound.looper import Looper
from unweave_gui.sound.monitor import Monitor
from unweave_gui.sound.separator import HISTORY_SECONDS, LiveSeparator

if TYPE_CHECKING:
    from unweave import StreamSources


@dataclass(frozen=True, eq=False)
class Recent:
    """Sound that has been separated, read-only. The residual is the mix less the sources."""

    end: float  # seconds since the start
    rate: int
    mix: FloatArray  # (frames, channels)
    sources: FloatArray  # (count, frames, channels)


class LiveSession:
    """Separates a microphone, or a recording that is fed at its own pace, over and over.

    Making and stopping one may block. All else is quick, and safe from any thread. `output` is a device's name.
    """

    def __init__(self, source: Input | Recording, *, sources: int | None = None, output: str = "") -> None:
        self.rate = source.rate
        self.channels = source.channels
        self.is_microphone = isinstance(source, Input)
        self._separator = LiveSeparator(self.rate, self.channels, sources)
        tap = self._separator.receive
        try:
            self._input = Capture(source, keep=True, tap=tap) if isinstance(source, Input) else Looper(source, tap)
        except BaseException:
            self._separator.stop()
            raise
        self._monitor = Monitor(self._separator, output, can_howl=self.is_microphone)

    @property
    def seconds(self) -> float:
        """Separated so far."""
        return self._separator.frames / self.rate

    @property
    def found(self) -> "StreamSources":
        return self._separator.stream.found

    @property
    def peaks(self) -> FloatArray:
        return self._input.peaks

    @property
    def clipped(self) -> BoolArray:
        return self._input.clipped

    @property
    def overflows(self) -> int:
        return self._input.overflows

    @property
    def failure(self) -> str:
        """Why it broke off, with the remedy. It is then to be stopped."""
        return self._input.failure or self._separator.failure

    @property
    def listening_failure(self) -> str:
        """Why listening switched itself off, until the next `listen`."""
        return self._monitor.failure

    @property
    def is_listening(self) -> bool:
        return self._monitor.gains is not None

    @property
    def is_behind(self) -> bool:
        """The sound is short of time, so the plots should give way."""
        return self._separator.is_behind or self._monitor.is_late

    def recent(self, seconds: float) -> Recent:
        """A copy of the last seconds, up to `HISTORY_SECONDS`."""
        end = self._separator.frames
        span = slice(max(end - round(min(seconds, HISTORY_SECONDS) * self.rate), 0), end)
        mix = self._separator.mix[span]
        rings = self._separator.sources
        sources = np.empty((len(rings), *mix.shape), np.float32)
        for source, ring in zip(sources, rings, strict=True):
            source[:] = ring[span]
        mix.flags.writeable = sources.flags.writeable = False
        return Recent(end / self.rate, self.rate, mix, sources)

    def set_sources(self, count: int | None) -> None:
        self._separator.stream.sources = count

    def listen(self, gains: Mapping[int, float] | None) -> None:
        """None is off. Keys are source indices; -1 is the residual, and -2 stands for the sources without a key."""
        self._monitor.listen(gains)

    def stop(self) -> Path | None:
        """The unfinished take, if there is audio in it. A recording leaves none."""
        self._monitor.stop()
        take = self._input.stop()
        self._separator.stop()
        return take
