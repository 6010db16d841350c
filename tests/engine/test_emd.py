"""Sifting, on signals whose oscillations are known."""

import numpy as np
import pytest

from unweave.analysis.modes.emd import intrinsic_modes
from unweave.core.errors import Cancelled
from unweave.core.progress import Progress

T = np.arange(2000)


def test_tones_come_out_fastest_first():
    fast, slow, trend = np.sin(T / 3), 2 * np.sin(T / 25), T / 1000
    modes = intrinsic_modes(fast + slow + trend, Progress())
    for found, truth in [(modes[0], fast), (modes[1], slow), (modes[2:].sum(0), trend)]:
        assert np.linalg.norm((found - truth)[300:-300]) < 0.05 * np.linalg.norm(truth[300:-300])


def test_a_swelling_chirp_is_one_mode():
    chirp = (1 + T / 2000) * np.sin(T / 8 + (T / 200) ** 2)
    assert abs(intrinsic_modes(chirp, Progress())[0] - chirp)[100:-100].max() < 0.02


@pytest.mark.parametrize("length", [1, 2, 5, 64, 2000])
def test_modes_add_up_even_with_plateaus(length):
    signal = np.random.default_rng(0).standard_normal(length).round()
    np.testing.assert_allclose(intrinsic_modes(signal, Progress()).sum(0), signal, atol=1e-12)


@pytest.mark.parametrize("signal", [0 * T, 0 * T + 3, T**2])
def test_what_does_not_oscillate_is_all_trend(signal):
    np.testing.assert_array_equal(intrinsic_modes(signal, Progress()), [signal])


def test_sifting_can_be_cancelled():
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        intrinsic_modes(np.sin(T), progress)
