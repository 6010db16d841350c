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
_PROMINENCE_DECIBELS = 12.0  # and at least so far above its band
_PIECES = 8  # of a stretch, each of 40 ms
_PRESENCE = 0.75  # the share of them in which a peak is near the top; syllables come and go
_GROWING_STRETCHES = 5  # a peak that grows for so long is a suspect; a talker does so for 4 now and then
_GROWTH_DECIBELS = 2.0  # a stretch; a held note wavers by less, and a slower howl is caught as a steady one
_STEADY_STRETCHES = 6  # so is any that lasts so long: a howl stops growing when the amplifier saturates
_QUIETEST_DECIBELS = -50.0  # of a suspect, re a full-scale sine
_LOUDER_DECIBELS = 6.0  # a peak that was cleared is a suspect again when it has grown by this
_FORGETTING_DECIBELS = 0.03  # a stretch, of that allowance: it lasts a minute

_DUCKS = ((0, 6), (17, 23), (42, 48), (55, 61))  # hops; unevenly spaced, so that no rhythm matches them
_DUCK_DECIBELS = -40.0  # deep enough to bring a saturated amplifier out of saturation
_PROBE_HOPS = 70  # the ducks, and the recovery from the last
_ROUND_TRIP_HOPS = range(4, 36)  # 0.08 to 0.7 s, which allows for a wireless loudspeaker
_RANGE_DECIBELS = 50.0  # of a peak's level; below that is noise
_LEAST_DIP_DECIBELS = 1.5  # of the peak under its mean, at a duck; reverberation fills them in
_LEAST_DIPS = 2  # one may be the end of a note
_FOLLOWING = 0.62  # partial correlation with the ducks, from which a peak is a howl
_UNMOVED = 0.4  # and below which it is cleared

_SATURATED_POWER = 0.6  # mean square; a full-scale sine has 0.5, so this is clipped hard
_SATURATED_STRETCHES = 3  # after a second of that, ducks might not show, and nothing is worth hearing
_FLOOR = 1e-12  # of power


@dataclass(frozen=True)
class _Probe:
    start: int  # hop
    peak: int  # bin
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
        self._doubted: int | None = None  # the bin of the last probe, if that seemed to follow the ducks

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
        levels = _spectrum(samples)[: self._bins]
        bands = np.median(levels.reshape(-1, _BAND_BINS), 1).repeat(_BAND_BINS)
        is_narrow = _is_near_top(levels) & (levels > bands + _PROMINENCE_DECIBELS)
        presence = _is_near_top(_spectrum(samples.reshape(_PIECES, -1, samples.shape[1]))).mean(0)
        coarse_bins = (np.arange(self._bins) + _PIECES // 2) // _PIECES
        self._levels.append(levels)
        self._peaks.append(is_narrow & (presence[coarse_bins] >= _PRESENCE))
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
        return _Probe(self._hops, peak, np.hanning(len(phase)) * np.array([np.cos(phase), np.sin(phase)]))

    def _judge(self, probe: _Probe) -> bool:
        self._probe = None
        levels = _decibels(np.array(probe.powers))
        levels = np.maximum(levels - levels.max(), -_RANGE_DECIBELS)
        trials = [_following(levels, trip) for trip in _ROUND_TRIP_HOPS]
        following = max(correlation for correlation, _ in trials)
        if following < _UNMOVED:
            self._cleared = np.maximum(self._cleared, np.max(self._levels, 0) + _LOUDER_DECIBELS)
        # A duck cannot show in the echo of an earlier one. Without a dip at each, it takes two probes in a row.
        doubted, self._doubted = self._doubted, probe.peak if following >= _FOLLOWING else None
        is_repeated = doubted is not None and self._doubted is not None and abs(probe.peak - doubted) <= _BAND_BINS
        return is_repeated or any(correlation >= _FOLLOWING and dips == len(_DUCKS) for correlation, dips in trials)


def _following(levels: FloatArray, trip: int) -> tuple[float, int]:
    """The partial correlation of a peak's level with the ducks `trip` hops earlier, given its own level then.

    In a loop, level(t + trip) = level(t) + duck(t) + the loop's gain, all in decibels. Also counts the ducks at which
    the level dipped.
    """
    ducks = [_DUCK_DECIBELS * _is_ducked(hop) for hop in range(_PROBE_HOPS)]
    given = np.stack([np.ones(_PROBE_HOPS), levels[:_PROBE_HOPS]], axis=1)
    both = np.stack([ducks, levels[trip : trip + _PROBE_HOPS]], axis=1)
    cause, effect = (both - given @ np.linalg.lstsq(given, both)[0]).T
    dips = sum(effect[start:end].mean() < -_LEAST_DIP_DECIBELS for start, end in _DUCKS)
    if dips < _LEAST_DIPS:
        return 0.0, dips
    return float(cause @ effect / np.sqrt((cause @ cause) * (effect @ effect))), dips


def _spectrum(samples: FloatArray) -> FloatArray:
    """(..., frames, channels) to decibels re a full-scale sine, (..., bins)."""
    taper = np.hanning(samples.shape[-2])[:, None]
    spectra = np.fft.rfft((samples - samples.mean(-2, keepdims=True)) * taper, axis=-2) * 2 / taper.sum()
    return _decibels((abs(spectra) ** 2).mean(-1))


def _is_near_top(levels: FloatArray) -> BoolArray:
    return levels > levels.max(-1, keepdims=True) - _BELOW_TOP_DECIBELS


def _is_ducked(hop: int) -> bool:
    return any(start <= hop < end for start, end in _DUCKS)


def _decibels(power: FloatArray) -> FloatArray:
    return 10 * np.log10(power + _FLOOR)
