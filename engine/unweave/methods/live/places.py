"""Microphones as they come: the `places` counter's cACGMM, refitted to the history from where it last stood."""

import numpy as np

from unweave.analysis.directions.delays.counter import padded_with_guesses
from unweave.analysis.directions.delays.search import Candidates, find_candidates
from unweave.analysis.directions.places.band import spread_channels
from unweave.analysis.directions.places.crossfit import CrossFit
from unweave.analysis.directions.places.model_selection import ModelSelection
from unweave.analysis.directions.places.onsets import Onsets
from unweave.analysis.directions.places.paths import DirectPaths, measure_paths
from unweave.analysis.job import Job
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.dsp.hermitian import pack
from unweave.dsp.noise_floor import noise_floor
from unweave.dsp.resampling import at_rate
from unweave.dsp.stft import Stft, power_of
from unweave.methods.live.frames import Filter, Source
from unweave.methods.live.room_filter import RoomFilter

_RATE = 8000  # places are told apart under 4 kHz; the filter learns the rest
_PROPOSING_SECONDS = 3  # the newest, whose delays propose new sources
_SAME_DELAY_SECONDS = 4e-5  # a proposal that is nearer to a known source is that source
_CLEAR_SCORE = 12.0  # of a proposal that is the first source; a second of noise reaches 8 by chance
_STRICTNESS = 0.6  # of the offline thresholds: a lane that comes late costs more than one that is withdrawn
_LEAST_LIKENESS = 0.4  # the correlation between two sets of covariances from which they may be of one source
_UNLIKE = 0.99  # the distance from a source that was taken for panned: any will do, for want of a better
_DIFFUSE = 0.3  # the power from everywhere, over the direct path's, in bins that were not learnt


class Places:
    def __init__(self, job: Job, known: list[Source], progress: Progress) -> None:
        self._job = job
        placed = {source: source.covariances for source in known if source.covariances is not None}
        self._channels = spread_channels(job.recording.channels)
        rate = min(job.recording.rate, _RATE)
        signals = at_rate(job.read().T, job.recording.rate, rate)
        modelled = signals[self._channels]
        self._onsets = onsets = Onsets(modelled, rate, progress)
        self._mixture = mixture = CrossFit(onsets, progress)
        self.sources: list[Source] = []
        self.shares = np.zeros((0, 1))

        newest = Job(Recording(modelled[:, -_PROPOSING_SECONDS * rate :].T, rate))
        proposals = padded_with_guesses(1, find_candidates(newest, progress, quick=True))
        start = mixture.from_paths(self._with_proposals(list(placed), proposals), list(placed.values()))
        selection = ModelSelection(mixture, start, progress, _STRICTNESS)
        is_clear = proposals.scores.max() >= _CLEAR_SCORE or selection.margins(selection.best).max() >= 1
        if not (placed or is_clear or job.settings.sources):
            return
        fit = selection.with_count(job.settings.sources) if job.settings.sources else selection.best
        weights = mixture.source_weights(fit)
        paths = measure_paths(onsets, weights, signals)
        self._covariances = mixture.covariances(fit)
        self.sources = list(map(Source, paths.gains, paths.delays, self._covariances.swapaxes(0, 1)))
        self.shares = weights.sum(0)

    def distances(self, earlier: list[Source]) -> FloatArray:
        own = self._signatures(self._covariances)
        distances = np.full((len(earlier), len(self.sources)), _UNLIKE)
        for row, source in enumerate(earlier):
            if source.covariances is not None:
                likeness = (self._signatures(source.covariances[:, None]) * own).sum((0, 2))
                distances[row] = (1 - likeness) / (1 - _LEAST_LIKENESS)
        return distances

    def filter(self, stft: Stft) -> Filter:
        recording = self._job.recording
        hertz = stft.hertz[stft.hertz <= recording.rate / 2]
        identity = np.eye(len(self._channels))
        steering = self._paths(self.sources).steering_vectors(hertz).astype(complex)
        covariances = steering[..., None] * steering[..., None, :].conj() + _DIFFUSE / len(identity) * identity
        is_learnt = hertz <= self._onsets.hertz[-1]
        covariances[is_learnt] = self._covariances[_nearest(hertz[is_learnt], self._onsets.hertz)]

        own = Stft.lasting(2000 * stft.hop_seconds, recording.rate, keeps_power=True)
        power = power_of(own.forward_by_bin(self._job.read(channels=self._channels).T)).mean(1)
        floor = self._onsets.has_noise * noise_floor(power, own.hop_seconds, own.hertz[1])
        # A higher rate spreads the same sound over more bins.
        level = recording.level * (stft.rate / recording.rate) ** 0.5
        return RoomFilter(hertz, self._channels, covariances, floor[_nearest(hertz, own.hertz)], level)

    def _paths(self, sources: list[Source]) -> DirectPaths:
        """To the modelled channels."""
        gains = np.array([source.direction[self._channels] for source in sources])
        return DirectPaths(gains, np.array([source.delays[self._channels] for source in sources]))

    def _with_proposals(self, known: list[Source], proposals: Candidates) -> DirectPaths:
        """The paths of the known sources, then those of the proposals that are new."""
        paths = self._paths(known)
        gains, delays = list(paths.gains), list(paths.delays)
        for rank in np.argsort(-proposals.scores, kind="stable"):
            is_new = all(abs(each - proposals.delays[rank]).max() > _SAME_DELAY_SECONDS for each in delays)
            if not gains or (is_new and proposals.scores[rank] >= _STRICTNESS * proposals.bar):
                gains.append(proposals.gains[rank])
                delays.append(proposals.delays[rank])
        return DirectPaths(np.array(gains), np.array(delays))

    def _signatures(self, covariances: ComplexArray) -> FloatArray:
        """What sets each source's covariances apart from the mix's, as a unit vector (bins, sources, M * M)."""
        departures = self._mixture.whitened(covariances) - pack(np.eye(len(self._channels)))
        departures *= np.sqrt(self._mixture.weights.sum((1, 2, 3)))[:, None, None]
        return departures / (np.sqrt((departures**2).sum((0, 2), keepdims=True)) + 1e-9)


def _nearest(hertz: FloatArray, among: FloatArray) -> IntArray:
    return np.interp(hertz, among, np.arange(len(among))).round().astype(int)
