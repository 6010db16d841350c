"""What is declared to pip, starting without a console, and the desktop entry."""

import configparser
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from driving import TESTS, settle
from unweave_gui import app
from unweave_gui.common.preferences import Preferences, cache_folder, data_folder

PROJECT = tomllib.loads((TESTS.parent / "pyproject.toml").read_text("utf-8"))["project"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="desktop entries and XDG folders are for Linux")


@pytest.mark.parametrize(
    ("machine", "release", "version", "newest"),
    [
        ("arm64", "22.6.0", "Darwin Kernel Version 22.6.0: Wed Jul  5 22:22:05 PDT 2023; root:xnu-8796", "15.1.0"),
        ("x86_64", "22.6.0", "Darwin Kernel Version 22.6.0: Wed Jul  5 22:21:56 PDT 2023; root:xnu-8796", "19.0.0"),
        ("arm64", "23.0.0", "Darwin Kernel Version 23.0.0: Fri Sep 15 14:41:43 PDT 2023; root:xnu-10002", "19.0.0"),
        ("x86_64", "6.1.0-13-amd64", "#1 SMP PREEMPT_DYNAMIC Debian 6.1.55-1 (2023-09-29)", "19.0.0"),
        ("AMD64", "2022Server", "10.0.20348", "19.0.0"),
    ],
)
def test_av_is_held_back_only_where_newer_ones_have_no_wheel(machine, release, version, newest):
    system = {"platform_machine": machine, "platform_release": release, "platform_version": version}
    allowed = ["14.0.0", "15.1.0", "16.0.0", "19.0.0"]
    for wanted in map(Requirement, PROJECT["dependencies"]):
        if wanted.name == "av" and (not wanted.marker or wanted.marker.evaluate(system)):
            allowed = list(wanted.specifier.filter(allowed))
    assert allowed[-1] == newest


def test_each_dependency_is_pinned_to_a_lowest_version_that_it_allows():
    lowest = runpy.run_path(str(TESTS.parent / "tools" / "lowest_versions.py"))["lowest"]
    for line in PROJECT["dependencies"]:
        wanted, pin = Requirement(line), Requirement(lowest(line))
        (exact,) = pin.specifier
        assert (pin.name, str(pin.marker), exact.operator) == (wanted.name, str(wanted.marker), "==")
        assert exact.version in wanted.specifier and f">={exact.version}" in line


@pytest.fixture
def without_console(application, monkeypatch):
    """Runs `unweave` as Windows does, and gives the exit status and the texts of the boxes that it showed."""

    def run(*words):
        boxes, reader = [], QTimer(interval=5)

        def read():
            if box := QApplication.activeModalWidget():
                boxes.append(box.text())
                box.accept()

        reader.timeout.connect(read)
        reader.start()
        with monkeypatch.context() as windows, pytest.raises((SystemExit, ImportError)) as ending:
            for name, value in {"platform": "win32", "stdout": None, "stderr": None}.items():
                windows.setattr(sys, name, value)
            sys.exit(app.main(words))
        reader.stop()
        return getattr(ending.value, "code", 1), boxes

    return run


@pytest.mark.parametrize(
    ("word", "status", "text"),
    [("--help", 0, "--screenshot PNG"), ("--version", 0, PROJECT["version"]), ("--wrong", 2, "arguments: --wrong")],
)
def test_without_a_console_the_help_and_wrong_flags_are_shown_in_a_box(without_console, word, status, text):
    assert PROJECT["gui-scripts"] == {"unweave": "unweave_gui.app:main"} and "unweave" not in PROJECT["scripts"]
    ended, (box,) = without_console(word)
    assert ended == status and text in box


def test_without_a_console_a_broken_install_is_shown_but_a_script_is_never_held_up(
    without_console, monkeypatch, tmp_path
):
    monkeypatch.setattr(app, "_open_window", lambda _: __import__("no_such_library"))
    assert "no_such_library" in without_console()[1][0]
    assert without_console("--screenshot") == (2, [])
    assert "expected one argument" in (tmp_path / "data" / "unweave" / "console.log").read_text()


