"""Panned mixtures that are harder than the usual ones.

    .venv/bin/python benchmarks/mixtures.py DATA [--method NAME] [--quality NAME] [--seed n]

DATA is the folder of public recordings. Prints the count, the angle error and the SDR of each mixture.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

import unweave
from unweave.core.values.directions import degrees_between, directions_from_angles, pair_up, unit_directions

RATE = 16000


def hard_mixtures(data: Path, seed: int) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
    """Name, mixture, source images and directions."""
    rng = np.random.default_rng(seed)

    def read(path: Path) -> np.ndarray:
        samples, rate = soundfile.read(path, always_2d=True)
        return resample_poly(samples[: 10 * rate, 0], RATE, rate)

    def voices(count: int) -> list[np.ndarray]:
        return [read(path) for path in rng.permutation(sorted(data.glob("speech/*.flac")))[:count]]

    def melody(instrument: str, notes: str = "*") -> np.ndarray:
        files, sound = sorted(data.glob(f"notes/{instrument}*/{notes}.flac")), np.zeros(12 * RATE)
        for onset in np.arange(0, 9.5, 0.6) + rng.uniform(0, 0.3):
            note = read(rng.choice(files))[:RATE]
            sound[round(onset * RATE) :][: len(note)] += note * np.minimum(np.linspace(5, 0, len(note)), 1)
        return sound[: 10 * RATE]

    def spread(count: int, channels: int) -> np.ndarray:
        while True:
            vectors = unit_directions(rng.uniform(-0.3, 1, (count, channels)))
            if (degrees_between(vectors, vectors) + 90 * np.eye(count)).min() > 15:
                return vectors

    chorale = [read(path) for path in sorted(rng.choice(sorted(data.glob("chorales/*"))).glob("image-*"))]
    bass = melody("guitar", "*2")
    for name, sounds, places, decibels, snr in [
        ("3 voices, 4 degrees apart", voices(3), [36, 40, 44], 0, None),
        ("4 voices, 0 to -15 dB", voices(4), [10, 35, 55, 80], [0, -5, -10, -15], None),
        ("3 voices, one at -20 dB", voices(3), [20, 48, 72], [0, -20, 0], None),
        ("bass, weak flute, piano", [bass, melody("flute"), melody("piano")], [30, 42, 55], [0, -18, 0], None),
        ("3 voices, noise at -20 dB", voices(3), [15, 45, 70], 0, 20),
        ("3 voices, noise at -10 dB", voices(3), [15, 45, 70], 0, 10),
        ("chorale, hard left to hard right", chorale, [0, 60, 30, 90], 0, None),
        ("violin, xylophone, 2 voices", [melody("violin"), melody("xylo"), *voices(2)], [5, 28, 52, 77], 0, 40),
        ("3 channels, 5 voices", voices(5), spread(5, 3), 0, None),
        ("3 channels, chorale", chorale, spread(4, 3), 0, 40),
        ("4 channels, 6 voices", voices(6), spread(6, 4), 0, 40),
        ("4 channels, 2 voices", voices(2), spread(2, 4), [0, -20], 40),
    ]:
        directions = directions_from_angles(places) if np.ndim(places) == 1 else places
        signals = np.array(sounds)
        signals *= 0.05 * 10 ** (np.reshape(decibels, (-1, 1)) / 20) / signals.std(1, keepdims=True)
        images = signals[:, :, None] * directions[:, None, :]
        mix = images.sum(0)
        noise = 10 ** (-snr / 20) * mix.std() * rng.standard_normal(mix.shape) if snr else 0
        yield name, mix + noise, images, directions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--quality", default="normal")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name, mix, images, directions in hard_mixtures(arguments.data, arguments.seed):
        result = unweave.separate(unweave.Recording(mix, RATE), method=arguments.method, quality=arguments.quality)
        distances, ratios = degrees_between(directions, result.directions), np.zeros(len(images))
        pairs = pair_up(distances)
        for true, found in pairs:
            ratios[true] = (images[true] ** 2).sum() / ((images[true] - result.sources[found]) ** 2).sum()
        sdr = 10 * np.log10(np.where(ratios, ratios, 1)).mean()
        error = np.mean([distances[pair] for pair in pairs])
        print(f"{name:34} {result.count} of {len(images)}  {error:.2f} degrees  SDR {sdr:.1f} dB  {result.method}")


if __name__ == "__main__":
    main()
