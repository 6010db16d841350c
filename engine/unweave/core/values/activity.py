"""When each source sounds, told from the separated sources themselves and so for every method."""

import numpy as np

from unweave.core.arrays import FloatArray

Activity = tuple[tuple[tuple[float, float], ...], ...]  # for each source, the start and end of each stretch in seconds

_STEP_SECONDS = 0.05
_LOUDEST_STEPS = 10  # a source's own level is that of its loudest half second
_FAINTEST = 10**-2.6  # of that power: a source 26 dB down no longer counts as sounding
_PLAINLY_OWN = 0.1  # of that power: anything louder is no leak from the others
_LEAST_SHARE = 0.1  # of all the sources, for anything fainter than plainly its own: the rest is what leaks from them
_LONGEST_GAP_SECONDS = 0.5  # a shorter pause is bridged
_SHORTEST_SECONDS = 0.12  # a shorter stretch is dropped
_CHUNK = 1 << 18


def step_powers(sources: FloatArray, first: int, rate: int) -> FloatArray:
    """Twenty numbers a second for each of the sources (sources, frames, channels), which begin at frame `first`."""
    step = round(_STEP_SECONDS * rate)
    powers = np.zeros((len(sources), -(-(first % step + sources.shape[1]) // step)))
    for done in range(0, sources.shape[1], _CHUNK):
        chunk = sources[:, done : done + _CHUNK]
        steps = (first % step + done + np.arange(chunk.shape[1])) // step
        edges = np.flatnonzero(np.diff(steps, prepend=-1))
        squares = np.square(chunk.reshape(len(chunk), -1), dtype=np.float64)
        powers[:, steps[edges]] += np.add.reduceat(squares, edges * chunk.shape[2], axis=1)
    return powers


class ActivityMeter:
    """Takes the sources block by block, in any order."""

    def __init__(self, count: int, frames: int, rate: int) -> None:
        self._step = round(_STEP_SECONDS * rate)
        self._rate = rate
        self._frames = frames
        self._powers = np.zeros((count, -(-frames // self._step)))

    def add(self, sources: FloatArray, first: int = 0) -> None:
        self.add_powers(step_powers(sources, first, self._rate), first)

    def add_powers(self, powers: FloatArray, first: int) -> None:
        self._powers[:, first // self._step :][:, : powers.shape[1]] += powers

    def activity(self) -> Activity:
        powers = self._powers
        own = np.sort(powers, axis=1)[:, -_LOUDEST_STEPS:].mean(1, keepdims=True)
        distinct = (powers > _LEAST_SHARE * powers.sum(0)) | (powers > _PLAINLY_OWN * own)
        return tuple(map(self._stretches, distinct & (powers > _FAINTEST * own)))

    def _stretches(self, sounding: FloatArray) -> tuple[tuple[float, float], ...]:
        edges = np.flatnonzero(np.diff(sounding, prepend=False, append=False)) * self._step
        stretches: list[tuple[float, float]] = []
        for start, end in (np.minimum(edges, self._frames).reshape(-1, 2) / self._rate).tolist():
            joins = stretches and start - stretches[-1][1] < _LONGEST_GAP_SECONDS
            stretches.append((stretches.pop()[0] if joins else start, end))
        shortest = min(_SHORTEST_SECONDS, self._frames / self._rate / 2)
        return tuple((start, end) for start, end in stretches if end - start >= shortest)
