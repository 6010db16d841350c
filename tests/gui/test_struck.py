"""The modes of a struck object: seen, picked, heard, changed and exported."""

import re

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from driving import (
    LEFT,
    auditions,
    click_at,
    click_cell,
    drag,
    heard,
    opened,
    pixel,
    press,
    save_as,
    settle,
    type_number,
)
from unweave import Progress
from unweave_gui.document.opened import open_file

RATE = 8000
HERTZ, T60, AMPLITUDES = np.array([440, 444, 1230]), np.array([0.9, 0.6, 0.4]), np.array([0.3, 0.2, 0.1])
ONSETS = {0.1: 0.5, 1.1: 1.0}  # and how hard


@pytest.fixture(scope="module")
def tapped(tmp_path_factory):
    time = np.arange(round(2.2 * RATE))[:, None] / RATE
    sound = sum(
        (time >= onset) * force * 1000 ** (-abs(time - onset) / T60) * np.sin(2 * np.pi * HERTZ * (time - onset))
        for onset, force in ONSETS.items()
    )
    samples = np.outer(sound @ AMPLITUDES, [0.8, 0.6]) + np.random.default_rng(0).normal(0, 1e-3, (len(time), 2))
    soundfile.write(path := tmp_path_factory.mktemp("struck") / "tapped.wav", samples, RATE, "FLOAT")
    return open_file(path, Progress())


@pytest.fixture
def struck(new_window, tapped):
    window = new_window()
    window.document.open(tapped)
    settle(window)
    return window


def figures(window, heading):
    cells = window.tables.strike.grid.cells
    return [float(row[cells.headings.index(heading)] or 0) for row in cells.rows]


def dot(plot, index):
    return np.ravel(plot.places([plot.shown.modes[index]]))


def peak_hertz(samples):
    return abs(np.fft.rfft(samples[:, 0], 4 * RATE)).argmax() / 4


def test_the_modes_come_up_and_follow_the_cursor_and_l(struck):
    plot = struck.analysis.poles.plot
    assert (plot.name, struck.analysis.scatter.plot.name) == ("Strike modes", "Strike directions")
    assert struck.tables.strike.isVisible() and struck.width() == 1280
    assert figures(struck, "Hz") == pytest.approx(HERTZ, abs=0.05)
    assert figures(struck, "T60 (s)") == pytest.approx(T60, rel=0.02)
    assert figures(struck, "Beat (Hz)") == pytest.approx([4, 4, 0], abs=0.05)
    reading = r"4\S+ ± \S+ Hz, T60 0\S+ ± \S+ s, Q 180, A4 \+0¢, ratio 1.000, -13 dB, beats at [34].\d+ Hz, 36.\d°"
    assert re.fullmatch(reading, plot.describe(*dot(plot, 0)))
    assert "3 modes at 1.10 s" in plot.caption() and len(plot.shown.others) == 3
    struck.document.view.cursor.set(0.6)
    type_number(struck.parameters.controls["modes"], 2)
    settle(struck)
    assert "2 modes at 0.10 s" in plot.caption()
    QTest.mouseDClick(plot, LEFT, pos=pixel(plot, *dot(plot, 0)))
    settle(struck)
    error = plot.shown.modes[0].hertz_error
    assert 2 * error < np.ptp(plot.from_axes(*plot.chart.ranges)[0]) < 50 * error
    struck.document.choices.take_for("other")
    assert struck.analysis.poles.plot.name == "Damping" and not struck.tables.isVisible()


