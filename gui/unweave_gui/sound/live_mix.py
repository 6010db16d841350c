"""What is heard of a live separation: the chosen lanes or, where the filter is late, the mix in their place."""

from collections.abc import Mapping
from typing import cast

from unweave.views.units import FloatArray
from unweave_gui.common.program import Program, Voice, stereo_routing
from unweave_gui.sound.deck import Deck
from unweave_gui.sound.jitter import JitterBuffer
from unweave_gui.sound.separator import LiveSeparator

_RESIDUAL = -1
_OTHER_SOURCES = -2
_RECOVERY_SECONDS = 0.25  # on time for this long, the lanes come back; sooner would flutter


class LiveMix:
    """Steers one deck from the output's callback. `gains` may be replaced from any thread."""

    def __init__(self, separator: LiveSeparator) -> None:
        self.gains: Mapping[int, float] = {}
        self.buffer = JitterBuffer(separator.rate, separator.stream.delay)
        self.is_late = False
        self._separator = separator
        self._late_until = 0  # frame
        self._weights: list[float] = []

    def steer(self, deck: Deck, seconds: float) -> None:
        self.buffer.steer(deck, seconds, len(self._separator.mix))
        self._check_filter(deck.cue.playing)
        if (weights := self._wanted_weights()) != self._weights:
            self._weights = weights
            deck.change(program=self._program())

    def _check_filter(self, is_playing: bool) -> None:
        needed = self.buffer.needed
        separated = self._separator.separated
        if is_playing and not (separated.start <= needed.start and needed.stop <= separated.stop):
            if not self.is_late:
                self.buffer.widen()
            self._late_until = needed.stop + round(_RECOVERY_SECONDS * self._separator.rate)
        self.is_late = needed.start < self._late_until

    def _wanted_weights(self) -> list[float]:
        """Of the mix, and then of each source: the residual is the mix less the sources."""
        gains = self.gains
        residual = gains.get(_RESIDUAL, 0.0)
        sources = [gains.get(k, gains.get(_OTHER_SOURCES, 0.0)) for k in range(len(self._separator.sources))]
        weights = [max([residual, *sources])] if self.is_late else [residual, *(gain - residual for gain in sources)]
        return [weight / max(self._separator.peak, 1) for weight in weights]

    def _program(self) -> Program:
        routing = stereo_routing(self._separator.channels)
        rings = (self._separator.mix, *self._separator.sources)
        # A voice only slices its samples and takes their length, which a ring allows.
        pairs = zip(rings, self._weights, strict=False)
        return tuple(Voice(cast(FloatArray, ring), 0, weight * routing) for ring, weight in pairs if weight)
