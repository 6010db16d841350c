"""Correcting a result, undoing it, and comparing runs."""

from functools import partial

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import unweave
from driving import (
    LEFT,
    RIGHT,
    SHIFT,
    badges,
    choose,
    click,
    click_at,
    click_cell,
    drag,
    draw,
    heard,
    lanes,
    pixel,
    press,
    settle,
    sources,
    type_number,
    wait_for,
)
from mixtures import RATE, images, mixture
from unweave.core.values.directions import directions_from_angles, stereo_angles
from unweave.views.picks import PatchPick
from unweave.workspace.state import Lane
from unweave_gui.document import corrections
from unweave_gui.drawing.fan import on_fan


def angles(window):
    run = window.document.result.run
    return dict(zip(run.numbers, stereo_angles(run.directions), strict=True))


def test_lines_are_dragged_added_and_deleted(window):
    plot = window.analysis.confidence
    drag(plot, (45, 60), (50, 60), (55, 60))
    settle(window)
    assert angles(window) == pytest.approx({1: 15, 2: 55, 3: 75}, abs=1)
    same = unweave.separate(mixture(), directions=window.document.result.run.directions)
    assert np.allclose(same.sources[1], sources(window)[2], atol=1e-4)
    QTest.mouseDClick(plot, LEFT, pos=pixel(plot, 110, 60))
    settle(window)
    assert angles(window)[4] == pytest.approx(110, abs=1)
    click_at(plot, 15, 60, RIGHT)
    choose(window.commands.plot_menu, "Delete source 1")
    settle(window)
    drag(window.analysis.scatter.plot, on_fan(55, 1.1), on_fan(50, 1.1), on_fan(45, 1.1))
    settle(window)
    assert angles(window) == pytest.approx({2: 45, 3: 75, 4: 110}, abs=1)
    click(window.parameters.controls["sources"].auto)
    settle(window)
    assert angles(window) == pytest.approx({1: 15, 2: 45, 3: 75}, abs=1)


def test_the_table_edits_directions_from_the_keyboard(window):
    press(window, "Ctrl+T")
    table = window.tables.directions
    window.tables.tabs.setCurrentWidget(table)
    settle(window)
    for text in ("20", "left"):
        click_cell(table.grid, 0, 2)
        QTest.keyClick(table.grid, Qt.Key.Key_F2)
        QTest.keyClicks(window.focusWidget(), f"{text}\r")
        settle(window)
    assert angles(window)[1] == pytest.approx(20) and "'left' is no direction" in window.banner.text
    table.add.setFocus()
    press(window, "Return")
    settle(window)
    assert len(table.grid.cells.rows) == 4


def test_modes_are_given_to_another_source(window):
    before, plot, modes = sources(window), window.analysis.scatter.plot, window.document.plot_data.modes.value
    k = np.where(abs(stereo_angles(modes.directions) - 15) < 2, modes.decibels, -np.inf).argmax()
    click_at(plot, *(values[k] for values in plot.places(modes)))
    k = window.document.picks.value.chosen.argmax()
    press(window, "Ctrl+3")
    settle(window)
    after = sources(window)
    moved = after[3] - before[3]
    assert np.allclose(before[1] - after[1], moved, atol=1e-5) and np.allclose(after[2], before[2], atol=1e-5)
    assert (moved**2).sum() > 0.01 * (before[1] ** 2).sum()
    assert abs(np.fft.rfft(moved[:, 0])).argmax() * RATE / len(moved) == pytest.approx(modes.hertz[k], abs=25)
    assert plot.table()["source"][k] == 3


def test_a_box_is_given_from_all_sources(window):
    draw(window.tracks.mix.spectrogram, (0.5, 50), (1, 1000), (1.5, 3800), modifier=SHIFT)
    press(window, "Ctrl+2")
    settle(window)
    inside = slice(round(0.7 * RATE), round(1.3 * RATE))
    assert sources(window)[1][inside].std() < 0.02 * sources(window)[2][inside].std()


def test_merge_rename_undo_and_redo(window):
    before, headers = sources(window), lanes(window)
    QTest.mouseDClick(headers[1], LEFT, pos=headers[1].title.geometry().center())
    QTest.keyClicks(headers[1].name, "<i>Ann & co\r")
    assert headers[1].title.text().startswith("<i>Ann & co") and not window.tracks.lanes.lanes[1].menu.isVisible()
    click(headers[3].more)
    menu = window.tracks.lanes.lanes[3].menu
    choose(menu, "Merge into")
    wait_for(lambda: menu.activeAction().menu().isVisible())
    choose(menu.activeAction().menu(), "1  <i>Ann && co")
    settle(window)
    assert list(sources(window)) == [1, 2] and np.allclose(sources(window)[1], before[1] + before[3], atol=1e-5)
    press(window, "2")
    press(window, "Ctrl+Z")
    assert np.array_equal(sources(window)[3], before[3])
    press(window, "Ctrl+Z")
    assert window.document.choices.state.lane(1).name == "" and window.document.choices.state.lane(2).solo
    assert not window.commands.actions.action(window.commands.edit.undo).isEnabled()
    press(window, "Ctrl+Shift+Z")
    press(window, "Ctrl+Y")
    assert list(sources(window)) == [1, 2] and window.document.choices.state.lane(1).name == "<i>Ann & co"


