"""Speed and pitch, exporting the loop, the dialogs' folders, and hearing a scene."""

import json

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QFileDialog

import unweave
from driving import click, heard, opened, press, save_as, settle, sources
from mixtures import RATE
from unweave.workspace.playing import NORMAL, Stretch
from unweave_gui.common.program import Voice, stereo_routing
from unweave_gui.sound.deck import Cue, Deck


def tone(hertz):
    samples = 0.5 * np.cos(2 * np.pi * hertz * np.arange(40000) / 8000)
    return (Voice(samples[:, None].astype(np.float32), 0, stereo_routing(1)),)


@pytest.mark.parametrize("device_rate", [8000, 11025])
def test_changing_speed_or_pitch_neither_clicks_nor_leaves_a_gap(device_rate):
    rng, deck = np.random.default_rng(0), Deck(8000, device_rate, Cue(tone(100), True, 8000, 8000, 12000, loop=True))
    blocks = []
    for _ in range(60):
        stretch = Stretch(rng.uniform(0.5, 1.5), rng.integers(-12, 13))
        deck.change(**rng.choice([{"stretch": stretch}, {"stretch": NORMAL}, {"program": tone(100)}]))
        blocks.append(deck.render(rng.integers(200, 900)))
    sound = np.concatenate(blocks)[:, 0]
    assert abs(np.diff(sound)).max() < 0.1  # an octave up, the tone itself takes steps of 0.08
    assert np.lib.stride_tricks.sliding_window_view(abs(sound), device_rate // 50).max(1).min() > 0.15


@pytest.mark.parametrize("device_rate", [8000, 11025])
def test_the_deck_plays_at_the_pitch_and_the_speed_asked(device_rate):
    deck = Deck(8000, device_rate, Cue(tone(400), True, 1000, 0, 40000, stretch=Stretch(0.5, 12)))
    sound = np.concatenate([deck.render(device_rate // 25) for _ in range(25)])[:, 0]
    assert abs(np.fft.rfft(sound)).argmax() == 800 and sound.std() == pytest.approx(0.354, abs=0.01)
    assert deck.cue.position == pytest.approx(5000)


def test_the_keys_change_what_is_heard_and_the_workspace_keeps_it(window, listen, new_window, tmp_path, monkeypatch):
    button = window.transport.stretch
    for keys in ["Ctrl+Down"] * 12 + ["Ctrl+Shift+Up"] * 2:
        press(window, keys)
    assert button.isChecked() and button.text().strip() == "50 %, +2 st"
    press(window, "Space")
    expected = unweave.stretch(window.document.recording.opened.recording, speed=0.5, transpose=2)
    assert np.allclose(listen(1)[100:], expected.samples[100:RATE], atol=1e-3)
    assert window.player.position == pytest.approx(0.5)
    window.document.choices.change_lane(1, gain=3.0)
    button.speed[0].setValue(80)
    press(window, "Ctrl+Z")
    save_as(monkeypatch, tmp_path / "slow.unweave")
    press(window, "Ctrl+S")
    press(window, "Ctrl+N")
    assert not button.isChecked() and button.speed[1].value() == 100
    assert opened(new_window, tmp_path / "slow.unweave").transport.stretch.text().strip() == "80 %, +2 st"


def test_the_loop_is_exported_alone(window, tmp_path, monkeypatch):
    exports, loop = window.commands.exports, slice(RATE // 2, RATE)
    window.document.choices.separate_only((0.25, 2.0))
    settle(window)
    window.document.view.set_loop((0.5, 1.0))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    exports.loop_sources["wav"].run()
    settle(window)
    stem = soundfile.read(tmp_path / "mix-loop/source-2.wav")[0]
    assert np.allclose(stem, sources(window)[2][RATE // 4 :][: RATE // 2], atol=1e-4)
    assert json.loads((tmp_path / "mix-loop/report.json").read_text())["loop"] == [0.5, 1.0]
    window.document.choices.change_stretch(speed=0.5)
    for key in "", "2":  # the mix, and a solo
        press(window, key)
        save_as(monkeypatch, tmp_path / "loop.flac")
        exports.loop_heard.run()
        settle(window)
        expected = unweave.stretch(unweave.Recording(heard(window)[loop], RATE), speed=0.5)
        assert (soundfile.read(tmp_path / "loop.flac")[0] - expected.samples).std() < 0.02 * expected.level
    window.document.view.set_loop((0.0, 0.2))
    with pytest.raises(unweave.FileError, match="outside the part"):
        exports.loop_heard.run()


def test_a_dialog_begins_where_it_ended_even_after_a_restart(window, new_window, mix_file, tmp_path, monkeypatch):
    (folder := tmp_path / "übungen").mkdir()
    save_as(monkeypatch, folder / "karaoke.mp3")
    press(window, "Ctrl+Shift+E")
    settle(window)
    assert unweave.load(folder / "karaoke.mp3").frames == 2 * RATE
    begun = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given: begun.append(given[2]) or ("", ""))
    press(later := opened(new_window, mix_file), "Ctrl+Shift+E")
    folder.rename(tmp_path / "gone")
    press(later, "Ctrl+Shift+E")
    assert begun == [str(folder / "mix-remix"), str(mix_file.parent / "mix-remix")]


def test_the_table_of_runs_shows_the_estimate(window):
    press(window, "Ctrl+T")
    settle(window)
    estimate = np.mean(window.document.result.run.trust.sdrs)
    assert window.tables.runs.grid.model().index(0, 2).data() == f"{estimate:.1f} dB"


def test_the_mixer_plays_its_scene_as_it_is_without_opening_it(window, listen):
    before = window.document.recording.opened
    window.document.choices.change_stretch(speed=0.5)
    window.commands.lab.mixer.run()
    mixer = window.pages.mixer
    mixer.form.seconds.setValue(2)
    click(mixer.play)
    assert np.allclose(listen(0.5)[400:], mixer._scene().render()[0].samples[400 : RATE // 2], atol=1e-6)
    assert mixer.play.text() == "Stop" and window.document.recording.opened is before
    listen(6)
    assert mixer.play.text() == "Play"
