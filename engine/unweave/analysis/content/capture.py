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


def judge_capture(job: Job, progress: Progress) -> Capture:
    def compute() -> Capture:
        if job.recording.channels == 1:
            return Capture({ONE_SIGNAL: 1.0}, {})
        aligned = replace(job, skew=_believed_skew(job, progress))
        if is_one_signal(aligned):
            return Capture({ONE_SIGNAL: 1.0}, {}, aligned.skew)
        still = acoustics(aligned, progress)
        progress.report(0.5)
        features = dict(acoustic_features(aligned, progress))
        if _needs_closer_look(aligned, still, progress.part(0.5, 0.5)):
            features |= closer_features(aligned, progress.part(0.5, 0.9)) | first_look_features(still)
            still = probabilities(fitted("capture")["closer look"], features)
        moves = 0.0
        if job.recording.seconds >= SHORTEST_SECONDS:
            features |= movement_features(aligned, progress.part(0.9, 0.9))
            moves = probabilities(fitted("capture")["movement"], features)[MOVING]
        chances = {name: (1 - moves) * chance for name, chance in still.items()}
        return Capture(chances | {MOVING: moves}, features, aligned.skew)

    job = replace(distinct(job, progress), skew=0.0)
    return job.remember("capture", compute)


def _needs_closer_look(job: Job, first_look: Mapping[str, float], progress: Progress) -> bool:
    """It costs more than all else here. A song or a band is parted in one way, whatever its reverb."""
    if job.recording.channels > 2 or job.recording.seconds < SHORTEST_SECONDS or max(first_look.values()) > SURE:
        return False
    return guess_sound(job, progress).name not in ("song", "band")


def _believed_skew(job: Job, progress: Progress) -> float:
    """A late channel is believed only if the rest is no microphone audio: one talker at a pair has a delay too."""
    aligned = replace(job, skew=find_skew(job, progress))
    if not aligned.skew:
        return 0.0
    is_believed = holds_notes(job, progress) if is_one_signal(aligned) else not is_from_microphones(aligned, progress)
    return aligned.skew if is_believed else 0.0