def test_without_a_console_a_screenshot_is_saved_and_its_errors_are_kept(tmp_path):
    code = "import runpy, sys; sys.stdout = sys.stderr = None; runpy.run_module('unweave_gui', {}, '__main__')"
    command = [sys.executable, "-c", code, "gone.wav", "--screenshot", "window.png"]
    done = subprocess.run(command, cwd=tmp_path, timeout=90, check=False)
    assert done.returncode == 1 and QImage(str(tmp_path / "window.png")).width() >= 800
    log = (tmp_path / "data" / "unweave" / "console.log").read_text()
    assert log.startswith("error: ") and "gone.wav" in log and "Traceback" not in log


def test_what_is_kept_for_the_user_stays_in_the_tests_own_folder(tmp_path):
    assert Path.home() == tmp_path
    assert (data_folder(), cache_folder()) == (tmp_path / "data" / "unweave", tmp_path / "cache" / "unweave")
    Preferences().set_text("theme", "dark")
    assert "theme=dark" in (tmp_path / "config" / "unweave" / "unweave.ini").read_text()


@on_linux
def test_the_systems_folders_are_used_unless_a_home_is_given(tmp_path, monkeypatch):
    monkeypatch.setenv("UNWEAVE_HOME", str(tmp_path / "given"))
    assert data_folder() == tmp_path / "given" / "data" / "unweave"
    monkeypatch.delenv("UNWEAVE_HOME")
    assert (data_folder(), cache_folder()) == (tmp_path / "data" / "unweave", tmp_path / "cache" / "unweave")


def entry_in(home):
    entry = configparser.ConfigParser(interpolation=None)
    entry.read_string((home / "applications" / "unweave.desktop").read_text("utf-8"))
    return entry["Desktop Entry"]


@on_linux
def test_the_menu_installs_a_desktop_entry_with_its_icon_and_types(new_window, tmp_path):
    window, home = new_window(), tmp_path / "data"
    next(entry for entry in window.commands.menus[-1].entries if entry and "desktop" in entry.text).run()
    settle(window)
    entry = entry_in(home)
    assert str(home / "applications" / f"{QApplication.desktopFileName()}.desktop") in window.banner.text
    assert "<svg" in (home / "icons/hicolor/scalable/apps" / f"{entry['Icon']}.svg").read_text()
    assert {"audio/flac", "application/x-unweave-workspace"} <= set(entry["MimeType"].split(";"))
    if shutil.which("update-mime-database"):
        assert "application/x-unweave-workspace:*.unweave" in (home / "mime" / "globs").read_text()


@on_linux
@pytest.mark.parametrize(
    ("python", "command"),
    [
        ("/opt/é/python", "/opt/é/python"),
        ('/my "$x" \\/python', r'"/my \\"\\$x\\" \\\\/python"'),
        ("/100%/python", r'sh -c "exec \\"\\$0\\" \\"\\$@\\"" "/100%%/python"'),
    ],
)
def test_the_entry_quotes_its_command(monkeypatch, tmp_path, python, command):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_HOME", "relative, and so ignored")
    monkeypatch.setenv("PATH", "")  # no tools to update the desktop's caches
    monkeypatch.setattr(sys, "executable", python)
    assert app.main(["--install-desktop-entry"]) == 0
    assert entry_in(tmp_path / ".local" / "share")["Exec"] == f"{command} -P -m unweave_gui %f"


@on_linux
def test_an_entry_that_cannot_be_installed_says_why(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "file"))
    (tmp_path / "file").touch()
    assert app.main(["--install-desktop-entry"]) == 1 and str(tmp_path / "file") in capsys.readouterr().err
    monkeypatch.setattr(sys, "platform", "darwin")
    assert app.main(["--install-desktop-entry"]) == 1 and "for Linux" in capsys.readouterr().err
