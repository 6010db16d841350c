"""Howl detection: tells acoustic feedback from a whistle or a held note.

Both are a narrow peak that persists, so such a peak is only a suspect. The output is then ducked in an irregular
pattern. Feedback is the output coming back, so its level follows the ducks a round trip later; no other sound does.
"""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from unweave.core.arrays import BoolArray, FloatArray

_HOP_SECONDS = 0.02  # between two levels of a suspect, each taken over two hops
_STRETCH_HOPS = 16  # of a spectrum: about a round trip, and bins of 3 Hz, across which a voice glides
_BAND_BINS = 32  # 100 Hz, whose median a peak is compared with
_MOST_BANDS = 100  # small loudspeakers howl well below 10 kHz
_BELOW_TOP_DECIBELS = 10.0  # a peak is at most so far below the strongest bin
_PROMINENCE_DECIBELS = 15.0  # and at least so far above its band
_GROWING_STRETCHES = 4  # a peak that grows for so long is a suspect
_GROWTH_DECIBELS = 1.0  # a stretch; more than a held note wavers
_STEADY_STRETCHES = 6  # so is any that lasts so long: a howl stops growing when the amplifier saturates
_QUIETEST_DECIBELS = -50.0  # of a suspect, re a full-scale sine
_LOUDER_DECIBELS = 6.0  # a peak that was cleared is a suspect again when it has grown by this
_FORGETTING_DECIBELS = 0.03  # a stretch, of that allowance: it lasts a minute

_DUCKS = ((0, 6), (17, 23), (42, 48), (55, 61))  # hops; unevenly spaced, so that no rhythm matches them
_DUCK_DECIBELS = -40.0  # deep enough to bring a saturated amplifier out of saturation
_PROBE_HOPS = 70  # the ducks, and the recovery from the last
_ROUND_TRIP_HOPS = range(4, 36)  # 0.08 to 0.7 s, which allows for a wireless loudspeaker
_RANGE_DECIBELS = 60.0  # of a peak's level; below that is noise
_HOLE_DECIBELS = 25.0  # so far under its top, a peak is already in the echo of a duck, and cannot show another
_LEAST_DIP_DECIBELS = 1.5  # of the peak under its mean, at every other duck; reverberation fills them in
_FOLLOWING = 0.62  # partial correlation with the ducks, from which a peak is a howl
_UNMOVED = 0.4  # and below which it is cleared

_SATURATED_POWER = 0.6  # mean square; a full-scale sine has 0.5, so this is clipped hard
_SATURATED_STRETCHES = 3  # after a second of that, ducks might not show, and nothing is worth hearing
_FLOOR = 1e-12  # of power


@dataclass(frozen=True)
class _Probe:
    start: int  # hop
    kernel: FloatArray  # the peak's windowed cosine and sine, (2, two hops)
    powers: list[float] = field(default_factory=list)  # of the peak, at each hop since the start


