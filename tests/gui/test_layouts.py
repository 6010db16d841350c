"""Explore, Listen and Present; lessons that enlarge and zoom; and room for every label."""

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QPlainTextEdit

from driving import click, pixel, press, save_as, scroll, settle, shortened, type_number, wait
from unweave.views.picks import PatchPick
from unweave.workspace.lessons import lessons, read_lesson
from unweave.workspace.state import RESIDUAL
from unweave_gui.document.layout import Purpose


def shown(window):
    parts = window.tracks.mix, window.tracks.lanes, *window.analysis.cards
    return "".join(letter for letter, part in zip("MLPSD", parts, strict=True) if part.isVisible())


def test_the_layouts_are_one_key_apart_and_remembered(window, new_window):
    lane, poles = window.tracks.lanes.lanes[1], window.analysis.poles
    usual = lane.height(), poles.height()
    assert shown(window) == "MLPSD"
    press(window, "F7")
    settle(window)
    assert shown(window) == "ML" and lane.height() > 2 * usual[0]
    press(window, "F8")
    settle(window)
    assert shown(window) == "PS" and poles.height() > 2 * usual[1] and poles.width() > 600
    assert all(control.isVisible() for control in window.parameters.controls.values())
    press(window, "F6")
    settle(window)
    assert (lane.height(), poles.height()) == pytest.approx(usual, abs=2)
    click(window.purposes[2])
    for button, expected in ((3, "SD"), (2, "D"), (3, "D")):
        click(window.presented[button])
        assert shown(window) == expected and window.presented[3].isChecked()
    press(window, "P")
    assert shown(window) == "MD" and window.tracks.mix.roll.isVisible()
    window.close()
    later = new_window()
    later.open_demo("one-pole")
    settle(later)
    assert shown(later) == "MD"


def test_a_step_enlarges_and_zooms_and_a_closed_lesson_stays_closed(window, mix_file):
    document, plot = window.document, window.analysis.poles.plot
    document.teaching.go(shortened(lessons()["close-partials"], 1.2), 1)
    settle(window)
    first, second = (pixel(plot, *place) for place in np.transpose(plot.places(plot.shown)))
    assert shown(window) == "PS" and second.x() - first.x() > 80 and plot.rect().contains(second)
    type_number(window.parameters.controls["window"], 300)
    settle(window)
    assert plot.magnification > 5
    click(window.lesson.leave)
    assert document.layout.setup.value.purpose is Purpose.EXPLORE
    window.open_path(mix_file)
    settle(window)
    for key in ("PgUp", "PgDown"):
        press(window, key)
        settle(window)
    assert document.recording.opened.path == mix_file and not window.lesson.isVisible() and plot.magnification == 1


def test_a_presented_and_zoomed_view_comes_back_as_a_step(window, tmp_path, monkeypatch):
    plot = window.analysis.poles.plot
    press(window, "F8")
    settle(window)
    scroll(plot, 0.5, 0, up=5)
    ranges = plot.chart.ranges
    save_as(monkeypatch, path := tmp_path / "mine.lesson")
    window.commands.lessons.add.run()
    QApplication.activeModalWidget().findChild(QPlainTextEdit).setPlainText("Look")
    QApplication.activeModalWidget().accept()
    settle(window)
    press(window, "F6")
    press(window, "Ctrl+F")
    window.document.teaching.go(read_lesson(path))
    settle(window)
    assert shown(window) == "PS" and np.allclose(plot.chart.ranges, ranges, atol=1e-4)


def test_undoing_an_erasure_unmutes_the_residual_but_leaves_a_later_solo(window):
    choices = window.document.choices
    window.document.picks.point_at(PatchPick(0.5, 1.0, 200, 800))
    press(window, "Del")
    press(window, "2")
    assert choices.state.lane(RESIDUAL).mute
    press(window, "Ctrl+Z")
    assert not choices.settings.gifts and not choices.state.lane(RESIDUAL).mute and choices.state.lane(2).solo
    press(window, "Ctrl+Shift+Z")
    assert choices.settings.gifts and choices.state.lane(RESIDUAL).mute


def test_no_label_caption_or_cell_is_cut_and_controls_keep_to_their_names(window):
    document, grid = window.document, window.tables.modes.grid
    document.choices.change_lane(1, name="Second glockenspiel")
    document.layout.lesson.set(True)
    document.layout.tables.set(True)
    document.view.cursor.set(1.0)
    window.tables.tabs.setCurrentWidget(window.tables.modes)
    settle(window)
    lines = [lane.header.title for lane in window.tracks.lanes.lanes.values()]
    lines += [line for card in window.analysis.cards for line in (card.footer, card.second_footer) if line.isVisible()]
    assert [line.fitting() for line in lines] == [line.text() for line in lines]
    for index, cells in enumerate(zip(*grid.cells.rows, strict=True)):
        assert grid.columnWidth(index) > max(map(grid.fontMetrics().horizontalAdvance, cells)) + 6
    assert grid.horizontalScrollBar().maximum() == 0
    window.resize(1920, 1080)
    settle(window)
    for control in window.parameters.controls.values():
        first = control.slider if control.slider.isVisible() else control.number
        assert first.x() - control.title.x() < 2 * control.fontMetrics().height()


def test_a_caption_never_counts_more_modes_than_l(window):
    plot = window.analysis.poles.plot
    for modes, seconds in ((3, 0.3), (7, 0.9), (30, 1.4)):
        window.document.choices.change_settings(modes=modes)
        window.document.view.cursor.set(seconds)
        settle(window)
        assert int(plot.caption().split()[0]) <= modes <= len(plot.shown.poles)


def test_the_numbers_get_their_own_row_in_a_narrow_window(window):
    panel = window.parameters

    def drop(width):
        window.resize(width, 700)
        wait(100)
        return panel.controls["sources"].y() - panel.content.y()

    assert drop(960) > 15 > drop(1280) and window.width() == 1280
