"""Running calls on the workers of a Dask cluster. Only `--scheduler` imports this, and so Dask."""

import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any, TypeVar
from uuid import uuid4

from unweave.core.errors import Cancelled, ParameterError, UnweaveError
from unweave.core.parallel import serially
from unweave.core.progress import Progress

try:
    from distributed import Client, Future, KilledWorker, get_worker
    from distributed.comm import get_address_host_port
except ImportError as error:
    raise ParameterError(
        '--scheduler needs Dask, which is not installed. Install it with: python -m pip install "dask[distributed]"'
    ) from error

Result = TypeVar("Result")

_CONNECT_SECONDS = 5.0
_STOP_SECONDS = 10.0  # that cancelled calls get to clear up
_POLL_SECONDS = 0.05
_CALLS_PER_THREAD = 2  # one runs and one is ready; an archive is not submitted all at once


@contextmanager
def connected(address: str) -> Iterator[Client]:
    try:
        get_address_host_port(address)  # a client that fails on a malformed address hangs as it closes
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # of many kinds, from a bad address to another kind of server
        raise ParameterError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address that it "
            "prints, such as tcp://HOST:8786."
        ) from error
    with client:
        ours = version("unweave")
        for worker, theirs in client.run(version, "unweave", on_error="return").items():
            if theirs != ours and not isinstance(theirs, OSError):  # one that has just died does no harm
                raise ParameterError(f"The worker {worker} does not have Unweave {ours}. Install that version there.")
        yield client


def spread(client: Client, calls: Sequence[Callable[[Progress], Result]]) -> Generator[Result | None, None, None]:
    """Each call's result in order, or None for one that kills its workers. Closing this cancels the rest."""
    running: dict[Future, int] = {}
    results: dict[int, Result | None] = {}
    waiting = deque(range(len(calls)))
    # Dask blames all the calls that a dead worker held. Each is tried again alone, to find the one at fault.
    suspects = deque[int]()
    alone = None
    had_threads = True

    def submit(index: int) -> None:
        running[client.submit(_on_worker, calls[index], key=f"unweave-{uuid4().hex}")] = index

    try:
        for wanted in range(len(calls)):
            while wanted not in results:
                threads = sum(client.nthreads().values())
                if had_threads and not threads:
                    print("warning: The cluster has no worker. Waiting for one; Ctrl+C gives up.", file=sys.stderr)
                had_threads = threads > 0
                if suspects and not running:
                    submit(alone := suspects.popleft())
                elif not suspects and alone not in running.values():
                    while waiting and len(running) < _CALLS_PER_THREAD * max(threads, 1):
                        submit(waiting.popleft())
                time.sleep(_POLL_SECONDS)
                for future in [future for future in running if future.done()]:
                    index = running.pop(future)
                    try:
                        results[index] = future.result()
                    except KilledWorker:
                        if index == alone:
                            results[index] = None
                        else:
                            suspects.append(index)
            yield results.pop(wanted)
    except (OSError, CancelledError) as error:
        running.clear()  # nobody is left to ask
        raise UnweaveError("The scheduler was lost. What was reported is whole; run the rest again.") from error
    finally:
        if running:
            _cancel(client, list(running))


def _cancel(client: Client, futures: list[Future]) -> None:
    """Returns when the workers have stopped, so that nothing is written afterwards."""
    keys = {future.key for future in futures}
    deadline = time.monotonic() + _STOP_SECONDS
    with suppress(OSError):
        client.cancel(futures)
        while any(client.run(_holds_any, keys, on_error="ignore").values()) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)


def _holds_any(keys: set[str], dask_worker: Any) -> bool:
    return any(key in dask_worker.state.tasks for key in keys)


class _TaskProgress(Progress):
    """Stops when the scheduler no longer wants this task: Dask itself cannot interrupt a thread."""

    def __init__(self) -> None:
        super().__init__()
        worker = get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    def check(self) -> None:
        if self._task.state == "cancelled":
            raise Cancelled("Cancelled.")


def _on_worker(call: Callable[[Progress], Result]) -> Result:
    with serially():  # a worker's threads are its share of the cores, and a call has one of them
        return call(_TaskProgress())
