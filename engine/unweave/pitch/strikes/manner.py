"""Whether a recording's notes are struck, or bowed, blown and sung."""

import numpy as np
from scipy import ndimage

from unweave.core.arrays import FloatArray
from unweave.core.job import Job
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.spans import loud_spans
from unweave.directions.steadiness import steadiness
from unweave.pitch.strikes.attacks import find_attacks
from unweave.pitch.strikes.estimator import at_rate
from unweave.pitch.strikes.keys import RATE, powers_at

_WINDOW, _LAGS = 720, (-0.035, 0.045, 0.13, 0.22)  # seconds after an attack
_DYING = -0.16  # nepers; held notes lose up to 0.13
_SPEECH = 0.27  # steadiness: syllables die away too


def is_struck(job: Job, progress: Progress) -> bool:
    """The partials that an attack brings are loudest at once. Held ones swell, or go on as loud."""

    def measure(span: slice) -> FloatArray:
        signals = at_rate(job, span)
        attacks = find_attacks(signals)
        before, early, *later = (
            ndimage.maximum_filter1d(np.sqrt(powers_at(signals, attacks.frames + round(lag * RATE), _WINDOW, _WINDOW)), 3) + 1e-4
            for lag in _LAGS
        )
        changes = []
        for late in later:
            new = np.maximum(np.maximum(early, late) - 2 * before, 0) ** 2 * (early > 2 * before) / np.hypot(early, late)
            changes.append(np.log(((new * late).sum(1) + 1e-9) / ((new * early).sum(1) + 1e-9)))
        return np.array([*changes, attacks.shares**3 * np.sqrt(np.maximum(np.maximum(early,later[0]) - 2 * before, 0).max(1))])

    def compute() -> bool:
        spans = loud_spans(job.recording.samples, 10 * job.recording.rate, 3)
        *changes, weights = np.concatenate(parallel_map(measure, spans, progress), 1)
        usual = (np.quantile(each, 0.5, weights=weights, method="inverted_cdf") for each in changes)
        return bool(weights.any() and min(usual) < _DYING and steadiness(job, progress.part(1, 1)) > _SPEECH)

    return job.remember("struck", compute)
