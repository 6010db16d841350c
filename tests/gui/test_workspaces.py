"""Saving, moving, recovering and reproducing work."""

import shutil

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QFileDialog, QLabel, QLineEdit

import unweave
from driving import (
    SHIFT,
    TESTS,
    click,
    draw,
    heard,
    opened,
    press,
    save_as,
    settle,
    sources,
    wait_for,
)
from mixtures import RATE, images, mixture
from unweave.cli.main import main
from unweave_gui.common.faults import log_path
from unweave_gui.document import corrections, separating
from unweave_gui.document.autosave import recovery_folder, unsaved_work


def test_a_moved_workspace_restores_everything_and_is_reproduced(window, new_window, tmp_path, mix_file, monkeypatch):
    document = window.document
    press(window, "A")
    document.choices.separate_only((0.2, 1.8))
    settle(window)
    corrections.delete_lines(document, [0])
    settle(window)
    draw(window.tracks.mix.spectrogram, (0.5, 200), (1, 1000), modifier=SHIFT)
    press(window, "Ctrl+3")
    settle(window)
    press(window, "B")
    document.choices.change_lane(2, name="Zoë", gain=-6.0, pan=0.5)
    assert window.isWindowModified()
    save_as(monkeypatch, tmp_path / "work")
    press(window, "Ctrl+S")
    assert not window.isWindowModified() and not unsaved_work()
    (moved := tmp_path / "elsewhere").mkdir()
    for path in (mix_file, tmp_path / "work.unweave"):
        shutil.move(path, moved)

    later = opened(new_window, moved / "work.unweave")
    assert (
        later.document.choices.state == document.choices.state
        and later.document.result.runs.records == document.result.runs.records
    )
    assert np.allclose(heard(later), heard(window), atol=1e-6)
    press(later, "X")
    assert list(sources(later)) == [1, 2, 3]
    assert main(["separate", str(moved / "work.unweave"), "-o", str(tmp_path / "out")]) == 0
    for index, number in enumerate((2, 3)):
        assert np.allclose(
            soundfile.read(tmp_path / f"out/work/source-{number}.wav")[0], sources(window)[number], atol=1e-6
        )
        assert np.allclose(unweave.reproduce(moved / "work.unweave").sources[index], sources(window)[number], atol=1e-6)


def test_attached_references_move_with_the_workspace(window, new_window, tmp_path, mix_file, monkeypatch):
    truth, paths = images((15, 45, 75)), [tmp_path / f"true {k}.wav" for k in range(3)]
    for path, image in zip(paths, truth, strict=True):
        soundfile.write(path, image, RATE, "FLOAT")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (list(map(str, paths)), ""))
    window.commands.lab.references.run()
    settle(window)
    save_as(monkeypatch, tmp_path / "work.unweave")
    press(window, "Ctrl+S")
    (moved := tmp_path / "elsewhere").mkdir()
    for path in (*paths, mix_file, tmp_path / "work.unweave"):
        shutil.move(path, moved)

    later = opened(new_window, moved / "work.unweave")
    assert np.allclose(later.document.recording.truth.images, truth, atol=1e-6)
    assert "SDR" in later.status.activity.text() and later.status.activity.text() == window.status.activity.text()


@pytest.mark.parametrize("changed", [False, True])
def test_missing_or_changed_audio_is_asked_for(window, tmp_path, mix_file, monkeypatch, changed):
    window.document.choices.change_lane(1, name="kept")
    save_as(monkeypatch, tmp_path / "work.unweave")
    press(window, "Ctrl+S")
    mix_file.rename(tmp_path / "renamed.wav")
    if changed:
        soundfile.write(mix_file, mixture(seed=1).samples, RATE)
    before = window.document.recording.opened
    window.open_path(tmp_path / "work.unweave")
    settle(window)
    assert (
        "has changed" if changed else "no longer at"
    ) in window.banner.text and window.document.recording.opened is before
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "renamed.wav"), ""))
    click(window.banner.offer)
    settle(window)
    assert window.title.text() == "renamed.wav" and window.document.choices.state.lane(1).name == "kept"


def test_work_is_autosaved_and_offered_after_a_crash(window, new_window):
    window.document.choices.change_lane(2, name="bassoon")
    wait_for(unsaved_work)
    assert not new_window().banner.text  # its window is still there
    [path] = unsaved_work()
    window.close()
    path.with_name(f"{path.name}.lock").write_text("999999999\nunweave\n\n")  # as a killed process leaves it
    later = new_window()
    assert "unsaved work on mix.wav" in later.banner.text
    click(later.banner.offer)
    settle(later)
    assert later.document.choices.state.lane(2).name == "bassoon"


