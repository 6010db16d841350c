"""The lasso, the brush and the comb, and what becomes of what they pick."""

import numpy as np
import pytest
import soundfile

import unweave
from driving import CONTROL, auditions, click_at, draw, heard, opened, press, save_as, settle, sources
from mixtures import RATE

LOW, HIGH = (200, 400, 600), (1130, 1470)


@pytest.fixture
def tones(new_window, tmp_path):
    """Source 1 has the harmonics of 200 Hz, and source 2 two higher tones."""
    time = np.arange(2 * RATE) / RATE
    parts = [np.sin(2 * np.pi * np.outer(time, hertz)).sum(1) for hertz in (LOW, HIGH)]
    soundfile.write(tmp_path / "tones.wav", 0.1 * np.transpose(parts) @ [[0.96, 0.28], [0.28, 0.96]], RATE, "FLOAT")
    window = opened(new_window, tmp_path / "tones.wav")
    window.document.choices.change_settings(method="binary-mask", directions=((0.96, 0.28), (0.28, 0.96)))
    settle(window)
    return window


def levels(samples, seconds=1.0):
    """Of the five tones around this time, where 1 is as recorded."""
    part = samples[round((seconds - 0.1) * RATE) :][: RATE // 5]
    waves = np.exp(2j * np.pi * np.outer([*LOW, *HIGH], np.arange(len(part)) / RATE))
    return pytest.approx(20 * np.linalg.norm(waves @ part, axis=1) / len(part), abs=0.06)


def test_a_lasso_is_heard_erased_undone_and_reproduced(tones, tmp_path, monkeypatch):
    sounds, plot = auditions(tones), tones.tracks.mix.spectrogram
    press(tones, "L")
    draw(plot, (0.1, 160), (1.9, 160), (1.9, 3000))  # a triangle, whose slope passes 700 Hz at 1 s
    settle(tones)
    assert levels(sounds[0].samples, 0.95) == [1, 1, 1, 0, 0]
    press(tones, "Del")
    settle(tones)
    assert levels(heard(tones), 1.05) == [0, 0, 0, 1, 1] and levels(heard(tones), 0.45) == [0, 1, 1, 1, 1]
    assert "residual" in tones.banner.text
    save_as(monkeypatch, tmp_path / "work.unweave")
    press(tones, "Ctrl+S")
    assert np.allclose(unweave.reproduce(tmp_path / "work.unweave").sources[0], sources(tones)[1], atol=1e-6)
    press(tones, "Ctrl+Z")
    settle(tones)
    assert levels(heard(tones)) == [1] * 5


def test_brush_strokes_add_up_and_are_turned_down(tones):
    plot = tones.tracks.mix.spectrogram
    press(tones, "U")
    for hertz in (400, 1470):
        draw(plot, (0.6, hertz), (1, hertz), (1.4, hertz))
    press(tones, "D")
    settle(tones)
    assert levels(heard(tones)) == [1, 0.5, 1, 1, 0.5] and levels(heard(tones), 0.3) == [1] * 5
    for _ in range(2):
        press(tones, "Esc")
    draw(plot, (0.6, 400), (1, 400))
    assert tones.document.picks.value is None and tones.document.view.loop.value


def test_a_comb_gives_all_harmonics_to_a_source_and_a_lane_gives_only_its_own(tones):
    plot = tones.tracks.mix.spectrogram
    press(tones, "C")
    draw(plot, (0.5, 200), (1, 200), (1.5, 200))
    press(tones, "Ctrl+2")
    settle(tones)
    assert levels(sources(tones)[2]) == [1] * 5 and levels(sources(tones)[2], 0.2) == [0, 0, 0, 1, 1]
    press(tones, "Ctrl+Z")
    click_at(plot, 1, plot.heights(1130), modifier=CONTROL)
    assert len(tones.document.picks.value.combs) == 2

    sounds = auditions(tones)
    for keys in ("G", "R"):
        press(tones, keys)
    settle(tones)
    draw(tones.tracks.lanes.lanes[2].spectrogram, (0.5, 60), (1.5, 3500))
    settle(tones)
    assert levels(sounds[-1].samples, 0.5) == [0, 0, 0, 1, 1]
    press(tones, "Del")
    settle(tones)
    assert levels(heard(tones)) == [1, 1, 1, 0, 0]
