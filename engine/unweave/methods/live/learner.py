"""The slow half: after each second of sound, what the sources are."""

import os
from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.acoustics import acoustics
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import is_one_signal
from unweave.core.arrays import FloatArray
from unweave.core.parallel import serially
from unweave.core.progress import Progress
from unweave.core.values.identity import MICROPHONES, ONE_SIGNAL, PANNED
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings
from unweave.core.values.streaming import StreamSources
from unweave.dsp.stft import Stft
from unweave.methods.live.frames import Filter, Learnt, Source
from unweave.methods.live.history import History
from unweave.methods.live.numbering import Numbering
from unweave.methods.live.pans import Pans, find_directions, only_direction
from unweave.methods.live.places import Places

E = lambda n, d: float(os.environ.get(n, d))


@dataclass(frozen=True, eq=False)
class Update:
    found: StreamSources
    filter: Filter | None = None
    lanes: tuple[int, ...] = ()  # of the filter's sources


class Learner:
    def __init__(self, stft: Stft, progress: Progress) -> None:
        self._stft = stft
        self._progress = progress
        self._history = History(stft.rate)
        self._numbering = Numbering()
        self._known: list[Source] = []
        self._capture = ONE_SIGNAL
        self._steps = 0

    def step(self, pieces: list[FloatArray], sources: int | None) -> Update | None:
        """The model after these further pieces (samples, channels), or None if there has been no sound."""
        history = self._history
        for piece in pieces:
            history.add(piece)
        if not history.pieces:
            return None
        job = Job(Recording(history.samples(), history.rate), Settings(sources=sources))
        with serially():
            learnt = self._learn(job)
        self._steps = self._steps + 1 if learnt.sources else 0
        self._known = learnt.sources
        history.thin(learnt.shares)
        lanes = self._numbering.assign(learnt, sources)
        seen = [lane.source for lane in self._numbering.lanes]
        channels = job.recording.channels
        delays = [np.zeros(channels) if source.delays is None else source.delays for source in seen]
        found = StreamSources(
            directions=np.reshape([source.direction for source in seen], (-1, channels)),
            delays=np.reshape(delays, (-1, channels)) if self._capture == MICROPHONES else None,
            is_active=tuple(number in lanes for number in range(len(seen))),
            capture=self._capture,
        )
        return Update(found, learnt.filter(self._stft) if lanes else None, tuple(lanes))

    def _learn(self, job: Job) -> Learnt:
        pieces = len(self._history.pieces)
        if is_one_signal(job):
            self._capture = ONE_SIGNAL
            return Pans(job, only_direction(job), pieces)
        if self._steps in (0, 1, 3) or self._steps % 8 == 7 or self._capture == ONE_SIGNAL:
            chances = acoustics(job, self._progress)
            self._capture = max(chances, key=chances.__getitem__)
        if self._capture != MICROPHONES:
            return Pans(
                job, find_directions(job, self._progress, is_dry=self._capture == PANNED and bool(E("DRY", 1))), pieces
            )
        known = [source for source in self._known if source.covariances is not None]
        return Places(
            job,
            known,
            pieces,
            self._progress,
            search=self._steps % E("EVERY", 1) == 0,
            recent=int(E("REC", 3)) * job.recording.rate,
        )
