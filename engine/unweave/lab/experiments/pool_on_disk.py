"""A pool that other processes read for themselves: its sounds are too large to send with every trial."""

import threading
import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from unweave.core.errors import FileError
from unweave.core.progress import Progress
from unweave.lab.experiments.sources import Pool, read_pool

_reading = threading.Lock()  # a worker's threads share one copy


@dataclass(frozen=True)
class PoolOnDisk:
    folder: Path
    kind: str
    frames: int
    rate: int
    lengths: tuple[int, ...]  # of the sounds; their last bits may differ between machines
    checksum: int  # of the sounds, so that a worker reads a changed folder again

    @classmethod
    def of(cls, folder: Path, pool: Pool) -> "PoolOnDisk":
        checksum = 0
        for sound in pool.sounds:
            checksum = zlib.crc32(sound.tobytes(), checksum)
        return cls(folder.absolute(), pool.kind, pool.frames, pool.rate, tuple(map(len, pool.sounds)), checksum)

    def read(self) -> Pool:
        with _reading:
            return _read(self)


@lru_cache(maxsize=1)
def _read(wanted: PoolOnDisk) -> Pool:
    pool = Pool(wanted.kind, wanted.frames, wanted.rate)
    if wanted.folder.is_dir():
        pool, _ = read_pool(wanted.folder, pool, 0, Progress())
    if tuple(map(len, pool.sounds)) != wanted.lengths:
        raise FileError(
            f"A worker cannot see the recordings in {wanted.folder}, or has others there. "
            "Use a disk that every worker has under the same path."
        )
    return pool
