"""Whether a recording's notes are struck, or bowed, blown and sung."""

import numpy as np
from scipy import ndimage

from unweave.analysis.job import Job
from unweave.analysis.pitch.strikes.attacks import find_attacks
from unweave.analysis.pitch.strikes.estimator import at_rate
from unweave.analysis.pitch.strikes.keys import RATE, powers_at
from unweave.analysis.steadiness import steadiness
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.spans import loud_spans

_WINDOW, _LAGS = 720, (-0.035, 0.045, 0.13, 0.22)  # seconds after an attack
_NEW = 2  # times the level before
_DYING = -0.16  # nepers; held notes in a hall lose up to 0.14
_SPEECH, _ABOVE_SPEECH = 0.27, 2500  # a steadiness, and hertz: syllables die away too


def is_struck(job: Job, progress: Progress) -> bool:
    """The partials that an attack brings are loudest at once. Held ones swell, or go on as loud."""

    def measure(span: slice) -> FloatArray:
        signals = at_rate(job, span)
        attacks = find_attacks(signals)
        before, early, *later = (
            ndimage.maximum_filter1d(
                np.sqrt(powers_at(signals, attacks.frames + round(lag * RATE), _WINDOW, _WINDOW)), 3
            )
            + 1e-4
            for lag in _LAGS
        )
        changes = []
        for late in later:
            new = np.maximum(np.maximum(early, late) - _NEW * before, 0) ** 2 * (early > _NEW * before)
            new /= np.hypot(early, late)
            changes.append(np.log(((new * late).sum(1) + 1e-9) / ((new * early).sum(1) + 1e-9)))
        changes.append(
            np.log(np.min([np.linalg.norm(late, axis=1) for late in later], 0) / np.linalg.norm(early, axis=1))
        )
        brought = np.maximum(np.maximum(early, later[0]) - _NEW * before, 0)
        return np.array([*changes, brought.argmax(1) * RATE / _WINDOW, attacks.shares**3 * np.sqrt(brought.max(1))])

    def compute() -> bool:
        spans = loud_spans(job.recording.samples, 10 * job.recording.rate, 3)
        *measures, weights = np.concatenate(parallel_map(measure, spans, progress), 1)
        if not weights.any():
            return False
        *changes, whole, hertz = (np.quantile(each, 0.5, weights=weights, method="inverted_cdf") for each in measures)
        dies = np.mean(changes) < _DYING and whole < _DYING / 2  # a click between held notes dies, but the rest swells
        return bool(dies and (hertz > _ABOVE_SPEECH or steadiness(job, progress) > _SPEECH))

    return job.remember("struck", compute)
