"""A thread that does one task at a time. The newest request wins."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from unweave import Cancelled, Progress

_SECONDS_BETWEEN_REPORTS = 0.05
_NICENESS = 10  # of a patient worker


class _Deferring(Progress):
    """Its work waits at each check for as long as `delay` says."""

    def __init__(self, listener: Callable[[float, str], None], delay: Callable[[], float]) -> None:
        super().__init__(listener)
        self._delay = delay

    def check(self) -> None:
        while (seconds := self._delay()) > 0 and not self.cancelled:
            time.sleep(min(seconds, _SECONDS_BETWEEN_REPORTS))
        super().check()


@dataclass(frozen=True, eq=False)
class _Request:
    task: Callable[[Progress], Iterable[Any]]
    receive: Callable[[Any], None]
    progress: Progress


class Worker(QObject):
    """Results and signals arrive in the window's thread, and never from a request that was replaced or cancelled."""

    progressed = Signal(float, str)
    busy_changed = Signal(bool)
    failed = Signal(Exception)
    _posted = Signal(object, object)

    def __init__(self, name: str, parent: QObject | None = None, *, patient: bool = False) -> None:
        """A `patient` worker runs at a low priority, behind the window and work that someone is waiting for."""
        super().__init__(parent)
        self._patient = patient
        self._newest: _Request | None = None
        self._waiting: _Request | None = None
        self._closing = False
        self._reported_at = 0.0
        self._resume_at = 0.0
        self._wake = threading.Condition()
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._serve, name=f"unweave {name}", daemon=True)

    @property
    def busy(self) -> bool:
        """True until the newest request has ended, or has really stopped."""
        return self._newest is not None

    def submit(self, task: Callable[[Progress], Any], receive: Callable[[Any], None]) -> None:
        self.stream(lambda progress: [task(progress)], receive)

    def stream(self, task: Callable[[Progress], Iterable[Any]], receive: Callable[[Any], None]) -> None:
        """Run a task that yields several results, the quick ones first."""
        if self._closing:
            return
        if self._thread.ident is None:
            self._thread.start()
        self.cancel()
        progress = _Deferring(lambda *report: self._report(request, *report), self._delay)
        request: _Request = _Request(task, receive, progress)
        with self._wake:
            self._newest = self._waiting = request
            self._wake.notify()
        self.busy_changed.emit(True)

    def give_way(self, seconds: float) -> None:
        """Pause. Even a patient thread takes the interpreter from the window, hundreds of times in each frame."""
        self._resume_at = time.monotonic() + seconds

    def _delay(self) -> float:
        return self._resume_at - time.monotonic()

    def cancel(self) -> None:
        if self._newest:
            self._newest.progress.cancel()

    def close(self) -> None:
        """Stop, and wait for the thread to end."""
        self.cancel()
        with self._wake:
            self._closing = True
            self._wake.notify()
        if self._thread.ident is not None:
            self._thread.join()

    def _serve(self) -> None:
        if self._patient and sys.platform == "linux":  # elsewhere this would slow the whole process
            with suppress(OSError):
                os.nice(_NICENESS)
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._closing)
                request, self._waiting = self._waiting, None
            if self._closing or request is None:
                return
            self._run(request)

    def _run(self, request: _Request) -> None:
        try:
            request.progress.check()
            for result in request.task(request.progress):
                request.progress.check()
                self._posted.emit(request, lambda result=result: request.receive(result))
        except Cancelled:
            pass
        except Exception as error:
            self._posted.emit(request, lambda error=error: self.failed.emit(error))
        self._posted.emit(request, None)

    def _report(self, request: _Request, fraction: float, stage: str) -> None:
        if time.monotonic() - self._reported_at > _SECONDS_BETWEEN_REPORTS:
            self._reported_at = time.monotonic()
            self._posted.emit(request, lambda: self.progressed.emit(fraction, stage))

    def _deliver(self, request: _Request, call: Callable[[], None] | None) -> None:
        """A call of None marks the end of the request."""
        if request is not self._newest:
            return
        if call is None:
            self._newest = None
            self.busy_changed.emit(False)
        elif not request.progress.cancelled:
            call()


class WorkerPool(QObject):
    """Workers that are waited for, and closed, together."""

    def __init__(self) -> None:
        super().__init__()
        self._workers: list[Worker] = []

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    def add_worker(self, name: str, *, patient: bool = False) -> Worker:
        self._workers.append(Worker(name, self, patient=patient))
        return self._workers[-1]

    def close(self) -> None:
        for worker in self._workers:
            worker.cancel()
        for worker in self._workers:
            worker.close()
