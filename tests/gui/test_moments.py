"""A conversation in the window: the map of moments, and who sounds when in the lanes."""

import pytest
import soundfile

from driving import auditions, click_at, lanes, pixel, settle
from rooms import RATE, TURNS, conversation, with_hiss
from unweave_gui.document import corrections


@pytest.fixture
def memo(new_window, tmp_path):
    soundfile.write(tmp_path / "memo.wav", with_hiss(conversation("mono")), RATE)
    window = new_window()
    window.open_path(tmp_path / "memo.wav")
    settle(window)
    return window


def test_a_memo_shows_its_talkers_their_turns_and_their_clouds(memo):
    plot, run, sounds = memo.analysis.moments, memo.document.result.run, auditions(memo)
    assert [lane.title.text() for lane in lanes(memo).values()][:3] == ["Talker 1", "Talker 2", "Talker 3"]
    assert plot.isVisible() and not run.is_panned

    strip = memo.tracks.lanes.lanes[3].waveform
    picture, (_, start, end) = strip.grab().toImage(), TURNS[2]
    inside, before, after = (
        picture.pixelColor(pixel(strip, seconds, 0).x(), picture.height() - 1)
        for seconds in ((start + end) / 2, start - 2, end + 2)
    )
    assert inside != before == after

    table = plot.table()
    dot = list(table["source"]).index(3) + 1
    assert "source 3" in plot.describe(table["x"][dot], table["y"][dot])
    click_at(plot, table["x"][dot], table["y"][dot])
    settle(memo)
    assert start - 0.5 < memo.document.picks.value.start < end and len(sounds) == 1

    memo.document.attempt(corrections.merge, 3, 1)
    settle(memo)
    assert set(plot.table()["source"]) == {1, 2} and len(memo.document.result.run.activity[1]) == 2
