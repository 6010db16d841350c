"""Cutting sound into frames, and the frame-by-frame search that `acf`, `nls`, `music` and `capon` share.

Those four may count only the spectral peaks that stand out of the noise as harmonics. That is our addition: it tells
how many pitches a frame has, and keeps the common sub-octave of a chord from winning.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, FramePitches, frame_count
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.resampling import resample
from unweave.dsp.stft import power_of

RATE = 8000
TAPER = np.hanning(768)  # a frame lasts 96 ms
LOWEST = 50.0  # hertz, of a pitch
HIGHEST = 2000.0
_HOLD = 3  # rows of the 10 ms grid that share one frame
_HOP = round(_HOLD * FRAME_SECONDS * RATE)
_BLOCK = 16  # frames that are read at once
_MARGIN = 800  # samples on each side of a block, in which filters settle
_MOST_PITCHES = 6  # in a frame, unless N is given
_MOST_COMPONENTS = 4
_PADDING = 4  # bins of the zero-padded spectrum to an independent one
_HERTZ = np.fft.rfftfreq(_PADDING * len(TAPER), 1 / RATE)
_SIDE = 32  # independent bins on each side of a peak that give its noise floor
_QUIETEST = 1e-5 * len(_HERTZ[1:]) * (TAPER**2).sum()  # summed power of a frame 50 dB under the recording's level
_PROMINENT = 10  # times the noise floor: a peak that may be a harmonic
_TONAL = 80  # times the noise floor: a height that noise hardly ever reaches
_TONAL_SHARE = 0.15  # of a frame's power must lie in peaks that high, or it has no pitch

Pitches = Iterator[tuple[float, float]]  # the hertz and the strength of a frame's pitches, the clearest first


@dataclass(frozen=True, eq=False)
class Peaks:
    """The prominent spectral peaks of one frame."""

    hertz: FloatArray  # rising
    shares: FloatArray  # of the power of all the peaks; 0 once a pitch has claimed the peak
    count_given: bool  # whether N is given, which admits fainter pitches

    def at(self, hertz: FloatArray) -> IntArray:
        """The index of the peak at each frequency, or -1. Neighbours push a peak by a few hertz, vibrato by more."""
        nearest = np.searchsorted((self.hertz[1:] + self.hertz[:-1]) / 2, hertz)
        return np.where(abs(self.hertz[nearest] - hertz) < 3 + 0.006 * hertz, nearest, -1)

    def harmonics_of(self, pitch: float) -> IntArray:
        indices = self.at(np.arange(pitch, RATE / 2, pitch))
        return indices[indices >= 0]

    def claim(self, pitch: float, evidence: IntArray) -> float:
        """Give `pitch` its harmonics and return its strength; or 0, if too little of the peaks `evidence` is left."""
        shares = self.shares[evidence]
        least = 0.02 if np.count_nonzero(shares) > 1 else 0.1
        if shares.sum() <= (least / 5 if self.count_given else least):
            return 0
        self.shares[self.harmonics_of(pitch)] = 0
        return min(shares.sum() ** 0.5, 1)


def estimate_framewise(
    job: Job,
    progress: Progress,
    front_end: Callable[[FloatArray], np.ndarray],
    pick: Callable[[np.ndarray, Peaks], Pitches],
) -> FramePitches:
    """The pitches that `pick` finds in each frame that `front_end` makes of a block (components, samples)."""
    rows = frame_count(job.recording.seconds)
    frames = -(-rows // _HOLD)
    most = job.settings.sources or _MOST_PITCHES
    table = np.zeros((2, frames, most))  # hertz and strengths
    with single_threaded_blas():
        for first in range(0, frames, _BLOCK):
            start = (first * _HOLD + _HOLD // 2) * FRAME_SECONDS - (len(TAPER) / 2 + _MARGIN) / RATE
            block = excerpt(job, start, (min(_BLOCK, frames - first) - 1) * _HOP + len(TAPER) + 2 * _MARGIN)
            for frame, (plain, prepared) in enumerate(zip(cut(block), front_end(block), strict=True), first):
                if peaks := _prominent_peaks(plain, bool(job.settings.sources)):
                    for place, pitch in enumerate(islice(pick(prepared, peaks), most)):
                        table[:, frame, place] = pitch
                progress.report((frame + 1) / frames)
    return FramePitches(*table.repeat(_HOLD, axis=1)[:, :rows])


def excerpt(job: Job, start: float, count: int) -> FloatArray:
    """Principal components (components, count) at `RATE`, from `start` seconds, with silence beyond the recording.

    Estimators add up the components' powers. An average of the channels would cancel inverted copies.
    """
    rate = job.recording.rate
    first = round(start * rate)
    samples = np.zeros((-(-count * rate // RATE) + 1, job.recording.channels))
    low, high = np.clip([first, first + len(samples)], 0, job.recording.frames)
    if high > low:
        inside = job.read(slice(low, high))
        samples[low - first : high - first] = inside - inside.mean(0, dtype=np.float64)
    powers, axes = np.linalg.eigh(samples.T @ samples)
    kept = axes[:, powers >= 0.01 * powers[-1]][:, -_MOST_COMPONENTS:]
    return resample(samples @ kept, rate, RATE)[:count].T


def cut(block: FloatArray, step: int = 1) -> FloatArray:
    """Frames (frames, ..., samples) of a block (..., samples) that holds every `step`th sample."""
    inner = block[..., _MARGIN // step : -_MARGIN // step]
    return np.moveaxis(sliding_window_view(inner, len(TAPER) // step, axis=-1)[..., :: _HOP // step, :], -2, 0)


def power_spectra(signals: FloatArray, centres: IntArray, window: int, size: int) -> FloatArray:
    """Periodograms (centres, bins) of (channels, samples), summed over the channels. Beyond the ends is silence.

    Unlike those of `Stft`, the frames may be centred on any samples, and are zero-padded from `window` to `size`.
    """
    channels = sliding_window_view(np.pad(signals, [(0, 0), (window, window)]), window, axis=1)
    starts = (centres + window // 2).clip(0, channels.shape[1] - 1)
    taper = np.hanning(window).astype(np.float32)
    return np.sum([power_of(scipy.fft.rfft(frames[starts] * taper, size)) for frames in channels], 0) / window


def _prominent_peaks(frame: FloatArray, count_given: bool) -> Peaks | None:
    """Of a frame (components, samples); None if it is silence or noise."""
    power = power_of(scipy.fft.rfft(frame * TAPER, _PADDING * len(TAPER))).sum(0)
    in_range = _HERTZ > 0.9 * LOWEST
    total = power[in_range].sum()
    if total < _QUIETEST:
        return None
    tops = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    tops = tops[in_range[tops] & (power[tops] > 1e-3 * power.max())]  # the taper's side lobes are 31 dB down
    heights = power[tops] / (_noise_floor(power, tops) + 1e-12 * total)
    if 1.5 * _PADDING * power[tops[heights > _TONAL]].sum() < _TONAL_SHARE * total:  # a peak is 1.5 bins wide
        return None
    tops = tops[heights > _PROMINENT]
    offsets = parabolic_offset(*np.log(power[[tops - 1, tops, tops + 1]] + 1e-12 * total))
    return Peaks((tops + offsets) * _HERTZ[1], power[tops] / power[tops].sum(), count_given)


def _noise_floor(power: FloatArray, bins: IntArray) -> FloatArray:
    """The lower quartile on the louder side of each of `bins`, so that the edge of a band of noise is no peak."""
    sides = sliding_window_view(np.pad(power[::_PADDING], _SIDE, mode="reflect"), _SIDE + 1)
    quartiles = np.partition(sides, _SIDE // 4)[:, _SIDE // 4]
    # Rumble falls too steeply for a quartile to follow, so it is extrapolated from below the lowest pitch.
    rumble = np.median((power * _HERTZ**2)[(_HERTZ > 10) & (_HERTZ < 30)]) / _HERTZ[bins] ** 2
    return np.max([quartiles[bins // _PADDING], quartiles[bins // _PADDING + _SIDE], rumble / 4], 0)
