"""A pan that swings too fast for a path, as an auto-pan effect's does."""

import numpy as np

from unweave.analysis.directions.motion.observations import ANGLES, Observations, pan_evidence, peaks_of
from unweave.analysis.job import Job
from unweave.analysis.sampling import audible_spans
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.stft import stft, window_size

_MILLISECONDS, _PIECES, _TOP_HERTZ = 16, 4, 6000
_SLOWEST, _FASTEST = 0.55, 14.0  # degrees in half a window
_RUN = 5  # strides
_OFTEN = 0.025  # of the moments; chance gives under 0.01


def fluttering(job: Job, progress: Progress) -> FloatArray:
    """The angles that such a source passes, at the moments when it races on evenly; none if nothing does.

    Still sources give no such runs: between one short window and the next, their directions stay or leap.
    """

    def look(span: slice) -> Observations:
        size = window_size(_MILLISECONDS, job.recording.rate)
        spectra = stft(job.read(span, centred=True).T, size, size // 2, "hann") / np.float32(size**0.5)
        spectra = spectra[..., 1 : max(_TOP_HERTZ * size // job.recording.rate, 4)]
        return peaks_of(pan_evidence(spectra, np.ones(spectra.shape[2]), half_sure=100, blur=1.2), ANGLES)

    def compute() -> FloatArray:
        seen = Observations.joined(parallel_map(look, audible_spans(job, _PIECES, progress), progress))
        clear = seen.votes[:, :2] > 0.15 * np.quantile(seen.votes[:, 0], 0.8)
        places = np.where(clear, seen.places[:, :2], np.nan)
        if (count := len(places) - _RUN) < 1:
            return np.empty(0)
        first, last = places[:count, :, None], places[_RUN:, None, :]
        stride = (last - first) / _RUN
        races = (abs(stride) > _SLOWEST) & (abs(stride) < _FASTEST)
        for k in range(1, _RUN):
            off = abs(places[k : k + count, None, None] - (first + k * stride)[..., None])
            races &= (off < 0.4 * abs(stride[..., None])).any(3)
        is_often = races.any((1, 2)).sum() > _OFTEN * max(clear[:, 0].sum(), 400)
        return np.broadcast_to(first, races.shape)[races & is_often]

    return job.remember("fluttering", compute) if job.recording.channels == 2 else np.empty(0)
