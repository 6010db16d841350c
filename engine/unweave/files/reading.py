"""Reading audio files: libsndfile for plain lossless formats, FFmpeg for the rest."""

import os
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from unweave.core.errors import FileError, RecordingError
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.recording import Recording
from unweave.files.media import decode_media
from unweave.files.wanted import Decoded, Wanted, check_size

_BLOCK_SAMPLES = 1 << 21
# libsndfile also opens MP3 and Ogg, but can stop early or reorder channels without a word.
_PLAIN_FORMATS = {b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b".snd"}


def load(
    path: str | os.PathLike[str],
    *,
    channels: Sequence[int] | None = None,
    start: float | None = None,
    end: float | None = None,
    progress: Progress | None = None,
) -> Recording:
    """Read an audio file, or the sound track of a video. The format is told by content, not by name.

    Channels come in WAV order. A file that is cut short gives what is left, and a line in `warnings`.

    Parameters
    ----------
    channels : sequence of int, optional
        Keep these alone, counted from 0, in this order.
    start, end : float, optional
        Keep this part alone, in seconds.

    Raises
    ------
    FileError
        The file is missing, empty, not audio, past the limits, or too large for the memory at hand.
    ParameterError
        It has no such channel or part.
    """
    return read_recording(Path(path), Wanted(channels, start, end), progress or Progress())


def read_recording(path: Path, wanted: Wanted, progress: Progress) -> Recording:
    try:
        with path.open("rb") as file:
            magic = file.read(4)
        if not magic:
            raise FileError(f"{path.name} is empty (0 bytes). Copy or record it again.")
        plain = _read_plain(path, wanted, progress) if magic in _PLAIN_FORMATS else None
        samples, rate, whole = plain or decode_media(path, wanted, progress)
        samples.flags.writeable = False
        cut = f"The file is cut short or damaged; {len(samples) / rate:.2f} s could be read."
        return Recording(samples, rate, name=path.name, warnings=() if whole else (cut,))
    except OSError as error:
        raise FileError(f"{path.name} cannot be opened: {error.strerror}. Check the path {path}.") from error
    except RecordingError as error:
        raise FileError(f"{path.name}: {error}") from error


def _read_plain(path: Path, wanted: Wanted, progress: Progress) -> Decoded | None:
    """None where libsndfile cannot be trusted with the file."""
    try:
        with soundfile.SoundFile(path) as file:
            if not 0 < file.frames < 2**40:
                return None
            columns, frames = wanted.columns(file.channels), wanted.frames(file.samplerate, file.frames)
            rate, width = file.samplerate, file.channels
        check_size(len(frames), len(columns), rate)
        samples, step = np.empty((len(frames), len(columns)), np.float32), _BLOCK_SAMPLES // width

        def read(start: int) -> bool:
            block = samples[start : start + step]
            whole = np.empty((len(block), width), np.float32) if wanted.channels else block
            with soundfile.SoundFile(path) as file:
                if frames.start + start:  # some codings cannot seek at all
                    file.seek(frames.start + start)
                count = len(file.read(out=whole))
            if wanted.channels:
                block[:] = whole[:, columns]
            return count == len(block)

        if all(parallel_map(read, range(0, len(frames), step), progress)):
            return samples, rate, not _shorter_than_declared(path)
    except soundfile.LibsndfileError:
        pass
    return None


def _shorter_than_declared(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(28).ljust(28)
    layout = {b"RIFF": "<4xI", b"RIFX": ">4xI", b"FORM": ">4xI", b"RF64": "<20xQ"}.get(header[:4])
    declared = struct.unpack_from(layout, header)[0] if layout else 0
    never_filled_in = declared in (0xFFFFFFFF, 0x7FFFFFFF)
    return path.stat().st_size < declared and not never_filled_in
