"""Hearing the model, following a lesson, and writing one."""

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QApplication, QFileDialog, QPlainTextEdit

from driving import click, heard, opened, press, save_as, settle, shortened, type_number
from mixtures import RATE, images
from unweave.workspace.lessons import PLOTS, lessons
from unweave_gui.document.layout import MixView


@pytest.fixture
def talk(new_window, tmp_path):
    soundfile.write(tmp_path / "talk.wav", images((20, 45, 70)).sum(0), RATE, "FLOAT")
    return opened(new_window, tmp_path / "talk.wav")


def test_the_model_is_heard_follows_l_and_then_separates(talk):
    mix, errors = heard(talk), []
    click(talk.hear_model)
    for modes in (2, 30):
        type_number(talk.parameters.controls["modes"], modes)
        settle(talk)
        errors.append((heard(talk) - mix).std() / mix.std())
    model = heard(talk)
    assert errors[0] > 0.4 > 0.2 > errors[1] and talk.document.result.run.plan.method.name == "spatial"
    press(talk, "Shift+E")
    settle(talk)
    assert np.allclose(heard(talk) + model, mix, atol=1e-4) and talk.model_bar.isVisible()
    talk.commands.play.by_modes.run()
    settle(talk)
    plan = talk.document.result.run.plan
    assert (plan.method.name, plan.parameters["modes"]) == ("modal", 30) and not talk.model_bar.isVisible()


def test_steps_set_the_scene_point_and_go_back(new_window):
    window = new_window()
    window.open_demo("one-pole")
    settle(window)
    poles = window.analysis.poles
    x, y = poles.plot.places(poles.plot.shown)
    assert all(words in poles.plot.describe(x[0], y[0]) for words in ("Hz (A3)", "dies in 4.", "Q 4"))
    for _ in range(2):
        press(window, "PgDown")
    settle(window)
    assert poles.plot.name == "Singular values" and window.lesson.count.text() == "Step 3 of 4"
    assert window.pointer.geometry().contains(poles.mapTo(window, poles.rect().center()))
    press(window, "PgUp")
    settle(window)
    assert window.document.view.loop.value == (4.3, 6.4) and window.analysis.scatter.plot.name == "Frame waveform"
    assert not window.isWindowModified()
    names = {plot.name.lower() for card in window.analysis.cards for plot in card.plots}
    assert names | {kind.value.lower() for kind in MixView} == set(PLOTS)


def test_a_missed_source_counts_in_the_mean(new_window):
    window = new_window()
    window.document.teaching.go(shortened(lessons()["confidence"], 3.2), 2)
    settle(window)
    total = sum(score.sdr for score in window.document.result.run.scores.values())
    assert f"mean SDR {total / 4:.1f} dB" in window.status.activity.text()


def test_a_view_is_added_as_a_step_and_its_text_stays_text(talk, new_window, tmp_path, monkeypatch):
    talk.document.choices.change_settings(method="binary-mask")
    talk.document.view.set_loop((0.5, 1.0))
    settle(talk)
    press(talk, "2")
    press(talk, "W")
    save_as(monkeypatch, path := tmp_path / "mine.lesson")
    talk.commands.lessons.add.run()
    dialog = QApplication.activeModalWidget()
    dialog.findChild(QPlainTextEdit).setPlainText("<img src=x> a pole")
    dialog.accept()
    settle(talk)
    assert 'audio = "talk.wav"' in path.read_text()
    window = new_window()
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    window.commands.lessons.open.run()
    settle(window)
    assert (heard(window) == heard(talk)).all() and window.document.view.loop.value == (0.5, 1.0)
    assert window.tracks.mix.paths.isVisible() and "&lt;img src=x&gt;" in window.lesson.text.text()
