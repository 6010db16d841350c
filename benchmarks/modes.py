"""How exactly `find_modes` measures one mode, beside the Cramér-Rao bound; and how long a bell's ring takes.

    .venv/bin/python benchmarks/modes.py [--runs 100]

Exits with 1 unless the errors are within 1.3 times the bound, and the ring takes less time than it lasts.
"""

import argparse
import sys
import time

import numpy as np

import unweave
from unweave.core.arrays import FloatArray
from unweave.core.damped import damped_sum
from unweave.core.values.strikes import SIXTY_DECIBELS

_RATE = 16000
_HERTZ = 1000.3
_T60 = 1.0


def struck(hertz: FloatArray, t60: FloatArray, seconds: float, rate: int, snr: float, seed: int) -> unweave.Recording:
    """After a fifth of a second, in white noise that lies `snr` decibels under each mode's power at the onset."""
    rng = np.random.default_rng(seed)
    amplitudes = np.exp(2j * np.pi * rng.random((len(hertz), 1)))
    ring = damped_sum((2j * np.pi * hertz - SIXTY_DECIBELS / t60) / rate, amplitudes, round(seconds * rate))
    samples = np.pad(ring, [(rate // 5, 0), (0, 0)])
    return unweave.Recording(0.02 * (samples + 10 ** (-snr / 20) / 2**0.5 * rng.standard_normal(samples.shape)), rate)


def bound(snr: float) -> float:
    """The least standard deviation, in hertz, of any unbiased estimate from the whole ring."""
    seconds = np.arange(round(_T60 * _RATE)) / _RATE
    waves = np.exp((2j * np.pi * _HERTZ - SIXTY_DECIBELS / _T60) * seconds)
    slopes = np.c_[waves.real, waves.imag, seconds * waves.real, 2 * np.pi * seconds * waves.imag]
    return float(np.sqrt(10 ** (-snr / 10) / 2 * np.linalg.inv(slopes.T @ slopes)[3, 3]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    ratios = []
    print("SNR, dB   error, mHz   bound, mHz   stated error, mHz")
    for snr in (20, 40, 60):
        clips = (struck(np.array([_HERTZ]), np.array([_T60]), _T60, _RATE, snr, seed) for seed in range(runs))
        found = [max(unweave.find_modes(clip).strongest.modes, key=lambda mode: mode.t60) for clip in clips]
        error = np.sqrt(np.mean([(mode.hertz - _HERTZ) ** 2 for mode in found]))
        stated = np.mean([mode.hertz_error for mode in found])
        print(f"{snr:7} {1000 * error:12.3f} {1000 * bound(snr):12.3f} {1000 * stated:12.3f}")
        ratios.append(error / bound(snr))
    hertz = 200 * np.arange(1, 21) ** 1.3
    bell = struck(np.r_[hertz, hertz[::2] + 0.7], np.r_[20 * (hertz / 200) ** -0.5, np.full(10, 6)], 10, 48000, 40, 0)
    start = time.perf_counter()
    count = len(unweave.find_modes(bell).strongest.modes)
    seconds = time.perf_counter() - start
    print(f"Ten seconds of a bell at 48 kHz: {count} of 30 modes in {seconds:.1f} s")
    return 0 if max(ratios) < 1.3 and seconds < 10 else 1


if __name__ == "__main__":
    sys.exit(main())
