"""The first step of every modal method: the sources' directions, from those of the frames' components."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.parallel import parallel_map, single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import direction_order
from unweave.core.values.notices import Notice
from unweave.core.values.results import Model
from unweave.methods.locating import locate
from unweave.methods.modal.grouping import group_directions
from unweave.methods.modal.reading import sounding_starts

Votes = tuple[FloatArray, FloatArray]  # unit directions (components, channels), and their weights

_WORST_CONDITION = 20  # two stereo sources 6 degrees apart; beyond it, inversion mostly amplifies noise


def learn_model(
    job: Job,
    framing: Framing,
    votes: Callable[[int], Votes],
    parameters: Mapping[str, Any],
    detail: object,
    progress: Progress,
) -> Model:
    """A model with the user's directions, or else the centroids of `votes(start)` over frames that sound."""
    if job.recording.channels < 2:
        raise RecordingError("Modes are grouped by direction, and one channel has none. Use two channels or more.")
    notices: list[Notice] = []
    margins = {} if job.settings.directions or job.settings.sources else locate(job, progress.part(0, 0.1)).margins
    if job.settings.directions is not None:
        directions = np.array(job.settings.directions, float)
    else:
        directions, notices = _find_directions(job, framing, votes, progress)
    progress.report(1)
    return Model(
        directions=directions,
        parameters={**parameters, "inversion": _can_invert(job, directions)},
        notices=tuple(notices),
        margins=margins,
        detail=detail,
    )


def _can_invert(job: Job, directions: FloatArray) -> bool:
    """Not if the sources would come out far louder than the mix: sound that lies off these directions does that."""
    if len(directions) > job.recording.channels or np.linalg.cond(directions) > _WORST_CONDITION:
        return False
    samples = job.read(slice(None, None, 1 + job.recording.frames // 50_000), centred=True)
    return bool(((samples @ np.linalg.pinv(directions)) ** 2).sum() <= 2 * (samples**2).sum())


def vote_weights(energies: FloatArray, purities: FloatArray) -> FloatArray:
    """A component's say in the directions: less than its amplitude, or one loud source would take two centroids."""
    # The two sources of a shared mode are seldom in phase, so it traces an ellipse, and its direction misleads.
    return energies**0.25 / (1 + (1 - purities) / 0.005)


def _find_directions(
    job: Job, framing: Framing, votes: Callable[[int], Votes], progress: Progress
) -> tuple[FloatArray, list[Notice]]:
    count, hints, notices = job.settings.sources, [], []
    if count is None:
        located = locate(job, progress.part(0.1, 0.1))
        count, hints, notices = located.count, [located.directions], list(located.notices)
    frames = parallel_map(votes, sounding_starts(job, framing, progress), progress.part(0.1, 0.95, "Finding modes"))
    points, weights = (np.concatenate(part) for part in zip(*frames, strict=True))
    if not weights.any():
        raise RecordingError("No modes were found: the recording is almost all silence. Select a part that sounds.")
    with single_threaded_blas():
        directions = group_directions(points[weights > 0], weights[weights > 0], count, progress, hints)
    if len(directions) < count:
        notices.append(
            Notice(
                "fewer-sources",
                f"The modes lie in too few directions for {count} sources, so the result has {len(directions)}.",
            )
        )
    return directions[direction_order(directions)], notices
