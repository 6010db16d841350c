"""Whether a song in a workspace of format 3 had a lead, which that format did not record.

Its release went by the melody's glide alone, and missed many singers. A lead that is found only now would take the
first lane, and so shift every name and correction. So that test is made again, and its answer is pinned as the content.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.masking.melody import pitch_glide
from unweave.analysis.song.first_guess import first_guess
from unweave.analysis.song.traits import excerpt_rate, excerpts
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.workspace.file import Workspace
from unweave.workspace.migration import Timed
from unweave.workspace.state import Interval

# With these, the test below agrees with that release on 71 of 72 real songs and instrumentals.
_SUNG_GLIDE_CENTS = 0.8  # in a frame
_LEAST_LEAD_SHARE = 0.11  # of the energy


def has_songs(workspace: Workspace) -> bool:
    return "song" in (workspace.state.settings.method, *(run.settings.method for run in workspace.runs))


def with_old_leads(workspace: Workspace, recording: Recording, progress: Progress) -> Workspace:
    @cache
    def content(selection: Interval | None) -> str:
        part = recording.excerpt(*selection) if selection else recording
        return "song" if part.level and _glides(Job(part), progress) else "music"

    def pinned(record: Timed) -> Timed:
        if record.settings.method != "song":
            return record
        return replace(record, settings=replace(record.settings, content=content(record.selection)))

    return replace(workspace, state=pinned(workspace.state), runs=tuple(map(pinned, workspace.runs)))


def _glides(job: Job, progress: Progress) -> bool:
    for excerpt in excerpts(job, progress):
        spectrogram = Spectrogram.of(excerpt, excerpt_rate(job))
        mid = spectrogram.spectra.mean(0)
        guess = first_guess(spectrogram.hertz, mid, progress)
        energies = (guess.mask**2 * spectrogram.power).sum(1) + TINY
        glide = np.average(pitch_glide(spectrogram, mid, guess.melody, guess.mask), weights=energies)
        if glide > _SUNG_GLIDE_CENTS and energies.sum() > _LEAST_LEAD_SHARE * spectrogram.power.sum():
            return True
    return False
