"""The tracks: one time axis, the loop, markers, lanes and the spectrogram's controls."""

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QFileDialog, QLineEdit

from driving import (
    ALT,
    LEFT,
    RIGHT,
    badges,
    choose,
    click,
    click_at,
    drag,
    heard,
    lanes,
    opened,
    pixel,
    press,
    save_as,
    scroll,
    settle,
    sources,
    type_number,
)
from mixtures import RATE, images
from unweave.core.values.directions import directions_from_angles
from unweave.views.spectrogram import FrequencyAxis
from unweave.workspace.state import Marker


def test_all_tracks_share_one_time_axis_which_scrolling_zooms_and_a_swipe_moves(window):
    view, tracks = window.document.view, window.tracks
    plots = [tracks.ruler, tracks.mix.spectrogram, *(lane.waveform for lane in tracks.lanes.lanes.values())]
    assert tracks.mix.spectrogram.chart.area.height() >= 170
    assert all(card.width() >= 342 and card.height() >= 240 for card in window.analysis.cards)
    assert all(plot.chart.box.linkedView(0) is tracks.ruler.chart.box for plot in plots[1:])
    scroll(plots[2], 1, 0, up=4, sideways=0.3)
    assert view.span.value == pytest.approx((0.65, 1.35), abs=0.01)
    scroll(plots[1], 1, 0.5, up=0.3, sideways=-2)
    settle(window)
    assert view.span.value == pytest.approx((0.79, 1.49), abs=0.01)
    assert window.document.pictures.picture.value.spectrogram.cells.start == view.span.value[0]
    for seconds in view.span.value:
        assert len({plot.mapTo(window, pixel(plot, seconds, 0)).x() for plot in plots}) == 1
    click_at(tracks.overview, 0.5, 0)
    assert sum(view.span.value) / 2 == pytest.approx(0.5, abs=0.01) == window.player.position


