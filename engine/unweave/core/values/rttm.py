"""Who spoke when, in NIST's Rich Transcription Time Marked format."""

from collections.abc import Sequence
from pathlib import PurePath

from unweave.core.values.activity import Activity

MUSIC = "music"  # the role of music under or between speech, which is no talker
_UNSAFE = '"#;<>'  # readers take these for quotes, comments and the mark of an empty field


def rttm_text(
    activity: Activity,
    roles: Sequence[str | None],
    numbers: Sequence[int],
    names: Sequence[str],
    file: str,
    origin: float = 0.0,
) -> str:
    """A line of ten fields for each turn, in order of time. `origin` is where in `file` the activity begins."""
    recording = _field(PurePath(file).stem) or "recording"
    turns = sorted(
        (origin + start, end - start, speaker)
        for stretches, role, speaker in zip(activity, roles, _speakers(numbers, names), strict=True)
        if role != MUSIC
        for start, end in stretches
    )
    return "".join(
        f"SPEAKER {recording} 1 {onset:.3f} {duration:.3f} <NA> <NA> {speaker} <NA> <NA>\n"
        for onset, duration, speaker in turns
    )


def _speakers(numbers: Sequence[int], names: Sequence[str]) -> list[str]:
    """A speaker is known by name alone, so namesakes get their numbers too."""
    fields = [_field(name) or f"talker-{number}" for number, name in zip(numbers, names, strict=True)]
    return [f"{field}-{n}" if fields.count(field) > 1 else field for n, field in zip(numbers, fields, strict=True)]


def _field(text: str) -> str:
    safe = "".join(letter if letter.isprintable() and letter not in _UNSAFE else " " for letter in text)
    return "_".join(safe.split())
