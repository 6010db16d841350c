import csv
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

from unweave.cli.main import main
from unweave.core.errors import Cancelled, FileError, ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.lab.experiments.catalogue import EXPERIMENTS
from unweave.lab.experiments.modal_trials import matrix_error, mix, source_error
from unweave.lab.experiments.outcome import Outcome
from unweave.lab.experiments.protocols import PROTOCOLS
from unweave.lab.experiments.quantizers import Angles, elbg, kmeans
from unweave.lab.experiments.running import run_experiment
from unweave.lab.experiments.saving import save_outcome
from unweave.lab.experiments.sources import Pool, read_pool


def shrink(monkeypatch: pytest.MonkeyPatch, name: str, **changes: object) -> None:
    monkeypatch.setitem(PROTOCOLS, name, replace(PROTOCOLS[name], **changes))  # type: ignore[arg-type]


def test_every_experiment_has_a_protocol() -> None:
    assert list(PROTOCOLS) == list(EXPERIMENTS)


def test_the_command_line_imports_nothing_heavy() -> None:
    code = "import sys, unweave.cli.experiment; sys.exit(bool({'scipy', 'joblib', 'sklearn'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("name", "x"), [("nmse-snr", 30), ("nmse-modes", 10), ("nmse-sources", 2), ("matrix-snr", 30)])
def test_modal_experiments_give_errors_below_zero_decibels(monkeypatch: pytest.MonkeyPatch, name: str, x: int) -> None:
    shrink(monkeypatch, name, x=(x,), pool=replace(PROTOCOLS[name].pool, frames=800, rate=8000))
    curves = run_experiment(name, runs=1).curves
    assert all(curve[0] < 0 for curve in curves.values())
    if name == "nmse-snr":
        assert curves["Per sensor, oracle"] <= curves["Per sensor"] + 1e-3


def test_the_seed_decides_the_result_and_the_workers_do_not(monkeypatch: pytest.MonkeyPatch) -> None:
    shrink(monkeypatch, "angle-error", x=(2,), pool=Pool("speech", 8000, 4000))
    alone, shared, other = (
        run_experiment("angle-error", runs=2, seed=seed, workers=workers).curves
        for seed, workers in [(1, 1), (1, 3), (2, 3)]
    )
    np.testing.assert_equal(alone, shared)
    assert alone["DEMIXN"] != other["DEMIXN"]
    assert alone["DEMIXN"] < 0.2


