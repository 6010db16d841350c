import json
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
import scipy
import soundfile

from unweave.cli import doctor
from unweave.cli.main import main

CLI = [sys.executable, "-c", "import sys; from unweave.cli.main import main; sys.exit(main())"]


def cli(*words):
    return main([str(word) for word in words])


def report_in(folder):
    return json.loads((folder / "report.json").read_text())


def test_separate_writes_parts_that_add_up(mix_file, tmp_path):
    assert (
        cli("separate", mix_file, "-o", tmp_path / "out", "--method", "modal", "-N", 3, "-L", 20, "--start", 0.5) == 0
    )
    folder = tmp_path / "out" / "mix"
    parts = sorted(folder.glob("*.wav"))
    assert [part.name for part in parts] == ["residual.wav", "source-1.wav", "source-2.wav", "source-3.wav"]
    assert np.allclose(sum(soundfile.read(part)[0] for part in parts), soundfile.read(mix_file)[0][4000:], atol=1e-6)
    report = report_in(folder)
    assert (report["format"], report["method"], report["count"], report["start"]) == (1, "modal", 3, 0.5)
    assert report["parameters"]["modes"] == 20 and report["parameters"]["window"] > 40


def test_running_again_leaves_no_stale_source_and_keeps_other_files(mix_file, tmp_path):
    cli("separate", mix_file, "-o", tmp_path, "-N", 3)
    (tmp_path / "mix" / "my notes.txt").touch()
    cli("separate", mix_file, "-o", tmp_path, "--angles", "-10,45")
    names = {path.name for path in (tmp_path / "mix").iterdir()} - {"turns.rttm"}  # if it is taken for speech
    assert names == {"source-1.wav", "source-2.wav", "residual.wav", "report.json", "activity.txt", "my notes.txt"}
    assert report_in(tmp_path / "mix")["angles"] == pytest.approx([-10, 45])


def test_inputs_with_one_stem_get_a_folder_each(mix_file, tmp_path):
    other = shutil.copy(mix_file, mix_file.with_suffix(".wave"))
    assert cli("separate", mix_file, other, "-o", tmp_path / "out") == 0
    assert [report_in(tmp_path / "out" / name)["file"] for name in ("mix", "mix-2")] == ["mix.wav", "mix.wave"]


def test_a_bad_file_is_named_and_the_batch_goes_on(mix_file, tmp_path, capsys):
    assert cli("count", tmp_path / "gone.wav", mix_file, "--json") == 1
    out, err = capsys.readouterr()
    report = json.loads(out)
    assert (report["count"], report["rate"], report["channels"], report["seconds"]) == (3, 8000, 2, 2)
    assert err.startswith("error: gone.wav")


def test_an_unwritable_destination_is_an_error(mix_file, capsys):
    assert cli("separate", mix_file, "-o", mix_file / "out") == 1
    assert "Cannot write" in capsys.readouterr().err


