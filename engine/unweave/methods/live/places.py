"""Microphones as they come: the `places` counter's cACGMM, refitted to the history from where it last stood."""

import os

import numpy as np

from unweave.analysis.directions.delays.search import find_candidates
from unweave.analysis.directions.places.band import MOST_CHANNELS
from unweave.analysis.directions.places.crossfit import CrossFit
from unweave.analysis.directions.places.model_selection import ModelSelection
from unweave.analysis.directions.places.onsets import Onsets
from unweave.analysis.directions.places.paths import DirectPaths, measure_paths
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.dsp.stft import Stft
from unweave.methods.live.frames import Filter, Source
from unweave.methods.live.room_filter import RoomFilter

E = lambda n, d: float(os.environ.get(n, d))

_ITERATIONS = 2


class Places:
    def __init__(
        self, job: Job, known: list[Source], pieces: int, progress: Progress, *, search: bool, recent: int
    ) -> None:
        channels = job.recording.channels
        self._channels = np.linspace(0, channels, min(channels, MOST_CHANNELS), endpoint=False).round().astype(int)
        self._level = job.recording.level
        signals = job.read().T
        self._onsets = onsets = Onsets(signals[self._channels], job.recording.rate, progress)
        self._mixture = mixture = CrossFit(onsets, progress)
        paths = DirectPaths(
            *(
                np.reshape([getattr(s, n)[self._channels] for s in known], (-1, len(self._channels)))
                for n in ("direction", "delays")
            )
        )
        covariances = [source.covariances for source in known]
        self.sources: list[Source] = []
        self.shares = np.zeros((pieces, 0))
        if search or not known:
            if not known and not onsets.has_noise and not job.settings.sources:
                found = find_candidates(
                    Job(Recording(signals[self._channels, -recent:].T, job.recording.rate)), progress, quick=True
                )
                if found.scores.max(initial=0) < found.bar:
                    return
            if not known or E("CAND", 1):
                found = find_candidates(
                    Job(Recording(signals[self._channels, -recent:].T, job.recording.rate)), progress, quick=True
                )
                new = [
                    k
                    for k in np.argsort(-found.scores)
                    if (
                        found.scores[k] >= E("BAR", 1) * found.bar
                        or (not known and found.scores[k] == found.scores.max())
                    )
                    and not (abs(paths.delays - found.delays[k]).max(1) < E("SAME", 4e-5)).any()
                ]
                paths = DirectPaths(
                    np.vstack([paths.gains, found.gains[new]]), np.vstack([paths.delays, found.delays[new]])
                )
            if not len(paths.gains):
                return
            selection = ModelSelection(mixture, mixture.from_paths(paths, covariances), progress)
            fit = selection.with_count(job.settings.sources) if job.settings.sources else selection.best
        else:
            fit = mixture.fit(mixture.from_paths(paths, covariances), _ITERATIONS)
        self._posteriors = fit.posteriors[:, :, 1:]
        weights = onsets.unfolded(self._posteriors**2 / (mixture.weights + 1e-9))
        measured = measure_paths(onsets, weights, signals)
        self._covariances = mixture.covariances(fit)
        self.sources = [
            Source(*each)
            for each in zip(measured.gains, measured.delays, self._covariances.swapaxes(0, 1), strict=True)
        ]
        self.shares = np.array([part.sum(1) for part in np.array_split(weights.sum(0), pieces, 1)])

    def distances(self, earlier: list[Source]) -> FloatArray:
        new = self._mixture.whitened(self._covariances)
        distances = np.full((len(earlier), len(self.sources)), 0.99)
        M = len(self._channels)
        weights = self._mixture.weights.sum((1, 2, 3))

        def unit(c):
            c = c.copy()
            c[..., :M] -= 1
            c *= np.sqrt(weights)[:, None, None]
            return c / np.sqrt((c**2).sum((0, 2), keepdims=True))

        for row, source in enumerate(earlier):
            if source.covariances is not None:
                old = self._mixture.whitened(source.covariances[:, None])
                distances[row] = (1 - (unit(old) * unit(new)).sum((0, 2))) / E("DIST", 0.6)
        return distances

    def filter(self, stft: Stft) -> Filter:
        return RoomFilter(self._onsets, self._covariances, self._channels, self._level, stft)