def test_a_drag_loops_and_changes_no_result_until_that_part_is_separated(window):
    document, before, plot = window.document, window.document.result.run, window.tracks.lanes.lanes[2].waveform
    drag(plot, (0.4, 0), (1, 0), (1.2, 0))
    drag(window.tracks.ruler, (1.2, 0.5), (1.6, 0.5))
    settle(window)
    assert window.player.range == pytest.approx((0.4, 1.6), abs=0.01) and window.transport.loop.isChecked()
    assert document.result.run is before and not window.isWindowModified()
    click_at(plot, 1, 0, RIGHT)
    choose(window.commands.plot_menu, "only this part")
    settle(window)
    assert len(sources(window)[1]) == pytest.approx(1.2 * RATE, abs=100)
    press(window, "1")
    assert np.allclose(heard(window)[: RATE // 4], document.recording.opened.recording.samples[: RATE // 4])
    click_at(plot, 1, 0)
    settle(window)
    assert document.plot_data.modes.value.starts == pytest.approx([1], abs=0.1)
    press(window, "Esc")
    press(window, "Ctrl+A")
    settle(window)
    assert document.view.loop.value is None and document.result.run is before
    assert len(document.plot_data.modes.value.starts) == 10


def test_markers_are_added_named_moved_and_saved(window, new_window, tmp_path, monkeypatch):
    ruler, choices = window.tracks.ruler, window.document.choices
    for seconds in (0.5, 1.5):
        window.document.view.seek(seconds)
        press(window, "K")
    settle(window)
    QTest.mouseDClick(ruler, LEFT, pos=pixel(ruler, 0.52, 0.5))
    QTest.keyClicks(window.findChild(QDialog).findChild(QLineEdit), "<b>Verse\r")
    drag(ruler, (0.52, 0.5), (0.6, 0.5), (0.82, 0.5))
    assert choices.state.markers == (Marker(pytest.approx(0.8, abs=0.01), "<b>Verse"), Marker(1.5, "Marker 2"))
    settle(window)
    click_at(ruler, 0.82, 0.5, RIGHT)
    choose(window.commands.plot_menu, "Loop from")
    press(window, "Ctrl+Right")
    assert window.player.position == 1.5
    save_as(monkeypatch, tmp_path / "work.unweave")
    press(window, "Ctrl+S")
    later = opened(new_window, tmp_path / "work.unweave").document
    assert later.choices.state == choices.state and later.view.loop.value == (choices.state.markers[0].seconds, 1.5)
    press(window, "Ctrl+Z")
    assert choices.state.markers[0].seconds == 0.5


def test_the_spectrogram_zooms_in_frequency_and_has_a_window_a_contrast_and_two_axes(new_window, tmp_path):
    time = np.arange(2 * RATE) / RATE
    soundfile.write(tmp_path / "beat.wav", 0.3 * np.sin(2 * np.pi * np.outer(time, [1000, 1015])), RATE)
    window = opened(new_window, tmp_path / "beat.wav")
    mix, view, picture = window.tracks.mix, window.document.view, window.document.pictures.picture

    def dip():
        settle(window)
        levels = picture.value.spectrogram
        return -levels.decibels[levels.cells.nearest(1, 1007.5)]

    scroll(mix.spectrogram, 1, mix.spectrogram.heights(1007), up=12, modifier=ALT)
    assert 800 < view.band.value.low < 1000 < view.band.value.high < 1100 and view.span.value == (0, 2)
    QTest.keyClick(mix.length, Qt.Key.Key_End)
    assert dip() > 20
    mix.length.activated.emit(3)
    assert dip() < 3
    ink = picture.value.images[None].std()
    QTest.keyClick(mix.contrast, Qt.Key.Key_Home)
    QTest.keyClick(mix.axis, Qt.Key.Key_Down)
    press(window, "Ctrl+F")
    settle(window)
    assert (
        picture.value.spectrogram.cells.band == FrequencyAxis(0, RATE / 2, log=False)
        and picture.value.images[None].std() != ink
    )


def test_a_lane_shows_its_spectrogram_and_is_resized_and_twelve_stay_usable(window):
    lane = window.tracks.lanes.lanes[1]
    click(lane.header.more)
    choose(lane.menu, "Spectrogram")
    settle(window)
    levels = window.document.pictures.picture.value.spectrogram
    assert lane.spectrogram.isVisible() and (levels.lanes[1] >= levels.lanes[2])[levels.owners == 1].all()
    before = lane.height()
    QTest.mousePress(lane.grip, LEFT, pos=QPoint(50, 2))
    QTest.mouseMove(lane.grip, QPoint(50, 32))
    QTest.mouseRelease(lane.grip, LEFT)
    settle(window)
    assert lane.height() == before + 30 and lane.header.pan.isVisible()

    directions = tuple(map(tuple, directions_from_angles(np.linspace(0, 90, 12))))
    window.document.choices.change_settings(method="binary-mask", directions=directions)
    settle(window)
    last = window.tracks.lanes.lanes[12]
    window.tracks.lanes.ensureWidgetVisible(last)
    assert len({window.look.theme.source(number) for number in lanes(window)}) == 13
    assert not last.header.solo.visibleRegion().isEmpty() and last.height() >= last.header.solo.height()
    for plot in (window.analysis.confidence, window.analysis.scatter.plot):
        boxes = badges(plot)
        assert len(boxes) == 12 and sum(one.intersects(other) for one in boxes for other in boxes) == 12


def test_a_plot_fills_the_window_and_keeps_its_ticks_and_badges_when_zoomed(window):
    card, plot = window.analysis.directions, window.analysis.confidence
    sizes = window.analysis.sizes(), window.arrangement.rows.sizes()
    click(card.enlarge)
    scroll(plot, 30, 30, up=12)
    scroll(window.analysis.scatter.plot, 0, 0.5, up=5)
    settle(window)
    assert card.width() > 1200 and card.height() > 600 and np.ptp(plot.chart.ranges[0]) < 10
    assert min(len(axis.shown) for axis in plot.chart.axes.values()) >= 3
    assert sum(map(plot.chart.box.rect().adjusted(-1, -1, 1, 1).contains, badges(plot))) == 3
    press(window, "F")
    press(window, "Ctrl+F")
    settle(window)
    assert (window.analysis.sizes(), window.arrangement.rows.sizes()) == sizes
    assert plot.magnification == window.analysis.scatter.plot.magnification == 1
    click_at(window.tracks.lanes.lanes[2].waveform, 1, 0, RIGHT)
    choose(window.commands.plot_menu, "Fill the window")
    settle(window)
    assert window.tracks.lanes.lanes[2].height() > 550 and window.tracks.ruler.isVisible()
    press(window, "Esc")
    assert window.analysis.isVisible()


def test_a_digit_solos_unless_a_number_is_being_typed_and_a_banner_moves_nothing(window):
    control, choices, place = window.parameters.controls["modes"], window.document.choices, window.tracks.geometry()
    type_number(control, 12)
    press(window, "2")
    QTest.keyClick(control.number, Qt.Key.Key_Up)
    press(window, "3")
    assert control.number.hasFocus() and control.number.text() == "13" and choices.settings.modal.modes == 13
    assert choices.state.lane(3).solo
    for keys in ("Return", "7", "Esc", "Return", "9", "Return"):
        press(window, keys)
    assert choices.settings.modal.modes == 9
    window.document.messages.say("A short story.")
    settle(window)
    assert window.banner.text and window.tracks.geometry() == place
    window.document.messages.say("A long story. " * 45)
    settle(window)
    message = window.banner.message
    assert window.centralWidget().rect().contains(window.banner.geometry())
    assert window.banner.y() > window.pages.geometry().bottom()
    assert message.height() >= message.heightForWidth(message.width()) > 2 * message.fontMetrics().height()


def test_known_names_are_in_the_lanes_and_on_the_exported_files(window, tmp_path, monkeypatch):
    soundfile.write(tmp_path / "cello.wav", images((15, 45, 75))[0], RATE, "FLOAT")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(tmp_path / "cello.wav")], ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    window.commands.lab.references.run()
    window.document.choices.change_lane(3, name="../Zoë: 2")
    settle(window)
    assert lanes(window)[1].title.text().startswith("cello")
    press(window, "Ctrl+E")
    settle(window)
    names = sorted(path.stem for path in (tmp_path / "mix").glob("source*"))
    assert names == ["source-1-cello", "source-2", "source-3-Zoë-2"]
