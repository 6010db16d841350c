"""Joint ESPRIT against a full dense eigendecomposition, at the sizes of the 2007 paper. Exits 1 if it falls short."""

import sys
import time

import numpy as np

from unweave.analysis.modes.esprit import analyse_frame, shift_invariance_poles
from unweave.analysis.modes.hankel import HankelCovariance
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress

LENGTH = 10_000  # T
WINDOW = 5000  # D
MODES = 30  # L
CHANNELS = 3
LEAST_RATIO = 250  # of the dense algorithm's time to ours
TOLERANCE = 1e-8  # between the two sets of poles


def mixture() -> FloatArray:
    """Damped sinusoids from random directions, at an SNR of 30 dB."""
    generator = np.random.default_rng(0)
    exponents = -generator.uniform(5e-5, 5e-4, MODES) + 1j * generator.uniform(0.02, 2, MODES)
    waves = np.exp(np.arange(LENGTH)[:, None] * exponents + 2j * np.pi * generator.random(MODES)).real
    clean = waves @ generator.standard_normal((MODES, CHANNELS))
    return clean + 10**-1.5 * clean.std() * generator.standard_normal(clean.shape)


def dense_poles(samples: FloatArray) -> ComplexArray:
    vectors = np.linalg.eigh(HankelCovariance(samples, WINDOW).dense()).eigenvectors
    return shift_invariance_poles(vectors[:, -2 * MODES :], Progress())


def main() -> int:
    samples = mixture()
    times = []
    for _ in range(9):
        start = time.perf_counter()
        poles = analyse_frame(samples, MODES, WINDOW, Progress()).poles
        times.append(time.perf_counter() - start)
    fast = float(np.median(times))
    start = time.perf_counter()
    reference = dense_poles(samples)
    dense = time.perf_counter() - start
    difference = abs(poles - reference).max() if len(poles) == len(reference) else np.inf
    print(f"T = {LENGTH}, D = {WINDOW}, {CHANNELS} channels, L = {MODES}")
    print(f"dense, poles only: {dense:.2f} s; ours, with amplitudes: {fast:.3f} s (median of {len(times)})")
    print(f"ratio {dense / fast:.0f} (target >= {LEAST_RATIO})")
    print(f"poles differ by {difference:.1e} (target <= {TOLERANCE:.0e})")
    return int(dense / fast < LEAST_RATIO or difference > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
