"""Compare the room method with FastMNMF2, AuxIVA and ILRMA from pyroomacoustics (install the extra `benchmark`).

AuxIVA and ILRMA need a microphone for each source, so they also get ten drawn scenes that have that many.
Exits with 1 unless room has the best mean SDR, in a tenth of FastMNMF2's time and in no more than AuxIVA's.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count, islice
from pathlib import Path

import numpy as np
import pyroomacoustics
from scenes import Scene, draw_one, from_folder

import unweave
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.values.directions import pair_up
from unweave.dsp.stft import Stft
from unweave.lab.metrics import sdr

Separator = Callable[[unweave.Recording, int], FloatArray]  # gives images (sources, samples, channels)
_DRAWN = 10


def room(quality: str, recording: unweave.Recording, sources: int) -> FloatArray:
    return unweave.separate(recording, method="room", sources=sources, quality=quality).sources


def spectra_of(recording: unweave.Recording) -> tuple[Stft, ComplexArray]:
    """(frames, bins, channels), as pyroomacoustics takes them."""
    np.random.seed(0)  # noqa: NPY002 - it draws from the global generator
    stft = Stft.lasting(128, recording.rate, overlap=4, shape="hann")
    return stft, stft.forward(recording.samples.T.astype(float)).transpose(1, 2, 0)


def fast_mnmf(recording: unweave.Recording, sources: int, iterations: int) -> FloatArray:
    stft, spectra = spectra_of(recording)
    images = pyroomacoustics.bss.fastmnmf2(spectra, n_src=sources, n_iter=iterations, mic_index="all")
    return stft.inverse(images.transpose(3, 0, 1, 2), recording.frames).swapaxes(1, 2)


def determined(demix: Callable[..., ComplexArray], recording: unweave.Recording, sources: int) -> FloatArray:
    """From as many microphones as sources. Each source is then projected back on every microphone."""
    stft, spectra = spectra_of(recording)
    chosen = np.linspace(0, recording.channels, sources, endpoint=False).round().astype(int)
    found = demix(np.ascontiguousarray(spectra[..., chosen]), proj_back=False)
    gains = np.einsum("tfc,tfs->scf", spectra, found.conj()) / (abs(found) ** 2).sum(0).T[:, None]
    images = gains[:, :, None] * found.transpose(2, 0, 1)[:, None]
    return stft.inverse(images, recording.frames).swapaxes(1, 2)


def compare(scenes: Iterable[Scene], separators: dict[str, Separator]) -> dict[str, FloatArray]:
    """The mean SDR and the total seconds of each."""
    print(f"{'':28}" + "".join(f"{name:>20}" for name in separators))
    rows = []
    for scene in scenes:
        row = []
        for separate in separators.values():
            start = time.perf_counter()
            found = separate(scene.recording, len(scene.images))
            seconds = time.perf_counter() - start
            table = np.array([[sdr(image, source) for source in found] for image in scene.images])
            row.append((sum(table[pair] for pair in pair_up(-table)) / len(table), seconds))
        rows.append(row)
        print(f"{scene.label:28}" + "".join(f"{decibels:8.1f} dB{seconds:7.1f} s" for decibels, seconds in row))
    totals = np.sum(rows, 0) / [len(rows), 1]
    print(f"{'mean, and total':28}" + "".join(f"{decibels:8.1f} dB{seconds:7.1f} s" for decibels, seconds in totals))
    return dict(zip(separators, totals, strict=True))


def has_enough_microphones(scene: Scene) -> bool:
    return len(scene.images) <= scene.recording.channels


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("--iterations", type=int, default=100, help="of FastMNMF2; 0 leaves it out")
    options = parser.parse_args()
    real = [from_folder(mix.parent) for mix in sorted(options.data.glob("room/*/mix.flac"))]
    if not real:
        parser.error(f"{options.data} holds no room/*/mix.flac")
    ours: dict[str, Separator] = {"room": partial(room, "normal")}
    ours["room"](real[0].recording.excerpt(0, 2), 2)  # so that no import is timed
    is_met = True
    if options.iterations:
        totals = compare(real, ours | {"FastMNMF2": partial(fast_mnmf, iterations=options.iterations)})
        is_met = totals["room"][0] > totals["FastMNMF2"][0] and totals["room"][1] <= totals["FastMNMF2"][1] / 10
    drawn = filter(has_enough_microphones, (draw_one("crowd", options.data, 0, index) for index in count()))
    others: dict[str, Separator] = {
        "room, fast": partial(room, "fast"),
        "AuxIVA": partial(determined, partial(pyroomacoustics.bss.auxiva, n_iter=30)),
        "ILRMA": partial(determined, partial(pyroomacoustics.bss.ilrma, n_iter=30)),
    }
    totals = compare([*filter(has_enough_microphones, real), *islice(drawn, _DRAWN)], ours | others)
    is_best = totals["room"][0] > max(totals["AuxIVA"][0], totals["ILRMA"][0])
    return 0 if is_met and is_best and totals["room"][1] <= totals["AuxIVA"][1] else 1


if __name__ == "__main__":
    sys.exit(main())
