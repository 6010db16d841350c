import signal
import threading
import time

import numpy as np
import pytest

import unweave
from mixtures import delayed_images, mixture
from unweave.cli.console import cancelled_by_ctrl_c
from unweave.core import parallel
from unweave.pipeline import rendering

COUNT_CORES = parallel.core_count.__wrapped__


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(parallel, "core_count", lambda: 2)
    yield
    for helper in [thread for thread in threading.enumerate() if thread.name == "unweave"]:
        helper.join(30)
        assert not helper.is_alive()
    assert parallel._helpers._idle_cores == parallel.core_count() - 1


def test_a_map_keeps_its_order_and_passes_an_error_on():
    assert parallel.parallel_map(lambda n: n * n, range(20), unweave.Progress()) == [n * n for n in range(20)]
    for items in ([0, 1, 2], [3, 0, 1], [2, 1, 0]):
        with pytest.raises(ZeroDivisionError):
            parallel.parallel_map(lambda n: 1 / n, items, unweave.Progress())


def test_a_helpers_error_spares_the_remaining_items():
    both_run = threading.Barrier(2, timeout=30)
    has_failed = threading.Event()
    begun = []

    def step(item):
        begun.append(item)
        if item == 0:
            both_run.wait()
            has_failed.wait(30)
        elif item == 1:
            both_run.wait()
            raise MemoryError
        else:
            has_failed.set()
            time.sleep(0.02)

    with pytest.raises(MemoryError):
        parallel.parallel_map(step, range(100), unweave.Progress())
    assert len(begun) < 50


def test_ctrl_c_just_after_a_task_is_taken_back_waits_for_nothing(monkeypatch):
    take_back = parallel._helpers.take_back

    def interrupted(future):
        monkeypatch.setattr(parallel._helpers, "take_back", take_back)
        take_back(future)
        raise KeyboardInterrupt

    monkeypatch.setattr(parallel._helpers, "take_back", interrupted)
    monkeypatch.setattr(parallel, "wait", lambda _: pytest.fail("It would wait for ever."))
    with parallel.sharing_cores(), parallel.sharing_cores(), pytest.raises(KeyboardInterrupt):
        parallel.together(int, int)


def test_ctrl_c_on_the_command_line_stops_a_helper_too():
    progress = unweave.Progress()
    both_run = threading.Barrier(2, timeout=30)
    stopped = []

    def press():
        both_run.wait()
        signal.raise_signal(signal.SIGINT)

    def long_step():
        both_run.wait()
        stopped.append(progress._stop.wait(10))

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    try:
        with pytest.raises(KeyboardInterrupt), cancelled_by_ctrl_c(progress):
            parallel.together(press, long_step)
    finally:
        assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert stopped == [True]


@pytest.mark.parametrize("order", [1, -1])
def test_a_core_that_falls_idle_helps_a_nested_call(order):
    both_run = threading.Barrier(2, timeout=30)
    steps = [lambda: sorted(parallel.together(both_run.wait, both_run.wait)), lambda: "quick"]
    assert parallel.together(*steps[::order])[::order] == [[0, 1], "quick"]


def test_serial_work_and_jobs_that_fill_the_cores_get_no_helper():
    def threads():
        return set(
            parallel.parallel_map(lambda _: time.sleep(0.01) or threading.get_ident(), range(6), unweave.Progress())
        )

    with parallel.serially():
        assert threads() == {threading.get_ident()}
    with parallel.sharing_cores(), parallel.sharing_cores():
        assert threads() == {threading.get_ident()}


@pytest.mark.parametrize(
    ("files", "variable", "wanted"),
    [
        ({}, "", 8),
        ({}, "3", 3),
        ({"cpu.max": "max 100000"}, "", 8),
        ({"cpu.max": "150000 100000"}, "5", 2),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, "", 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, "", 8),
    ],
)
def test_threads_keep_to_a_quota(monkeypatch, tmp_path, files, variable, wanted):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(parallel, "_CGROUP", tmp_path)
    monkeypatch.setattr(parallel.os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", variable)
    assert COUNT_CORES() == wanted


def test_results_come_in_order_and_only_a_few_are_computed_ahead():
    begun = []
    both_run = threading.Barrier(2, timeout=30)

    def square(item):
        begun.append(item)
        if item < 2:
            both_run.wait()
        return item * item

    results = parallel.parallel_stream(square, range(100), 2)
    assert [next(results) for _ in range(3)] == [0, 1, 4]
    results.close()
    assert len(begun) <= 5


def test_an_error_comes_in_its_turn():
    results = parallel.parallel_stream(lambda item: 6 // item, [3, 2, 0, 1], 2)
    assert [next(results), next(results)] == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_no_block_is_still_rendered_after_an_error(monkeypatch):
    rendering_now = set()

    def render_span(plan, span, *_, **__):
        rendering_now.add(span.start)
        time.sleep(0.3 if span.start else 0.05)
        rendering_now.remove(span.start)
        return np.zeros((plan.count, span.stop - span.start, 2), np.float32)

    def listener(_, stage):
        if stage == "Separating":
            raise OSError

    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 2.0)
    monkeypatch.setattr(rendering, "render_span", render_span)
    with pytest.raises(OSError) as failure:
        unweave.separate(mixture(seconds=3), method="song", progress=unweave.Progress(listener))
    assert failure.traceback  # which keeps the generators from being collected
    assert not rendering_now


@pytest.mark.parametrize("method", ["room", "harmonic"])
def test_progress_rises_and_comes_from_the_callers_thread(method):
    at_microphones = unweave.Recording(delayed_images([[0, 3], [0, -3]], seconds=2).sum(0), 16000)
    reports = []
    progress = unweave.Progress(lambda done, _: reports.append((done, threading.get_ident())))
    unweave.separate(at_microphones if method == "room" else mixture(), method=method, progress=progress)
    fractions, threads = zip(*reports, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert np.diff(fractions).min() > -1e-9


@pytest.mark.parametrize("method", ["song", "room", "spatial"])
def test_two_cores_give_what_one_core_gives(monkeypatch, method):
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 2.0)
    recording = mixture(seconds=5)
    fractions = []
    both = unweave.separate(recording, method=method, progress=unweave.Progress(lambda done, _: fractions.append(done)))
    monkeypatch.setattr(parallel, "core_count", lambda: 1)
    one = unweave.separate(recording, method=method)
    assert np.allclose(both.sources, one.sources, atol=1e-5)
    assert both.estimated_sdr == one.estimated_sdr
    assert fractions[-1] == pytest.approx(1)
    assert np.diff(fractions).min() > -1e-9
