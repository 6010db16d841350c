"""Hearing what is pointed at."""

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QToolButton
from scipy.ndimage import uniform_filter

from driving import (
    CONTROL,
    SHIFT,
    auditions,
    click,
    click_at,
    click_cell,
    drag,
    draw,
    pixel,
    press,
    settle,
    wait_for,
)
from mixtures import RATE, images, sdr
from unweave.core.values.directions import stereo_angles, unit_directions
from unweave.dsp.stft import stft
from unweave.views.projection import hemisphere
from unweave_gui.drawing.fan import on_fan

TRUTH = images((15, 45, 75))


def pick_button(window, text):
    return next(button for button in window.pick_bar.findChildren(QToolButton) if button.text() == text)


def stretch(samples, sound):
    return samples[..., round(sound.start * RATE) :, :][..., : len(sound.samples), :]


def test_a_clicked_pole_rings_with_its_own_frequency_and_damping(new_window):
    window = new_window()
    window.open_demo("one-pole")
    settle(window)
    sounds, plot, modes = auditions(window), window.analysis.poles.plot, window.document.plot_data.modes.value
    k = np.where(abs(modes.damping - 1.4) < 0.3, modes.decibels, -np.inf).argmax()
    click_at(plot, *(values[k] for values in plot.places(modes)))
    settle(window)
    k, sound = window.document.picks.value.chosen.argmax(), sounds[0].samples[:, 0]
    assert window.document.picks.value.chosen.sum() == 1 and window.pick_bar.isVisible()
    assert abs(np.fft.rfft(sound)).argmax() * modes.rate / len(sound) == pytest.approx(modes.hertz[k], abs=1)
    early, late = (sound[round(at * modes.rate) :][:2000].std() for at in (0.1, 0.5))
    assert np.log(early / late) / 0.4 == pytest.approx(modes.damping[k], rel=0.05)
    press(window, "Esc")
    assert window.document.picks.value is None and not window.pick_bar.isVisible()


def test_a_lasso_plays_one_source_or_all_but_it_and_lights_the_other_plots(window):
    sounds, scatter, modes = auditions(window), window.analysis.scatter.plot, window.document.plot_data.modes.value
    drag(scatter, on_fan(-5, 0.9), on_fan(8, 1.05), on_fan(25, 1.05), on_fan(25, 0.05), on_fan(5, 0.05))
    settle(window)
    pick = window.document.picks.value
    assert pick.chosen.sum() > 20 and (abs(stereo_angles(modes.directions[pick.chosen]) - 10) < 17).all()
    errors = [sdr(part[None], [sounds[0].samples])[0] for part in stretch(TRUTH, sounds[0])]
    assert errors[0] > 3 and max(errors[1:]) < 0
    assert 0.5 < window.document.pictures.veil.value[1].mean() < 1
    click(pick_button(window, "All but"))
    settle(window)
    assert np.allclose(sounds[0].samples + sounds[1].samples, stretch(TRUTH.sum(0), sounds[0]), atol=1e-5)
    other = int(np.argmax(np.where(pick.chosen, -np.inf, modes.decibels)))
    click_at(scatter, *(values[other] for values in scatter.places(modes)), modifier=CONTROL)
    assert window.document.picks.value.chosen.sum() == pick.chosen.sum() + 1


def test_a_sweep_of_angles_plays_the_source_there(window):
    sounds = auditions(window)
    drag(window.analysis.confidence, (60, 60), (75, 60), (90, 60))
    settle(window)
    assert sdr(TRUTH[2:], [sounds[0].samples]) > 6
    lit = window.document.picks.value.includes(window.document.plot_data.modes.value)
    assert stereo_angles(window.document.plot_data.modes.value.directions[lit]).min() > 58
    press(window, "Shift+H")
    settle(window)
    assert sdr([TRUTH[:2].sum(0)], [sounds[1].samples]) > 8


def test_a_disc_on_the_hemisphere_plays_the_source_there(new_window, tmp_path):
    directions = unit_directions([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.2, 1]])
    truth, window = images(directions), new_window()
    soundfile.write(tmp_path / "three.wav", truth.sum(0), RATE, "FLOAT")
    window.open_path(tmp_path / "three.wav")
    settle(window)
    sounds, place = auditions(window), hemisphere(directions)[1]
    drag(window.analysis.confidence, place, place + 0.2, modifier=SHIFT)
    settle(window)
    assert sdr(truth[1:2], [sounds[0].samples]) > 5


def test_a_box_plays_its_band_and_time(window):
    sounds = auditions(window)
    draw(window.tracks.mix.spectrogram, (0.5, 300), (1, 1000), (1.5, 1000), modifier=SHIFT)
    settle(window)
    power = abs(np.fft.rfft(sounds[0].samples[:, 0])) ** 2
    hertz = np.fft.rfftfreq(len(sounds[0].samples), 1 / RATE)
    assert (sounds[0].start, len(sounds[0].samples) / RATE) == pytest.approx((0.5, 1), abs=0.01)
    assert power[(hertz > 270) & (hertz < 1100)].sum() > 0.98 * power.sum()
    assert window.document.choices.state.selection is None
    assert (
        0
        < window.document.plot_data.picked_density.value.counts.sum()
        < window.document.plot_data.density.value.counts.sum() / 3
    )


def test_picks_are_made_from_the_keyboard_too(window):
    sounds, modes = auditions(window), window.document.plot_data.modes.value
    press(window, "Ctrl+G")
    wait_for(lambda: window.findChild(QDialog))
    QTest.keyClick(window.findChild(QDialog), Qt.Key.Key_Return)
    settle(window)
    assert sdr(TRUTH[1:2], [sounds[0].samples]) > 4
    press(window, "Ctrl+T")
    window.tables.tabs.setCurrentIndex(2)
    settle(window)
    click_cell(window.tables.modes.grid, 0)
    QTest.keyClick(window.tables.modes.grid, Qt.Key.Key_Down, SHIFT)
    assert set(np.flatnonzero(window.document.picks.value.chosen)) == set(np.argsort(-modes.decibels)[:2])


def test_hovering_the_spectrogram_shows_the_local_scatter(window):
    plot, lens = window.tracks.mix.spectrogram, window.tracks.mix.lens
    levels = uniform_filter(abs(stft(TRUTH.sum(2), 512, 256)) ** 2, (1, 7, 5))
    column, row = np.unravel_index((levels[2] / (levels[:2].sum(0) + 1e-2)).argmax(), levels.shape[1:])
    for nudge in (0.01, 0):
        QTest.mouseMove(plot, pixel(plot, 256 * column / RATE + nudge, plot.heights(row * RATE / 512)))
        settle(window)
    scatter = window.document.plot_data.lens.value
    assert lens.isVisible() and scatter.degrees == pytest.approx(75, abs=6) and scatter.decibels > 20


def test_a_pick_that_is_cleared_at_once_stays_silent(window):
    sounds = auditions(window)
    drag(window.analysis.confidence, (0, 60), (10, 60), (30, 60))
    pick_button(window, "Clear").click()
    settle(window)
    assert not sounds and window.document.picks.value is None


def test_an_empty_box_is_refused(window):
    press(window, "Ctrl+B")
    dialog = window.findChild(QDialog)
    for field in dialog.findChildren(QDoubleSpinBox):
        field.setValue(1)
    dialog.accept()
    assert "empty" in window.banner.text and window.document.picks.value is None
