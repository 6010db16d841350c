"""`--scheduler` and `joblib.parallel_config`, on a cluster of two processes on this machine."""

# ruff: noqa: E402  (`unweave.cli.cluster` needs Dask too)

import _thread
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pytest
import soundfile

distributed = pytest.importorskip("distributed", reason="Dask is an extra, and does not start under Wine")

import unweave
from mixtures import RATE, mixture
from unweave.cli import cluster as cluster_module
from unweave.cli import shared_disk
from unweave.cli.batch import Outcome
from unweave.cli.main import main
from unweave.core.parallel import parallel_map
from unweave.files.staging import staged_folder
from unweave.lab.experiments.protocols import PROTOCOLS
from unweave.lab.experiments.sources import Pool


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    scratch = str(tmp_path_factory.mktemp("dask"))
    # Without an address of its own, the scheduler's status page would listen on every interface.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=quiet,
            local_directory=scratch,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def remote(client, tmp_path, monkeypatch):
    """The flag, with a.wav to d.wav in a working directory that is not the workers'."""
    client.wait_for_workers(2, timeout=60)  # first, as one that restarts takes this working directory
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("abcd"):
        soundfile.write(f"{name}.wav", mixture(seconds=1, seed=seed).samples, RATE)
    return ["--scheduler", client.scheduler.address]


