"""The `events` method: what comes and goes, against the background that stays.

The background's power is a running median of each bin, so it may change slowly. Where the smoothed power rises
well above that, the excess is taken by spectral subtraction; the chance peaks of a noise then stay where they are.
"""

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.dsp.noise_floor import above
from unweave.dsp.smoothing import blurred, running_median, sigmoid
from unweave.dsp.spectrogram import Spectrogram
from unweave.methods.locating import shared_directions

_TITLES = ("Events", "Background")
_MILLISECONDS = 46
_BACKGROUND_SECONDS = 8.0  # over which the median is taken: an event may last for nearly half of that
_LEAST_RISE = 3.0  # times the background's power, at which a point is as likely an event's as not
_STEEPNESS = 5.0  # of that chance, in log odds for each neper


def learn(job: Job, progress: Progress) -> Model:
    titles = _TITLES[: job.settings.sources]
    return Model(directions=shared_directions(job, len(titles)), titles=titles)


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    rate = job.recording.rate
    first, last, _ = span.indices(job.recording.frames)
    context = round(_BACKGROUND_SECONDS / 2 * rate)
    start = max(first - context, 0)
    samples = job.read(slice(start, last + context))
    spectrogram = Spectrogram.of(samples.T, rate, _MILLISECONDS)
    power = blurred(spectrogram.power, 1.5, 1.5)
    progress.report(0.3)
    background = running_median(power, round(_BACKGROUND_SECONDS / spectrogram.stft.hop_seconds) | 1, 0, points=41)
    progress.report(0.6)
    is_event = sigmoid(_STEEPNESS * np.log(power / (_LEAST_RISE * background)))
    events = spectrogram.masked(is_event * above(power, background)).T
    return np.array([events, samples - events])[: len(model.directions), first - start : last - start]
