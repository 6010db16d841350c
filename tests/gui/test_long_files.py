"""A recording that counts as long: its lanes fill in the background, on the disk."""

import os
import threading

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QFileDialog

from driving import heard, opened, press, settle, sources, wait_for
from mixtures import RATE, images, sdr
from unweave.pipeline import rendering
from unweave.views import decoding as arrival
from unweave_gui.common.preferences import cache_folder
from unweave_gui.document import disk_buffer, separating, stems

TRUTH = images((15, 75), seconds=12)


@pytest.fixture
def long_file(tmp_path, monkeypatch):
    monkeypatch.setattr(separating, "_BYTES_IN_MEMORY", 0)
    monkeypatch.setattr(stems, "_AHEAD_SECONDS", 0.5)
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 2.0)
    soundfile.write(tmp_path / "long.wav", TRUTH.sum(0), RATE, "FLOAT")
    return tmp_path / "long.wav"


def test_the_lanes_fill_from_the_playhead_and_a_seek_is_never_silent(new_window, long_file, tmp_path, monkeypatch):
    window, turns, grown = new_window(), threading.Semaphore(3), separating._grown  # a preview, and two pieces
    monkeypatch.setattr(separating, "_grown", lambda *a, **k: turns.acquire(timeout=20) and grown(*a, **k))
    window.open_path(long_file)
    result, late = window.document.result, slice(round(9.2 * RATE), round(9.8 * RATE))
    wait_for(lambda: result.run and result.run.stems.pieces[1])
    press(window, "2")
    window.document.view.seek(9)
    assert np.array_equal(heard(window)[late], TRUTH.sum(0)[late].astype(np.float32))
    turns.release(2)
    wait_for(lambda: len(result.run.stems.gaps()) == 2)
    turns.release(100)
    settle(window)
    assert sdr(TRUTH[1:, late], [heard(window)[late]]) > 15 and not result.run.stems.gaps()
    assert len(list(cache_folder().iterdir())) == (os.name == "nt")  # Windows shows a file until it is closed
    assert result.run.stems.nbytes < TRUTH.nbytes / 50
    press(window, "2")
    assert np.allclose(heard(window), TRUTH.sum(0), atol=2e-4)  # through every cross-fade
    assert set(np.unique(window.document.pictures.picture.value.spectrogram.owners[:, -50:])) >= {1, 2}
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    press(window, "Ctrl+E")
    settle(window)
    assert np.allclose(soundfile.read(tmp_path / "long/source-2.wav")[0], sources(window)[2], atol=1e-4)


def test_with_little_disk_the_lanes_stay_drawn_and_their_sound_comes_back(new_window, long_file, monkeypatch):
    monkeypatch.setattr(disk_buffer, "_MOST_BYTES", 8e5)
    window = opened(new_window, long_file)
    outline = window.document.pictures.outlines.value[2]
    pieces = window.document.result.run.stems.pieces
    assert all(pieces) and not all(piece.is_there for piece in pieces)
    peaks = [part.max() for part in np.array_split(outline.high, 6)]
    assert peaks == pytest.approx([part.max() for part in np.array_split(TRUTH[1], 6)], abs=0.02)
    press(window, "2")
    window.document.view.seek(2.5)
    settle(window)
    assert sdr(TRUTH[1:, 20000:24000], [heard(window)[20000:24000]]) > 15 and not window.banner.text


def test_an_mp3_is_drawn_while_it_decodes(new_window, tmp_path, monkeypatch):
    monkeypatch.setattr(arrival, "_SECONDS_BETWEEN", 0)
    monkeypatch.setattr(arrival, "_LEAST_SECONDS", 0)
    soundfile.write(tmp_path / "long.mp3", TRUTH.sum(0), RATE)
    window, seen = new_window(), []
    watched = window.document.recording.arrival
    watched.changed.connect(lambda: watched.value and seen.append((watched.value, window.tracks.arrival.isVisible())))
    window.open_path(tmp_path / "long.mp3")
    wait_for(lambda: window.document.recording.opened and not watched.value)
    assert len(seen) > 1 and all(visible for _, visible in seen) and window.tracks.ruler.isVisible()
    assert seen[0][0].reached < 6 < seen[-1][0].reached and seen[0][0].expected == pytest.approx(12, abs=0.5)
