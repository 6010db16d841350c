"""Putting a conversation right in the window: dragging turns, marking voices, and exporting who spoke when."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import unweave
from driving import LEFT, RIGHT, click, click_at, drag, lanes, pixel, press, save_as, settle
from talks import use_scripted_turns, write_talk
from unweave import Progress
from unweave.workspace.controls import Settings
from unweave.workspace.file import save_workspace
from unweave.workspace.state import Lane, State
from unweave_gui.document.opened import open_file


@pytest.fixture(scope="module")
def opened_talk(tmp_path_factory):
    return open_file(write_talk(tmp_path_factory.mktemp("talk") / "our talk.wav"), Progress())


@pytest.fixture
def window(new_window, opened_talk, monkeypatch):
    """Ada speaks at 1.5 and 6.5 s, and Bo at 4 and 9 s. The third lane is music."""
    use_scripted_turns(monkeypatch)
    state = State(Settings(method="turns"), lanes={1: Lane(name="Ada"), 2: Lane(name="Bo & co"), 3: Lane(gain=-6.0)})
    window = new_window()
    window.document.open(replace(opened_talk, workspace=replace(opened_talk.workspace, state=state)))
    settle(window)
    return window


def strip(window, number):
    return window.tracks.lanes.lanes[number].waveform


def who(window, seconds):
    activity = window.document.result.run.activity
    return [number for number, turns in activity.items() if any(start < seconds < end for start, end in turns)]


def titles(window):
    return [header.title.text() for header in lanes(window).values()][:-1]


def carry(window, seconds, giver, taker):
    """Gives the place at which to let go."""
    plot, target = strip(window, giver), strip(window, taker)
    place = plot.mapFromGlobal(target.mapToGlobal(pixel(target, seconds, 0)))
    QTest.mousePress(plot, LEFT, pos=pixel(plot, seconds, 0))
    QTest.mouseMove(plot, place)
    return place


def drop(window, seconds, giver, taker):
    QTest.mouseRelease(strip(window, giver), LEFT, pos=carry(window, seconds, giver, taker))


def entries(menu):
    menu.aboutToShow.emit()
    return {action.text().replace("&&", "and").replace("&", ""): action for action in menu.actions()}


def offered(window, plot, seconds):
    click_at(plot, seconds, 0, RIGHT)
    window.commands.plot_menu.close()
    return entries(window.commands.plot_menu)


def test_a_turn_is_dragged_to_another_talker_and_other_gestures_stay(window):
    document, plot = window.document, strip(window, 1)
    drag(plot, (6.2, 0), (7, 0))
    assert document.view.loop.value == pytest.approx((6.2, 7), abs=0.03)
    press(window, "Esc")
    click_at(plot, 2, 0)
    assert document.view.playhead.value == pytest.approx(2, abs=0.03) and not document.choices.history.past

    QTest.mouseMove(plot, pixel(plot, 6.5, 0))
    settle(window)
    assert plot.cursor().shape() == Qt.CursorShape.OpenHandCursor and "Drag this turn" in plot.describe(6.5, 0)
    before = strip(window, 2).grab().toImage()
    place = carry(window, 6.5, 1, 2)
    assert "to 2, Bo & co" in document.messages.reading.value and strip(window, 2).grab().toImage() != before
    QTest.mouseRelease(plot, LEFT, pos=place)
    drop(window, 4, 2, 1)  # without waiting for the first
    settle(window)
    assert [who(window, seconds) for seconds in (1.5, 4, 6.5, 9)] == [[1], [1], [2], [2]]
    assert document.view.loop.value is None and titles(window) == ["Ada", "Bo & co", "Music"]
    press(window, "Ctrl+Z")
    settle(window)
    assert (who(window, 4), who(window, 6.5)) == ([2], [2])


def test_music_is_given_sound_and_moves_on_for_a_new_talker(window, tmp_path, monkeypatch):
    document = window.document
    assert "Give this turn to" not in offered(window, strip(window, 3), 10.6)
    drop(window, 9, 2, 3)
    settle(window)
    assert who(window, 9) == [3] and not document.choices.settings.talk.turn_moves

    document.view.set_loop((6.6, 8))
    takers = entries(offered(window, strip(window, 1), 7)["Give this turn to"].menu())
    assert list(takers) == ["2  Bo and co", "3  Music", "A new talker"]
    takers["A new talker"].trigger()
    settle(window)
    assert [who(window, seconds) for seconds in (6.2, 7, 9)] == [[1], [3], [4]]
    assert [document.choices.state.lane(number).gain for number in (3, 4)] == [0, -6]

    save_as(monkeypatch, tmp_path / "who")
    entries(window.commands.actions.menu(window.commands.exports.menu))["Who spoke when, as RTTM…"].trigger()
    settle(window)
    rows = [line.split(" ") for line in (tmp_path / "who.rttm").read_text().splitlines()]
    assert [row[7] for row in rows] == ["Ada", "Bo_&_co", "Ada", "talker-3"] and rows[0][1] == "our_talk"

    save_workspace(document.workspace(), tmp_path / "talk.unweave")
    assert unweave.reproduce(tmp_path / "talk.unweave").activity == tuple(document.result.run.activity.values())


def test_a_marked_voice_keeps_its_name_whatever_number_it_gets(window):
    document, ruler, bar = window.document, window.tracks.ruler, window.talk_bar
    click(bar.how)
    assert "Drag a shaded turn" in window.banner.text and not bar.marker.isVisible()
    plain = ruler.grab().toImage().pixelColor(pixel(ruler, 4.5, 0.05))
    drag(ruler, (3.5, 0.5), (5, 0.5))
    voices = entries(bar.marker.menu())
    assert bar.marker.isVisible() and list(voices) == ["1  Ada", "2  Bo and co", "A new talker"]
    voices["2  Bo and co"].trigger()
    assert "now in lane 1" in window.banner.text
    settle(window)
    assert titles(window) == ["Bo & co", "Ada", "Music"] and who(window, 4) == [1]
    marked = ruler.grab().toImage().pixelColor(pixel(ruler, 4.5, 0.2))
    assert marked.name() == window.look.theme.source(1) != plain.name()

    drag(ruler, (1, 0.5), (2, 0.5))
    entries(offered(window, strip(window, 1), 1.5)["Mark as the voice of"].menu())["2  Ada"].trigger()
    settle(window)
    offered(window, ruler, 4)["Remove this voice mark"].trigger()
    settle(window)
    assert [talker for *_, talker in document.choices.settings.talk.marks] == [0]
    assert titles(window) == ["Ada", "Bo & co", "Music"] and who(window, 1.5) == [1]

    press(window, "Ctrl+Z")
    settle(window)
    offered(window, ruler, 9)["Remove all voice marks"].trigger()
    settle(window)
    assert document.choices.settings == Settings(method="turns") and titles(window) == ["Ada", "Bo & co", "Music"]


def test_a_mark_overrules_what_was_said_of_its_time_and_outlasts_a_new_n(window):
    document = window.document
    document.choices.change_settings(sources=2, marks=((0.5, 2.5, 0), (3.2, 5.2, 1)), turn_moves=((1, 2.5, 1),))
    settle(window)
    document.view.set_loop((1.5, 2.5))
    entries(window.talk_bar.marker.menu())["A new talker"].trigger()
    settle(window)
    settings = document.choices.settings
    assert (settings.sources, settings.talk.marks) == (3, ((0.5, 1.5, 0), (3.2, 5.2, 1), (1.5, 2.5, 2)))
    assert who(window, 2) == [3]
    document.choices.try_instead({"sources": 2})
    assert document.choices.settings == Settings.of(method="turns", sources=2, marks=settings.talk.marks[:2])
    document.choices.take_for("music")
    assert document.choices.settings == Settings(content="music")
