"""How a recording's channels differ."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from unweave.analysis.content.dereverberation import closer_features, first_look_features
from unweave.analysis.content.skew import find_skew
from unweave.analysis.content.sound import guess_sound
from unweave.analysis.decision import probabilities
from unweave.analysis.directions.acoustics import acoustic_features, acoustics, is_from_microphones
from unweave.analysis.directions.motion.following import movement_features
from unweave.analysis.distinct import distinct
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import is_one_signal
from unweave.analysis.steadiness import holds_notes
from unweave.core.fitted import fitted
from unweave.core.parallel import together
from unweave.core.progress import Progress
from unweave.core.values.identity import MOVING, ONE_SIGNAL

SHORTEST_SECONDS = 3.0  # in less, no reverb can be learnt, and a path cannot be told from a few notes in a row
SURE = 0.98  # the probability from which the first look at the acoustics stands


@dataclass(frozen=True)
class Capture:
    probabilities: Mapping[str, float]  # those that are left out are 0
    features: Mapping[str, float]
    skew: float = 0.0  # samples by which the second channel is late

    @property
    def name(self) -> str:
        return max(self.probabilities, key=self.probabilities.__getitem__)


def first_look(job: Job, progress: Progress) -> Capture:
    """By the acoustics alone. It does not depend on what sounds, and so may be taken while that is guessed."""

    def compute() -> Capture:
        if job.recording.channels == 1:
            return Capture({ONE_SIGNAL: 1.0}, {})
        aligned = replace(job, skew=_believed_skew(job, progress))
        if is_one_signal(aligned):
            return Capture({ONE_SIGNAL: 1.0}, {}, aligned.skew)
        return Capture(acoustics(aligned, progress), acoustic_features(aligned, progress), aligned.skew)

    job = replace(distinct(job, progress), skew=0.0)
    return job.remember("first look", compute)


def judge_capture(job: Job, progress: Progress) -> Capture:
    def compute() -> Capture:
        first = first_look(job, progress.part(0, 0.5))
        if first.name == ONE_SIGNAL:
            return first
        aligned = replace(job, skew=first.skew)
        still, (moves, features) = together(
            lambda: _closer_look(aligned, first, progress.part(0.5, 0.9)),
            lambda: _movement(aligned, first, progress.unreported()),
        )
        chances = {name: (1 - moves) * chance for name, chance in still.probabilities.items()}
        return Capture(chances | {MOVING: moves}, {**still.features, **features}, first.skew)

    job = replace(distinct(job, progress), skew=0.0)
    return job.remember("capture", compute)


def _closer_look(job: Job, first: Capture, progress: Progress) -> Capture:
    if not _needs_closer_look(job, first.probabilities, progress.part(0, 0)):
        return first
    features = {**first.features, **closer_features(job, progress), **first_look_features(first.probabilities)}
    return Capture(probabilities(fitted("capture")["closer look"], features), features, first.skew)


def _movement(job: Job, first: Capture, progress: Progress) -> tuple[float, dict[str, float]]:
    """The probability that something moves, and its features."""
    if job.recording.seconds < SHORTEST_SECONDS:
        return 0.0, {}
    features = movement_features(job, progress)
    return probabilities(fitted("capture")["movement"], {**first.features, **features})[MOVING], features


def _needs_closer_look(job: Job, chances: Mapping[str, float], progress: Progress) -> bool:
    """It costs more than all else here. A song or a band is parted in one way, whatever its reverb."""
    if job.recording.channels > 2 or job.recording.seconds < SHORTEST_SECONDS or max(chances.values()) > SURE:
        return False
    return guess_sound(job, progress).name not in ("song", "band")


def _believed_skew(job: Job, progress: Progress) -> float:
    """A late channel is believed only if the rest is no microphone audio: one talker at a pair has a delay too."""
    aligned = replace(job, skew=find_skew(job, progress))
    if not aligned.skew:
        return 0.0
    is_believed = holds_notes(job, progress) if is_one_signal(aligned) else not is_from_microphones(aligned, progress)
    return aligned.skew if is_believed else 0.0
