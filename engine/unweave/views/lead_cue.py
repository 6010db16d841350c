"""The mask and melody that `song` finds for the lead, as a picture."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.masking.bands import song_spectrogram
from unweave.analysis.song.mask_cues import lead_melody
from unweave.analysis.song.parts import find_parts
from unweave.analysis.song.traits import excerpt_rate, read_excerpt
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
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
    spectrogram = song_spectrogram(read_excerpt(job, slice(first, last)), excerpt_rate(job))
    parts = find_parts(spectrogram, progress)
    melody = lead_melody(parts.bands, parts.mask("lead"), progress)
    mask = parts.bands.spread(parts.mask("lead"))
    band = FrequencyAxis(_LOWEST_HERTZ, min(_HIGHEST_HERTZ, float(spectrogram.hertz[-1])))
    bins = np.round(band.hertz((np.arange(_ROWS) + 0.5) / _ROWS) / spectrogram.hertz[1]).astype(int)
    power = spectrogram.power[:, bins].T * spectrogram.hertz[bins, None]
    levels = np.clip(1 + decibels_below(power, power.max()) / _RANGE_DECIBELS, 0, 1) ** 1.5
    loudness = (mask**2 * spectrogram.power).sum(1)
    heard = (loudness > 0.1 * loudness.mean()) & (melody.salience > 0.5) & (parts.singing > 0.5)
    return LeadCue(band, span[0] + spectrogram.seconds, levels, mask[:, bins].T, melody.hertz * heard)