def test_a_terminal_gets_a_progress_bar(mix_file, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    cli("count", mix_file)
    out, err = capsys.readouterr()
    assert "3 sources" in out and "% |" in err


def test_the_version_is_that_of_the_package():
    done = subprocess.run([*CLI, "--version"], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["Unweave", metadata.version("unweave")]


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *CLI[1:], "separate", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "modal" in done.stdout
    assert "numpy" in done.stderr and "PySide6" not in done.stderr
    assert not [name for name in scipy.submodules if f"scipy.{name}" in done.stderr]


def test_integer_formats_share_one_gain_where_they_would_clip(mix_file, tmp_path, capsys):
    loud = 20 * soundfile.read(mix_file)[0]
    soundfile.write(tmp_path / "loud.wav", loud, 8000, "FLOAT")
    assert cli("separate", tmp_path / "loud.wav", "-o", tmp_path, "--format", "flac") == 0
    gain, parts = report_in(tmp_path / "loud")["gain"], [soundfile.read(p)[0] for p in tmp_path.glob("loud/*.flac")]
    assert gain < 0.5 and abs(np.array(parts)).max() > 0.99 and "avoid clipping" in capsys.readouterr().err
    assert np.allclose(sum(parts), gain * loud, atol=1e-5) and len(parts) == 4
    assert not list(tmp_path.glob("loud/.*"))


def test_channels_are_chosen_and_checked(mix_file, capsys):
    assert cli("count", mix_file, "--channels", "2,1", "--json") == 0
    assert json.loads(capsys.readouterr().out)["angles"] == pytest.approx([15, 45, 75], abs=0.5)
    assert cli("count", mix_file, "--channels", "1,3") == 1
    assert "has 2 channels" in capsys.readouterr().err


@pytest.mark.parametrize("copies", [1, 2])
def test_ctrl_c_leaves_nothing_half_written(mix_file, tmp_path, copies):
    files = [tmp_path / f"long{k}.wav" for k in range(copies)]
    for file in files:
        soundfile.write(file, np.tile(soundfile.read(mix_file)[0], (100, 1)), 8000)
    # The program presses Ctrl+C itself: on Windows, another could do so only to every program in the console.
    pressing = """
import glob, os, signal, threading, time
def press():
    while not glob.glob("out/*/.*/source-1.wav"):
        time.sleep(0.02)
    signal.raise_signal(signal.SIGINT) if os.name == "nt" else os.kill(os.getpid(), signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background would ignore it
threading.Thread(target=press, daemon=True).start()
"""
    command = [*CLI[:-1], pressing + CLI[-1], "separate", *files, "-o", "out", "--angles", "15,45,75"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "Interrupted" in done.stderr and done.returncode == 130 and not list(tmp_path.glob("out/*"))


def test_a_full_destination_keeps_the_earlier_result(mix_file, tmp_path):
    resource = pytest.importorskip("resource", reason="Windows has no limit on the size of a process's files")
    cli("separate", mix_file, "-o", tmp_path, "-N", 2)
    before = {path: path.read_bytes() for path in (tmp_path / "mix").iterdir()}
    done = subprocess.run(
        [*CLI, "separate", mix_file, "-o", tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1 and "Cannot write" in done.stderr
    assert {path: path.read_bytes() for path in (tmp_path / "mix").iterdir()} == before


@pytest.mark.skipif(sys.platform != "win32", reason="other systems replace a file that is open")
def test_a_stem_that_a_player_holds_open_keeps_the_earlier_result(mix_file, tmp_path, capsys):
    cli("separate", mix_file, "-o", tmp_path, "--angles", "15,75")
    before = {path: path.read_bytes() for path in (tmp_path / "mix").iterdir()}
    with (tmp_path / "mix" / "source-2.wav").open("rb"):
        assert cli("separate", mix_file, "-o", tmp_path, "--angles", "15,45,75") == 1
    assert f"source-2.wav in {tmp_path / 'mix'} is open in another program" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in (tmp_path / "mix").iterdir()} == before


def test_doctor_reports_versions_and_what_is_missing(capsys, monkeypatch):
    probes = {"Plain audio files": doctor._PROBES["Plain audio files"], "Sound": ("import no_such_library", "Get it.")}
    monkeypatch.setattr(doctor, "_PROBES", probes)
    assert cli("doctor") == 1
    out = capsys.readouterr().out
    assert f"numpy {np.__version__}" in out and "libsndfile 1." in out
    assert "Sound: MISSING" in out and "no_such_library" in out and "Get it." in out


def test_doctor_names_devices_in_any_language_and_gives_this_system_s_advice(capsys, monkeypatch):
    probes = {"Devices": ("print('Mikrofon Ż マイク')", ""), "Sound": ("raise OSError", doctor._PROBES["Sound"][1])}
    monkeypatch.setattr(doctor, "_PROBES", probes)
    cli("doctor")
    out = capsys.readouterr().out
    assert "Devices: Mikrofon Ż マイク" in out and ("Debian" in out) == (sys.platform == "linux")


def test_piped_output_keeps_the_letters_of_any_name(mix_file, tmp_path):
    path = mix_file.rename(tmp_path / "Dvořák 歌.wav")
    done = subprocess.run([*CLI, "count", path, tmp_path / "нет.wav"], capture_output=True, check=False)
    assert path.name in done.stdout.decode() and "нет.wav" in done.stderr.decode()


def test_a_reader_that_leaves_early_is_no_fault(mix_file):
    with subprocess.Popen([*CLI, "count", mix_file], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert not process.stderr.read()
    assert process.returncode == 1


@pytest.mark.parametrize("command", [("separate", "--method", "binary-mask"), ("pitch", "--estimator", "nls", "-N", 1)])
def test_results_of_one_name_are_traced_and_never_replaced_unsaid(command, mix_file, tmp_path, capsys):
    takes = [tmp_path / day / "take.wav" for day in ("monday", "tuesday")]
    for take in takes:
        take.parent.mkdir()
        shutil.copy(mix_file, take)

    def warnings(*files):
        assert cli(*command, *files, "-o", tmp_path / "out", "--end", 1) == 0
        return capsys.readouterr().err

    assert "replaced" not in warnings(takes[0]) + warnings(takes[0])
    assert f"replaced the result of {takes[0].resolve()}" in warnings(takes[1])
    assert "take-2" in warnings(takes[1], takes[0])
    notes = [
        json.loads(next((tmp_path / "out" / name).glob("*.json")).read_text())["input"] for name in ("take-2", "take")
    ]
    assert [Path(note["path"]) for note in notes] == [take.resolve() for take in takes]
