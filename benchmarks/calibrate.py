"""Fit the weights of `estimated_sdr` on drawn scenes, and write them to engine/unweave/pipeline/trust/weights.py.

    .venv/bin/python benchmarks/calibrate.py DATA [--scenes 30] [--seed 1] [--keep FOLDER]

Every scene is separated with no options, and some again by another method or with a wrong N.
"""

import argparse
import os
import pickle
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial, reduce
from multiprocessing import get_context
from operator import add
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scenes import KINDS, Scene, draw_one, true_sdrs
from scipy.optimize import minimize

from unweave import Progress, Recording, RecordingError
from unweave.core.arrays import FloatArray
from unweave.core.cache import Cache
from unweave.core.parallel import core_count
from unweave.core.values.settings import Settings
from unweave.pipeline.planning import make_plan
from unweave.pipeline.rendering import render_blocks
from unweave.pipeline.trust import weights
from unweave.pipeline.trust.estimate import LEAST_ERROR, raw_errors

OWN_WEIGHT = ("", "spatial", "studio", "song", "room", "hall", "moving", "turns", "harmonic", "periodic")
OTHER_METHODS = {
    "panned": ("modal", "binary-mask", "pseudo-inverse", "modal-shared", "studio", "emd", "modal-per-sensor", "room"),
    "studio": ("spatial", "binary-mask", "room", "spatial", "modal"),
    "talk": ("spatial", "turns", "binary-mask", "studio"),
    "crowd": ("spatial", "turns", "hall", "pseudo-inverse"),
    "memo": ("harmonic",),
    "stage": ("room", "harmonic", "room", "studio"),
    "ensemble": ("periodic", "turns", "periodic"),
    "moving": ("spatial", "spatial", "room"),
}
BOAST = 1.1  # an estimate that is too high costs so much more than one that is too low


class Row(NamedTuple):
    method: str
    errors: dict[str, float]
    sdr: float
    weight: float


def trials(kind: str, index: int, scene: Scene) -> Iterator[tuple[Scene, dict[str, Any]]]:
    yield scene, {}
    if scene.roles:
        return
    count, others = len(scene.images), OTHER_METHODS[kind]
    if index % 2 == 0 or kind == "panned":
        yield scene, {"method": others[index // (1 if kind == "panned" else 2) % len(others)], "sources": count}
    if index % 6 == 1:
        yield scene, {"sources": count + (1 if index % 12 == 1 or count == 2 else -1)}
    if index % 10 == 7:
        alone = Recording(scene.recording.samples - scene.images[1:].sum(0), scene.recording.rate)
        yield Scene("alone", alone, scene.images[:1]), {}


def rows_of(arguments: argparse.Namespace, task: tuple[str, int]) -> list[Row]:
    kept = arguments.keep and arguments.keep / "{}-{}-{}.pickle".format(arguments.seed, *task)
    if kept and kept.exists():
        return [Row(*row) for row in pickle.loads(kept.read_bytes())]
    rows, cache = [], Cache(300)
    for scene, options in trials(*task, draw_one(task[0], arguments.data, arguments.seed, task[1])):
        with suppress(RecordingError):
            plan, evidence = make_plan(scene.recording, Settings.of(**options), cache, Progress()), []
            if plan.model.track and plan.model.track.streamer == "hands" and plan.count != len(scene.images):
                continue  # it parts hands, and the truth holds instruments
            sources = np.concatenate([block for _, block in render_blocks(plan, Progress(), evidence=evidence)], 1)
            errors, sdrs = raw_errors(plan, reduce(add, evidence)), true_sdrs(scene, sources, plan.roles)
            for k in (known := np.flatnonzero(np.isfinite(sdrs))):
                own = {kind: float(each[k]) for kind, each in errors.items()}
                rows.append(Row(plan.method.name, own, float(sdrs[k]), (0.5 if options else 1) / len(known)))
    if kept:
        kept.write_bytes(pickle.dumps(list(map(tuple, rows))))
    return rows


def fit(rows: list[Row]) -> tuple[dict[str, float], dict[str, float], float]:
    """The weights that make the mean error in decibels least, and that error."""
    others, methods = list(weights.OTHERS), np.array([row.method * (row.method in OWN_WEIGHT) for row in rows])
    overlaps = np.array([row.errors["overlap"] for row in rows])[:, None] * (methods[:, None] == np.array(OWN_WEIGHT))
    terms = np.c_[overlaps, [[row.errors[kind] for kind in others] for row in rows]]
    true, says = np.clip([row.sdr for row in rows], 0, 40), [row.weight for row in rows]

    missed = np.array([row.errors["missed"] for row in rows])  # which has no weight to fit

    def misses(logs: FloatArray) -> FloatArray:
        return -10 * np.log10(terms @ np.exp(logs) + missed + LEAST_ERROR) - true

    def cost(logs: FloatArray) -> float:
        miss = misses(logs)
        return float(np.average(np.hypot(np.where(miss > 0, BOAST, 1) * miss, 1), weights=says) + 1e-3 * logs @ logs)

    logs = minimize(cost, np.zeros(terms.shape[1])).x
    found = [float(f"{value:.2g}") for value in np.exp(logs)]
    overlap, rest = dict(zip(OWN_WEIGHT, found, strict=False)), dict(zip(others, found[len(OWN_WEIGHT) :], strict=True))
    return overlap, rest, float(np.average(abs(misses(logs)), weights=says))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--scenes", type=int, default=30, help="of each kind")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keeps what was measured, to go on from")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    tasks = [(kind, index) for index in range(arguments.scenes) for kind in KINDS]
    workers = core_count()
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # for each of them
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        rows = [row for found in pool.map(partial(rows_of, arguments), tasks) for row in found]
    overlap, others, error = fit(rows)
    text = Path(weights.__file__).read_text("utf-8").partition("OVERLAP =")[0]
    for name, table in (("OVERLAP", overlap), ("OTHERS", others)):
        text += f"{name} = {{\n" + "".join(f'    "{key}": {value},\n' for key, value in table.items()) + "}\n"
    Path(weights.__file__).write_text(text, "utf-8")
    print(f"{text}\n{len(rows)} sources; mean error {error:.1f} dB")


if __name__ == "__main__":
    main()
