"""The cue by which `song` tells the lead, as a picture."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.methods.song.method import lead_in
from unweave.views.spectrogram import Band, decibels_below

_ROWS, _LOWEST_HERTZ, _HIGHEST_HERTZ, _RANGE_DECIBELS = 260, 70.0, 4000.0, 50


@dataclass(frozen=True, eq=False)
class LeadCue:
    band: Band
    seconds: FloatArray
    levels: FloatArray  # (rows, columns), from 0 to 1
    shares: FloatArray  # the lead's
    melody: FloatArray  # hertz; 0 where no one sings


def lead_cue(job: Job, origin: float, span: tuple[float, float], progress: Progress) -> LeadCue:
    """Of this span of seconds. The job's recording begins at `origin`."""
    first, last = (round((seconds - origin) * job.recording.rate) for seconds in span)
    spectrogram, lead = lead_in(job, slice(first, last), progress)
    band = Band(_LOWEST_HERTZ, min(_HIGHEST_HERTZ, float(spectrogram.hertz[-1])))
    bins = np.round(band.hertz((np.arange(_ROWS) + 0.5) / _ROWS) / spectrogram.hertz[1]).astype(int)
    power, sung = spectrogram.power[:, bins].T * spectrogram.hertz[bins, None], lead.sung
    levels = np.clip(1 + decibels_below(power, power.max()) / _RANGE_DECIBELS, 0, 1) ** 1.5
    loudness = (sung**2 * spectrogram.power).sum(1)
    heard = (loudness > 0.1 * loudness.mean()) & (lead.melody.salience > 0.5) & (lead.singing > 0.5)
    return LeadCue(band, span[0] + spectrogram.seconds, levels, sung[:, bins].T, lead.melody.hertz * heard)
