import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QFileDialog

from driving import click, drag, heard, lanes, press, settle, wait, wait_for
from mixtures import RATE, images
from unweave_gui.drawing.fan import on_fan


def test_a_mixture_is_put_together_and_knows_its_truth(new_window):
    window = new_window()
    press(window, "Ctrl+M")
    page = window.pages.mixer
    wait(30)
    click(page.rows[1].remove)
    click(page.rows[0].remove)
    page.sounds.actions()[-1].trigger()
    page.form.seconds.setValue(2)
    wait(30)
    drag(page.stage, page.stage.handle(0), on_fan(30, 0.9))
    assert [row.part.angle for row in page.rows] == pytest.approx([30, 83, 0], abs=1)
    click(page.open)
    settle(window)
    assert window.document.recording.truth.names == ("marimba", "glockenspiel", "high talker") and not page.isVisible()
    assert (
        lanes(window)[1].title.text().startswith("high talker") and "angle error 0.0" in window.status.activity.text()
    )


def mixer_of(window):
    press(window, "Ctrl+M")
    wait(30)
    return window.pages.mixer


def test_the_far_end_of_a_moving_source_is_dragged(new_window):
    page = mixer_of(new_window())
    first = page.rows[0]
    assert not first.end_angle.isEnabled() and not first.trips.isEnabled() and first.part.end_angle is None
    click(first.moves)
    drag(page.stage, page.stage.handle(0, far=True), on_fan(100, 0.9))
    drag(page.stage, page.stage.handle(0), on_fan(20, 0.9))
    assert (first.part.angle, first.part.end_angle) == pytest.approx((20, 100), abs=1)
    first.trips.setValue(3)
    click(first.moves)
    assert (first.part.end_angle, first.part.trips) == (None, 1)


def test_what_does_not_apply_is_disabled_and_comes_back(new_window):
    page = mixer_of(new_window())
    form, first = page.form, page.rows[0]
    assert not any(field.isEnabled() for field in (form.device, form.rt60, form.reverb, form.snr))
    form.channels.setValue(3)
    first.delay.setValue(1)
    click(form.in_room)
    form.device.setCurrentText("Ring of four")
    assert (form.channels.value(), first.part.delay) == (4, 0) and form.rt60.isEnabled()
    assert not form.channels.isEnabled() and not first.delay.isEnabled()
    click(form.in_room)
    assert (form.channels.value(), first.part.delay) == (3, 1)
    form.channels.setValue(1)
    assert not any(control.isEnabled() for control in (first.angle, first.moves, first.delay, page.stage))


def test_a_walk_in_a_room_is_mixed_and_shown_again(new_window):
    window = new_window()
    page = mixer_of(window)
    click(page.rows[3].remove)
    click(page.rows[2].remove)
    for switch in (page.rows[0].moves, page.form.in_room, page.form.reverberant, page.form.turns):
        click(switch)
    page.rows[0].trips.setValue(2)
    page.form.device.setCurrentText("Phone")
    page.form.rt60.setValue(0.2)
    page.form.seconds.setValue(1)
    click(page.open)
    wait_for(lambda: window.document.recording.truth)
    scene, truth = window.document.recording.opened.origin.scene, window.document.recording.truth
    assert (scene.room, scene.rt60, scene.reverb, scene.turns, scene.parts[0].trips) == ("phone", 0.2, 12, True, 2)
    assert truth.paths[0].delays[0, 1] > 0 and truth.paths[1] is None
    assert mixer_of(window).form.scene(tuple(row.part for row in page.rows)) == scene


def test_references_give_scores_and_one_key_plays_the_truth(window, tmp_path, monkeypatch):
    truth, names = images((15, 45, 75)), [str(tmp_path / f"{k}.wav") for k in range(3)]
    for name, image in zip(names, truth[::-1], strict=True):
        soundfile.write(name, image, RATE, "FLOAT")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))
    window.commands.lab.references.run()
    settle(window)
    press(window, "1")
    estimate = heard(window)
    press(window, "T")
    assert np.allclose(heard(window), truth[0], atol=1e-6) and not np.allclose(estimate, truth[0], atol=1e-4)
    press(window, "T")
    assert np.array_equal(heard(window), estimate)


def test_emd_shows_its_functions_and_singular_values_follow_l(window):
    document, card = window.document, window.analysis.poles
    document.choices.change_settings(method="emd", sources=3, modes=5)
    settle(window)
    sifted = document.plot_data.intrinsic_modes.value
    frame = document.recording.opened.recording.samples[round(sifted.start * RATE) :, 0][: sifted.signals.shape[1]]
    assert card.plot.name == "Intrinsic modes" and np.allclose(sifted.signals.sum(0), frame, atol=1e-6)
    card.chooser.setCurrentText("Singular values")
    wait_for(lambda: len(card.plot.decibels) > 20)
    assert card.plot.decibels[0] == 0 and (np.diff(card.plot.decibels) <= 0).all()


def test_an_experiment_is_cancelled_run_and_saved(new_window, tmp_path, monkeypatch):
    window = new_window()
    window.commands.lab.experiments.run()
    page = window.pages.experiments
    page.choice.setCurrentIndex(page.choice.findData("matrix-snr"))
    click(page.run)
    click(page.run)
    wait_for(lambda: not page.worker.busy)
    assert page.curves.outcome is None
    page.runs.setValue(1)
    click(page.run)
    wait_for(page.save.isEnabled)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    click(page.save)
    wait_for(lambda: window.banner.text)
    assert len((tmp_path / "matrix-snr.csv").read_text().splitlines()) == 1 + len(page.curves.outcome.x)


def test_a_page_turns_off_the_keys_of_the_plots_and_escape_leaves_it(window):
    press(window, "Ctrl+M")
    press(window, "M")
    assert window.document.choices.state.heard == "mix"
    press(window, "Esc")
    press(window, "M")
    assert window.tracks.isVisible() and window.document.choices.state.heard == "sources"
