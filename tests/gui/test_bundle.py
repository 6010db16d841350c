"""What differs in a bundle. `./run bundle` tries the real ones."""

import sys

import pytest

from unweave.cli import doctor
from unweave.cli.main import main
from unweave_gui import app

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="desktop entries and shell scripts")


@pytest.fixture
def program(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "program"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    return tmp_path / "program"


@on_linux
def test_the_entry_starts_the_bundle_and_is_removed_without_a_trace(program, tmp_path, capsys):
    assert app.main(["--install-desktop-entry"]) == 0
    assert f"Exec={program} %f\n" in (tmp_path / "data/applications/unweave.desktop").read_text()
    (other := tmp_path / "data/applications/other.desktop").touch()
    assert app.main(["--remove-desktop-entry"]) == 0 and other.exists()
    files = [path for path in (tmp_path / "data").rglob("*") if path.is_file()]
    assert not [path for path in files if "unweave" in path.name or b"unweave" in path.read_bytes()]
    assert app.main(["--remove-desktop-entry"]) == 0 and "is not in" in capsys.readouterr().out


@on_linux
def test_an_entry_that_cannot_be_removed_says_why(program, tmp_path, capsys):
    (entry := tmp_path / "data/applications/unweave.desktop").mkdir(parents=True)
    assert app.main(["--remove-desktop-entry"]) == 1 and str(entry) in capsys.readouterr().err


@on_linux
def test_doctor_asks_the_bundle_itself_for_each_probe(program, monkeypatch, capsys):
    program.write_text('#!/bin/sh\necho "$@"')
    program.chmod(0o755)
    monkeypatch.setattr(doctor, "_PROBES", {"Sound": ("print(6 * 7)", "")})
    assert main(["doctor"]) == 0 and "Sound: doctor --probe Sound\n" in capsys.readouterr().out
    assert main(["doctor", "--probe", "Sound"]) == 0 and capsys.readouterr().out == "42\n"
