"""The DEMIX direction-confidence scatter, binned into an image."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.confidence import LocalDirections, local_directions
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.views.picks import NotePick, PatchPick
from unweave.views.projection import Projection, hemisphere

TOP_DECIBELS = 140.0
_CONFIDENT = 100.0


@dataclass(frozen=True, eq=False)
class Density:
    counts: FloatArray  # (rows, columns), of regions
    shades: FloatArray  # 0 to 1
    extent: tuple[float, float, float, float]  # left, right, bottom, top


def recording_density(job: Job, projection: Projection, progress: Progress) -> Density:
    return job.remember(("density", projection), lambda: cloud_density(local_directions(job, progress), projection))


def cloud_density(cloud: LocalDirections, projection: Projection) -> Density:
    """Angle against the paper's 20 log10 of the confidence or, on the hemisphere, where the confident regions lie."""
    if projection.pair:
        x = projection.angles(cloud.directions)
        y = 20 * np.log10(cloud.confidences)
        extent = (-45.0, 135.0, 0.0, TOP_DECIBELS)
        rows = 140
        columns = 360
    else:
        x, y = hemisphere(cloud.directions[cloud.confidences > _CONFIDENT]).T
        extent = (-1.0, 1.0, -1.0, 1.0)
        rows = 150
        columns = 150
    left, right, bottom, top = extent
    column = ((x - left) * (columns / (right - left))).astype(np.int32).clip(0, columns - 1)
    row = ((y - bottom) * (rows / (top - bottom))).astype(np.int32).clip(0, rows - 1)
    counts = np.bincount(row * columns + column, minlength=rows * columns).reshape(rows, columns)
    return shaded(counts, extent)


def shaded(counts: FloatArray, extent: tuple[float, float, float, float], least: float = 1) -> Density:
    """The highest count gets the full shade, unless it is under `least`."""
    shades = np.log1p(counts) / float(np.log1p(max(counts.max(), least)))
    return Density(counts, shades**0.7, extent)


def pick_density(
    job: Job, origin: float, projection: Projection, pick: PatchPick | NotePick, progress: Progress
) -> Density:
    """Of the regions that a pick covers. The job's recording begins at `origin` seconds."""
    cloud = local_directions(job, progress)
    return cloud_density(cloud.take(np.flatnonzero(pick.covers(origin + cloud.seconds, cloud.hertz))), projection)
