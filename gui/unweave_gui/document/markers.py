"""Named moments."""

from itertools import count

from unweave.workspace.state import Interval, Marker
from unweave_gui.document.document import Document

_SAME_SECONDS = 1e-3


def add_marker(document: Document, seconds: float) -> None:
    markers = document.choices.state.markers
    if all(abs(marker.seconds - seconds) > _SAME_SECONDS for marker in markers):
        name = next(f"Marker {k}" for k in count(1) if all(marker.name != f"Marker {k}" for marker in markers))
        move_marker(document, None, Marker(seconds, name))


def move_marker(document: Document, old: Marker | None, new: Marker) -> None:
    seconds = round(min(max(new.seconds, 0.0), document.recording.seconds), 4)
    document.choices.replace_marker(old, Marker(seconds, new.name))


def markers_around(document: Document, seconds: float) -> Interval:
    """The last before this time and the first after it, or else the ends of the recording."""
    times = [marker.seconds for marker in document.choices.state.markers]
    before = max((time for time in times if time < seconds - _SAME_SECONDS), default=0.0)
    return before, min((time for time in times if time > seconds + _SAME_SECONDS), default=document.recording.seconds)
