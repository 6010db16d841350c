"""GCC-PHAT against known delays."""

import numpy as np
import pytest

from unweave.dsp.gcc_phat import advance_phasors, cross_correlation, phase_transform

HERTZ = 10.0 * np.arange(400)


def coloured_cross(delay):
    return np.exp(-2j * np.pi * HERTZ * delay) / (1 + HERTZ / 100) ** 2


@pytest.mark.parametrize("delay", [0, 0.00131, -0.004])
def test_the_whitened_correlation_peaks_at_the_delay_with_every_bin_in_phase(delay):
    delays, correlation = cross_correlation(phase_transform(coloured_cross(delay)), 10, 0.005, 10_000)
    assert delays[correlation.argmax()] == pytest.approx(delay)
    assert correlation.max() == pytest.approx(len(HERTZ) - 0.5)
    assert delays[[0, -1]] == pytest.approx([-0.005, 0.005], abs=2e-5)


def test_phasors_give_the_same_correlation_at_chosen_delays():
    cross = coloured_cross(0.002) * (HERTZ > 0)
    delays, correlation = cross_correlation(cross, 10, 0.005, 1600)
    assert (cross @ advance_phasors(HERTZ[:, None], delays)).real == pytest.approx(correlation, abs=1e-4)


def test_whitening_can_be_partial_and_leaves_silence_silent():
    assert phase_transform(np.array([4j, -9, 0]), exponent=0.5) == pytest.approx([2j, -3, 0])
