"""Whether a recording's notes are struck, or bowed, blown and sung."""

import numpy as np
from scipy import ndimage

from unweave.analysis.job import Job
from unweave.analysis.pitch.frames import LOWEST, power_spectra
from unweave.analysis.pitch.strikes.estimator import loudest_channels
from unweave.analysis.pitch.strikes.keys import RATE
from unweave.analysis.pitch.strikes.onsets import find_onsets
from unweave.analysis.pitch.vibrato import has_vibrato
from unweave.analysis.steadiness import steadiness
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.spans import loud_spans

_WINDOW = 720  # samples: 60 ms
_MOMENTS = (-0.035, 0.045, 0.13, 0.22)  # seconds from an onset: before it, early, and twice late
_NEW = 2  # times the magnitude before an onset: a partial that the onset brought
_DYING = -0.16  # nepers; held notes in a hall lose up to 0.14
_CLEAREST = 5  # onsets at which vibrato is looked for
_SPEECH_STEADINESS = 0.27  # syllables die away too, but are less steady than this
_SPEECH_HERTZ = 2500  # and their strongest partial lies lower than this


def is_struck(job: Job, progress: Progress) -> bool:
    """The partials that a strike brings are loudest at once. Held ones swell, or go on as loud."""

    def compute() -> bool:
        spans = loud_spans(job.recording.samples, 10 * job.recording.rate, 3)
        *features, seconds, weights = np.hstack(parallel_map(lambda span: _onset_features(job, span), spans, progress))
        if not weights.any():
            return False
        *decays, whole_decay, hertz = np.quantile(features, 0.5, axis=1, weights=weights, method="inverted_cdf")
        # A click between held notes dies too, but then the whole spectrum swells.
        dies = np.mean(decays) < _DYING and whole_decay < _DYING / 2
        if not (dies and (hertz > _SPEECH_HERTZ or steadiness(job, progress) > _SPEECH_STEADINESS)):
            return False
        # Each swing of a vibrato brings partials that then fade.
        clearest = np.argsort(-weights)[:_CLEAREST]
        swings = [has_vibrato(job, seconds[k], max(features[-1][k], LOWEST)) for k in clearest]
        return bool(np.mean(swings) <= 0.5)

    return job.remember("struck", compute)


def _onset_features(job: Job, span: slice) -> FloatArray:
    """(6, onsets): two decays of the new partials, the whole spectrum's, the strongest's hertz, seconds, a weight."""
    signals = loudest_channels(job, span)
    onsets = find_onsets(signals)

    powers = np.array([power_spectra(signals, onsets.samples + round(s * RATE), _WINDOW, _WINDOW) for s in _MOMENTS])
    spectra = ndimage.maximum_filter1d(np.sqrt(powers), 3) + 1e-4
    threshold = _NEW * spectra[0]
    early = spectra[1]
    late = spectra[2:]
    new = np.maximum(np.maximum(early, late) - threshold, 0)
    emphasis = new**2 * (early > threshold) / np.hypot(early, late)
    decays = np.log(((emphasis * late).sum(2) + 1e-9) / ((emphasis * early).sum(2) + 1e-9))
    totals = powers.sum(2) + 1e-6  # which vibrato leaves alone, as it only moves the partials
    whole_decay = np.log(totals[2:].min(0) / totals[1]) / 2
    hertz = new[0].argmax(1) * RATE / _WINDOW
    seconds = span.start / job.recording.rate + onsets.samples / RATE
    return np.array([*decays, whole_decay, hertz, seconds, onsets.shares**3 * np.sqrt(new[0].max(1))])
