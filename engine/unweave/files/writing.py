"""Writing audio: separated sources with their report, or one mix."""

import json
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from math import log10
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError
from unweave.core.progress import Progress
from unweave.core.values.activity import Activity, ActivityMeter
from unweave.core.values.recording import MAX_CHANNELS, Recording
from unweave.files.ambisonics import lost_mark
from unweave.files.encoding import AAC, MP3, OPUS, Codec, decoded_peak, encode
from unweave.files.names import for_libsndfile
from unweave.files.placement import tag_flac
from unweave.files.staging import staged_file, staged_folder
from unweave.files.wav import wav_header

REPORT_FORMAT = 1
RESULT_FILES = r"(source-\d+|residual)\.(wav|flac|mp3|m4a|opus)|report\.json|activity\.txt|turns\.rttm"
_FULL_SCALE = 0.9999  # just under 1, so that rounding cannot clip
_AUDIBLE_CLIPPING = 1.006  # a peak above this gets a warning
_LOSSY_CEILING = 0.95  # leaves room for the codec's overshoot
_BLOCK_FRAMES = 1 << 16


@dataclass(frozen=True)
class Format:
    title: str
    suffix: str
    most_channels: int = MAX_CHANNELS
    codec: Codec | None = None  # if it is lossy


@dataclass(frozen=True)
class Levels:
    gain: float  # by which all that was written is turned down
    peak: float  # before that
    lost: str = ""  # what the format cannot hold

    @property
    def note(self) -> str:
        return f"{self._level_note} {self.lost}".strip()

    @property
    def _level_note(self) -> str:
        if self.gain < 1:
            return f"The level was lowered to {self.gain:.1%}, in every file alike, to avoid clipping."
        if self.peak <= _AUDIBLE_CLIPPING:
            return ""
        return (
            f"The peak is {20 * log10(self.peak):.1f} dB over full scale. Float WAV keeps it, but most players will "
            "clip: turn it down, or save as FLAC, which lowers the level to fit."
        )


FORMATS = {
    "wav": Format("WAV, 32-bit float", ".wav"),
    "wav16": Format("WAV, 16-bit", ".wav"),
    "flac": Format("FLAC, 24-bit", ".flac", 8),
    # With more channels, these codecs would take one for a subwoofer's, and keep only its bass.
    "mp3": Format("MP3", ".mp3", 2, MP3),
    "m4a": Format("M4A (AAC)", ".m4a", 2, AAC),
    "opus": Format("Opus", ".opus", 2, OPUS),
}


def save(recording: Recording, path: str | os.PathLike[str], *, progress: Progress | None = None) -> float:
    """Write a recording in the format that the name's ending says: .wav, .flac, .mp3, .m4a or .opus.

    Returns
    -------
    float
        What the samples were multiplied by: 1, unless they would have clipped. WAV holds floats, and never does.

    Raises
    ------
    ParameterError, FileError
        The format cannot hold this audio, or the file cannot be written.
    """
    if not isinstance(recording, Recording):
        raise ParameterError("Only a Recording can be saved. Make one with unweave.Recording(samples, rate).")
    path = Path(path)
    kind = next((name for name, each in FORMATS.items() if each.suffix == path.suffix.lower()), None)
    if kind is None:
        endings = ", ".join(dict.fromkeys(each.suffix for each in FORMATS.values()))
        raise ParameterError(f"{path.name} names no format that can be written. End it in one of {endings}.")
    with staged_file(path) as scratch:
        return write_audio([scratch], [[recording.samples]], recording, kind, progress or Progress()).gain


def write_sources(
    folder: Path,
    recording: Recording,
    blocks: Iterable[FloatArray],
    report: Callable[[], Mapping[str, Any]],
    progress: Progress,
    *,
    frames: int,
    numbers: Sequence[int],
    kind: str = "wav",
    inputs: Iterable[Path] = (),
    names: Sequence[str] = (),
    rttm: Callable[[Activity], str] | None = None,
) -> Levels:
    """Replace the result in `folder`. `names` go on the files.

    `blocks` are consecutive, `frames` long in all, and hold the sources and then the residual.
    """
    stems = [_stem(number, name) for number, name in zip_longest(numbers, names, fillvalue="")]
    meter = ActivityMeter(len(numbers), frames, recording.rate)

    def parts() -> Iterator[FloatArray]:
        start = 0
        for lanes in blocks:
            meter.add(lanes[:-1], start)
            start += lanes.shape[1]
            yield lanes

    with staged_folder(folder, replaces=RESULT_FILES, inputs=inputs) as scratch:
        paths = [scratch / f"{stem}{FORMATS[kind].suffix}" for stem in [*stems, "residual"]]
        levels = write_audio(paths, parts(), recording, kind, progress, frames=frames)
        entries: dict[str, Any] = {"format": REPORT_FORMAT, **report(), "gain": levels.gain}
        text = json.dumps(entries, indent=2, default=lambda x: x.item())
        (scratch / "report.json").write_text(text + "\n", encoding="utf-8")
        activity = meter.activity()
        labels = _label_track(activity, numbers, entries.get("names") or [""] * len(numbers))
        (scratch / "activity.txt").write_text(labels, encoding="utf-8", errors="replace")
        if rttm:
            (scratch / "turns.rttm").write_bytes(rttm(activity).encode())
    return levels


