"""Unweave shows where the sounds in a recording are, and pulls them apart.

The names below are the public API. Everything in the subpackages may change. Each is imported when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from unweave.core.errors import Cancelled, FileError, ParameterError, RecordingError, UnweaveError
    from unweave.core.progress import Progress
    from unweave.core.values.corrections import Gift, NoteEdit, Split
    from unweave.core.values.identity import Identity
    from unweave.core.values.notices import Notice
    from unweave.core.values.paths import SourcePath
    from unweave.core.values.pitches import Note, PitchTrack
    from unweave.core.values.recording import Recording
    from unweave.core.values.results import Separation, SourceCount
    from unweave.core.values.streaming import StreamBlock, StreamSources
    from unweave.core.values.strikes import Mode, Ringing, Strike
    from unweave.files.reading import load
    from unweave.files.writing import save
    from unweave.lab.api import experiment, score
    from unweave.lab.mixer import Part, mix
    from unweave.lab.truth import Score, Truth
    from unweave.pipeline.api import count, find_modes, identify, separate, stream_notes, track_pitch
    from unweave.pipeline.stream import Stream
    from unweave.pipeline.stretching import stretch
    from unweave.workspace.opening import reproduce

__all__ = [
    "Cancelled",
    "FileError",
    "Gift",
    "Identity",
    "Mode",
    "Note",
    "NoteEdit",
    "Notice",
    "ParameterError",
    "Part",
    "PitchTrack",
    "Progress",
    "Recording",
    "RecordingError",
    "Ringing",
    "Score",
    "Separation",
    "SourceCount",
    "SourcePath",
    "Split",
    "Stream",
    "StreamBlock",
    "StreamSources",
    "Strike",
    "Truth",
    "UnweaveError",
    "count",
    "experiment",
    "find_modes",
    "identify",
    "load",
    "mix",
    "reproduce",
    "save",
    "score",
    "separate",
    "stream_notes",
    "stretch",
    "track_pitch",
]

_HOMES = {
    "core.errors": "Cancelled FileError ParameterError RecordingError UnweaveError",
    "core.values.corrections": "Gift NoteEdit Split",
    "core.values.identity": "Identity",
    "core.values.notices": "Notice",
    "core.values.paths": "SourcePath",
    "core.values.pitches": "Note PitchTrack",
    "core.progress": "Progress",
    "core.values.recording": "Recording",
    "core.values.results": "Separation SourceCount",
    "core.values.streaming": "StreamBlock StreamSources",
    "core.values.strikes": "Mode Ringing Strike",
    "files.reading": "load",
    "files.writing": "save",
    "lab.api": "experiment score",
    "lab.mixer": "Part mix",
    "lab.truth": "Score Truth",
    "pipeline.api": "count find_modes identify separate stream_notes track_pitch",
    "pipeline.stream": "Stream",
    "pipeline.stretching": "stretch",
    "workspace.opening": "reproduce",
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(import_module(f"unweave.{module}"), name))
    raise AttributeError(f"module 'unweave' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