def test_the_sorted_table_and_the_map_pick_and_play_the_same_modes(struck):
    plot, grid, sounds = struck.analysis.poles.plot, struck.tables.strike.grid, auditions(struck)
    header = grid.horizontalHeader()
    QTest.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionPosition(2) + 10, 5))
    assert figures(struck, "Hz") == pytest.approx(HERTZ[::-1], abs=0.05)
    click_at(plot, *dot(plot, 2))
    settle(struck)
    assert grid.chosen_rows() == [0] and peak_hertz(sounds[-1].samples) == 1230
    click_cell(grid, 1)
    settle(struck)
    assert struck.document.strikes.picked == {1} and peak_hertz(sounds[-1].samples) == 444
    for keys in ("S", "Shift+S"):
        press(struck, keys)
        settle(struck)
    model, left_out = (sound.samples[80 : RATE // 2] for sound in sounds[-2:])
    recorded = struck.document.recording.opened.recording.samples[round(sounds[-1].start * RATE) :][80 : RATE // 2]
    assert np.allclose(model + left_out, recorded, atol=1e-5) and left_out.std() == pytest.approx(1e-3, rel=0.1)


def test_a_changed_mode_is_heard_exported_and_reset(struck, tapped, tmp_path, monkeypatch):
    plot, cells, sounds = struck.analysis.poles.plot, struck.tables.strike.grid.cells, auditions(struck)
    for refused, cause in (("loud", "not a number"), ("nan", "cannot lie"), ("4000", "cannot lie")):
        cells.setData(cells.index(0, 1), refused)
        assert cause in struck.document.messages.shown.value.text
    cells.setData(cells.index(0, 1), "660")
    settle(struck)
    assert peak_hertz(sounds[-1].samples) == 660 and figures(struck, "Ratio")[0] == pytest.approx(660 / 444, abs=1e-3)
    drag(plot, dot(plot, 2), plot.to_axes(1000, 1.5))
    settle(struck)
    assert (figures(struck, "Hz")[2], figures(struck, "T60 (s)")[2]) == pytest.approx((1000, 1.5), rel=0.03)
    sound, table = struck.commands.strikes.export.entries
    before = tapped.path.read_bytes()
    for command, path in ((table, tmp_path / "modes.csv"), (sound, tmp_path / "strike.wav"), (sound, tapped.path)):
        save_as(monkeypatch, path)
        command.run()
        settle(struck)
    assert "replace the input" in struck.document.messages.shown.value.text and tapped.path.read_bytes() == before
    assert np.allclose(soundfile.read(tmp_path / "strike.wav")[0], sounds[-1].samples)
    written = np.genfromtxt(tmp_path / "modes.csv", delimiter=",", names=True)
    assert written["hertz"] == pytest.approx(np.tile(HERTZ, 2), abs=0.05)
    struck.commands.strikes.reset.run()
    settle(struck)
    assert figures(struck, "Hz") == pytest.approx(HERTZ, abs=0.05)


def test_the_plots_give_svg_and_csv(struck, tmp_path, monkeypatch):
    for plot in (struck.analysis.poles.plot, struck.analysis.scatter.plot):
        for name in ("plot.svg", "plot.csv"):
            save_as(monkeypatch, tmp_path / name)
            struck.commands.exports.plot(plot)
            settle(struck)
        assert f"{plot.name}: tapped.wav" in (tmp_path / "plot.svg").read_text("utf-8")
        assert np.genfromtxt(tmp_path / "plot.csv", delimiter=",", names=True)["t60"] == pytest.approx(T60, rel=0.02)


def test_a_picked_mode_is_erased_from_its_strike(struck):
    struck.document.strikes.pick([2])
    struck.commands.picks.erase.run()
    settle(struck)
    ring = slice(round(1.1 * RATE), round(1.35 * RATE))
    spectra = abs(
        np.fft.rfft([heard(struck)[ring, 0], struck.document.recording.opened.recording.samples[ring, 0]], RATE)
    )
    kept = spectra[0] / spectra[1]
    assert kept[1230] < 0.5 and kept[440] == pytest.approx(1, abs=0.05)


def test_with_no_strike_the_plot_says_so(new_window, tmp_path):
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, RATE), RATE)
    window = opened(new_window, tmp_path / "hiss.wav")
    window.document.choices.take_for("struck")
    settle(window)
    [remark] = window.analysis.poles.plot.marks.items
    assert remark.text.startswith("No strike was found") and window.tables.strike.note.text() == remark.text
