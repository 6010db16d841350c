"""Reading lossless formats through libsndfile, on every core."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.files.containers.part import Part, PartFile
from unweave.files.names import for_libsndfile
from unweave.files.placement import mask_of, read_placement
from unweave.files.wanted import Decoded, Flaws, Wanted, room_for

_BLOCK_SAMPLES = 1 << 21


def read_plain(path: Path, parts: Sequence[Part], wanted: Wanted, progress: Progress) -> Decoded | None:
    """None where libsndfile cannot be trusted: it also opens MP3 and Ogg, but can stop early or reorder channels."""
    try:
        return _read(path, parts, wanted, progress) if all(part.is_plain for part in parts) else None
    except soundfile.LibsndfileError:
        return None


@contextmanager
def _opened(path: Path, part: Part) -> Iterator[soundfile.SoundFile]:
    with path.open("rb") as file:
        is_all = part.start == 0 and part.stop == path.stat().st_size  # then no Python runs for each few bytes
        with soundfile.SoundFile(for_libsndfile(path) if is_all else PartFile(file, part)) as sound:
            yield sound


def _read(path: Path, parts: Sequence[Part], wanted: Wanted, progress: Progress) -> Decoded | None:
    forms = set()
    edges = [0]
    for part in parts:
        with _opened(path, part) as sound:
            forms.add((sound.samplerate, sound.channels))
            edges.append(edges[-1] + sound.frames)
            if sound.format == "AIFF" and sound.channels > 2:  # its layout is told in a way that FFmpeg knows
                return None
    if len(forms) != 1 or not 0 < edges[-1] < 2**40:
        return None
    [(rate, width)] = forms
    columns, frames = wanted.columns(width), wanted.frames(rate, edges[-1])
    if wanted.most_samples and len(frames) * len(columns) > wanted.most_samples:  # the other reader can thin it
        return None
    samples = room_for(len(frames), len(columns), rate)
    step = _BLOCK_SAMPLES // width

    def read(task: tuple[int, int]) -> bool:
        index, start = task
        block = samples[start - frames.start : min(start + step, edges[index + 1]) - frames.start]
        whole = np.empty((len(block), width), np.float32) if wanted.channels else block
        with _opened(path, parts[index]) as sound:
            if start > edges[index]:  # some codings cannot seek at all
                sound.seek(start - edges[index])
            count = len(sound.read(out=whole))
        if wanted.channels:
            block[:] = whole[:, columns]
        return count == len(block)

    spans = (range(max(edges[k], frames.start), min(edges[k + 1], frames.stop), step) for k in range(len(parts)))
    if not all(parallel_map(read, [(k, start) for k, span in enumerate(spans) for start in span], progress)):
        return None
    with path.open("rb") as file:
        mask, timeline = read_placement(file, path.stat().st_size, width)
    return Decoded(samples, rate, mask_of(mask, width, columns), (timeline + frames.start) / rate, Flaws())