def written(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def separate_with(monkeypatch, trouble):
    """`separate` writes one file, and meets `trouble(file, progress)` when that is half written."""

    def handle(settings, arguments, file, folder, progress):
        with staged_folder(folder) as scratch:
            (scratch / "result").write_text("half")
            trouble(file, progress)
            (scratch / "result").write_text("whole")
        return Outcome("done")

    monkeypatch.setattr("unweave.cli.separate._separate_on_disk", handle)
    return ["separate", "a.wav", "b.wav", "c.wav", "d.wav", "-o", "out"]


def whole(names):
    return {Path(name): False for name in names} | {Path(name, "result"): b"whole" for name in names}


@pytest.mark.parametrize(
    "command",
    [
        "separate -o out --method spatial -N 3",
        "pitch -o out",
        "modes -o out -L 2 -D 64",
        "count --json",
        "identify --json",
    ],
)
def test_a_batch_gives_the_same_and_a_bad_file_loses_nothing_else(remote, capsys, command):
    Path("bad.wav").write_text("not audio")
    seconds = np.arange(RATE // 4) / RATE
    soundfile.write("tap.wav", np.outer(np.exp(-20 * seconds) * np.cos(5000 * seconds), [0.5, 0.2]), RATE)
    Path("notes.csv").write_text("start,end,hertz\n0,1,220\n1,2,330\n")
    name, *flags = command.split()
    words = [name, "bad.wav", {"modes": "tap.wav", "pitch": "notes.csv"}.get(name, "a.wav"), *flags]
    assert main(words) == 1
    here = capsys.readouterr(), written("out")
    shutil.rmtree("out", ignore_errors=True)
    assert main(words + remote) == 1
    assert (capsys.readouterr(), written("out")) == here
    assert here[0].out
    assert here[0].err.count("error: ") == 1


def test_files_are_joined_by_relative_paths(remote, capsys):
    assert main(["count", "a.wav", "b.wav", "--join", "--json", *remote]) == 0
    assert json.loads(capsys.readouterr().out)["channels"] == 4


def test_an_experiment_gives_the_same_numbers_everywhere(remote, monkeypatch):
    small = replace(PROTOCOLS["angle-error"], x=(2,), pool=Pool("speech", 4000, 4000))
    monkeypatch.setitem(PROTOCOLS, "angle-error", small)
    expected = unweave.experiment("angle-error", runs=1).curves  # one trial, as each process that has one imports much
    for backend in ("loky", "dask"):
        with joblib.parallel_config(backend=backend, n_jobs=2):
            np.testing.assert_equal(unweave.experiment("angle-error", runs=1).curves, expected)


def test_workers_draw_the_same_sounds_from_a_folder(remote, monkeypatch):
    def trial(pool, x, rng, progress):
        return {"sample": pool.draw(2, rng, progress)[0, x]}

    small = replace(PROTOCOLS["angle-error"], trial=trial, x=(1, 2), pool=Pool("speech", 4000, 4000), most_sources=2)
    monkeypatch.setitem(PROTOCOLS, "angle-error", small)
    words = ["experiment", "angle-error", "--runs", "2", "--sounds", ".", "-o"]
    assert main([*words, ".here"]) == main([*words, ".there", *remote]) == 0
    assert written(".here") == written(".there")


def test_trials_leave_this_process_only_when_asked_and_then_keep_to_one_thread(remote, monkeypatch):
    home = os.getpid()

    def trial(pool, x, rng, progress):
        threads = parallel_map(lambda _: threading.get_ident(), range(4), progress)
        return {"away": os.getpid() != home, "one thread": set(threads) == {threading.get_ident()}}

    monkeypatch.setitem(PROTOCOLS, "angle-error", replace(PROTOCOLS["angle-error"], trial=trial, x=(2,)))
    assert unweave.experiment("angle-error", runs=2).curves["away"] == 0
    for backend in ("loky", "dask"):
        with joblib.parallel_config(backend=backend, n_jobs=2):
            assert unweave.experiment("angle-error", runs=2).curves == {"away": 1, "one thread": 1}
    assert main(["experiment", "angle-error", "--runs", "2", "-o", "out", *remote]) == 0
    assert Path("out/angle-error.csv").read_text().splitlines()[1] == "2,1,1"


def test_a_pipe_and_what_a_worker_cannot_see_are_named(remote, monkeypatch, capsys):
    real = shared_disk.spread

    def after_losing(pattern):
        def spread(client, calls):
            [path] = Path().glob(pattern)
            path.rename("hidden")
            try:
                yield from real(client, calls)
            finally:
                Path("hidden").rename(path)

        monkeypatch.setattr(shared_disk, "spread", spread)

    after_losing("a.wav")
    assert main(["count", "-", "a.wav", "b.wav", *remote]) == 1
    out, err = capsys.readouterr()
    assert out.startswith("b.wav: ")
    assert "- is a pipe" in err
    assert f"A worker cannot see {Path('a.wav').absolute()}" in err
    after_losing("out")
    assert main(["separate", "a.wav", "-o", "out", *remote]) == 1
    assert "A worker cannot see the output folder" in capsys.readouterr().err
    assert not Path("out").exists()


def test_ctrl_c_stops_the_workers_and_leaves_nothing(remote, monkeypatch):
    def endless(file, progress):
        file.with_suffix(".begun").touch()
        for _ in range(6000):
            progress.check()
            time.sleep(0.01)

    def interrupt():
        while len(list(Path().glob("*.begun"))) < 2:
            if ended.wait(0.01):
                return
        _thread.interrupt_main()

    ended = threading.Event()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    threading.Thread(target=interrupt).start()
    try:
        assert main(separate_with(monkeypatch, endless) + remote) == 130
    finally:
        ended.set()
        signal.signal(signal.SIGINT, handler)
    assert not Path("out").exists()
    with distributed.Client(remote[1], set_as_default=False) as client:
        assert not any(client.run(lambda dask_worker: dask_worker.state.executing_count).values())


def test_a_lost_worker_loses_nothing(remote, monkeypatch, capsys):
    def die_once(file, progress):
        if file.stem == "a" and not file.with_suffix(".died").exists():
            file.with_suffix(".died").touch()
            os._exit(1)

    assert main(separate_with(monkeypatch, die_once) + remote) == 0
    assert Path("a.died").exists()
    assert capsys.readouterr().out.splitlines() == [f"{Path('out', name)}: done" for name in "abcd"]
    assert written("out") == whole("abcd")


def test_a_file_that_kills_every_worker_does_not_take_its_neighbours(client, remote, monkeypatch, capsys):
    def die(file, progress):
        if file.stem == "a":
            time.sleep(0.2)  # until the worker holds a neighbour too
            os._exit(1)
        time.sleep(0.1)

    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)  # each restart takes a second
    assert main(separate_with(monkeypatch, die) + remote) == 1
    [error] = [line for line in capsys.readouterr().err.splitlines() if line.startswith("error: ")]
    assert error.startswith("error: a.wav: Every worker that took this file died.")
    assert written("out") == whole("bcd")


def test_an_address_where_nothing_answers_is_named(mix_file, monkeypatch, capsys):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["count", str(mix_file), "--scheduler", address]) == 1
    assert f"No Dask scheduler answers at {address}." in capsys.readouterr().err
    monkeypatch.setattr(cluster_module, "Client", lambda *_, **__: pytest.fail("A malformed address was tried."))
    assert main(["count", str(mix_file), "--scheduler", "tcp://127.0.0.1:port"]) == 1
    assert "such as tcp://HOST:8786" in capsys.readouterr().err


def test_a_worker_with_another_version_is_named(remote, monkeypatch, capsys):
    monkeypatch.setattr(cluster_module, "version", lambda _: str(os.getpid()))
    assert main(["count", "a.wav", *remote]) == 1
    assert f"does not have Unweave {os.getpid()}." in capsys.readouterr().err


def test_only_the_flag_needs_dask(mix_file, client):
    code = (
        "import sys; from unweave.cli.main import main; assert main(sys.argv[1:3]) == 0;"
        "assert not {'dask', 'distributed'} & set(sys.modules); sys.modules['distributed'] = None; main(sys.argv[1:])"
    )
    words = ["count", str(mix_file), "--scheduler", client.scheduler.address]
    done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True, check=True)
    assert 'pip install "dask[distributed]"' in done.stderr
