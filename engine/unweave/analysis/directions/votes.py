"""Direction observations for the `peaks` counter: one vote from each small tile of the time-frequency plane."""

import numpy as np

from unweave.analysis.directions.confidence import Cloud, join_clouds, local_pca, sampled_pieces
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

# Window lengths in milliseconds, each with a region's (frames, bins). These are about twice the size of DEMIX's, so
# fewer are confident by chance. They run along time where the window is short, and along frequency where it is long.
_REGIONS = ((16, (5, 3)), (32, (3, 3)), (64, (3, 3)), (64, (2, 5)), (128, (2, 5)), (256, (2, 5)))
_TILE_SECONDS = 0.125
_BAND_HERTZ = 25  # a tile's height at 0 Hz
_BAND_SHARE = 0.02  # of the frequency, by which that height grows
_QUIETEST = 1e-4  # power, relative to the recording's, of a region that may vote
_MOST_VOTES = 60_000
_SAMPLE_BUDGET = 8  # times as much of a long recording as DEMIX reads


def band_numbers(hertz: FloatArray) -> IntArray:
    return (np.log1p(hertz * (_BAND_SHARE / _BAND_HERTZ)) / _BAND_SHARE).astype(int)


def cast_votes(job: Job, progress: Progress) -> Cloud:
    """Each tile's most confident region. Regions overlap many times over; tiles do not."""
    spans = sampled_pieces(job.recording, _SAMPLE_BUDGET)

    def vote(span: slice) -> Cloud:
        clouds = []
        for milliseconds, shape in _REGIONS:
            progress.check()
            clouds.append(_best_of_each_tile(local_pca(job, span, milliseconds, [shape], _QUIETEST)))
        return _best_of_each_tile(join_clouds(clouds)).most_confident(_MOST_VOTES // len(spans))

    return job.remember("votes", lambda: join_clouds(parallel_map(vote, spans, progress)))


def _best_of_each_tile(cloud: Cloud) -> Cloud:
    if not len(cloud.hertz):
        return cloud
    tiles = (cloud.seconds / _TILE_SECONDS).astype(int) * 512 + band_numbers(cloud.hertz)
    tiles -= tiles.min()
    best = np.zeros(tiles.max() + 1, np.float32)
    np.maximum.at(best, tiles, cloud.confidences)
    rows = np.flatnonzero(cloud.confidences == best[tiles])
    return cloud.take(rows[np.unique(tiles[rows], return_index=True)[1]])
