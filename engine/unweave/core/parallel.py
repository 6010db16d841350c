"""Running independent pieces of numpy work on every core."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from unweave.core.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))  # of cgroups 2 and 1
_CGROUP = Path("/sys/fs/cgroup")

_lock = threading.Lock()
_limits: list[Any] = []
_sharers: list[None] = []
_thread = threading.local()


@cache
def core_count() -> int:
    """Cores that this process may use, by the rules of joblib's `cpu_count`, which takes 0.1 s to import."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["LOKY_MAX_CPU_COUNT"]))
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # no container, or the quota is "max"
            quota, period = (int(word) for name in names for word in (_CGROUP / name).read_text().split())
            if quota > 0:
                limits.append(math.ceil(quota / period))
    return max(min(limits), 1)


@contextmanager
def sharing_cores() -> Iterator[None]:
    """Jobs that run side by side, each within this, hold a core each. Helpers get only the cores that are left."""
    _sharers.append(None)
    try:
        yield
    finally:
        _sharers.pop()


@cache
def _blas() -> Any:
    import scipy.special  # noqa: F401  (it loads the BLAS of SciPy, and only one that is loaded can be limited)
    from threadpoolctl import ThreadpoolController

    blas = ThreadpoolController().select(user_api="blas")
    if any(library["num_threads"] > core_count() for library in blas.info()):
        blas.limit(limits=core_count())
    return blas


def _in_passing_thread(call: Callable[[], Result]) -> Result:
    # threadpoolctl ignores every other thread for as long as the one that last set a limit lives.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(call).result()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread while we run our own. The limit is process-wide, so users are counted."""
    with _lock:
        _limits.append(None if _limits else _in_passing_thread(lambda: _blas().limit(limits=1)))
    try:
        yield
    finally:
        with _lock:
            if outermost := _limits.pop():
                _in_passing_thread(outermost.restore_original_limits)


@contextmanager
def serially() -> Iterator[None]:
    """Keep the work within this to the calling thread, and so leave the other cores to the sound and the window."""
    was_serial = getattr(_thread, "is_serial", False)
    _thread.is_serial = True
    try:
        with single_threaded_blas():
            yield
    finally:
        _thread.is_serial = was_serial


class _Helpers:
    """Threads for the cores that are idle. They take the oldest task of any caller, so nested calls share them too."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._offered: dict[Future, Callable[[], Any]] = {}
        self._working = 0  # the helpers, less the callers who wait for them

    def offer(self, tasks: dict[Future, Callable[[], Any]]) -> None:
        with self._lock:
            self._offered |= tasks
            self._recruit()

    def take_back(self, future: Future) -> bool:
        """False if a helper has begun its task. It may be asked twice, as Ctrl+C can come between any two steps."""
        with self._lock:
            self._offered.pop(future, None)
            return future.cancel()

    def settle(self, futures: Iterable[Future]) -> None:
        """Drop the tasks that no helper has begun, and wait for the others. Meanwhile the caller's core is lent out."""
        begun = [future for future in futures if not self.take_back(future) and not future.done()]
        if not begun:
            return
        with self._lock:
            self._working -= 1
            self._recruit()
        try:
            wait(begun)
        finally:
            with self._lock:
                self._working += 1

    @property
    def _idle_cores(self) -> int:
        return core_count() - max(len(_sharers), 1) - self._working

    def _recruit(self) -> None:
        for _ in range(min(self._idle_cores, len(self._offered))):
            threading.Thread(target=self._help, name="unweave").start()
            self._working += 1

    def _help(self) -> None:
        while True:
            with self._lock:
                if not self._offered or self._idle_cores < 0:
                    self._working -= 1
                    return
                future = next(iter(self._offered))
                task = self._offered.pop(future)
                future.set_running_or_notify_cancel()
            try:
                future.set_result(task())
            except BaseException as error:
                future.set_exception(error)


_helpers = _Helpers()


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], progress: Progress, *, quiet: bool = False
) -> list[Result]:
    """`function` of each item, in order, computed by the caller and by whichever cores are or fall idle.

    A `quiet` one is a small part of its step, and only checks `progress`.
    """

    def run(item: Item) -> Result:
        progress.check()
        return function(item)

    def collect() -> None:
        """What helpers have finished. An error of theirs is raised here, before the remaining items are begun."""
        for index in [index for index, future in taken.items() if future.done()]:
            results[index] = taken.pop(index).result()
        progress.check() if quiet else progress.report(len(results) / len(items))

    results: dict[int, Result] = {}
    offered = {index: Future[Result]() for index in range(1, len(items))} if has_spare_cores() else {}
    taken: dict[int, Future[Result]] = {}
    with single_threaded_blas():
        try:
            _helpers.offer({future: partial(run, items[index]) for index, future in offered.items()})
            for index, item in enumerate(items):
                if index not in offered or _helpers.take_back(offered[index]):
                    results[index] = run(item)
                else:
                    taken[index] = offered[index]
                collect()
        finally:
            _helpers.settle(offered.values())
    if taken:
        collect()
    return [results[index] for index in range(len(items))]


def together(*steps: Callable[[], Any]) -> list[Any]:
    """The results of steps that do not depend on each other, side by side if cores are idle.

    Only the first is sure to run in the caller's thread, so no other may report progress.
    """
    return parallel_map(lambda step: step(), steps, Progress(), quiet=True)


def parallel_stream(
    function: Callable[[Item], Result], items: Sequence[Item], at_once: int
) -> Generator[Result, None, None]:
    """`function` of each item, in order. Up to `at_once` are computed ahead on idle cores, while the caller goes on.

    Close it if it is left early. That waits for helpers, which the garbage collector could do in a helper's own thread.
    """

    def run(item: Item) -> Result:
        with single_threaded_blas():
            return function(item)

    def oldest() -> Result:
        future, item = ahead.popleft()
        _helpers.settle([future])
        return run(item) if future.cancelled() else future.result()

    if at_once < 2 or not has_spare_cores():
        yield from map(function, items)
        return
    ahead = deque[tuple[Future[Result], Item]]()
    try:
        for item in items:
            future = Future[Result]()
            ahead.append((future, item))
            _helpers.offer({future: partial(run, item)})
            if len(ahead) == at_once:
                yield oldest()
        while ahead:
            yield oldest()
    finally:
        _helpers.settle(future for future, _ in ahead)


def has_spare_cores() -> bool:
    return core_count() > 1 and not getattr(_thread, "is_serial", False)
