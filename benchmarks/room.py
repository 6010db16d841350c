"""Compare the room method with pyroomacoustics' FastMNMF2 (install the extra `benchmark`).

Exits with 1 unless room has the better SDR on every recording, in at most a tenth of the total time.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pyroomacoustics
import soundfile
from scipy.optimize import linear_sum_assignment

import unweave
from unweave.core.arrays import FloatArray
from unweave.dsp.stft import Stft


def fast_mnmf(samples: FloatArray, rate: int, sources: int, iterations: int) -> FloatArray:
    """Images (sources, samples, channels)."""
    stft = Stft.lasting(128, rate, overlap=4, shape="hann")
    np.random.seed(0)  # noqa: NPY002 - pyroomacoustics draws from the global generator
    spectra = stft.forward(samples.T).transpose(1, 2, 0)
    images = pyroomacoustics.bss.fastmnmf2(spectra, n_src=sources, n_iter=iterations, mic_index="all")
    return stft.inverse(images.transpose(3, 0, 1, 2), len(samples)).swapaxes(1, 2)


def mean_sdr(truth: FloatArray, found: FloatArray) -> float:
    """SiSEC's image SDR in dB, under the best pairing. A missed source scores 0."""
    table = np.array([[10 * np.log10((t**2).sum() / (((t - f) ** 2).sum() + 1e-20)) for f in found] for t in truth])
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / len(truth))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds room/CASE/mix.flac and image-K.flac, or is that room folder")
    parser.add_argument("--iterations", type=int, default=100, help="of FastMNMF2")
    options = parser.parse_args()
    mixes = sorted(options.data.glob("room/*/mix.flac")) or sorted(options.data.glob("*/mix.flac"))
    if not mixes:
        parser.error(f"{options.data} holds no room/*/mix.flac")

    print(f"{'':28}{'room':>20}{'FastMNMF2':>20}")
    always_better = True
    our_total = their_total = 0.0
    for mix in mixes:
        samples, rate = soundfile.read(mix)
        truth = np.array([soundfile.read(file)[0] for file in sorted(mix.parent.glob("image-*.flac"))])
        start = time.perf_counter()
        ours = unweave.separate(unweave.Recording(samples, rate), method="room", sources=len(truth)).sources
        middle = time.perf_counter()
        theirs = fast_mnmf(samples, rate, len(truth), options.iterations)
        our_time, their_time = middle - start, time.perf_counter() - middle
        our_sdr, their_sdr = mean_sdr(truth, ours), mean_sdr(truth, theirs)
        print(f"{mix.parent.name:28}{our_sdr:8.1f} dB{our_time:7.1f} s{their_sdr:8.1f} dB{their_time:7.1f} s")
        always_better &= our_sdr > their_sdr
        our_total += our_time
        their_total += their_time
    print(f"{'total':28}{our_total:18.1f} s{their_total:18.1f} s")
    return 0 if always_better and our_total <= their_total / 10 else 1


if __name__ == "__main__":
    sys.exit(main())
