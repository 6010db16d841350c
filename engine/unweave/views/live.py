"""What a microphone hears now: where the sound is, and what is wrong with the signal."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.delays.plots import gcc_phat_profile
from unweave.core.arrays import FloatArray
from unweave.core.values.recording import Recording
from unweave.dsp.stft import stft, window_size

MOMENT_SECONDS = 0.25
MOST_DELAY_MILLISECONDS = 1.5  # microphones up to half a metre apart
ROWS = 121

MONO = (
    "This microphone is mono: there are no directions to show, so talkers go by voice and notes by pitch. "
    "Two channels or more separate better."
)
DUPLICATED = (
    "All channels carry the same signal: this is one microphone, copied. "
    "Turn off the system's voice processing, or use a stereo microphone or interface."
)
SILENT = (
    "The microphone gives digital silence. "
    "Unmute it, and let Unweave use the microphone in the system's privacy settings."
)


@dataclass(frozen=True, eq=False)
class LiveDirections:
    """Curves from 0 to 1 over the first two channels' angle (0 to 90 degrees) and delay, and the level."""

    angles: FloatArray
    delays: FloatArray
    level: float


def live_directions(samples: FloatArray, rate: int) -> LiveDirections:
    moment = Recording(samples[-round(MOMENT_SECONDS * rate) :, :2], rate)
    if moment.channels < 2 or moment.level < 1e-7:
        return LiveDirections(np.zeros(ROWS), np.zeros(ROWS), 0.0)
    # Magnitudes alone: a delay would turn a real direction this way and that with frequency.
    size = window_size(32, rate)
    left, right = abs(stft(moment.samples.T - moment.samples.mean(0)[:, None], size, size // 2, "hann"))
    angles = np.histogram(np.degrees(np.arctan2(right, left)), ROWS, (0, 90), weights=np.hypot(left, right))[0]
    angles = np.convolve(angles, [0.5, 1, 0.5], "same")
    delays = gcc_phat_profile(moment.samples, rate, MOST_DELAY_MILLISECONDS, ROWS)
    return LiveDirections(angles / max(angles.max(), 1e-30), delays, moment.level)


def signal_trouble(samples: FloatArray) -> str:
    """What makes this audio useless for finding directions, with the remedy; or nothing."""
    if not samples.any():
        return SILENT
    if samples.shape[1] == 1:
        return MONO
    return DUPLICATED if (samples == samples[:, :1]).all() else ""
