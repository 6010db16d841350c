"""Running independent pieces of numpy work on every core."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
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
    """Jobs that run side by side, each within this, divide the cores among them for as long as they last."""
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

    def take_back(self, future: Future) -> Callable[[], Any] | None:
        """Its task, unless a helper has begun it."""
        with self._lock:
            return self._offered.pop(future, None)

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

    def report(done: int) -> None:
        progress.check() if quiet else progress.report(done / len(items))

    results: dict[int, Result] = {}
    is_shared = has_spare_cores()
    futures: dict[int, Future] = {index: Future() for index in range(1, len(items)) if is_shared}
    with single_threaded_blas():
        _helpers.offer({future: partial(run, items[index]) for index, future in futures.items()})
        try:
            for index, item in enumerate(items):
                if index not in futures or _helpers.take_back(futures[index]):
                    futures.pop(index, None)
                    results[index] = run(item)
                    report(index + 1)
        finally:
            _helpers.settle(futures.values())
    results |= {index: future.result() for index, future in futures.items()}
    if futures:
        report(len(items))
    return [results[index] for index in range(len(items))]


def together(*steps: Callable[[], Any]) -> list[Any]:
    """The results of steps that do not depend on each other, side by side if cores are idle."""
    return parallel_map(lambda step: step(), steps, Progress(), quiet=True)


def parallel_stream(function: Callable[[Item], Result], items: Sequence[Item], at_once: int) -> Iterator[Result]:
    """`function` of each item, in order. Up to `at_once` are computed ahead on idle cores, while the caller goes on."""

    def run(item: Item) -> Result:
        with single_threaded_blas():
            return function(item)

    def oldest() -> Result:
        future = ahead.popleft()
        if task := _helpers.take_back(future):
            return task()
        _helpers.settle([future])
        return future.result()

    if at_once < 2 or not has_spare_cores():
        yield from map(function, items)
        return
    ahead = deque[Future]()
    try:
        for item in items:
            ahead.append(Future())
            _helpers.offer({ahead[-1]: partial(run, item)})
            if len(ahead) == at_once:
                yield oldest()
        while ahead:
            yield oldest()
    finally:
        _helpers.settle(ahead)


def has_spare_cores() -> bool:
    return core_count() > 1 and not getattr(_thread, "is_serial", False)
