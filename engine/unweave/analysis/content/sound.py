"""What sounds in a recording, by a model that is fitted to excerpts in one channel."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from unweave.analysis.content.sound_features import sound_features
from unweave.analysis.content.voice_features import voice_features
from unweave.analysis.decision import log_odds
from unweave.analysis.distinct import distinct
from unweave.analysis.job import Job
from unweave.analysis.song.traits import excerpt_rate, read_excerpt
from unweave.core.arrays import FloatArray
from unweave.core.fitted import fitted
from unweave.core.parallel import parallel_map, together
from unweave.core.progress import Progress
from unweave.core.values.identity import CONTENTS
from unweave.dsp.resampling import resample
from unweave.dsp.spans import loud_spans
from unweave.dsp.spectrogram import TINY, Spectrogram

# The model's classes, each with its content. A band has drums or a bass to take out, and an ensemble only voices.
SOUNDS = {
    "band": "music",
    "ensemble": "music",
    "other": "other",
    "song": "song",
    "speech": "speech",
    "struck": "struck",
}
SHORTEST_SECONDS = 0.5  # less holds no two syllables, and no decay
_RATE = 16000
_EXCERPT_SECONDS = 12
_EXCERPTS = 6
_FAINTEST = 0.05  # of the loudest excerpt's level; a fainter excerpt is a pause
_MOST_SUNG = 0.3  # the share of the windows, and of the excerpts, that decide whether someone sings

Features = tuple[dict[str, float], dict[str, FloatArray]]  # of an excerpt, and of each of its windows


@dataclass(frozen=True)
class Sound:
    chances: Mapping[str, float]  # of each of `SOUNDS`
    features: Mapping[str, float]  # the mean over the excerpts

    @property
    def probabilities(self) -> dict[str, float]:
        """By content."""
        return {content: sum(self.chances[name] for name in _sounds_of(content)) for content in CONTENTS}

    @property
    def content(self) -> str:
        return max(self.probabilities, key=self.probabilities.__getitem__)

    @property
    def name(self) -> str:
        """The likeliest of the `SOUNDS` that have its content."""
        return max(_sounds_of(self.content), key=self.chances.__getitem__)

    def known_as(self, content: str) -> "Sound":
        """With no doubt left about the content."""
        own = {name: (chance + 1e-12) * (SOUNDS[name] == content) for name, chance in self.chances.items()}
        return Sound({name: chance / sum(own.values()) for name, chance in own.items()}, self.features)


def judge_sound(job: Job, progress: Progress) -> Sound:
    """As the user says, or else as it is guessed."""
    guess = guess_sound(job, progress)
    return guess if job.settings.content == "auto" else guess.known_as(job.settings.content)


def guess_sound(job: Job, progress: Progress) -> Sound:
    """A clip that is too brief to judge is left to pitch, which needs the least time."""
    if job.recording.seconds < SHORTEST_SECONDS:
        return Sound({name: float(name == "ensemble") for name in SOUNDS}, {})
    job = Job(distinct(job, progress).recording, cache=job.cache)
    return job.remember("sound", lambda: decide(fitted("content"), *measure(job, progress)))


def measure(job: Job, progress: Progress) -> tuple[list[Features], list[float]]:
    """Of loud excerpts from all over the recording; and their levels."""

    def read(span: slice) -> FloatArray:
        return resample(read_excerpt(job, span).mean(0), excerpt_rate(job), _RATE)

    def features(signal: FloatArray) -> Features:
        signal = signal / (signal.std() + TINY)
        spectrogram = Spectrogram.of(signal[None], _RATE)
        windows, own = together(
            lambda: voice_features(spectrogram, signal, progress), lambda: sound_features(spectrogram, signal)
        )
        return own, windows

    spans = loud_spans(job.recording.samples, _EXCERPT_SECONDS * job.recording.rate, _EXCERPTS)
    signals = parallel_map(read, spans, progress.part(0, 0.2))
    faintest = _FAINTEST * max(signal.std() for signal in signals)
    signals = [signal for signal in signals if signal.std() >= faintest]
    return parallel_map(features, signals, progress.part(0.2, 1)), [float(signal.std() + TINY) for signal in signals]


def decide(models: Mapping[str, Any], excerpts: list[Features], levels: list[float]) -> Sound:
    """The excerpts vote by their levels, so that the noise of a long pause does not outvote the talk.

    A song has unsung passages, so within music the most sung ones decide.
    """
    rows = [pooled(models["singer"], excerpt) for excerpt in excerpts]
    classes = models["sound"]["classes"]
    votes = dict(
        zip(classes, scipy.special.softmax([log_odds(models["sound"], row) for row in rows], 1).T, strict=True)
    )
    chances = {name: float(np.average(own, weights=levels)) for name, own in votes.items()}
    unsung = votes["band"] + votes["ensemble"]
    music = chances["song"] + chances["band"] + chances["ensemble"]
    played = chances["band"] + chances["ensemble"]
    sung = _top_mean(votes["song"]) / (_top_mean(votes["song"] + unsung) + 1e-12)
    for name in ("band", "ensemble"):
        chances[name] *= music * (1 - sung) / (played + 1e-12)
    chances["song"] = music * sung
    return Sound(chances, {name: float(np.mean([row[name] for row in rows])) for name in rows[0]})


def pooled(singer: Mapping[str, Any], excerpt: Features) -> dict[str, float]:
    """An excerpt's own features, its windows' means, and the log odds of a singer in its most sung windows."""
    own, windows = excerpt
    means = {name: float(values.mean()) for name, values in windows.items()}
    return own | means | {"singer": _top_mean(log_odds(singer, windows)[:, 1])}


def _top_mean(values: FloatArray) -> float:
    return float(np.sort(values)[-max(1, round(_MOST_SUNG * len(values))) :].mean())


def _sounds_of(content: str) -> list[str]:
    return [name for name, own in SOUNDS.items() if own == content]
