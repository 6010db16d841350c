"""One vote for a direction from each small tile of the time-frequency plane."""

import numpy as np

from unweave.analysis.directions.confidence import Cloud, join_clouds, piece_cloud, sampled_pieces
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

# Window lengths in milliseconds, with a region each. These hold twice the samples of DEMIX's, so fewer are confident
# by chance, and they run along time where the window is short and along frequency where it is long.
_REGIONS = ((16, (5, 3)), (32, (3, 3)), (64, (3, 3)), (64, (2, 5)), (128, (2, 5)), (256, (2, 5)))
_TILE_SECONDS = 0.125
_BAND_HERTZ, _BAND_SHARE = 25, 0.02  # a band's width is the first plus the second of its frequency
_QUIETEST = 1e-4
_MOST_VOTES = 60_000
_SAMPLE_BUDGET = 8  # times what the direction-confidence plot looks at


def band_numbers(hertz: FloatArray) -> IntArray:
    return (np.log1p(hertz * (_BAND_SHARE / _BAND_HERTZ)) / _BAND_SHARE).astype(np.int64)


def cast_votes(job: Job, progress: Progress) -> Cloud:
    """Each tile's most confident region. Regions overlap many times over; tiles do not."""
    spans = sampled_pieces(job.recording, _SAMPLE_BUDGET)

    def vote(span: slice) -> Cloud:
        clouds = []
        for milliseconds, shape in _REGIONS:
            progress.check()
            clouds.append(_best_of_each_tile(piece_cloud(job, span, milliseconds, [shape], _QUIETEST)))
        return _best_of_each_tile(join_clouds(clouds)).most_confident(_MOST_VOTES // len(spans))

    return job.remember("votes", lambda: join_clouds(parallel_map(vote, spans, progress)))


def _best_of_each_tile(cloud: Cloud) -> Cloud:
    if not len(cloud.hertz):
        return cloud
    tiles = (cloud.seconds / _TILE_SECONDS).astype(np.int64) * 512 + band_numbers(cloud.hertz)
    tiles -= tiles.min()
    best = np.zeros(tiles.max() + 1, np.float32)
    np.maximum.at(best, tiles, cloud.confidences)
    rows = np.flatnonzero(cloud.confidences == best[tiles])
    return cloud.take(rows[np.unique(tiles[rows], return_index=True)[1]])
