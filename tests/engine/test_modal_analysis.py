"""ESPRIT on one frame, and the clustering of its directions."""

import numpy as np
import pytest

import unweave
from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import PASSES, analyse_frame, synthesize
from unweave.analysis.modes.hankel import signal_subspace
from unweave.analysis.modes.order import order_from_spectrum, periodogram
from unweave.analysis.modes.vandermonde import ridge_solve, waveforms
from unweave.core.errors import Cancelled, ParameterError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import degrees_between, directions_from_angles, unit_directions
from unweave.core.values.settings import Settings
from unweave.methods.modal.clustering import cluster_directions, nearest
from unweave.methods.modal.synthesis import refine_labels
from unweave.views.modes import inspect_modes

POLES = np.exp(np.array([-2e-3 + 0.2j, -1e-3 + 0.5j, 1e-3 + 1.1j, -4e-3 + 2.5j]))


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """Set once here, as the methods do, so that the many small calls need not set it each."""
    with single_threaded_blas():
        yield


def damped(length, channels, noise=0.0):
    generator = np.random.default_rng(0)
    directions = unit_directions(generator.standard_normal((len(POLES), channels)))
    waves = (POLES ** np.arange(length)[:, None] * np.exp(1j * np.arange(len(POLES)))).real
    return waves @ directions + noise * generator.standard_normal((length, channels)), waves, directions


@pytest.mark.parametrize("channels", [1, 2, 5])
@pytest.mark.parametrize(("window", "order"), [(100, 4), (500, 4), (500, 30), (700, 4)])
def test_known_modes_are_recovered(channels, window, order):
    samples, waves, directions = damped(1000, channels)
    modes = analyse_frame(samples, order, window, Progress())
    np.testing.assert_allclose(modes.poles, POLES, atol=1e-6)
    np.testing.assert_allclose(modes.directions, directions, atol=1e-3)
    np.testing.assert_allclose(modes.energies, (waves**2).sum(0), rtol=0.01)
    np.testing.assert_allclose(synthesize(modes, np.array([1])), np.outer(waves[:, 1], directions[1]), atol=0.01)
    np.testing.assert_allclose(synthesize(modes, modes.energies > 0), samples, atol=0.01)


@pytest.mark.parametrize("window", [150, 400])
def test_agrees_with_the_dense_algorithm(window):
    samples, *_ = damped(900, 3, noise=0.02)
    hankel = np.hstack([x[np.add.outer(np.arange(window), np.arange(901 - window))] for x in samples.T])
    vectors, values, _ = np.linalg.svd(hankel, full_matrices=False)
    poles = np.linalg.eigvals(np.linalg.pinv(vectors[:-1, :8]) @ vectors[1:, :8])
    vandermonde = poles ** np.arange(900)[:, None]
    modes = analyse_frame(samples, 4, window, Progress())
    np.testing.assert_allclose(np.sort(modes.poles), np.sort(poles[poles.imag > 0]), atol=1e-7)
    np.testing.assert_allclose(signal_subspace(samples, 8, window, PASSES, Progress())[1][:8], values[:8], rtol=1e-6)
    fitted = (vandermonde @ np.linalg.pinv(vandermonde) @ samples).real
    np.testing.assert_allclose(synthesize(modes, np.arange(4)), fitted, atol=0.01)


@pytest.mark.parametrize("window", [50, 1000])
@pytest.mark.parametrize("shape", ["dc", "real", "nyquist", "growing", "first", "last", "silent"])
def test_degenerate_frames_are_fitted(shape, window):
    t = np.arange(2000)
    signal = {
        "dc": t * 0 + 1.0,
        "real": 0.99**t,
        "nyquist": (-1.0) ** t,
        "growing": 1.5 ** (t - 1999.0) * np.cos(t),
        "first": t == 0,
        "last": t == 1999,
        "silent": t * 0,
    }[shape]
    samples = np.outer(signal, [0.6, 0.8])
    modes = analyse_frame(samples, 5, window, Progress())
    error = synthesize(modes, np.arange(len(modes.poles))) - samples
    # A click in the last sample is the one thing that no finite pole describes.
    assert (error**2).sum() <= (1.001 if shape == "last" else 1e-4) * (samples**2).sum()
    np.testing.assert_allclose(np.linalg.norm(modes.directions, axis=1), 1)
    assert not synthesize(modes, []).any()


