import threading
import time

import numpy as np
import pytest

import unweave
from mixtures import mixture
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
