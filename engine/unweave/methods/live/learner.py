"""The slow half of live separation: from the sound so far, what the sources are."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from unweave.analysis.directions.acoustics import acoustics
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import is_one_signal
from unweave.core.arrays import FloatArray
from unweave.core.parallel import serially
from unweave.core.progress import Progress
from unweave.core.values.identity import MICROPHONES, ONE_SIGNAL, PANNED
from unweave.core.values.notices import Notice
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings
from unweave.core.values.streaming import StreamSources
from unweave.dsp.stft import Stft
from unweave.methods.live.frames import Filter, Learnt, Source
from unweave.methods.live.history import History
from unweave.methods.live.numbering import Numbering
from unweave.methods.live.pans import Pans, find_directions, only_direction
from unweave.methods.live.places import Places

_ONE_DIRECTION = Notice("one-signal", "So far the channels carry one signal, so all that sounds has one direction.")
_UNSETTLED_MODELS = 2  # for so many models after the count has changed, every step fits one; later, every other
_YOUNG_MODELS = 4  # the capture is judged anew for each of the first that have a source
_MODELS_BETWEEN_JUDGEMENTS = 5


@dataclass(frozen=True, eq=False)
class Update:
    found: StreamSources
    filter: Filter | None = None
    lanes: tuple[int, ...] = ()  # of the filter's sources
    rows: Mapping[int, int] = field(default_factory=dict)  # see `Filter.resume`


class Learner:
    def __init__(self, stft: Stft, progress: Progress) -> None:
        self._stft = stft
        self._progress = progress
        self._history = History(stft.rate)
        self._numbering = Numbering()
        self._known: list[Source] = []
        self._capture = ONE_SIGNAL
        self._wanted: int | None = None
        self._models = 0  # in a row that had a source
        self._settled = 0  # models since the count changed
        self._has_rested = False

    def step(self, pieces: list[FloatArray], wanted: int | None) -> Update | None:
        """The model with N `wanted` after these further pieces (samples, channels); None if the last one stands."""
        has_sound = [self._history.add(piece) for piece in pieces]
        is_asked = wanted != self._wanted
        may_rest = self._settled >= _UNSETTLED_MODELS and self._known and not self._has_rested
        self._has_rested = True
        if not self._history.pieces or (not is_asked and (may_rest or not any(has_sound))):
            return None
        self._has_rested = False
        self._wanted = wanted
        job = Job(Recording(self._history.samples(), self._history.rate), Settings(sources=wanted))
        with serially():
            learnt = self._learn(job)
            filter_ = learnt.filter(self._stft) if learnt.sources else None
        self._models = self._models + 1 if learnt.sources else 0
        self._settled = self._settled + 1 if len(learnt.sources) == len(self._known) else 0
        self._known = learnt.sources
        self._history.thin(learnt.shares)
        lanes, rows = self._numbering.assign(learnt, wanted)
        return Update(self._found(lanes, job.recording.channels), filter_, lanes, rows)

    def _learn(self, job: Job) -> Learnt:
        if is_one_signal(job):
            self._capture = ONE_SIGNAL
            return Pans(job, only_direction(job))
        is_due = self._models < _YOUNG_MODELS or self._models % _MODELS_BETWEEN_JUDGEMENTS == 0
        if is_due or self._capture == ONE_SIGNAL:
            chances = acoustics(job, self._progress)
            self._capture = max(chances, key=chances.__getitem__)
        if self._capture == MICROPHONES:
            return Places(job, self._known, self._progress)
        is_dry = self._capture == PANNED
        return Pans(job, find_directions(job, self._known, self._progress, is_dry=is_dry), is_dry=is_dry)

    def _found(self, lanes: tuple[int, ...], channels: int) -> StreamSources:
        seen = [lane.source for lane in self._numbering.lanes]
        delays = [source.delays for source in seen]
        return StreamSources(
            directions=np.reshape([source.direction for source in seen], (-1, channels)),
            delays=np.reshape(delays, (-1, channels)) if self._capture == MICROPHONES else None,
            is_active=tuple(number in lanes for number in range(len(seen))),
            capture=self._capture,
            notices=(_ONE_DIRECTION,) if self._capture == ONE_SIGNAL else (),
        )
