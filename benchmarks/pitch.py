"""The estimators and streamers for held notes, on chorales whose pitches are known.

python benchmarks/pitch.py FOLDER, where each subfolder holds mix.flac and pitches.csv (time, then hertz per voice).
"""

import sys
import time
from pathlib import Path

import numpy as np

from unweave import PitchTrack, Progress, load
from unweave.analysis.job import Job
from unweave.analysis.pitch.tracking import find_voices
from unweave.core.arrays import FloatArray
from unweave.core.cache import Cache
from unweave.core.values.directions import pair_up
from unweave.core.values.pitches import FRAME_SECONDS
from unweave.core.values.settings import Settings

ESTIMATORS, STREAMERS = ("ensemble", "acf", "nls", "music", "capon"), ("voices", "single-link", "htc")


def accuracies(table: FloatArray, track: PitchTrack) -> tuple[float, float]:
    """TP / (TP + FP + FN) within a quarter tone: in any voice, and in the right one."""
    rows = np.minimum(np.round(table[:, 0] / FRAME_SECONDS).astype(int), len(track.hertz) - 1)
    true, found = table[:, 1:, None], track.hertz[rows, None]
    near = (found > true * 2 ** (-1 / 24)) & (found < true * 2 ** (1 / 24))
    anywhere = np.minimum(near.any(1).sum(1), near.any(2).sum(1)).sum()
    in_voice = sum(near[:, row, column].sum() for row, column in pair_up(-near.sum(0)))
    total = np.count_nonzero(true) + np.count_nonzero(found)
    return anywhere / (total - anywhere), in_voice / (total - in_voice)


def main(folder: Path) -> None:
    cases = [
        (load(case / "mix.flac"), np.loadtxt(case / "pitches.csv", delimiter=",", skiprows=1))
        for case in sorted(folder.iterdir())
    ]
    print("| Estimator |", " | ".join(f"`{name}`" for name in STREAMERS), "| Time / audio |")
    for estimator in ESTIMATORS:
        cache, cells, times = Cache(), [], []
        for streamer in STREAMERS:
            started, figures = time.perf_counter(), []
            for recording, table in cases:
                settings = Settings.of(sources=table.shape[1] - 1, estimator=estimator, streamer=streamer)
                figures.append(accuracies(table, find_voices(Job(recording, settings, cache), Progress())))
            times.append((time.perf_counter() - started) / sum(recording.seconds for recording, _ in cases))
            cells.append("{:.2f} / {:.2f}".format(*np.mean(figures, axis=0)))
        print(f"| `{estimator}` |", " | ".join(cells), f"| {times[0]:.2f} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
