"""Cues to whose a point is, that the mix alone gives.

Each broadcasts to (frames, bands). Most are logarithms of a ratio of powers.
"""

import numpy as np
import scipy

from unweave.analysis.masking.bands import Bands
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.parallel import together
from unweave.core.progress import Progress
from unweave.dsp.powers import raised
from unweave.dsp.smoothing import Fading, blurred, running_median, smooth
from unweave.dsp.spectrogram import TINY
from unweave.dsp.stft import power_of

Cues = dict[str, FloatArray]
_STEP_HERTZ = (45, 80, 140, 250, 600, 1800, 5000)  # a product with a soft step gives a cue its own weight above it
_FRAME_SHIFTS = (-3, -1, 1, 4)  # they show the shape of an onset and a decay
_ONSET_RANGES = {"low": (30, 130), "middle": (200, 2000), "high": (2500, np.inf)}  # hertz: kick, snare and cymbals


def mix_cues(bands: Bands, progress: Progress) -> Cues:
    by_level, by_phase = together(lambda: _level_cues(bands, progress), lambda: _phase_cues(bands))
    return by_level | by_phase


def _level_cues(bands: Bands, progress: Progress) -> Cues:
    hertz = np.maximum(bands.hertz, 10)
    level = np.log(bands.power)
    cues = {"level": level, "octave": np.log2(hertz)}
    cues |= {f"above {step} Hz": np.tanh(2.5 * np.log(hertz / step)) for step in _STEP_HERTZ}
    cues |= {f"change in {shift} frames": (shifted(level, shift) - level).clip(-6, 6) for shift in _FRAME_SHIFTS}
    cues["slope across bands"] = np.gradient(level, axis=1).clip(-4, 4)
    cues["over the next bands"] = level - np.log(blurred(bands.power, 1.2, 0))
    cues["over the frame"] = level - np.log(bands.energy.mean(1, keepdims=True))
    for frames in (9, 27, 201):
        cues[f"over the median of {frames} frames"] = level - running_median(level, frames, 0, points=9 + frames // 25)
        progress.check()
    for count in (9, 27):
        cues[f"over the median of {count} bands"] = level - running_median(level, count, 1, points=9)
    progress.check()
    cues |= _onsets(hertz, cues["over the median of 9 frames"])
    cues["peakedness"] = blurred(abs(cues["over the median of 9 bands"]), 8, 1)
    cues["unsteadiness"] = blurred(abs(cues["over the median of 9 frames"]), 1, 5)
    cues["over the 2D Fourier peaks"] = _unrepeated(bands.power)
    cues["over the 2D Fourier peaks nearby"] = blurred(cues["over the 2D Fourier peaks"], 1, 3)
    return cues


def shifted(values: FloatArray, frames: int) -> FloatArray:
    """What comes so many frames later."""
    return values.take(np.arange(len(values)) + frames, axis=0, mode="clip")


def _range_mean(values: FloatArray, hertz: FloatArray, lowest: float, highest: float) -> FloatArray:
    """(frames, 1): the mean of the bands in a range, or of the top ones if the recording does not reach it."""
    return values[:, (hertz >= min(lowest, 0.6 * hertz[-1])) & (hertz <= highest)].mean(1, keepdims=True)


def _onsets(hertz: FloatArray, rise: FloatArray) -> Cues:
    """A drum rises over the median along time in many bands at once, and a note in few."""
    rise = rise.clip(-1, 4)
    cues = {"onset nearby": blurred(rise, 7, 0)}
    for name, span in _ONSET_RANGES.items():
        cues[f"{name} onset"] = _range_mean(rise, hertz, *span)
    before = np.pad(cues["high onset"], [(1, 0), (0, 0)])[:-1]
    cues["high onset before"] = 0.3 * Fading(0.7, (1,))(before.T).T  # scipy.signal would take 0.4 s to import
    return cues


def _unrepeated(power: FloatArray) -> FloatArray:
    """What repeats gives peaks along the rate axis of the spectrogram's transform (Seetharaman and others, 2017)."""
    roots = raised(power, 0.25)
    transform = scipy.fft.rfft2(roots)
    peaks = power_of(transform)
    floor = scipy.ndimage.uniform_filter1d(np.sqrt(peaks), 15, axis=0, mode="wrap") ** 2
    repeated = scipy.fft.irfft2(transform * (peaks / (peaks + 2 * floor + TINY)), roots.shape)
    return np.log(roots / np.maximum(repeated, 0.2 * roots))


def _phase_cues(bands: Bands) -> Cues:
    """A held note turns its phase evenly from frame to frame, and a click from bin to bin. A voice does neither."""
    mid = bands.mid
    power = power_of(mid) + TINY
    phasors = mid / np.sqrt(power)
    along = _turns(phasors)
    bend = along * shifted(along, -1).conj()
    across = -_turns(phasors.T)  # the sign moves the origin of time to the window's middle
    across = (across + shifted(across, -1)).T
    modulation = bands.pooled(power * abs(np.angle(bend)))
    pooled = bands.pooled(power)
    centre = np.exp(0.5j * np.pi * np.arange(mid.shape[1])).astype(np.complex64)  # the turn in a quarter of a window
    cues = {
        "modulation": np.log(smooth(modulation) / smooth(pooled) + 0.02),
        "modulation of the note": np.log(blurred(modulation, 1, 5) / blurred(pooled, 1, 5) + 0.02),
        "modulation nearby": np.log(blurred(modulation / pooled**0.5, 12, 2) / blurred(pooled**0.5, 12, 2) + 0.02),
        "group delay": bands.pooled(power * across.imag) / pooled,
        "spread in time": bands.pooled(power * across.real) / pooled,
        "off the bin's centre": bands.pooled(power * (along * centre.conj()).real) / pooled,
    }
    return {name: bands.padded(cue) for name, cue in cues.items()}


def _turns(phasors: ComplexArray) -> ComplexArray:
    """From each row to the next."""
    return shifted(phasors, 1) * phasors.conj()


def stereo_cues(bands: Bands) -> Cues:
    """For a part that is expected in the middle."""
    left, right, cross, _ = [bands.power] * 4 if bands.stereo is None else bands.stereo
    side = abs(left + right - 2 * cross) / 4
    share = side / bands.power
    return {
        "side": np.log(share + 2e-3),
        "side nearby": np.log(blurred(side, 1, 2) / blurred(bands.power, 1, 2) + 2e-3),
        "side of the band": scipy.ndimage.gaussian_filter1d(np.log(share + 2e-3).mean(0), 4),
        "pan": abs(smooth(left - right)) / smooth(left + right),
    }
