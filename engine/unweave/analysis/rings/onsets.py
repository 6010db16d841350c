"""Finding strikes: moments at which sound rises at once across the spectrum, and then dies away."""

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.spans import block_spans
from unweave.dsp.stft import Stft, power_of

_MILLISECONDS = 10
_BEFORE_FRAMES = 12  # over which a rise is measured; a beat takes longer, and spreads to no other frequency
_LEAST_RISE = 10.0  # in power, for a bin to count
_RISING_SHARE = 0.08  # of the bins up to the top
_TOP_HERTZ = 8000
_FAINTEST = 1e-3  # of the strongest strike's power; less is a rattle or a knock on the table
_APART_SECONDS = 0.1  # a bounce within this belongs to the strike
_ONSET_LEVEL = 0.15  # of the first peak
_BLOCK_SECONDS = 30


def find_onsets(job: Job, progress: Progress) -> list[slice]:
    """For each strike, the samples from the mallet's first touch to its hardest, which is the onset."""
    rate = job.recording.rate
    stft = Stft.lasting(_MILLISECONDS, rate, 2, "hann")
    rises = []
    total = -(-job.recording.frames // stft.hop)
    for block in block_spans(total, round(_BLOCK_SECONDS / stft.hop_seconds)):
        progress.report(block.start / total)
        first = max(block.start - 2 * _BEFORE_FRAMES, 0)
        samples = job.read(slice(first * stft.hop, (block.stop + 4) * stft.hop), centred=True)
        power = power_of(stft.forward(samples.T)).mean(0)[:, (stft.hertz > 0) & (stft.hertz <= _TOP_HERTZ)]
        rises.append(_rises(power)[block.start - first : block.stop - first])
    rise = np.concatenate(rises)
    rise[-3:] = 0  # the end of the recording is a step too
    faintest = _FAINTEST * rise.max() + 1e-9
    apart = round(_APART_SECONDS / stft.hop_seconds)
    onsets = []
    for frame in scipy.signal.find_peaks(np.r_[0, rise], faintest, distance=apart)[0] - 1:
        earliest = max(frame - apart + 1, 0)
        touch = earliest + (rise[earliest : frame + 1] >= faintest).argmax()
        onsets.append(slice(int(max(touch - 2, 0) * stft.hop), _exact(job, int(frame * stft.hop), stft.size)))
    return onsets


def _rises(power: FloatArray) -> FloatArray:
    """For each frame, the power that is new; 0 unless it is new in many bins."""
    earlier = np.pad(power, [(2, 0), (0, 0)])[:-2]
    before = scipy.ndimage.maximum_filter1d(
        earlier, _BEFORE_FRAMES, 0, mode="constant", origin=(_BEFORE_FRAMES - 1) // 2
    )
    is_new = power > _LEAST_RISE * before
    return (power * is_new).sum(1) * (is_new.mean(1) > _RISING_SHARE)


def _exact(job: Job, near: int, size: int) -> int:
    """The first sample that the sound before it does not predict. A difference takes out rumble and an earlier ring."""
    first = max(near - 2 * size, 0)
    steps = np.linalg.norm(np.gradient(job.read(slice(first, near + size)), axis=0), axis=1)
    usual = steps[: size // 2].max() if first else 0
    return first + int((steps > usual + _ONSET_LEVEL * max(steps.max() - usual, 0)).argmax())
