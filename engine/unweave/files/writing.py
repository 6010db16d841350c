"""Writing audio: separated sources with their report, or one mix."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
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
_FULL_SCALE = 0.9999
_FLAC_CHANNELS = 8
_BLOCK_FRAMES = 1 << 16


@dataclass(frozen=True)
class Format:
    title: str
    suffix: str
    subtype: str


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
) -> float:
    """Replace the result in `folder`, and return the gain used. `blocks` are consecutive spans with their sources."""
    meter = ActivityMeter(len(numbers), recording.frames, recording.rate)

    def parts() -> Iterator[list[FloatArray]]:
        for span, sources in blocks:
            meter.add(sources)
            yield [*sources, recording.samples[span] - sources.sum(0)]

    with staged_folder(folder, replaces=RESULT_FILES, inputs=inputs) as scratch:
        paths = [scratch / f"{stem}{FORMATS[kind].suffix}" for stem in [*(f"source-{n}" for n in numbers), "residual"]]
        gain = write_audio(paths, parts(), recording.samples.shape, recording.rate, kind, progress)
        text = json.dumps({"format": REPORT_FORMAT, **report, "gain": gain}, indent=2, default=lambda x: x.item())
        (scratch / "report.json").write_text(text + "\n", encoding="utf-8")
        labels = _label_track(meter.activity(), numbers, report.get("names") or [""] * len(numbers))
        (scratch / "activity.txt").write_text(labels, encoding="utf-8")
    return gain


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
) -> float:
    """A block has a piece for each path. Returns the one gain that keeps an integer format from clipping."""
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
        return 1.0
    gain, container = _FULL_SCALE / max(peak, _FULL_SCALE), "FLAC" if kind == "flac" else wav
    for source, path in zip(floats, paths, strict=True):
        with soundfile.SoundFile(path, "w", rate, channels, wanted.subtype, format=container) as file:
            for piece in soundfile.blocks(source, _BLOCK_FRAMES, dtype="float32"):
                progress.check()
                file.write(gain * piece)
        source.unlink()
    return gain


def gain_note(gain: float) -> str:
    return f"The level was lowered to {gain:.1%}, in every file alike, to avoid clipping." if gain < 1 else ""
