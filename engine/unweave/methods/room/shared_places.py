"""Talkers who share a place in a room, told apart by voice as `turns` does it."""

from dataclasses import dataclass, replace

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.talkers.diarisation import FEWEST_FRAMES, agglomerate
from unweave.analysis.talkers.hierarchy import Hierarchy, extended, in_order
from unweave.analysis.talkers.listening import hear, step_seconds
from unweave.analysis.talkers.shares import through_pauses
from unweave.analysis.talkers.steps import Steps
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.fitted import fitted
from unweave.core.progress import Progress
from unweave.core.values.moments import Moments
from unweave.core.values.recording import Recording
from unweave.core.values.results import Model
from unweave.dsp.spans import recording_times, runs, total_length

_ALONE_SECONDS = 0.4  # no other place sounds so near to a step that is learnt from
_LEAST_SECONDS = 5.0  # that a place must have to itself, to hold two voices
_SURE_ODDS = 2.5  # the place is the better evidence, so only a clear voice divides it
_ASKED_ODDS = -1.0  # if N asks for more talkers than there are places


@dataclass(frozen=True, eq=False)
class Voices:
    places: IntArray  # (sources,): where each is
    shares: FloatArray  # (steps, sources): of its place's sound


def find_voices(job: Job, model: Model, progress: Progress) -> Voices | None:
    """None if no place holds two talkers, or if they do not make up a given N."""
    moments = model.moments
    count = len(model.directions)
    if moments is None or not len(moments.owners):
        return None
    tenth = job.recording.rate // 10
    lone = _lone_places(moments, np.arange(0, job.recording.frames - tenth, tenth) / job.recording.rate)
    if np.bincount(lone + 1)[1:].max(initial=0) < 10 * _LEAST_SECONDS:
        return None
    spans = [slice(tenth * run.start, tenth * run.stop) for run in runs(lone >= 0)]
    if 3 * total_length(spans) < job.recording.frames:  # hearing all of a long recording is slow, and seldom needed
        sample = Recording(np.concatenate([job.recording.samples[span] for span in spans]), job.recording.rate)
        if not _voices(replace(job, recording=sample), moments, count, spans, progress.part(0, 0.2)):
            return None
    return _voices(job, moments, count, [slice(0, job.recording.frames)], progress.part(0.2, 1))


def with_voices(job: Job, model: Model, voices: Voices) -> Model:
    """A source for each voice, in its place."""
    moments = model.moments
    if moments:
        steps = np.searchsorted(step_seconds(job, np.arange(len(voices.shares) - 1)), moments.spans.mean(1))
        chances = (voices.shares[steps] + 1) * (voices.places == moments.owners[:, None])
        moments = replace(moments, owners=chances.argmax(1))
    more = len(voices.places) - len(model.directions)
    return replace(
        model,
        directions=model.directions[voices.places],
        delays=None if model.delays is None else model.delays[voices.places],
        moments=moments,
        margins={count + more: margin for count, margin in model.margins.items()},
    )


def _voices(job: Job, moments: Moments, count: int, spans: list[slice], progress: Progress) -> Voices | None:
    """The job's recording is `spans`, end to end."""
    heard = hear(job, progress)
    if heard.counts.sum() < FEWEST_FRAMES:
        return None
    steps = Steps.of(heard, fitted("talk")["within a talker"])
    lone = _lone_places(moments, recording_times(step_seconds(job, steps.numbers).clip(0), spans, job.recording.rate))
    found = {
        place: Hierarchy(tuple(agglomerate(steps.only(lone == place), fitted("talk")["talker"], progress.part(1, 1))))
        for place in range(count)
        if steps.counts[lone == place].sum() > 4 * FEWEST_FRAMES
    }
    counts = _voice_counts(found, count, job.settings.sources)
    if counts.sum() == count:
        return None
    shares = [np.ones((len(heard.counts), 1), np.float32)] * count
    for place in np.flatnonzero(counts > 1).tolist():
        posteriors = in_order(steps.only(lone == place), found[place].of(counts[place]))
        shares[place] = through_pauses(steps, extended(steps, lone == place, posteriors), len(heard.counts))
    return Voices(np.arange(count).repeat(counts), np.hstack(shares))


def _voice_counts(found: dict[int, Hierarchy], places: int, wanted: int | None) -> IntArray:
    """For each place. With N given, the likeliest voices make it up, or else none is added."""
    counts = np.ones(places, int)
    if not wanted:
        counts[list(found)] = [hierarchy.counted(_SURE_ODDS) for hierarchy in found.values()]
        return counts
    while counts.sum() < wanted:
        more = {place: hierarchy.of(counts[place] + 1) for place, hierarchy in found.items()}
        odds = {place: each.odds for place, each in more.items() if each.count > counts[place]}
        if max(odds.values(), default=-np.inf) < _ASKED_ODDS:
            return np.ones(places, int)
        counts[max(odds, key=odds.__getitem__)] += 1
    return counts


def _lone_places(moments: Moments, seconds: FloatArray) -> IntArray:
    """The one place that sounds around each of these times, or -1."""
    middles = moments.spans.mean(1)
    counts = []
    for place in range(moments.owners.max() + 1):
        own = np.sort(middles[moments.owners == place])
        counts.append(np.searchsorted(own, seconds + _ALONE_SECONDS) - np.searchsorted(own, seconds - _ALONE_SECONDS))
    return np.where(np.count_nonzero(counts, 0) == 1, np.argmax(counts, 0), -1)
