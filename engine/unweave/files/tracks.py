"""The sound tracks of a file: what they are, and which one is read."""

from pathlib import Path
from typing import Any, BinaryIO

from unweave.core.errors import FileError, ParameterError
from unweave.files.containers.part import Part, PartFile

MAX_TRACKS = 64
_DEFAULT = 1  # FFmpeg's flag for the track that a player takes
_TITLE_LETTERS = 40


def open_media(file: BinaryIO, part: Part) -> Any:
    import av

    options: dict[str, Any] = {"options": {"protocol_whitelist": "none"}}
    if int(av.__version__.split(".")[0]) < 19:  # which would refuse a file for one tag that is not UTF-8
        options["metadata_errors"] = "replace"
    return av.open(PartFile(file, part), "r", **options)


def track_titles(media: Any, path: Path) -> tuple[str, ...]:
    """Such as "2 (stereo, eng, Commentary)"."""
    if not (streams := media.streams.audio):
        raise FileError(f"{path.name} has no sound track. Choose a file with audio.")
    if len(streams) > MAX_TRACKS:
        raise FileError(f"{path.name} has {len(streams)} sound tracks, over the {MAX_TRACKS} supported. Export fewer.")
    return tuple(f"{number} ({_description(stream)})" for number, stream in enumerate(streams, 1))


def chosen_track(media: Any, track: int | None) -> int:
    """Without a choice, it is the first that is marked as the default and can be decoded."""
    streams = media.streams.audio
    if track is not None:
        check_track(track, len(streams))
        return track
    ranks = [(stream.codec_context is not None, _is_default(stream)) for stream in streams]
    return ranks.index(max(ranks))


def check_track(track: int, count: int) -> None:
    if not 0 <= track < count:
        raise ParameterError(f"The file has {count} sound track{'s' * (count > 1)}. Choose among those.")


def _is_default(stream: Any) -> bool:
    flags = getattr(stream, "disposition", 0)  # which older av lacks
    return bool(getattr(flags, "value", flags) & _DEFAULT)


def _description(stream: Any) -> str:
    channels = stream.codec_context.channels if stream.codec_context else 0
    layout = {0: "unreadable", 1: "mono", 2: "stereo"}.get(channels, f"{channels} channels")
    tags = {key.lower(): " ".join(value.split()) for key, value in stream.metadata.items()}
    words = [layout, tags.get("language"), tags.get("title") or tags.get("name")]
    return ", ".join(word[:_TITLE_LETTERS] for word in words if word and word != "und")
