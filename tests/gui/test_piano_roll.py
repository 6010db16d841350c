from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from driving import auditions, click_at, press, settle, sources, wait_for
from unweave import Part
from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.settings import Settings
from unweave.files.scores import read_notes
from unweave.lab.scenes import Scene, scenes
from unweave_gui.document.opened import open_scene


@pytest.fixture
def duet(new_window):
    window = new_window()
    window.document.transfers.open(partial(open_scene, replace(scenes()["two-voices"], seconds=3.2)))
    settle(window)
    return window


def energy(run, number, start, end):
    return (sources(None, run)[number][round(start * 22050) : round(end * 22050)] ** 2).sum()


def test_a_note_is_heard_shown_and_moved(duet):
    document, roll, before = duet.document, duet.tracks.mix.roll, duet.document.result.run
    assert before.plan.method.name == "harmonic" and roll.isVisible()
    assert min(score.sdr for score in before.scores.values()) > 8
    sounds = auditions(duet)
    click_at(roll, 1.6, 71)
    settle(duet)
    sound = sounds[0].samples[:, 0]
    assert abs(np.fft.rfft(sound)).argmax() * 22050 / len(sound) == pytest.approx(493.9, abs=4)
    settle(duet)
    wait_for(lambda: document.plot_data.note_curves.value)
    assert np.median(document.plot_data.note_curves.value[1].hertz) == pytest.approx(493.9, abs=4)
    click_at(roll, 1.6, 71, Qt.MouseButton.RightButton)
    duet.commands.plot_menu.close()
    press(duet, "Ctrl+1")
    settle(duet)
    assert energy(document.result.run, 2, 1.3, 1.9) < 0.05 * energy(before, 2, 1.3, 1.9)
    assert energy(document.result.run, 1, 1.3, 1.9) > 1.3 * energy(before, 1, 1.3, 1.9)
    document.choices.step(back=True)
    index = before.track.notes.index(document.picks.value.note)
    duet.commands.picks.give(1)
    duet.commands.picks.previous_note.run()
    assert document.picks.value.note == before.track.notes[index - 1]


def test_pitches_come_from_clicks_and_from_typing(duet):
    document = duet.document
    click_at(duet.tracks.mix.roll, 0.5, 48, modifier=Qt.KeyboardModifier.ControlModifier)
    settle(duet)
    assert hertz_to_midi(document.choices.settings.pitch.pitches) == pytest.approx([48], abs=0.4)
    assert document.result.run.plan.count == 1
    field = duet.parameters.options.pitches
    field.selectAll()
    QTest.keyClicks(field, "c3, 659.3\r")
    settle(duet)
    assert [document.result.run.place(number) for number in (1, 2)] == ["C3", "E5"]


def test_the_streamer_is_chosen_and_notes_are_exported(duet, tmp_path, monkeypatch):
    for key in (Qt.Key.Key_End, Qt.Key.Key_Up):
        QTest.keyClick(duet.parameters.options.choices["streamer"], key)
    settle(duet)
    track = duet.document.result.run.track
    assert track.streamer == "single-link" and duet.parameters.options.weights["alpha"].isVisibleTo(
        duet.parameters.options
    )
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    duet.commands.exports.notes.run()
    settle(duet)
    stem = Path(duet.document.recording.opened.recording.name).stem
    assert len(read_notes(tmp_path / f"{stem}-notes/{stem}.mid")) == len(track.notes)


def test_on_stereo_notes_have_the_colours_of_their_lanes(new_window):
    parts = Part("flute", 10, melody="E5:2 G5 C5"), Part("cello", 80, melody="C3:2 G2 A2")
    window = new_window()
    window.document.transfers.open(partial(open_scene, Scene(parts, seconds=2.5, settings=Settings(method="spatial"))))
    press(window, "P")
    settle(window)
    notes = window.tracks.mix.roll.table()
    assert {*notes["voice"][notes["hertz"] > 500]} == {1} and {*notes["voice"][notes["hertz"] < 140]} == {2}
