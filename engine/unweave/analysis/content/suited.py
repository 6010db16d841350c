"""The table from what sounds and how it was captured to the method that suits the recording."""

from dataclasses import dataclass, replace

from unweave.analysis.content.capture import Capture, first_look, judge_capture
from unweave.analysis.content.sound import Sound, guess_sound, judge_sound
from unweave.analysis.distinct import distinct
from unweave.analysis.job import Job
from unweave.core.parallel import together
from unweave.core.progress import Progress
from unweave.core.values.identity import MICROPHONES, MOVING, ONE_SIGNAL, PANNED, STUDIO

_CAPTURES = (ONE_SIGNAL, PANNED, STUDIO, MICROPHONES, MOVING)
_TABLE = {
    "speech": ("turns", "spatial", "studio", "room", "moving"),
    "song": ("song", "spatial", "song", "song", "song"),
    "band": ("song", "spatial", "song", "song", "moving"),
    "ensemble": ("harmonic", "spatial", "studio", "hall", "moving"),
    "struck": ("events", "spatial", "studio", "events", "moving"),
    "other": ("events", "spatial", "studio", "room", "moving"),
}


def suited_method(sound: str, capture: str) -> str:
    return _TABLE[sound][_CAPTURES.index(capture)]


@dataclass(frozen=True)
class Verdict:
    sound: Sound  # as the user says, or else the guess
    guess: Sound
    capture: Capture

    @property
    def method(self) -> str:
        return suited_method(self.sound.name, self.capture.name)

    @property
    def placeless_method(self) -> str:
        """For when the sources turn out to share one place."""
        return suited_method(self.sound.name, ONE_SIGNAL)

    def chance_of(self, method: str) -> float:
        """That this method suits the recording, or does if its sources share one place."""
        return sum(
            of_sound * of_capture
            for sound, of_sound in self.sound.chances.items()
            for capture, of_capture in self.capture.probabilities.items()
            if method in (suited_method(sound, capture), suited_method(sound, ONE_SIGNAL))
        )


def glance(job: Job, progress: Progress) -> Verdict:
    """By the first look at the capture, which `judge` may overturn."""
    distinct(job, progress)  # both begin with it
    guess, capture = together(lambda: guess_sound(job, progress), lambda: first_look(job, progress.unreported()))
    return Verdict(judge_sound(job, progress.part(1, 1)), guess, capture)


def judge(job: Job, progress: Progress) -> Verdict:
    return replace(glance(job, progress.part(0, 0.6)), capture=judge_capture(job, progress.part(0.6, 1)))
