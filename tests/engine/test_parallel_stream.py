import threading

import numpy as np
import pytest

import unweave
from mixtures import mixture
from unweave.core import parallel
from unweave.pipeline import rendering


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(parallel, "core_count", lambda: 2)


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
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("unweave_")]


def test_an_error_comes_in_its_turn():
    results = parallel.parallel_stream(lambda item: 6 // item, [3, 2, 0, 1], 2)
    assert [next(results), next(results)] == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_blocks_side_by_side_give_what_one_core_gives(monkeypatch):
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 2.0)
    recording = mixture(seconds=5)
    fractions = []
    both = unweave.separate(recording, method="song", progress=unweave.Progress(lambda done, _: fractions.append(done)))
    monkeypatch.setattr(parallel, "core_count", lambda: 1)
    one = unweave.separate(recording, method="song")
    assert np.allclose(both.sources, one.sources, atol=1e-5)
    assert both.estimated_sdr == one.estimated_sdr
    assert fractions[-1] == pytest.approx(1) and np.diff(fractions).min() > -1e-9
