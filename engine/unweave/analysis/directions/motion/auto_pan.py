"""Detecting a pan that swings too fast to be tracked, as an auto-pan effect's does."""

import numpy as np

from unweave.analysis.directions.motion.observations import ANGLES, Observations, pan_evidence, strongest_peaks
from unweave.analysis.job import Job
from unweave.analysis.sampling import audible_spans
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.stft import Stft

_WINDOW_MILLISECONDS = 16
_PIECES = 4  # sampled from a long recording
_HIGHEST_HERTZ = 6000
_SLOWEST = 0.55  # degrees a frame, or about 70 a second; a slower pan is tracked
_FASTEST = 14.0  # degrees a frame
_RUN_FRAMES = 5  # for which a sweep must keep its speed
_LEAST_SHARE = 0.025  # of the frames that must start a sweep; chance gives under 0.01


def auto_pan_angles(job: Job, progress: Progress) -> FloatArray:
    """The angles from which a source sweeps on fast and evenly; empty unless that happens often.

    Still sources give no such sweeps: between one short frame and the next, their directions stay or leap.
    """

    def observe(span: slice) -> Observations:
        stft = Stft.lasting(_WINDOW_MILLISECONDS, job.recording.rate, shape="hann")
        bins = slice(1, max(_HIGHEST_HERTZ * stft.size // stft.rate, 4))
        spectra = stft.forward(job.read(span, centred=True).T)[..., bins] / stft.size**0.5
        return strongest_peaks(pan_evidence(spectra, np.ones(spectra.shape[2]), confidence=100, blur=1.2), ANGLES)

    def compute() -> FloatArray:
        angles, votes = np.hstack(parallel_map(observe, audible_spans(job, _PIECES, progress), progress))[..., :2]
        clear = votes > 0.15 * np.quantile(votes[:, 0], 0.8)
        angles = np.where(clear, angles, np.nan)
        # Either of a frame's two peaks may lead to either of a later frame's: arrays are (frames, from, to).
        starts = angles[:-_RUN_FRAMES, :, None]
        speeds = (angles[_RUN_FRAMES:, None] - starts) / _RUN_FRAMES
        sweeps = (abs(speeds) > _SLOWEST) & (abs(speeds) < _FASTEST)
        for k in range(1, _RUN_FRAMES):
            misses = abs(angles[k : k + len(starts), None, None] - (starts + k * speeds)[..., None])
            sweeps &= (misses < 0.4 * abs(speeds[..., None])).any(3)
        is_often = sweeps.any((1, 2)).sum() > _LEAST_SHARE * max(clear[:, 0].sum(), 400)
        return np.broadcast_to(starts, sweeps.shape)[sweeps & is_often]

    return job.remember("auto-pan angles", compute) if job.recording.channels == 2 else np.empty(0)
