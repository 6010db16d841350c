import threading

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController, threadpool_info

import unweave
from unweave import Cancelled, ParameterError, Progress, Recording, RecordingError
from unweave.analysis.job import Job
from unweave.core.cache import Cache
from unweave.core.parallel import single_threaded_blas
from unweave.core.values.directions import degrees_between, directions_from_angles, stereo_angles
from unweave.dsp.spans import block_spans, spread_spans
from unweave.dsp.stft import istft, stft


@pytest.mark.parametrize("seed", range(8))
def test_stft_inverts_exactly(seed):
    rng = np.random.default_rng(seed)
    size, shape = 8 * rng.integers(2, 40), rng.choice(["sine", "hann"])
    hop, signals = size // rng.choice([2, 4]), rng.standard_normal((2, rng.integers(1, 2000)))
    assert np.allclose(istft(stft(signals, size, hop, shape), size, hop, signals.shape[1], shape), signals)


@pytest.mark.parametrize("seed", range(8))
def test_spans_cover_and_overlap(seed):
    frames, longest, overlap = np.random.default_rng(seed).integers([1, 50, 0], [5000, 400, 20])
    spans = block_spans(frames, longest, overlap)
    assert (spans[0].start, spans[-1].stop) == (0, frames)
    assert all(span.stop - span.start <= longest for span in spans)
    assert all(spans[k].stop - spans[k + 1].start == overlap for k in range(len(spans) - 1))
    sample = spread_spans(frames, longest, 3)
    assert len(sample) <= 3 and sample[0].start >= 0 and sample[-1].stop <= frames


def test_angles_follow_the_convention():
    assert stereo_angles(np.array([[1, 0], [1, 1], [0, 1], [-1, -1], [2, -1]])) == pytest.approx(
        [0, 45, 90, 45, -26.565], abs=1e-3
    )
    assert degrees_between(directions_from_angles([-40]), directions_from_angles([130])) == pytest.approx(10)


def test_recording_copies_scales_and_freezes():
    given = np.array([[16384, -32768]] * 4, np.int16)
    recording = Recording(given, 8000)
    assert recording.samples[0].tolist() == [0.5, -1]
    assert given.flags.writeable and not recording.samples.flags.writeable
    assert recording.level == 0


def test_broken_samples_become_silence_with_a_warning():
    recording = Recording(np.array([0.5, np.nan, np.inf]), 8000)
    assert recording.samples[:, 0].tolist() == [0.5, 0, 0]
    assert "2 samples" in recording.warnings[0]


@pytest.mark.parametrize(
    ("samples", "rate", "words"),
    [(np.zeros((2, 500)), 8000, "transpose"), (np.zeros((0, 2)), 8000, "no audio"), (np.zeros(9), 0, "rate")],
)
def test_impossible_recordings_are_refused(samples, rate, words):
    with pytest.raises(RecordingError, match=words):
        Recording(samples, rate)


def test_excerpts():
    recording = Recording(np.arange(8000) / 8000, 8000)
    assert recording.excerpt(0.25, 5).samples[[0, -1], 0] == pytest.approx([0.25, 7999 / 8000])
    for start, end in [(2, None), (0.5, 0.5), (-1, 1), (np.nan, 1)]:
        with pytest.raises(ParameterError):
            recording.excerpt(start, end)


def test_parts_of_a_progress_nest_and_share_the_stop():
    heard = []
    whole = Progress(lambda *report: heard.append(report))
    part = whole.part(0.5, 1, "late").part(0, 0.5)
    part.report(0.5)
    assert heard == [(0.625, "late")]
    whole.cancel()
    with pytest.raises(Cancelled):
        part.check()


def test_cache_drops_the_least_recently_used():
    cache, computed = Cache(megabytes=2), []
    for key in "abaca" + "b":
        cache.get(key, lambda key=key: computed.append(key) or np.zeros(100_000))
    assert computed == list("abcb")


def test_blas_is_limited_from_any_thread_and_restored():
    def threads():
        return ThreadpoolController().select(user_api="blas").info()[0]["num_threads"]

    def look():
        with single_threaded_blas():
            seen.append(min(library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"))

    before, seen = threads(), []
    look()
    other = threading.Thread(target=look)
    other.start()
    other.join()
    assert (seen, threads()) == ([1, 1], before)


def test_every_public_name_is_there_and_no_other():
    assert all(getattr(unweave, name).__name__ == name for name in unweave.__all__)
    assert not hasattr(unweave, "Job")


@pytest.mark.parametrize(("offsets", "left"), [([0.5, 0.05], [0, 0]), ([0.05, 0.02], [0.05, 0.02])])
def test_dc_leaves_every_channel_or_none(offsets, left):
    noise = np.random.default_rng(0).normal(size=(8000, 2))
    recording = Recording(noise - noise.mean(0) + offsets, 8000)
    np.testing.assert_allclose(Job(recording).read().mean(0) * recording.level, left, atol=1e-4)
