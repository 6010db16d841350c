"""Room on disk for the sources of a long recording."""

import shutil
import tempfile
import threading
import weakref
from dataclasses import dataclass
from math import prod
from typing import IO

import numpy as np

from unweave import FileError
from unweave.views.units import IntArray
from unweave_gui.common.preferences import cache_folder

_MOST_BYTES = 8e9
_SHARE_OF_FREE = 0.25  # of the disk


class DiskBuffer:
    """A file without a name, so that it goes when it is closed, even by a crash. The newest overwrites the oldest."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._capacity = self._written = 0
        self._lock = threading.Lock()

    def put(self, samples: IntArray) -> "BufferedSamples":
        """`samples` are 16-bit, with frames first."""
        try:
            with self._lock:
                file = self._file or self._create()
                if samples.nbytes > self._capacity // 4:
                    raise OSError("too little of the disk is free")
                if self._written % self._capacity + samples.nbytes > self._capacity:
                    self._written += -self._written % self._capacity
                place = self._written
                self._written = self._written + samples.nbytes
                file.seek(place % self._capacity)
                file.write(samples.data)
                file.flush()
        except OSError as error:
            cause = f"The sources cannot be kept in {cache_folder()}: {error.strerror or error}."
            raise FileError(f"{cause} Make room there, or separate only a part.") from error
        return BufferedSamples(self, place, samples.shape)

    def holds(self, place: int) -> bool:
        return self._written - place <= self._capacity

    def fill(self, samples: IntArray, place: int, offset: int) -> None:
        """With silence, if what was put there has been overwritten."""
        with self._lock:
            if self._file and self.holds(place):
                self._file.seek(place % self._capacity + offset)
                self._file.readinto(samples.data)  # type: ignore[attr-defined]

    def _create(self) -> IO[bytes]:
        cache_folder().mkdir(parents=True, exist_ok=True)
        self._capacity = int(min(_MOST_BYTES, _SHARE_OF_FREE * shutil.disk_usage(cache_folder()).free))
        self._file = tempfile.TemporaryFile(dir=cache_folder())  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        return self._file


@dataclass(frozen=True, eq=False)
class BufferedSamples:
    """Sliced by frames, like the array that it stands for. That reads the disk, so it is no job for the window."""

    disk_buffer: DiskBuffer
    place: int
    shape: tuple[int, ...]

    @property
    def is_there(self) -> bool:
        return self.disk_buffer.holds(self.place)

    def __getitem__(self, frames: slice) -> IntArray:
        first, last, _ = frames.indices(self.shape[0])
        samples = np.zeros((last - first, *self.shape[1:]), np.int16)
        self.disk_buffer.fill(samples, self.place, 2 * first * prod(self.shape[1:]))
        return samples