def test_impossible_sizes_are_refused():
    with pytest.raises(ParameterError, match="2L"):
        analyse_frame(np.ones((100, 2)), 30, 50, Progress())


def test_a_single_analysis_can_be_cancelled():
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        analyse_frame(damped(2000, 2)[0], 4, 1000, progress)


def test_the_periodogram_of_white_noise_is_its_variance_summed_over_channels():
    noise = 3 * np.random.default_rng(0).standard_normal((2, 8000))
    assert periodogram(noise).mean() == pytest.approx(2 * 3**2, rel=0.05)


def test_model_order_follows_the_signal():
    assert 4 <= order_from_spectrum(damped(1000, 2, noise=0.05)[0], 500) <= 40
    assert order_from_spectrum(np.random.default_rng(0).standard_normal((1000, 2)), 500) <= 4


def test_clustering_ignores_the_signs():
    generator = np.random.default_rng(0)
    truth = unit_directions(np.eye(3) + 0.3)
    points = unit_directions(truth.repeat(100, 0) + 0.05 * generator.standard_normal((300, 3)))
    weights = generator.random(300)
    centroids = cluster_directions(points, weights, 3, Progress())
    flipped = points * generator.choice([-1, 1], (300, 1))
    np.testing.assert_allclose(cluster_directions(flipped, weights, 3, Progress()), centroids, atol=1e-9)
    np.testing.assert_array_equal(nearest(flipped, centroids), nearest(truth, centroids).repeat(100))
    assert degrees_between(truth, centroids).min(1).max() < 2


def test_stray_modes_do_not_move_the_centroids():
    generator = np.random.default_rng(0)
    angles = np.r_[generator.normal([20, 60], 0.2, (100, 2)).ravel(), generator.uniform(20, 60, 100)]
    centroids = cluster_directions(directions_from_angles(angles), np.ones(300), 2, Progress())
    assert degrees_between(directions_from_angles([20, 60]), centroids).min(1).max() < 0.3


def test_refined_labels_cannot_be_bettered_by_one_move():
    generator = np.random.default_rng(0)
    rows = waveforms(np.exp(-0.01 + 1j * generator.uniform(0.5, 0.7, 6)), np.ones(100), Progress())
    gram, projections = rows @ rows.T, rows @ generator.standard_normal((100, 3))
    directions = unit_directions(generator.standard_normal((4, 3)))

    def explained(labels):
        axes = directions[np.tile(labels, 2)]
        along = (projections * axes).sum(1)
        return along @ ridge_solve(gram * (axes @ axes.T), along)

    labels = refine_labels(np.zeros(6, int), directions, gram, projections, Progress())
    moves = [np.where(np.arange(6) == mode, source, labels) for mode in range(6) for source in range(4)]
    assert explained(labels) == pytest.approx(max(map(explained, moves)))


def test_a_draft_at_a_lower_rate_finds_the_same_poles_and_levels():
    poles = np.exp((-np.array([3, 20]) + 2j * np.pi * np.array([220, 1300])) / 44100)
    samples = (poles ** np.arange(44100)[:, None]).real @ [[0.5, 0.1], [0.2, 0.4]]
    job = Job(unweave.Recording(samples, 44100), Settings.of(modes=2))
    draft, exact = inspect_modes(job, 0, 0.1, Progress(), draft=True)
    assert draft.hertz == pytest.approx([220, 1300], abs=0.05) and draft.damping == pytest.approx([3, 20], abs=0.2)
    assert np.allclose(*(synthesize(view.frames[0], np.arange(2)) for view in (draft, exact)), atol=0.01)
