"""The `delays` counter, for microphone audio: each source's delay and gain between the channels."""

import numpy as np

from unweave.analysis.directions.delays.search import Candidates, find_candidates
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.directions import stereo_angles, unit_directions
from unweave.core.values.margins import count_notices
from unweave.core.values.notices import Notice
from unweave.core.values.results import SourceCount

NO_DELAY = Notice("no-direction", "No distinct delay was found: the sound is diffuse, noisy or too short.")

_SAME_DELAY = 2e-6  # seconds; closer delays are ordered by gain


def count(job: Job, progress: Progress) -> SourceCount:
    """The sources that stand out or, with N given, the N best; in falling order of channel 2's delay."""
    found = padded_with_guesses(job.settings.sources or 0, find_candidates(job, progress))
    significant = int(np.count_nonzero(found.scores >= found.bar))
    kept = np.argsort(-found.scores, kind="stable")[: job.settings.sources or significant]
    kept = kept[delay_order(unit_directions(found.gains[kept]), found.delays[kept])]
    progress.report(1)
    return SourceCount(
        method="delays",
        directions=unit_directions(found.gains[kept]),
        confidences=1 - 0.5 ** ((found.scores[kept] / found.bar) ** 2),
        rejected=np.zeros((0, job.recording.channels)),
        delays=found.delays[kept],
        notices=count_notices(significant, len(kept), "delays", NO_DELAY),
    )


def delay_order(directions: FloatArray, delays: FloatArray) -> IntArray:
    """The order in which microphones' sources are numbered: by falling delay, then from left to right."""
    falling = np.argsort(-delays[:, 1], kind="stable")
    ties = np.cumsum(-np.diff(delays[falling, 1], prepend=np.inf) > _SAME_DELAY)
    return falling[np.lexsort((stereo_angles(directions[falling]), ties))]


def padded_with_guesses(wanted: int, found: Candidates) -> Candidates:
    """Made up to `wanted` with evenly spread guesses of score 0: a very short clip has few proposals."""
    missing = max(wanted - len(found.scores), 0)
    guesses = np.outer(np.linspace(-2e-4, 2e-4, missing), np.arange(found.delays.shape[1]))
    return Candidates(
        np.vstack([found.delays, guesses]),
        np.vstack([found.gains, np.ones_like(guesses)]),
        np.pad(found.scores, (0, missing)),
    )