class HowlDetector:
    """Hears the microphone from frame `start` on. The output must play each frame of it at `gain_at` that frame."""

    def __init__(self, rate: int, start: int = 0) -> None:
        self.frames = start  # heard so far
        self._start = start
        self._hop = round(_HOP_SECONDS * rate)
        self._bins = _BAND_BINS * min(_MOST_BANDS, _STRETCH_HOPS * self._hop // 2 // _BAND_BINS)
        self._unused: list[FloatArray] = []
        self._hops = 0
        self._stretch: deque[FloatArray] = deque(maxlen=_STRETCH_HOPS)
        self._levels: deque[FloatArray] = deque(maxlen=_STEADY_STRETCHES)  # decibels by bin
        self._peaks: deque[BoolArray] = deque(maxlen=_STEADY_STRETCHES)
        self._saturated_stretches = 0
        self._cleared = np.full(self._bins, -np.inf)  # decibels up to which each bin is no suspect
        self._probe: _Probe | None = None

    def gain_at(self, frame: int) -> float:
        """Safe from any thread."""
        probe = self._probe
        is_ducked = probe is not None and _is_ducked((frame - self._start) // self._hop - probe.start)
        return 10 ** (_DUCK_DECIBELS / 20) if is_ducked else 1.0

    def hear(self, samples: FloatArray) -> bool:
        """Takes the next (frames, channels), and says whether they complete the proof of a howl."""
        self.frames += len(samples)
        samples = np.concatenate([*self._unused, samples])
        *hops, rest = np.split(samples, range(self._hop, len(samples) + 1, self._hop))
        self._unused = [rest]
        verdicts = [self._hear_hop(hop) for hop in hops]
        return any(verdicts)

    def _hear_hop(self, samples: FloatArray) -> bool:
        self._stretch.append(samples)
        self._hops += 1
        if probe := self._probe:
            window = np.concatenate([self._stretch[-2], samples])
            probe.powers.append(((probe.kernel @ window) ** 2).sum())
            if len(probe.powers) == _PROBE_HOPS + _ROUND_TRIP_HOPS[-1] and self._judge(probe):
                return True
        if self._hops % _STRETCH_HOPS == 0:
            self._hear_stretch(np.concatenate(self._stretch))
            self._probe = self._probe or self._suspect()
        return self._saturated_stretches >= _SATURATED_STRETCHES

    def _hear_stretch(self, samples: FloatArray) -> None:
        is_saturated = samples.var(0).max() > _SATURATED_POWER
        self._saturated_stretches = self._saturated_stretches + 1 if is_saturated else 0
        taper = np.hanning(len(samples))
        spectra = np.fft.rfft((samples - samples.mean(0)).T * taper)[:, : self._bins] * 2 / taper.sum()
        levels = _decibels((abs(spectra) ** 2).mean(0))
        bands = np.median(levels.reshape(-1, _BAND_BINS), 1).repeat(_BAND_BINS)
        self._levels.append(levels)
        self._peaks.append((levels > levels.max() - _BELOW_TOP_DECIBELS) & (levels > bands + _PROMINENCE_DECIBELS))
        self._cleared -= _FORGETTING_DECIBELS

    def _suspect(self) -> _Probe | None:
        levels = np.array(self._levels)
        is_peak = np.array(self._peaks)
        is_growing = is_peak[-_GROWING_STRETCHES:].sum(0) == _GROWING_STRETCHES
        is_growing &= (np.diff(levels[-_GROWING_STRETCHES:], axis=0) > _GROWTH_DECIBELS).all(0)
        is_steady = is_peak.sum(0) == _STEADY_STRETCHES
        is_suspect = (is_growing | is_steady) & (levels[-1] > np.maximum(self._cleared, _QUIETEST_DECIBELS))
        if not is_suspect.any():
            return None
        peak = int(np.where(is_suspect, levels[-1], -np.inf).argmax())
        phase = 2 * np.pi * peak * np.arange(2 * self._hop) / (_STRETCH_HOPS * self._hop)
        return _Probe(self._hops, np.hanning(len(phase)) * np.array([np.cos(phase), np.sin(phase)]))

    def _judge(self, probe: _Probe) -> bool:
        self._probe = None
        levels = _decibels(np.array(probe.powers))
        levels = np.maximum(levels - levels.max(), -_RANGE_DECIBELS)
        following = max(_following(levels, trip) for trip in _ROUND_TRIP_HOPS)
        if following < _UNMOVED:
            self._cleared = np.maximum(self._cleared, np.max(self._levels, 0) + _LOUDER_DECIBELS)
        return following >= _FOLLOWING


def _following(levels: FloatArray, trip: int) -> float:
    """The partial correlation of a peak's level with the ducks `trip` hops earlier, given its own level then.

    In a loop, level(t + trip) = level(t) + duck(t) + the loop's gain, all in decibels. `levels` are re their top.
    """
    ducks = [_DUCK_DECIBELS * _is_ducked(hop) for hop in range(_PROBE_HOPS)]
    given = np.stack([np.ones(_PROBE_HOPS), levels[:_PROBE_HOPS]], axis=1)
    both = np.stack([ducks, levels[trip : trip + _PROBE_HOPS]], axis=1)
    cause, effect = (both - given @ np.linalg.lstsq(given, both)[0]).T
    has_dipped = np.array([effect[start:end].mean() < -_LEAST_DIP_DECIBELS for start, end in _DUCKS])
    is_in_hole = np.array([levels[start:end].mean() < -_HOLE_DECIBELS for start, end in _DUCKS])
    if has_dipped.sum() < len(_DUCKS) - 1 or not (has_dipped | is_in_hole).all():
        return 0.0
    return float(cause @ effect / np.sqrt((cause @ cause) * (effect @ effect)))


def _is_ducked(hop: int) -> bool:
    return any(start <= hop < end for start, end in _DUCKS)


def _decibels(power: FloatArray) -> FloatArray:
    return 10 * np.log10(power + _FLOOR)