def test_a_drag_of_a_slider_is_one_step(window):
    slider = lanes(window)[1].gain
    start = QPoint(round(slider.width() * 0.6), slider.height() // 2)
    QTest.mousePress(slider, LEFT, pos=start)
    for step in range(1, 5):
        QTest.mouseMove(slider, start - QPoint(5 * step, 0))
    QTest.mouseRelease(slider, LEFT, pos=start - QPoint(20, 0))
    assert window.document.choices.state.lane(1).gain < -10
    control = window.parameters.controls["modes"]
    type_number(control, 7)
    press(window, "Ctrl+Z")
    assert window.document.choices.settings.modal.modes is None and window.document.choices.state.lane(1).gain < -10
    press(window, "Ctrl+Z")
    assert window.document.choices.state.lane(1).gain == 0


def test_one_key_switches_between_pinned_runs_at_once(window):
    press(window, "X")
    assert "no two runs" in window.banner.text
    press(window, "1")
    first = heard(window)
    press(window, "A")
    window.document.choices.change_settings(method="binary-mask")
    settle(window)
    second = heard(window)
    press(window, "B")
    window.document.view.seek(1.0)
    for expected in (first, second, first):
        press(window, "X")
        assert np.array_equal(heard(window), expected) and window.player.position == 1
    assert not np.allclose(first, second, atol=1e-3)
    press(window, "Ctrl+T")
    settle(window)
    rows = [[run, count, settings] for run, count, _, settings in window.tables.runs.grid.cells.rows]
    assert rows == [["1  A", "3", "Panned mix"], ["2  B", "3", "Nearest direction"]]
    click_cell(window.tables.runs.grid, 1)
    assert np.array_equal(heard(window), second)


def test_pan_moves_a_source_and_keeps_its_level(window):
    press(window, "1")
    before = heard(window)
    window.tracks.lanes.lanes[1].set_height(60)
    QTest.keyClick(lanes(window)[1].pan, Qt.Key.Key_End)
    after = heard(window)
    assert abs(after[:, 0]).max() < 1e-6 and after.std() == pytest.approx(before.std(), rel=0.02)
    assert np.corrcoef(after[:, 1], images((15, 45, 75))[0, :, 0])[0, 1] > 0.9


def test_edits_in_quick_succession_build_on_each_other(window):
    document, plot = window.document, window.analysis.confidence
    document.choices.change_lane(1, name="Ann", mute=True)
    for degrees in (-20, 110):
        QTest.mouseDClick(plot, LEFT, pos=pixel(plot, degrees, 60))
    corrections.delete_lines(document, [0])
    settle(window)
    assert sorted(angles(window).values()) == pytest.approx([-20, 45, 75, 110], abs=1)
    assert document.choices.state.lane(1) == Lane()
    document.choices.step(back=True)
    assert document.choices.state.lane(1).name == "Ann"


def test_a_line_passes_another_but_cannot_lie_on_it(window):
    document = window.document
    for degrees in (40, 50, 41, 52):
        corrections.move_line(document, 0, directions_from_angles([degrees])[0])
        settle(window)
        assert angles(window)[2] == pytest.approx(45, abs=0.5)
    document.attempt(corrections.move_line, 0, document.result.run.directions[1])
    assert "are the same" in window.banner.text and not document.result.out_of_date


def test_gifts_need_not_wait_and_go_with_the_sources_that_they_name(window):
    document, choose_method = window.document, partial(corrections.choose_method, window.document)
    for number in (1, 2):
        corrections.give(document, [PatchPick(0.5, 1, 200 * number, 300 * number)], number)
    choose_method("binary-mask")
    assert len(document.choices.settings.gifts) == 2
    choose_method("harmonic")
    assert document.choices.settings.given() == {"method": "harmonic"}
    corrections.give_pitches(document, [200, 300])
    choose_method("spatial")
    assert document.choices.settings.given() == {"method": "spatial"}


def test_escape_gives_up_renaming(window):
    lane = lanes(window)[1]
    lane.rename()
    QTest.keyClicks(lane.name, "Ann")
    press(window, "Esc")
    assert lane.name.isHidden() and window.document.choices.state.lane(1).name == ""


def test_a_and_b_differ_at_once_and_their_plots_stand_side_by_side(window):
    press(window, "A")
    window.document.choices.change_settings(method="binary-mask", sources=2, modes=5)
    settle(window)
    press(window, "B")
    press(window, "X")
    first = heard(window)
    press(window, "X")
    assert (heard(window) - first).std() > 0.1 * first.std() and "soloed" in window.banner.text
    press(window, "Shift+X")
    settle(window)
    a, b = (side.plots for side in window.comparison.sides)
    assert [len(badges(plots.confidence)) for plots in (a, b)] == [3, 2]
    assert a.poles.plot.shown.sizes.modes > b.poles.plot.shown.sizes.modes == 5
    assert a.isVisible() and a.mapTo(window, a.rect().topRight()).x() < b.mapTo(window, b.rect().topLeft()).x()
    press(window, "Esc")
    assert window.tracks.isVisible()