def test_an_unexpected_error_is_logged_and_the_work_survives(window, monkeypatch):
    before = window.document.result.run
    monkeypatch.setattr(separating, "make_plan", lambda *_: 1 / 0)
    window.document.choices.change_settings(sources=2)
    settle(window)
    assert str(log_path()) in window.banner.text and "ZeroDivisionError" in log_path().read_text()
    assert window.document.result.run is before and len(unsaved_work()) == 1


def test_layout_and_theme_are_remembered(window, new_window):
    press(window, "Ctrl+T")
    window.analysis.moveSplitter(600, 1)
    window.commands.view.themes.entries[2].run()
    settle(window)
    plots, rows = window.analysis.sizes(), window.arrangement.rows.sizes()
    window.close()
    later = new_window()
    settle(later)
    assert later.tables.isVisible() and later.look.choice == "dark"
    assert later.analysis.sizes() + later.arrangement.rows.sizes() == pytest.approx(plots + rows, abs=3)


def test_channels_are_chosen(window):
    press(window, "Ctrl+K")
    field = window.findChild(QDialog).findChild(QLineEdit)
    QTest.keyClicks(field, "2, 1")
    QTest.keyClick(field, Qt.Key.Key_Return)
    settle(window)
    assert np.array_equal(window.document.recording.opened.recording.samples, mixture().samples[:, ::-1])
    assert window.banner.facts.text().startswith("channels 2, 1")


def test_help_lists_the_keys_and_presenting_enlarges(window):
    before = window.parameters.method.fontMetrics().height()
    press(window, "F5")
    settle(window)
    try:
        assert window.parameters.method.fontMetrics().height() > 1.25 * before
        assert window.analysis.confidence.pen("red").widthF() == 2
        assert window.minimumSizeHint().width() <= 1280 and window.minimumSizeHint().height() <= 720
    finally:
        press(window, "F5")
    press(window, "F1")
    assert {"Space", "Ctrl+Z", "X"} <= {label.text() for label in window.findChild(QDialog).findChildren(QLabel)}


def test_settings_of_the_first_format_are_taken_up(new_window, tmp_path):
    (folder := tmp_path / "config" / "unweave").mkdir(parents=True)
    (folder / "unweave.ini").write_text((TESTS / "gui" / "settings-1.ini").read_text())
    window = new_window()
    assert window.look.choice == "light" and not window.document.layout.lens.value
    settle(window)
    (tracks, plots), (mix, lanes) = window.arrangement.rows.sizes(), window.tracks.splitter.sizes()
    assert window.tables.isVisible() and window.preferences.text("format") == "2"
    assert (tracks / plots, mix / lanes) == pytest.approx((420 / 207, 250 / 170), rel=0.03)


def test_settings_of_the_second_format_are_taken_up(new_window, tmp_path):
    (folder := tmp_path / "config" / "unweave").mkdir(parents=True)
    (folder / "unweave.ini").write_text((TESTS / "gui" / "settings-2.ini").read_text())
    window = new_window()
    settle(window)
    tracks, plots = window.arrangement.rows.sizes()
    assert window.look.choice == "dark" and window.tables.isVisible() and tracks == pytest.approx(plots, abs=4)


def test_unsaved_work_is_never_evicted_and_goes_on_in_its_own_file(window, mix_file):
    recovery_folder().mkdir(parents=True)
    for k in range(15):
        (recovery_folder() / f"2020-01-01_0000{k:02}_000000_old.unweave").write_text("{}")
    window.document.choices.change_lane(1, name="kept")
    window.open_path(mix_file)
    settle(window)
    assert len(unsaved_work()) == 16 and "unsaved work on mix.wav is kept" in window.banner.text
    window.commands.files.recover.entries()[0].run()
    settle(window)
    assert window.document.choices.state.lane(1).name == "kept" and window.isWindowModified()
    assert window.commands.files.autosave.flush() and len(unsaved_work()) == 16
    window.commands.files.recover.entries()[-1].run()
    click(window.banner.offer)
    assert len(unsaved_work()) == 1  # the one in use


def test_work_that_cannot_be_autosaved_is_not_left_without_asking(window, mix_file):
    recovery_folder().parent.mkdir(parents=True)
    recovery_folder().write_text("in the way")
    window.document.choices.change_lane(1, name="kept")
    assert not window.close() and window.banner.offer.text() == "Quit anyway"
    window.open_path(mix_file)
    settle(window)
    assert window.document.choices.state.lane(1).name == "kept"
    click(window.banner.offer)
    assert window.document.choices.state.lane(1).name == ""
