"""Telling a file that a window is using from one that a crash left behind."""

from pathlib import Path

from PySide6.QtCore import QLockFile


def lock_for(path: Path) -> QLockFile:
    """Held while a file is in use, so that a second window does not take it for an abandoned one."""
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(0)
    return lock


def is_abandoned(path: Path) -> bool:
    lock = lock_for(path)
    free = lock.tryLock(0) or lock.error() != QLockFile.LockError.LockFailedError
    lock.unlock()
    return free
