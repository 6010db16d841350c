"""The mask and melody that `song` finds for the lead, as a picture."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.song.lead import find_lead
from unweave.analysis.song.traits import excerpt_rate, read_excerpt
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.spectrogram import Spectrogram
from unweave.views.spectrogram import FrequencyAxis, decibels_below

_ROWS = 260
_LOWEST_HERTZ = 70.0
_HIGHEST_HERTZ = 4000.0
_RANGE_DECIBELS = 50


@dataclass(frozen=True, eq=False)
class LeadCue:
    band: FrequencyAxis
    seconds: FloatArray
    levels: FloatArray  # (rows, frames), from 0 to 1
    shares: FloatArray  # the lead's, of each of those points
    melody: FloatArray  # hertz; 0 where no one sings


def lead_cue(job: Job, origin: float, span: tuple[float, float], progress: Progress) -> LeadCue:
    """Of this span of seconds. The job's recording begins at `origin`."""
    first, last = (round((seconds - origin) * job.recording.rate) for seconds in span)
    spectrogram = Spectrogram.of(read_excerpt(job, slice(first, last)), excerpt_rate(job))
    lead = find_lead(spectrogram, progress)
    band = FrequencyAxis(_LOWEST_HERTZ, min(_HIGHEST_HERTZ, float(spectrogram.hertz[-1])))
    bins = np.round(band.hertz((np.arange(_ROWS) + 0.5) / _ROWS) / spectrogram.hertz[1]).astype(int)
    power = spectrogram.power[:, bins].T * spectrogram.hertz[bins, None]
    levels = np.clip(1 + decibels_below(power, power.max()) / _RANGE_DECIBELS, 0, 1) ** 1.5
    loudness = (lead.sung_mask**2 * spectrogram.power).sum(1)
    heard = (loudness > 0.1 * loudness.mean()) & (lead.melody.salience > 0.5) & (lead.singing > 0.5)
    return LeadCue(band, span[0] + spectrogram.seconds, levels, lead.sung_mask[:, bins].T, lead.melody.hertz * heard)
