"""The DEMIX plot, and gain against delay, of the last seconds. What is older counts less and less."""

import numpy as np

from unweave.analysis.directions.confidence import local_pca
from unweave.analysis.directions.delays.plots import Extent, block_votes, delay_spots
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.views.density import Density, cloud_density, shaded
from unweave.views.live.passage import Passage
from unweave.views.projection import Projection

SECONDS_WANTED = 0.3  # holds DEMIX's longest region, which is five windows that overlap by half
_WINDOW_MILLISECONDS = 64
_MEMORY_SECONDS = 1.2  # in which a count falls to 1/e
_SPOT_MEMORY_SECONDS = 2.5  # longer, since spots are not shaded by their logarithm
_LEVEL_MEMORY_SECONDS = 10.0
_LEAST_COUNT = 20  # that gets the full shade, so that the plot empties in silence
_SPOT_CELLS = (80, 200)  # gains, and delays
_MOST_DECIBELS = 12.0  # either way
_LEAST_MILLISECONDS = 0.5  # either way


class DirectionTrail:
    def __init__(self, projection: Projection) -> None:
        self._projection = projection
        self._density: Density | None = None
        self._counted_at = 0.0
        self._faded_at = 0.0
        self.delay_spots = np.zeros(_SPOT_CELLS)
        self._voted_at = 0.0
        self._reach = _LEAST_MILLISECONDS
        self._loudest = 0.0  # level, lately

    def density(self, passage: Passage) -> Density | None:
        elapsed = passage.end - self._faded_at
        self._faded_at = passage.end
        counts = self._density.counts * np.float32(np.exp(-elapsed / _MEMORY_SECONDS)) if self._density else None
        extent = self._density.extent if self._density else None
        uncounted = passage.end - self._counted_at
        if uncounted >= SECONDS_WANTED / 3 and (job := passage.newest(int(SECONDS_WANTED * passage.mix.rate))):
            self._counted_at = passage.end
            new = cloud_density(local_pca(job, slice(0, None), _WINDOW_MILLISECONDS), self._projection)
            # A few seconds give few regions, which would be faint specks in a file's small cells.
            pooled = new.counts.reshape(len(new.counts) // 2, 2, -1, 2).sum((1, 3))
            added = (pooled * self._weight(job.recording.level, uncounted)).astype(np.float32)
            counts = added if counts is None else counts + added
            extent = new.extent
        if counts is not None and extent:
            self._density = shaded(counts, extent, _LEAST_COUNT)
        return self._density

    def gain_delay(self, passage: Passage, delays: FloatArray | None, progress: Progress) -> tuple[FloatArray, Extent]:
        """As `gain_delay_map` gives it. It widens to hold the sources' `delays` (sources, channels), in seconds."""
        first, second = self._projection.pair or (0, 1)
        widest = 0 if delays is None else 1000 * abs(delays[:, second] - delays[:, first]).max(initial=0)
        while 1.2 * widest > self._reach:
            self._reach *= 2
            self.delay_spots = np.zeros(_SPOT_CELLS)
        if (elapsed := passage.end - self._voted_at) >= 0.8 * SECONDS_WANTED:
            self._voted_at = passage.end
            self.delay_spots = self.delay_spots * np.exp(-elapsed / _SPOT_MEMORY_SECONDS)
            if job := passage.newest(int(SECONDS_WANTED * passage.mix.rate)):
                milliseconds, decibels, weights = block_votes(job, first, second, self._reach, progress)
                rows = delay_spots((decibels / _MOST_DECIBELS).clip(-1, 1), _SPOT_CELLS[0])
                columns = delay_spots(milliseconds / self._reach, _SPOT_CELLS[1])
                self.delay_spots += (rows * weights * self._weight(job.recording.level, elapsed)) @ columns.T
        return self.delay_spots / max(self.delay_spots.max(), 1e-12), (
            -self._reach,
            self._reach,
            -_MOST_DECIBELS,
            _MOST_DECIBELS,
        )

    def _weight(self, level: float, elapsed: float) -> float:
        """Pauses count little, or the room's noise would look as sure as a voice."""
        self._loudest = max(self._loudest * np.exp(-elapsed / _LEVEL_MEMORY_SECONDS), level)
        return min(8 * level / self._loudest, 1)
