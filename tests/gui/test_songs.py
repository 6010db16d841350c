"""A song in the window, and splitting a lane."""

import numpy as np
import soundfile

import unweave
from driving import choose, click, lanes, opened, press, save_as, settle, sources, wait_for
from studios import RATE, song
from unweave.core.values.notes import hertz_to_midi


def test_a_song_has_named_lanes_and_shows_the_melody_that_was_followed(new_window, tmp_path):
    soundfile.write(tmp_path / "song.wav", song(seconds=4.2)[0].samples, RATE)
    window = opened(new_window, tmp_path / "song.wav")
    assert [header.title.text() for header in lanes(window).values()][:3] == ["Lead", "Drums", "Bass"]
    table = window.analysis.lead.table()
    sung = np.interp([0.6, 1.5, 2.7], table["seconds"], table["melody_hertz"])
    assert window.analysis.lead.isVisible() and hertz_to_midi(sung).round().tolist() == [64, 67, 69]


def test_a_lane_is_split_saved_undone_and_joined(window, new_window, tmp_path, monkeypatch):
    before, lane = sources(window), window.tracks.lanes.lanes[2]
    window.document.choices.change_lane(2, name="Middle")
    click(lane.header.more)
    choose(lane.menu, "plit")
    wait_for(lambda: lane.menu.activeAction().menu().isVisible())
    choose(lane.menu.activeAction().menu(), "Percussive")
    settle(window)
    after, [branch] = sources(window), window.tracks.lanes.branches
    assert list(after) == [1, 2, 4, 3] and np.allclose(after[2] + after[4], before[2], atol=1e-5)
    assert branch.title.text().startswith("Middle, split") and lanes(window)[4].title.text() == "Sustained"
    assert lanes(window)[4].badge.x() > lanes(window)[3].badge.x() and np.allclose(after[3], before[3], atol=1e-6)

    save_as(monkeypatch, tmp_path / "work.unweave")
    press(window, "Ctrl+S")
    assert list(sources(opened(new_window, tmp_path / "work.unweave"))) == list(after)
    assert np.allclose(unweave.reproduce(tmp_path / "work.unweave").sources, list(after.values()), atol=1e-5)
    press(window, "Ctrl+Z")
    settle(window)
    assert list(sources(window)) == [1, 2, 3] and not window.tracks.lanes.branches
    press(window, "Ctrl+Y")
    settle(window)
    click(window.tracks.lanes.branches[0].join)
    settle(window)
    assert list(sources(window)) == [1, 2, 3] and lanes(window)[2].title.text().startswith("Middle")
