"""Keeping long recordings on the disk, so that the memory does not grow with their length."""

import mmap
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO

import numpy as np

from unweave.core.arrays import FloatArray

_LEAST_BYTES = 64e6  # three minutes of a CD; less stays in memory
_RELEASE_SECONDS = 0.01  # so often, as a pass in wide steps over the whole recording maps gigabytes a second
_CAN_RELEASE = hasattr(mmap, "MADV_DONTNEED")  # Windows takes such pages back by itself


class _Spool:
    """Arrays that are mapped from nameless files. Each file goes with the last view of its array."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._files = ExitStack()
        self._latest: tuple[FloatArray, IO[bytes]] | None = None
        self._mappings: list[mmap.mmap] = []
        self._is_closed = threading.Event()
        self._releaser = threading.Thread(target=self._release_pages, name="unweave spool")

    def extended(self, samples: FloatArray, frames: int) -> FloatArray:
        if self._latest and self._latest[0] is samples:
            file = self._latest[1]
        else:
            file = self._files.enter_context(tempfile.TemporaryFile(dir=self._folder))  # noqa: SIM115
            file.write(samples.tobytes())
            file.flush()
        size = 4 * frames * samples.shape[1]
        if hasattr(os, "posix_fallocate"):  # a sparse file on a full disk would end the process with SIGBUS
            os.posix_fallocate(file.fileno(), 0, size)
        else:
            file.truncate(size)
        self._mappings.append(mmap.mmap(file.fileno(), size))
        if _CAN_RELEASE and not self._releaser.is_alive():
            self._releaser.start()
        self._latest = np.ndarray((frames, samples.shape[1]), np.float32, self._mappings[-1]), file
        return self._latest[0]

    def close(self) -> None:
        self._is_closed.set()
        if self._releaser.is_alive():
            self._releaser.join()
        self._files.close()

    def _release_pages(self) -> None:
        """Pages that were touched would count as ours for good. The system's cache keeps them, so none is lost."""
        while not self._is_closed.wait(_RELEASE_SECONDS):
            for mapping in self._mappings:
                mapping.madvise(mmap.MADV_DONTNEED)


_spool = ContextVar[_Spool | None]("spool", default=None)


@contextmanager
def spooling(near: Path | None = None) -> Iterator[None]:
    """Within this, the calling thread keeps long recordings on the disk of `near`, or else with the temporary files.

    The window's own recording stays in memory, as playback could not wait for a disk.
    """
    if _spool.get():
        yield
        return
    places = (near.absolute(), *near.absolute().parents) if near else ()
    spool = _Spool(next(filter(os.path.isdir, places), None))
    token = _spool.set(spool)
    try:
        yield
    finally:
        _spool.reset(token)
        spool.close()


def spooled(samples: FloatArray, frames: int) -> FloatArray | None:
    """`samples` and zeros, `frames` in all, on the disk. None if they are to be in memory, or the disk refuses."""
    spool = _spool.get()
    if not spool or 4 * frames * samples.shape[1] < _LEAST_BYTES:
        return None
    try:
        return spool.extended(samples, frames)
    except OSError:
        return None


def silence(frames: int, channels: int) -> FloatArray:
    """To be filled with samples; on the disk if they are many, and this thread is `spooling`."""
    on_disk = spooled(np.zeros((0, channels), np.float32), frames)
    return np.zeros((frames, channels), np.float32) if on_disk is None else on_disk
