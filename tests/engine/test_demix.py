import numpy as np
import pytest

import unweave
from mixtures import RATE, images, mixture
from recordings import DATA, needs_recordings
from unweave.analysis.directions.confidence import angular_deviation, principal_axes
from unweave.core.values.directions import degrees_between, stereo_angles, unit_directions


@pytest.mark.parametrize("channels", [2, 3, 5])
def test_local_pca_agrees_with_an_eigendecomposition(channels):
    rng = np.random.default_rng(channels)
    points = 20 * rng.standard_normal((50, channels, 1)) * rng.standard_normal((50, 1, 10))
    points += rng.standard_normal(points.shape) / 4
    scatter = points @ points.transpose(0, 2, 1)
    axes, confidences = principal_axes(scatter.transpose(1, 2, 0))
    values, vectors = np.linalg.eigh(scatter)
    assert confidences == pytest.approx(values[:, -1] / values[:, :-1].sum(1), rel=1e-4)
    assert abs((axes * vectors[:, :, -1]).sum(1)) == pytest.approx(1, abs=1e-5)


def test_equation_6_predicts_the_scatter_of_angles():
    points = np.random.default_rng(0).standard_normal((4000, 2, 10)) * [[30], [1]]
    axes, _ = principal_axes((points @ points.transpose(0, 2, 1)).transpose(1, 2, 0))
    assert np.radians(stereo_angles(axes)).std() == pytest.approx(angular_deviation(np.array(900.0)), rel=0.12)


@pytest.mark.parametrize("angles", [(30,), (10, 80), (-44.9, 20, 70), (0, 30, 60, 90)])
def test_demix_counts_and_locates(angles):
    found = unweave.count(mixture(angles, seconds=4), method="demix")
    assert stereo_angles(found.directions) == pytest.approx(angles, abs=0.1)


def test_demixn_keeps_the_most_precise():
    found = unweave.count(mixture((10, 45, 80), seconds=1), method="demix", sources=2)
    assert found.count == 2
    assert all(min(abs(angle - np.array([10, 45, 80]))) < 0.1 for angle in stereo_angles(found.directions))


def test_demix_extends_to_three_channels_and_ignores_dc():
    truth = unit_directions([[1, 0.2, 0], [0.3, 1, 0.4], [0, -0.5, 1], [1, 1, 1]])
    found = unweave.count(unweave.Recording(images(truth, 2).sum(0) + np.array([0.2, 0, -0.1]), RATE), method="demix")
    assert found.count == 4
    assert degrees_between(truth, found.directions).min(1).max() < 0.1


@needs_recordings
def test_demix_counts_three_real_speakers():
    found = unweave.count(unweave.load(DATA / "panned/dev1_female3/mix.flac"), method="demix")
    assert stereo_angles(found.directions) == pytest.approx([37.5, 50, 70], abs=0.1)
