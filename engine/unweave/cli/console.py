"""Progress, warnings and errors on stderr."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from unweave.core.errors import UnweaveError
from unweave.core.progress import Progress


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar on a terminal; nothing in a pipe or a log."""
    if not sys.stderr.isatty():
        yield Progress()
        return
    from tqdm import tqdm

    with tqdm(total=1.0, desc=title, leave=False, bar_format="{desc} {percentage:3.0f}% |{bar}| {elapsed}") as bar:

        def show(fraction: float, stage: str) -> None:
            bar.set_description_str(f"{title}: {stage}" if stage else title, refresh=False)
            bar.update(max(min(fraction, 1) - bar.n, 0))

        yield Progress(show)


@contextmanager
def cancelled_by_ctrl_c(progress: Progress) -> Iterator[None]:
    """Ctrl+C reaches the main thread alone, which would then wait for the other threads to finish their steps."""

    def interrupt(*_: object) -> None:
        progress.cancel()
        raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    interrupting = [number for number in numbers if signal.getsignal(number) is signal.default_int_handler]
    for number in interrupting:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in interrupting:
            signal.signal(number, signal.default_int_handler)


def warn(file: Path, warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {file}: {warning}", file=sys.stderr)


def explain(error: Exception) -> str:
    if isinstance(error, UnweaveError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or take a part with --start and --end."
    return f"Unexpected {type(error).__name__}: {error}. This is a fault in Unweave; please report it."
