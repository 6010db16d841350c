"""Finds lost input by the clock, for the sound systems that do not report it.

A block's lag is the time at which it came, less the length of all the sound up to it. A late block raises the lag until
the next ones catch up, and a slow device raises it little by little. Only lost sound raises it at once and for good.
"""

import math
from collections import deque

_STRETCH_SECONDS = 0.5
_STRETCHES_TO_CATCH_UP = 4
_DRIFT = 0.005  # how much slower than its stated rate a device may run
_SLACK_BLOCKS = 1.2  # up to a block waits in PortAudio, where the device's own blocks have another size


class GapCounter:
    def __init__(self, rate: int) -> None:
        self.count = 0
        self._rate = rate
        self._frames = self._stretch_start = self._largest_block = 0
        self._least_lag = math.inf  # of the stretch that is coming in
        self._unjudged: deque[float] = deque()  # the same, of those before it
        self._usual_lag = math.inf

    def add(self, frames: int, seconds: float) -> None:
        """A block came at this time."""
        self._frames += frames
        self._largest_block = max(self._largest_block, frames)
        self._least_lag = min(self._least_lag, seconds - self._frames / self._rate)
        if self._frames - self._stretch_start >= _STRETCH_SECONDS * self._rate:
            self._unjudged.append(self._least_lag)
            self._least_lag = math.inf
            self._stretch_start = self._frames
            if len(self._unjudged) == _STRETCHES_TO_CATCH_UP:
                self._judge_oldest()

    def finish(self) -> None:
        """No more blocks come, so judge the last seconds by what there is."""
        while self._unjudged:
            self._judge_oldest()

    def _judge_oldest(self) -> None:
        lag = min(*self._unjudged, self._least_lag)
        self._unjudged.popleft()
        allowed = self._usual_lag + _DRIFT * _STRETCH_SECONDS
        lost = lag > allowed + _SLACK_BLOCKS * self._largest_block / self._rate
        self.count += lost
        self._usual_lag = lag if lost else min(lag, allowed)  # so that small losses add up
