"""One strike as the window shows it, with the user's changes, and its sounds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.values.recording import Recording
from unweave.core.values.strikes import Mode, Ringing, Strike

_SHORTEST_SECONDS = 0.3  # of a synthesized strike
_FADE_SECONDS = 0.05  # at its end, for a mode that is cut short
_LEAD_SECONDS = 0.02  # by which the cursor may lie before the onset that it means


@dataclass(frozen=True)
class Retuning:
    """Factors on a mode's frequency and decay time. As factors they fit that mode in every strike."""

    hertz: float = 1.0
    t60: float = 1.0


@dataclass(frozen=True, eq=False)
class StrikeView:
    ringing: Ringing
    strike: Strike
    origin: float = 0.0  # the time that the onsets count from
    retunings: Mapping[int, Retuning] = field(default_factory=dict)  # by the modes' numbers

    @property
    def onset(self) -> float:
        return self.origin + self.strike.onset

    @property
    def end(self) -> float:
        return self.origin + self.strike.end

    @cached_property
    def measured(self) -> Mapping[int, Mode]:
        """By number."""
        return {mode.number: mode for mode in self.strike.modes}

    @cached_property
    def modes(self) -> tuple[Mode, ...]:
        """As retuned, with the ratios and beats that follow from that."""
        if not self.retunings:
            return self.strike.modes
        tuned = []
        for mode in self.strike.modes:
            by = self.retunings.get(mode.number, Retuning())
            tuned.append(replace(mode, hertz=mode.hertz * by.hertz, t60=mode.t60 * by.t60))
        lowest = min(mode.hertz for mode in tuned)
        hertz = {mode.number: mode.hertz for mode in tuned}
        beats = {number: abs(hertz[number] - hertz[twin]) for number, twin in self._twins().items()}
        return tuple(replace(mode, ratio=mode.hertz / lowest, beat=beats.get(mode.number)) for mode in tuned)

    @cached_property
    def others(self) -> tuple[Mode, ...]:
        """The same modes in the other strikes."""
        strikes = (strike for strike in self.ringing.strikes if strike is not self.strike)
        return tuple(mode for strike in strikes for mode in strike.modes if mode.number in self.measured)

    def sound(self, numbers: Collection[int], longest: float) -> FloatArray:
        """(frames, channels): these modes as retuned, until they have lost 60 dB or `longest` seconds are over."""
        modes = [mode for mode in self.modes if mode.number in numbers]
        seconds = min(max([_SHORTEST_SECONDS, *(mode.t60 for mode in modes)]), longest)
        samples = self.ringing.sound(modes, seconds)
        fade = np.minimum(np.arange(len(samples))[::-1] / (_FADE_SECONDS * self.ringing.rate), 1)
        return samples * fade[:, None].astype(np.float32)

    def left_out(self, recording: Recording, numbers: Collection[int], longest: float) -> FloatArray:
        """(frames, channels): the recorded ring minus these modes as measured."""
        ring = recording.excerpt(self.onset, min(self.end, self.onset + longest))
        modes = [mode for mode in self.strike.modes if mode.number in numbers]
        return ring.samples - self.ringing.sound(modes, ring.seconds)

    def _twins(self) -> dict[int, int]:
        """Twins share their beat."""
        beating = [mode for mode in self.strike.modes if mode.beat is not None]
        return {a.number: b.number for a in beating for b in beating if a is not b and a.beat == b.beat}


def strike_at(ringing: Ringing, seconds: float | None) -> Strike:
    """The last that has begun by then, or else the first. With no time, the strongest."""
    if seconds is None:
        return ringing.strongest
    begun = [strike for strike in ringing.strikes if strike.onset <= seconds + _LEAD_SECONDS]
    return begun[-1] if begun else ringing.strikes[0]
