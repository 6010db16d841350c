"""Warnings as values, so that no program has to search their English."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Notice:
    """Something that the user should know about a result.

    Attributes
    ----------
    code : str
        What kind of thing it is, such as "rough" or "clipped". Codes are kept for good; the wording may change.
    finding : str
        What was found, in whole sentences.
    advice : str
        What to do about it, in whole sentences, or "".
    sources : tuple of int
        The sources that it is about, counted from 0. It is empty if it is about the whole recording.
    remedy : mapping
        Arguments of `separate` that would follow the advice. It is empty if that takes more than other settings.
    """

    code: str
    finding: str
    advice: str = ""
    sources: tuple[int, ...] = ()
    remedy: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def text(self) -> str:
        """As it stands in `warnings`."""
        return f"{self.finding} {self.advice}".strip()
