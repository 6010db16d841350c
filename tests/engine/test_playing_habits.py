"""Vibrato, another tuning, a telephone's band and a guitar's body give no extra or shifted notes."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import unweave
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.lab.instruments import INSTRUMENTS, Resonator, harmonic_tone

RATE = 8000
TIME = np.arange(round(1.2 * RATE)) / RATE


def sung(pitches):
    tone = harmonic_tone(midi_to_hertz(pitches), INSTRUMENTS["singer"].shape, RATE, np.random.default_rng(0))
    return tone * np.minimum(np.minimum(TIME, TIME[::-1]) / 0.05, 1)


def plucked(key, levels=None):
    string = Resonator(tuple(range(1, len(levels) + 1)), levels, 0.9, 0.7, 0.3) if levels else INSTRUMENTS["guitar"]
    tone = string(float(midi_to_hertz(key)), 0.9, RATE, np.random.default_rng(key))
    return tone / abs(tone).max()


def swing(depth, hertz):
    return depth * np.sin(2 * np.pi * hertz * TIME)


def keys(sound):
    track = unweave.track_pitch(unweave.Recording(0.1 * sound, RATE))
    return [round(float(hertz_to_midi(note.hertz)) - track.tuning / 100) for note in track.notes]


@pytest.mark.parametrize(("key", "depth", "hertz"), [(43, 1, 5.5), (64, 0.6, 7), (72, 1.5, 6.5), (88, 1, 4.5)])
def test_vibrato_is_one_note(key, depth, hertz):
    assert keys(sung(key + swing(depth, hertz))) == [key]


def test_a_step_shows_through_a_vibrato_that_is_wider():
    assert keys(sung(62 + (TIME > 0.6) + swing(0.8, 6))) == [62, 63]


def test_a_trill_is_no_vibrato():
    assert keys(sung(62 + (TIME * 7.5).astype(int) % 2)) == [62, 63] * 4 + [62]


def test_the_notches_that_vibrato_sweeps_through_cut_no_note_and_a_rest_does():
    tone = sung(81 + swing(0.3, 5.5))
    assert keys(tone * (0.6 + swing(0.37, 5.5))) == [81]
    assert keys(tone * (abs(TIME - 0.6) > 0.025)) == [81, 81]


def test_a_flat_singer_keeps_the_intervals():
    assert keys(sung(np.array([59.45, 61.65, 63.45, 64.65])[(TIME / 0.3).astype(int)])) == [60, 62, 64, 65]


@pytest.mark.parametrize("key", [52, 71])
def test_the_thump_of_a_guitars_body_is_no_note(key):
    thump = np.exp(-TIME / 0.1) * (0.5 * np.sin(2 * np.pi * 101 * TIME) + 0.3 * np.sin(2 * np.pi * 193 * TIME))
    assert keys(plucked(key) + thump) == [key]


def test_a_partial_that_the_body_lifts_is_no_note_and_a_second_string_is():
    assert keys(plucked(45, (0.4, 1, 0.11, 0.06, 0.08, 0.1, 0.03, 0.03, 0.03, 0.02, 0.02))) == [45]
    assert keys(plucked(45) + plucked(57)) == [45, 57]


def test_a_telephone_takes_the_fundamental_and_leaves_the_note():
    band = butter(6, [300, 3400], "band", fs=RATE, output="sos")
    assert keys(sosfilt(band, sung(45 + swing(0.3, 5.5)))) == [45]
    levels = (0.3, 1, 0.7, 0.1, 0.3, 0.3, 0.08, 0.1, 0.12, 0.14, 0.03, 0.12, 0.15, *[0.05] * 10)
    assert keys(sosfilt(band, plucked(41, levels))) == [41]
