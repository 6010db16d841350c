"""An adaptive jitter buffer: keeps a deck a little behind an input that has another clock.

The input's lead is what has arrived, less what the output has asked for. It is jagged, since both come in blocks, so
the least lead of the last seconds counts. A deck that strays from it plays a little faster or slower until it is back.
"""

from collections import deque

from unweave_gui.sound.deck import Deck

_LEAST_MARGIN_SECONDS = 0.04  # for the filter's work, and a block of input that comes late
_MOST_MARGIN_SECONDS = 0.16  # a longer delay would be worse than a moment of the mix
_WIDENING_SECONDS = 0.02  # of the margin, each time that it was too small
_NARROWING = 0.0005  # seconds of margin a second: one widening is undone in 40 s
_WATCH_SECONDS = 2.0  # over which the least lead is taken
_START_SECONDS = 0.25  # the same before playing: enough to see the bursts of both devices
_EARLY_SECONDS = 0.015  # too near the input by this, the deck slows down
_LATE_SECONDS = 0.03  # too far by this, it speeds up; the lead moves by a block of 25 ms at a time
_LOST_SECONDS = 0.2  # too far by this, it jumps: catching up would take a minute
_CORRECTION = 0.004  # of the speed: 7 cents, and more than sound cards differ by
_LOOK_AHEAD_SECONDS = 0.012  # a deck reads past its block, to fade and to interpolate
_ENDLESS = 2**62  # frames


class JitterBuffer:
    """For the output's callback. `delay` is the seconds that the separation needs, to which the margin is added."""

    def __init__(self, rate: int, delay: float) -> None:
        self.margin = _LEAST_MARGIN_SECONDS
        self.needed = range(0)  # the frames that the deck is about to read
        self._rate = rate
        self._delay = delay
        self._clock = 0.0  # seconds that the output has asked for
        self._leads: deque[tuple[float, float]] = deque()  # each with its time

    def widen(self) -> None:
        self.margin = min(self.margin + _WIDENING_SECONDS, _MOST_MARGIN_SECONDS)

    def steer(self, deck: Deck, seconds: float, arrived: int) -> None:
        """Before the deck renders these seconds, when this many frames of input have come."""
        cue = deck.cue
        self.margin = max(self.margin - _NARROWING * seconds, _LEAST_MARGIN_SECONDS)
        lead = self._least_lead(arrived, _WATCH_SECONDS if cue.playing else _START_SECONDS)
        reach = seconds + _LOOK_AHEAD_SECONDS
        ideal = round((self._clock + lead - reach - self._delay - self.margin) * self._rate)
        lateness = (ideal - cue.position) / self._rate
        position = round(cue.position)
        if not cue.playing:
            if self._clock >= _START_SECONDS and lateness > 0:  # never back, or a stalled input would stutter
                position = ideal
                deck.change(playing=True, position=position, end=_ENDLESS, speed=1.0)
        elif position + reach * self._rate > arrived:
            deck.change(playing=False)
            self.widen()
        elif lateness > _LOST_SECONDS:
            position = ideal
            deck.change(position=position, speed=1.0)
        elif (speed := _speed(cue.speed, lateness)) != cue.speed:
            deck.change(speed=speed)
        self.needed = range(position, position + round(reach * self._rate))
        self._clock += seconds

    def _least_lead(self, arrived: int, seconds: float) -> float:
        self._leads.append((self._clock, arrived / self._rate - self._clock))
        while self._leads[0][0] < self._clock - seconds:
            self._leads.popleft()
        return min(lead for _, lead in self._leads)


def _speed(speed: float, lateness: float) -> float:
    """With hysteresis, so that the sound is mostly not resampled at all."""
    if lateness > (0 if speed > 1 else _LATE_SECONDS):
        return 1 + _CORRECTION
    if lateness < (0 if speed < 1 else -_EARLY_SECONDS):
        return 1 - _CORRECTION
    return 1.0
