"""What a recording is taken for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

CONTENTS = {  # each completes "It sounds like"
    "speech": "speech",
    "song": "a song",
    "music": "music",
    "struck": "a struck object",
    "other": "other sound",
}
ONE_SIGNAL = "one signal"
PANNED = "panned"  # dry, with each source in a place of its own
STUDIO = "panned with reverb"  # or with several sources in the middle, as most songs are
MICROPHONES = "microphones"
MOVING = "moving"

_CLOSE_CALL = 0.2  # the probability from which a second content is worth offering


@dataclass(frozen=True, kw_only=True)
class Identity:
    """What a recording is.

    Attributes
    ----------
    content : {"speech", "song", "music", "struck", "other"}
        In a song, someone sings over instruments. All other music is "music", unaccompanied singing too.
    probabilities : mapping
        Of each content. They add up to 1.
    capture : {"one signal", "panned", "panned with reverb", "microphones", "moving"}
        How the channels differ.
    method : str
        The method that "auto" takes for it.
    seconds : float
        Its length.
    features : mapping
        The measurements, by name, on which the decisions rest. Their names and scales may change between releases.
    """

    content: str
    probabilities: Mapping[str, float]
    capture: str
    method: str
    seconds: float
    features: Mapping[str, float] = field(repr=False)

    @property
    def runner_up(self) -> str | None:
        """The content that nearly won instead, if it was a close call."""
        return second_content(self.probabilities)


def second_content(probabilities: Mapping[str, float]) -> str | None:
    second = sorted(probabilities, key=probabilities.__getitem__)[-2]
    return second if probabilities[second] >= _CLOSE_CALL else None
