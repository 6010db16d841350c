import mido
import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve

import unweave
from mixtures import sdr
from pianos import LEFT, RATE, RIGHT, piano, rows, share_found
from rooms import ensemble
from unweave import NoteEdit, Recording
from unweave.analysis.pitch.strikes import estimator
from unweave.cli.main import main
from unweave.core.values.notes import midi_to_hertz
from unweave.files.scores import read_notes

LOWER = LEFT[:4]  # two chords
UPPER = RIGHT[:4]  # and the tune over them


@pytest.mark.parametrize("cents", [0, -38, 27])
def test_a_piece_gives_its_notes_in_two_hands_at_any_tuning(cents):
    track = unweave.track_pitch(piano(LOWER + UPPER, cents))
    assert (track.estimator, track.streamer, track.count) == ("strikes", "hands", 2)
    assert share_found(track, LOWER + UPPER) > 0.9
    assert all(note.voice == (note.hertz > 330) for note in track.notes)
    assert track.notes[0].hertz == pytest.approx(midi_to_hertz(48 + cents / 100), rel=0.006)


@pytest.mark.parametrize(("keys", "gap"), [((33,), 0.5), ((65,), 0.25), ((105,), 0.4), ((60, 64, 67), 0.3)])
def test_every_strike_is_a_note(keys, gap):
    notes = [(k * gap, (k + 1) * gap, key) for k in range(5) for key in keys]
    track = unweave.track_pitch(piano(notes))
    assert share_found(track, notes) > 0.95 and track.count == 1


def test_seven_strikes_a_second():
    notes = [(0.14 * k, 0.14 * (k + 1), 65) for k in range(12)]
    assert share_found(unweave.track_pitch(piano(notes), estimator="strikes"), notes) > 0.9


def test_under_the_pedal_ten_notes_sound_at_once():
    notes = [(0.1 + 0.11 * k, 2.0, key) for k, key in enumerate([41, 46, 51, 56, 61, 66, 71, 76, 81, 86])]
    assert share_found(unweave.track_pitch(piano(notes)), notes) > 0.9


def test_notes_end_where_they_are_damped_and_cross_passages(monkeypatch):
    monkeypatch.setattr(estimator, "_PASSAGE_SECONDS", 1.5)
    notes = [(0.3, 0.6, 60), (0.9, 1.8, 64), (2.3, 2.7, 67)]
    assert rows(unweave.track_pitch(piano(notes, seconds=3))) == pytest.approx(np.array(notes), abs=0.12)


@pytest.mark.parametrize("name", ["strikes", "ensemble", "nls"])
def test_there_is_no_note_in_silence(name):
    found = rows(unweave.track_pitch(piano([(0, 0.3, 60), (1.2, 1.5, 64)], seconds=2.4), estimator=name))
    assert ((found[:, 1] < 0.6) | ((found[:, 0] > 1) & (found[:, 1] < 1.8))).all()


@pytest.mark.parametrize("name", ["strikes", "ensemble"])
def test_there_is_no_note_in_bursts_of_noise(name):
    noise = np.random.default_rng(0).standard_normal(2 * RATE) * np.exp(-(np.arange(2 * RATE) % 8000) / 1500)
    with pytest.raises(unweave.RecordingError, match="No pitch"):
        unweave.track_pitch(Recording(noise, RATE), estimator=name)


def test_one_player_in_a_room_is_one_voice_and_a_held_note_can_be_played_again():
    melody = [60, 60, 65, 62]
    dry = ensemble([melody], rate=RATE)[0]
    assert rows(unweave.track_pitch(Recording(dry, RATE)))[:, 2].tolist() == melody
    time = np.arange(RATE // 2) / RATE
    room = np.r_[1, 0.03 * np.random.default_rng(0).standard_normal(len(time)) * 10 ** (-5 * time)]
    assert unweave.track_pitch(Recording(fftconvolve(dry, room), RATE)).count == 1


def test_hands_are_separated_and_a_melody_is_taken_off_its_chords():
    hands = np.array([piano(hand, seconds=2.5).samples for hand in (LOWER, UPPER)])
    assert sdr(hands, unweave.separate(Recording(hands.sum(0), RATE)).sources).min() > 8
    chords = [(0.2 + k / 2, 0.65 + k / 2, key) for k in range(4) for key in (57, 61, 66)]
    track = unweave.track_pitch(piano(chords + UPPER), streamer="melody")
    assert np.mean([note.voice == (note.hertz > 450) for note in track.notes]) > 0.9


def test_midi_has_velocities_and_the_files_times(tmp_path):
    notes = [(0.5, 0.9, 55), (2.5, 2.9, 60, 1), (3.1, 3.5, 62, 0.25), (3.7, 4.1, 64, 1)]
    soundfile.write(path := tmp_path / "take.wav", piano(notes).samples, RATE)
    assert not main(["pitch", str(path), "-o", str(tmp_path), "--start", "2"])
    played = read_notes(tmp_path / "take/voices.mid")
    assert [note.start for note in played] == pytest.approx([2.5, 3.1, 3.7], abs=0.015)
    assert played[1].velocity / played[0].velocity == pytest.approx(0.5, abs=0.08)
    assert mido.MidiFile(tmp_path / "take/voices.mid").length == pytest.approx(4.1, abs=0.15)


def test_notes_are_added_changed_and_deleted():
    first, second = (float(hertz) for hertz in midi_to_hertz([60, 64]))
    edits = [NoteEdit((0.4, first)), NoteEdit((1.2, second), (1.1, 1.9, 440, 0)), NoteEdit(None, (2, 2.2, 220, 0))]
    result = unweave.separate(piano([(0.2, 0.7, 60), (1, 1.5, 64)], seconds=2.5), method="harmonic", edits=edits)
    assert rows(result.track).tolist() == [[1.1, 1.9, 69], [2, 2.2, 57]]
    with pytest.raises(unweave.ParameterError, match="A note is impossible"):
        unweave.separate(piano(LOWER), edits=[NoteEdit(None, (2, 1, 220, 0))])
