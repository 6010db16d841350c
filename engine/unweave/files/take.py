"""A recording that goes to disk as it comes, and can be read at any moment."""

import os
import struct
from pathlib import Path

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import FileError

UNFINISHED = ".unfinished.wav"
_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_UNKNOWN_SIZE = 0xFFFFFFFF  # readers then take all that is there
_FLOAT_SAMPLES = 3


class TakeFile:
    """A float WAV file. Until `finish_take`, its name ends in `UNFINISHED`."""

    def __init__(self, path: Path, rate: int, channels: int) -> None:
        self.path = path
        layout = (16, _FLOAT_SAMPLES, channels, rate, 4 * channels * rate, 4 * channels, 32)
        try:
            # Unbuffered, so that a killed process loses nothing that it has written.
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            raise _write_error(path, error) from error
        self._write(_HEADER.pack(b"RIFF", _UNKNOWN_SIZE, b"WAVE", b"fmt ", *layout, b"data", _UNKNOWN_SIZE))

    def append(self, samples: FloatArray) -> None:
        if self._file.tell() + samples.nbytes >= _UNKNOWN_SIZE:
            raise FileError("The take has reached 4 GB, the most that a WAV file holds. Start another.")
        self._write(np.asarray(samples, "<f4").tobytes())

    def close(self) -> None:
        self._file.close()

    def _write(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise _write_error(self.path, error) from error


def has_audio(path: Path) -> bool:
    return path.stat().st_size > _HEADER.size


def finish_take(path: Path) -> Path:
    """Fill in the sizes of an unfinished take, drop a half-written last frame, and return its new name."""
    try:
        with path.open("r+b") as file:
            fields = list(_HEADER.unpack(file.read(_HEADER.size)))
            frame_bytes = fields[9]
            size = (file.seek(0, os.SEEK_END) - _HEADER.size) // frame_bytes * frame_bytes
            fields[1] = size + _HEADER.size - 8
            fields[-1] = size
            file.truncate(size + _HEADER.size)
            file.seek(0)
            file.write(_HEADER.pack(*fields))
        return path.rename(path.with_name(path.name.removesuffix(UNFINISHED) + ".wav"))
    except OSError as error:
        raise _write_error(path, error) from error


def _write_error(path: Path, error: OSError) -> FileError:
    return FileError(f"The take cannot be written to {path.parent}: {error.strerror}. Free some space there.")
