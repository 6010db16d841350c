"""Hearing and editing the notes that were found."""

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from driving import click_at, drag, heard, opened, pixel, press, settle
from pianos import RATE, piano, rows
from unweave.core.values.notes import hertz_to_midi
from unweave.files.scores import read_notes


@pytest.fixture
def tune(new_window, tmp_path):
    soundfile.write(tmp_path / "tune.wav", piano([(0.2, 0.7, 60), (1, 1.5, 64), (2, 2.5, 67)]).samples, RATE)
    return opened(new_window, tmp_path / "tune.wav")


def shown(window):
    settle(window)
    return rows(window.document.plot_data.voices().track)


def test_notes_are_moved_resized_added_deleted_undone_and_exported(tune, tmp_path, monkeypatch):
    roll, before = tune.tracks.mix.roll, shown(tune)
    drag(roll, (0.45, 60), (0.6, 62))
    assert shown(tune)[0] == pytest.approx(before[0] + [0.15, 0.15, 2], abs=0.02)
    drag(roll, (before[1, 1] - 0.005, 64), (1.8, 64))
    assert shown(tune)[1] == pytest.approx([1, 1.8, 64], abs=0.02)
    QTest.mouseDClick(roll, Qt.MouseButton.LeftButton, pos=pixel(roll, 1.2, 69))
    assert shown(tune)[:, 2].tolist() == [62, 64, 69, 67]
    click_at(roll, 2.2, 67)
    press(tune, "Del")
    assert shown(tune)[:, 2].tolist() == [62, 64, 69]
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    tune.commands.exports.notes.run()
    settle(tune)
    exported = read_notes(next(tmp_path.rglob("*.mid")))
    assert sorted(hertz_to_midi([note.hertz for note in exported]).round()) == [62, 64, 69]
    for _ in range(4):
        press(tune, "Ctrl+Z")
    assert (shown(tune) == before).all()


def test_the_notes_are_heard_alone_or_over_the_recording(tune):
    drag(tune.tracks.mix.roll, (0.45, 60), (0.45, 69))
    mix = heard(tune)
    press(tune, "Y")
    settle(tune)
    alone = heard(tune)
    assert abs(np.fft.rfft(alone[:RATE, 0])).argmax() == pytest.approx(440, abs=2)
    press(tune, "Shift+Y")
    settle(tune)
    assert np.allclose(heard(tune), 0.6 * (mix + alone), atol=1e-4)
    press(tune, "Shift+Y")
    assert (heard(tune) == mix).all()
