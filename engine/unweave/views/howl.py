"""Howl detection: tells acoustic feedback from a whistle or a held note.

Both are a narrow peak that persists, so such a peak is only a suspect. The output is then ducked in an irregular
pattern. Feedback is the output coming back, so its level follows the ducks a round trip later; no other sound does.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import FloatArray

_HOP_SECONDS = 0.02  # between spectra of twice this length, whose bins are 25 Hz wide
_BINS = 400  # up to 10 kHz; small loudspeakers howl well below that
_STRETCH_HOPS = 15  # about a round trip, over which a howl that pulses is steady
_GROWING_STRETCHES = 3  # a peak that grows for so long is a suspect
_STEADY_STRETCHES = 7  # and so is any that lasts so long: a howl stops growing when the amplifier saturates
_GROWTH_DECIBELS = 1.0  # a stretch; more than a held note wavers
_QUIETEST_DECIBELS = -50.0  # of a suspect, re a full-scale sine
_BELOW_TOP_DECIBELS = 10.0  # a suspect is at most so far below the strongest bin
_PROMINENCE_DECIBELS = 12.0  # and at least so far above the median bin
_PRESENCE = 0.7  # in this share of each stretch; the harmonics of speech glide away sooner
_LOUDER_DECIBELS = 6.0  # a peak that was cleared is a suspect again when it has grown by this
_FORGETTING_DECIBELS = 0.03  # a stretch, of that allowance: it lasts a minute

_DUCKS = ((0, 6), (17, 23), (42, 48), (55, 61))  # hops; unevenly spaced, so that no rhythm matches them
_DUCK_DECIBELS = -40.0  # deep enough to bring a saturated amplifier out of saturation
_ROUND_TRIP_HOPS = range(4, 36)  # 0.08 to 0.7 s, which allows for a wireless loudspeaker
_PROBE_HOPS = 70  # the ducks, and the recovery from the last
_RANGE_DECIBELS = 45.0  # of a peak's level; below that is noise
_FOLLOWING = 0.58  # partial correlation with the ducks, from which a peak is a howl
_UNMOVED = 0.4  # and below which it is cleared
_LEAST_DIP_DECIBELS = 1.5  # of the peak under its mean, at every duck; reverberation fills them in

_SATURATED_POWER = 0.6  # mean square; a full-scale sine has 0.5, so this is clipped hard
_SATURATED_HOPS = 50  # after a second of that, ducks might not show, and nothing is worth hearing
_FLOOR = 1e-12  # of power


@dataclass(frozen=True)
class _Probe:
    start: int  # hop
    bins: slice


class HowlDetector:
    """Hears the microphone from frame `start` on. The output must play each frame of it at `gain_at` that frame."""

    def __init__(self, rate: int, start: int = 0) -> None:
        self.frames = start  # heard so far
        self._start = start
        self._hop = round(_HOP_SECONDS * rate)
        taper = np.hanning(2 * self._hop)
        self._taper = taper * 2 / taper.sum()
        self._unused: list[FloatArray] = []
        self._hops = 0
        self._saturated_hops = 0
        self._spectra: deque[FloatArray] = deque(maxlen=_STEADY_STRETCHES * _STRETCH_HOPS)
        self._cleared = np.full(min(_BINS, self._hop + 1), -np.inf)  # decibels up to which each bin is no suspect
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
        is_howling = False
        while len(samples) >= len(self._taper):
            is_howling |= self._hear_window(samples[: len(self._taper)])
            samples = samples[self._hop :]
        self._unused = [samples]
        return is_howling

    def _hear_window(self, window: FloatArray) -> bool:
        spectrum = scipy.fft.rfft(window.T * self._taper)[:, :_BINS]
        spectrum[:, :2] = 0  # an offset is no sound
        self._spectra.append((abs(spectrum) ** 2).mean(0))
        self._hops += 1
        self._saturated_hops = self._saturated_hops + 1 if window.var(0).max() > _SATURATED_POWER else 0
        if self._saturated_hops >= _SATURATED_HOPS:
            return True
        if self._probe is None:
            if self._hops % _STRETCH_HOPS == 0:
                self._probe = self._suspect()
        elif self._hops - self._probe.start == _PROBE_HOPS + _ROUND_TRIP_HOPS[-1]:
            return self._judge(self._probe)
        return False

    def _suspect(self) -> _Probe | None:
        self._cleared -= _FORGETTING_DECIBELS
        spectra = np.array(self._spectra)[len(self._spectra) % _STRETCH_HOPS :]
        spectra = spectra.reshape(-1, _STRETCH_HOPS, spectra.shape[1])  # (stretches, hops, bins)
        if len(spectra) < _GROWING_STRETCHES:
            return None
        top = spectra.max(2, keepdims=True) * 10 ** (-_BELOW_TOP_DECIBELS / 10)
        prominent = np.median(spectra, 2, keepdims=True) * 10 ** (_PROMINENCE_DECIBELS / 10)
        is_peak = (spectra > np.maximum(top, prominent)).mean(1) >= _PRESENCE  # (stretches, bins)
        levels = _decibels(spectra.mean(1))
        is_growing = is_peak[-_GROWING_STRETCHES:].all(0)
        is_growing &= (np.diff(levels[-_GROWING_STRETCHES:], axis=0) > _GROWTH_DECIBELS).all(0)
        is_steady = is_peak.sum(0) == _STEADY_STRETCHES
        is_suspect = (is_growing | is_steady) & (levels[-1] > np.maximum(self._cleared, _QUIETEST_DECIBELS))
        if not is_suspect.any():
            return None
        peak = int(np.where(is_suspect, levels[-1], -np.inf).argmax())
        return _Probe(self._hops, slice(max(peak - 2, 0), peak + 3))

    def _judge(self, probe: _Probe) -> bool:
        self._probe = None
        spectra = np.array(self._spectra)[probe.start - self._hops :]
        levels = _decibels(spectra[:, probe.bins].sum(1))
        levels = np.maximum(levels, levels.max() - _RANGE_DECIBELS)
        following = max(_following(levels, trip) for trip in _ROUND_TRIP_HOPS)
        if following < _UNMOVED:
            self._cleared = np.maximum(self._cleared, _decibels(spectra.max(0)) + _LOUDER_DECIBELS)
        return following >= _FOLLOWING


def _following(levels: FloatArray, trip: int) -> float:
    """The partial correlation of a peak's level with the ducks `trip` hops earlier, given its own level then.

    In a loop, level(t + trip) = level(t) + duck(t) + the loop's gain, all in decibels.
    """
    ducks = [_DUCK_DECIBELS * _is_ducked(hop) for hop in range(_PROBE_HOPS)]
    given = np.stack([np.ones(_PROBE_HOPS), levels[:_PROBE_HOPS]], axis=1)
    both = np.stack([ducks, levels[trip : trip + _PROBE_HOPS]], axis=1)
    cause, effect = (both - given @ np.linalg.lstsq(given, both)[0]).T
    if any(effect[start:end].mean() > -_LEAST_DIP_DECIBELS for start, end in _DUCKS):
        return 0.0
    return float(cause @ effect / np.sqrt((cause @ cause) * (effect @ effect)))


def _is_ducked(hop: int) -> bool:
    return any(start <= hop < end for start, end in _DUCKS)


def _decibels(power: FloatArray) -> FloatArray:
    return 10 * np.log10(power + _FLOOR)
