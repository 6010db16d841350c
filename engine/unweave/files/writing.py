"""Writing audio: separated sources with their report, or one mix."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import zip_longest
from math import log10
from pathlib import Path
from typing import Any

import soundfile

from unweave.core.activity import Activity, ActivityMeter
from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError
from unweave.core.progress import Progress
from unweave.core.recording import Recording
from unweave.files.staging import staged_folder

REPORT_FORMAT = 1
RESULT_FILES = r"(source-\d+|residual)\.(wav|flac)|report\.json|activity\.txt"
_WAV_LIMIT_BYTES = 2**32 - 2**16
_FULL_SCALE, _AUDIBLE_CLIPPING = 0.9999, 1.006
_FLAC_CHANNELS = 8
_BLOCK_FRAMES = 1 << 16


@dataclass(frozen=True)
class Format:
    title: str
    suffix: str
    subtype: str


@dataclass(frozen=True)
class Levels:
    gain: float  # by which all that was written is turned down
    peak: float  # before that

    @property
    def note(self) -> str:
        if self.gain < 1:
            return f"The level was lowered to {self.gain:.1%}, in every file alike, to avoid clipping."
        if self.peak <= _AUDIBLE_CLIPPING:
            return ""
        return (
            f"The peak is {20 * log10(self.peak):.1f} dB over full scale. Float WAV keeps it, but most players will "
            "clip: turn it down, or save as FLAC, which lowers the level to fit."
        )


FORMATS = {
    "wav": Format("WAV, 32-bit float", ".wav", "FLOAT"),
    "wav16": Format("WAV, 16-bit", ".wav", "PCM_16"),
    "flac": Format("FLAC, 24-bit", ".flac", "PCM_24"),
}


def write_sources(
    folder: Path,
    recording: Recording,
    blocks: Iterable[tuple[slice, FloatArray]],
    report: Mapping[str, Any],
    progress: Progress,
    *,
    numbers: Sequence[int],
    kind: str = "wav",
    inputs: Iterable[Path] = (),
    names: Sequence[str] = (),
) -> Levels:
    """Replace the result in `folder`. `blocks` are consecutive spans with their sources; `names` go on the files."""
    stems = [_stem(number, name) for number, name in zip_longest(numbers, names, fillvalue="")]
    meter = ActivityMeter(len(numbers), recording.frames, recording.rate)

    def parts() -> Iterator[list[FloatArray]]:
        for span, sources in blocks:
            meter.add(sources, span.start)
            yield [*sources, recording.samples[span] - sources.sum(0)]

    with staged_folder(folder, replaces=RESULT_FILES, inputs=inputs) as scratch:
        paths = [scratch / f"{stem}{FORMATS[kind].suffix}" for stem in [*stems, "residual"]]
        levels = write_audio(paths, parts(), recording.samples.shape, recording.rate, kind, progress)
        entries = {"format": REPORT_FORMAT, **report, "gain": levels.gain}
        text = json.dumps(entries, indent=2, default=lambda x: x.item())
        (scratch / "report.json").write_text(text + "\n", encoding="utf-8")
        labels = _label_track(meter.activity(), numbers, report.get("names") or [""] * len(numbers))
        (scratch / "activity.txt").write_text(labels, encoding="utf-8")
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


def write_audio(
    paths: Sequence[Path],
    blocks: Iterable[Sequence[FloatArray]],
    shape: tuple[int, ...],
    rate: int,
    kind: str,
    progress: Progress,
) -> Levels:
    """A block has a piece for each path. An integer format gets the one gain that keeps it from clipping."""
    (frames, channels), wanted, peak = shape, FORMATS[kind], 0.0
    if kind == "flac" and channels > _FLAC_CHANNELS:
        raise ParameterError(f"FLAC holds up to {_FLAC_CHANNELS} channels, and this audio has {channels}. Choose WAV.")
    wav = "WAV" if 4 * frames * channels < _WAV_LIMIT_BYTES else "RF64"
    # The peak is known only at the end, so integer formats go by way of floats on disk.
    floats = paths if wanted.subtype == "FLOAT" else [path.with_name(f"{path.name}.float") for path in paths]
    with ExitStack() as stack:
        files = [stack.enter_context(soundfile.SoundFile(p, "w", rate, channels, "FLOAT", format=wav)) for p in floats]
        for pieces in blocks:
            for file, piece in zip(files, pieces, strict=True):
                file.write(piece)
                peak = max(peak, float(piece.max()), -float(piece.min()))
    if floats is paths:
        return Levels(1.0, peak)
    gain, container = _FULL_SCALE / max(peak, _FULL_SCALE), "FLAC" if kind == "flac" else wav
    for source, path in zip(floats, paths, strict=True):
        with soundfile.SoundFile(path, "w", rate, channels, wanted.subtype, format=container) as file:
            for piece in soundfile.blocks(source, _BLOCK_FRAMES, dtype="float32"):
                progress.check()
                file.write(gain * piece)
        source.unlink()
    return Levels(gain, peak)