def _stem(number: object, name: str) -> str:
    """Letters and digits are safe on every disk. A name's bytes are limited, and a letter may take four."""
    return "-".join([f"source-{number}", *re.findall(r"\w+", unicodedata.normalize("NFC", name)[:48])])


def _label_track(activity: Activity, numbers: Sequence[int], names: Sequence[str]) -> str:
    """As Audacity imports labels: start, end and text between tabs, so a name may hold no tab or line break."""
    titles = [
        " ".join(f"{n} {name}".split()) if name.strip() else f"Source {n}"
        for n, name in zip(numbers, names, strict=True)
    ]
    rows = sorted((*stretch, title) for title, stretches in zip(titles, activity, strict=True) for stretch in stretches)
    return "".join(f"{start:.6f}\t{end:.6f}\t{title}\n" for start, end, title in rows)


def check_format(kind: str, channels: int, rate: int) -> None:
    if channels > (most := FORMATS[kind].most_channels):
        name = FORMATS[kind].title.partition(",")[0]
        raise ParameterError(f"{name} holds up to {most} channels, and this audio has {channels}. Choose WAV.")
    if kind == "flac" and rate > 0xFFFF and rate % 10:
        raise ParameterError(f"FLAC cannot hold a rate of {rate} Hz: above 65535 it must end in 0. Choose WAV.")


def write_audio(
    paths: Sequence[Path],
    blocks: Iterable[Iterable[FloatArray]],
    like: Recording,
    kind: str,
    progress: Progress,
    channels: int | None = None,
    frames: int | None = None,
) -> Levels:
    """A block has a piece for each path. The files have the rate and place of `like`, and else its channels and length.

    Any format but float WAV gets the one gain that keeps it from clipping.
    """
    mask = 0 if channels else like.speakers
    ambisonics = "" if channels else like.ambisonics
    channels = channels or like.channels
    peak = 0.0
    check_format(kind, channels, like.rate)
    timeline = min(max(round(like.timeline * like.rate), 0), 2**63)
    header = partial(
        wav_header, frames or like.frames, channels, like.rate, mask=mask, timeline=timeline, ambisonics=ambisonics
    )
    # The peak is known only at the end, so integer formats go by way of floats on disk.
    floats = paths if kind == "wav" else [path.with_name(f".{k}.float") for k, path in enumerate(paths)]
    with ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in floats]
        for file in files if floats is paths else ():
            file.write(header(4))
        for pieces in blocks:
            for file, piece in zip(files, pieces, strict=True):
                file.write(np.ascontiguousarray(piece, "<f4").data)
                peak = max(peak, float(piece.max()), -float(piece.min()))
    if floats is paths:
        return Levels(1.0, peak)
    if codec := FORMATS[kind].codec:
        return Levels(_encode_all(floats, paths, like.rate, channels, codec, peak, progress), peak)
    gain = _FULL_SCALE / max(peak, _FULL_SCALE)
    for source, path in zip(floats, paths, strict=True):
        if kind == "flac":
            with soundfile.SoundFile(for_libsndfile(path), "w", like.rate, channels, "PCM_24", format="FLAC") as flac:
                for piece in _floats(source, channels, progress):
                    flac.write(gain * piece)
            if mask or timeline:
                tag_flac(path.replace(source), path, mask, timeline)
        else:
            with path.open("wb") as file:
                file.write(header(2))
                file.writelines(
                    np.rint(2**15 * gain * piece).astype("<i2").data for piece in _floats(source, channels, progress)
                )
        source.unlink()
    return Levels(gain, peak, lost_mark(ambisonics, FORMATS[kind].suffix))


def _encode_all(
    floats: Sequence[Path],
    paths: Sequence[Path],
    rate: int,
    channels: int,
    codec: Codec,
    peak: float,
    progress: Progress,
) -> float:
    """Returns the gain. How far a codec overshoots is known only by decoding, so it may take a second try."""
    gain = _LOSSY_CEILING / max(peak, _LOSSY_CEILING)
    while True:
        for source, path in zip(floats, paths, strict=True):
            encode(path, (gain * piece for piece in _floats(source, channels, progress)), rate, channels, codec)
        if (decoded := max(decoded_peak(path, progress) for path in paths)) <= _FULL_SCALE:
            break
        gain *= _LOSSY_CEILING / decoded
    for source in floats:
        source.unlink()
    return gain


def _floats(path: Path, channels: int, progress: Progress) -> Iterator[FloatArray]:
    with path.open("rb") as file:
        while data := file.read(4 * channels * _BLOCK_FRAMES):
            progress.check()
            yield np.frombuffer(data, "<f4").reshape(-1, channels)