def test_two_talkers_are_counted_from_the_command_line(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    shrink(monkeypatch, "count-success", x=(2,))
    assert main(["experiment", "count-success", "-o", str(tmp_path), "--runs", "1"]) == 0
    [row] = csv.DictReader((tmp_path / "count-success.csv").read_text().splitlines())
    assert row["Peaks (ours): Success (%)"] == row["ELBG, local PCA: Success (%)"] == "100"


@pytest.mark.parametrize("ending", [Cancelled, ZeroDivisionError])
def test_no_trial_outlives_a_cancel_or_a_failure(monkeypatch: pytest.MonkeyPatch, ending: type[Exception]) -> None:
    leader, both, running = Progress(), threading.Barrier(2, timeout=5), set[int]()

    def trial(pool: Pool, x: int, rng: np.random.Generator, progress: Progress) -> dict[str, float]:
        running.add(x)
        try:
            both.wait()
            if x == 0 and ending is Cancelled:
                leader.cancel()
            elif x == 0:
                raise ending
            while True:
                time.sleep(0.05 * x)
                progress.part(0, 1).check()
        finally:
            running.remove(x)

    shrink(monkeypatch, "nmse-snr", trial=trial, x=(0, 1))
    with pytest.raises(ending):
        run_experiment("nmse-snr", runs=1000, progress=leader, workers=2)
    assert not running


def test_means_leave_out_undefined_runs_and_progress_ends_at_one(monkeypatch: pytest.MonkeyPatch) -> None:
    scores, fractions = iter([0.1, np.nan, np.nan, np.nan]), []
    shrink(monkeypatch, "nmse-snr", trial=lambda *_: {"a": next(scores)}, x=(0, 1))
    outcome = run_experiment("nmse-snr", runs=2, workers=1, progress=Progress(lambda done, _: fractions.append(done)))
    np.testing.assert_allclose(outcome.curves["a"], [-10, np.nan])
    assert fractions == [0, 0.25, 0.5, 0.75, 1]


def test_impossible_requests_are_refused(tmp_path: Path) -> None:
    for name, runs, seed in [("nope", 1, 0), ("nmse-snr", 0, 0), ("nmse-snr", 1, -1)]:
        with pytest.raises(ParameterError):
            run_experiment(name, runs=runs, seed=seed)
    with pytest.raises(FileError, match="not a folder"):
        run_experiment("nmse-snr", folder=tmp_path / "missing")
    with pytest.raises(RecordingError, match="needs 4 recordings"):
        run_experiment("nmse-snr", folder=tmp_path)


def test_a_folder_is_searched_resampled_and_weeded(tmp_path: Path) -> None:
    (tmp_path / "deep").mkdir()
    for name, hertz, rate in [("a.wav", 200, 8000), ("deep/b.flac", 500, 44100)]:
        tone = 0.5 * np.sin(2 * np.pi * hertz * np.arange(rate) / rate)
        soundfile.write(tmp_path / name, np.c_[tone, -tone], rate)
    soundfile.write(tmp_path / "silent.wav", np.zeros(8000), 8000)
    soundfile.write(tmp_path / "short.wav", np.linspace(-1, 1, 100), 8000)
    (tmp_path / "broken.wav").write_text("not audio")
    pool, warnings = read_pool(tmp_path, Pool("notes", 2000, 4000), 2, Progress())
    assert [warning.split(":")[0] for warning in warnings] == [
        f"Skipped {n}.wav" for n in ("broken", "short", "silent")
    ]
    sources = pool.draw(2, np.random.default_rng(0), Progress())
    assert sorted(2 * abs(np.fft.rfft(sources)).argmax(1)) == [200, 500]


def test_mixtures_have_the_noise_asked_for_and_errors_ignore_order_and_sign() -> None:
    mixture = mix(Pool("notes", 4000, 8000), 3, 20, np.random.default_rng(0), Progress())
    sources, directions = mixture.sources, mixture.directions
    heard, clean = mixture.recording.samples.ravel(), (sources.T @ directions).ravel()
    assert 1 - np.corrcoef(heard, clean)[0, 1] ** 2 == pytest.approx(0.01, rel=0.1)
    assert source_error(sources, -2 * sources[None, ::-1]) < 1e-9
    assert source_error(sources, sources[None, :2]) == pytest.approx(1 / 3)
    assert matrix_error(directions, -directions[::-1]) < 1e-9


def test_elbg_escapes_a_local_minimum_that_holds_kmeans() -> None:
    rng = np.random.default_rng(0)
    angles = Angles(np.concatenate([rng.normal(centre, 1, 300) for centre in (20, 80, 110, 150)]))
    start = np.array([19.0, 21, 95, 150])
    stuck, freed = kmeans(angles, start, Progress()), elbg(angles, start, rng, Progress())
    np.testing.assert_allclose(freed, [20, 80, 110, 150], atol=0.3)
    distortions = [((angles.points[:, None] - centres) ** 2).min(1).sum() for centres in (stuck, freed)]
    assert distortions[0] > 50 * distortions[1]


def test_kmeans_joins_a_cluster_that_lies_on_the_seam() -> None:
    found = kmeans(Angles(np.array([178.0, 4, 89, 91])), np.array([10.0, 80]), Progress())
    np.testing.assert_allclose(found, [1, 90])


@pytest.mark.parametrize("name", ["nmse-snr", "angle-error"])
def test_saved_files_hold_gaps_and_awkward_labels(tmp_path: Path, name: str) -> None:
    curves = {"a, <b> & c": np.array([0.5, np.nan]), "never": np.full(2, np.nan)}
    table, figure = save_outcome(Outcome(EXPERIMENTS[name], np.array([2.0, 3]), curves, 1, 0), tmp_path / "new")
    header, *rows = csv.reader(table.read_text().splitlines())
    assert header[1].startswith("a, <b> & c")
    assert rows == [["2", "0.5", ""], ["3", "", ""]]
    assert {*curves, EXPERIMENTS[name].y_label} <= set(ElementTree.parse(figure).getroot().itertext())
    assert "nan" not in figure.read_text("utf-8")
