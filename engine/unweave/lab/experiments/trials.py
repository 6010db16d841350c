"""Running trials where `joblib.parallel_config` says, or else in threads, which can be stopped at once."""

from collections.abc import Callable, Sequence

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

from unweave.core.errors import Cancelled
from unweave.core.parallel import core_count, serially, single_threaded_blas
from unweave.core.progress import Progress

Scores = dict[str, float]
Trials = Sequence[Callable[[Progress], Scores]]


class _Follower(Progress):
    """Reports to nobody. It stops with its leader, and can also be stopped alone."""

    def __init__(self, leader: Progress) -> None:
        super().__init__()
        self._leader = leader

    def check(self) -> None:
        self._leader.check()
        super().check()


def shares_memory() -> bool:
    """Whether the trials will run in this process."""
    backend, _ = get_active_backend(prefer="threads")
    return getattr(backend, "supports_sharedmem", False)


def run_trials(trials: Trials, progress: Progress, workers: int | None = None) -> list[Scores]:
    backend, _ = get_active_backend(prefer="threads")
    _, configured_workers = get_active_backend()  # with a preference, joblib would answer 1
    parallel = Parallel(
        workers or configured_workers or core_count(),
        prefer="threads",
        return_as="generator" if backend.supports_return_generator else "list",
    )
    follower = _Follower(progress)
    shared = follower if shares_memory() else None
    tasks = (delayed(_attempt)(trial, shared) for trial in trials if not (progress.cancelled or follower.cancelled))
    scores = list[Scores]()
    progress.report(0)
    with single_threaded_blas():
        results = iter(parallel(tasks))
        try:
            for result in results:
                if isinstance(result, Exception):
                    raise result
                scores.append(result)
                progress.report(len(scores) / len(trials))
        finally:
            follower.cancel()
            for _ in results:  # wait for the trials under way to notice, or to end
                pass
    progress.check()
    return scores


def _attempt(trial: Callable[[Progress], Scores], follower: Progress | None) -> Scores | Exception:
    """A failure is returned, as joblib would pass an exception on at once, and leave the other threads running."""
    try:
        if follower is None:
            with serially():  # the other processes have the other cores
                return trial(Progress())
        follower.check()
        return trial(follower)
    except Cancelled:
        return {}
    except Exception as error:
        if follower:
            follower.cancel()
        return error
