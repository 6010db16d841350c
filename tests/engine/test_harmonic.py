"""The default estimator and streamer, note events, and `harmonic`."""

from functools import cache

import numpy as np
import pytest

import unweave
from mixtures import sdr
from unweave import Recording, RecordingError
from unweave.analysis.pitch.note_events import find_notes
from unweave.core.values.directions import directions_from_angles, stereo_angles
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz, note_name
from unweave.core.values.pitches import FramePitches
from unweave.dsp.resampling import delayed
from unweave.lab.instruments import play

RATE = 16000
TRIO = {"cello": "C3:1 A2 F2 G2", "clarinet": "E4:1 C4 D4 B3", "singer": "B4:1 G4 B4 F5"}


def voices(melodies, seconds=1.65):
    played = [play(name, melody, tempo=150, seconds=seconds, rate=RATE) for name, melody in melodies.items()]
    return np.array([0.05 * sound / sound.std() for sound in played])


@cache
def separated_trio():
    return unweave.separate(Recording(voices(TRIO).sum(0), RATE))


def names(track):
    long = [note for note in track.notes if note.end - note.start > 0.25]
    return [[note_name(note.hertz) for note in long if note.voice == voice] for voice in range(track.count)]


def written(melodies):
    return [melody.replace(":1", "").split() for melody in melodies.values()]


@pytest.mark.parametrize(("count", "given"), [(1, True), (2, True), (3, True), (1, False), (2, False)])
def test_voices_are_counted_and_transcribed(count, given):
    melodies = dict(list(TRIO.items())[:count])
    track = unweave.track_pitch(Recording(voices(melodies).sum(0), RATE), sources=count if given else None)
    assert names(track) == written(melodies)


def test_three_voices_are_counted_and_transcribed():
    assert names(separated_trio().track) == written(TRIO)


def test_direction_keeps_crossing_voices_apart():
    melodies = {"cello": "C3:1 F3 C4 D4", "clarinet": "F4:1 B3 G3 E3"}
    mix = voices(melodies).T @ directions_from_angles([15, 70])
    result = unweave.separate(Recording(mix, RATE), method="harmonic", sources=2)
    assert names(result.track) == written(melodies)
    assert stereo_angles(result.directions) == pytest.approx([15, 70], abs=1.5)


def test_vibrato_splits_no_note_and_a_glide_to_the_next_does():
    time = np.arange(200) / 100
    pitches = np.interp(time, [0.95, 1.05], [60, 62]) + 0.4 * np.sin(2 * np.pi * 5.5 * time)
    notes = find_notes(FramePitches(midi_to_hertz(pitches)[:, None], np.ones((200, 1))))
    assert hertz_to_midi([note.hertz for note in notes]) == pytest.approx([60, 62], abs=0.15)
    assert notes[1].start == pytest.approx(1, abs=0.06)


def test_auto_separates_mono_by_pitch():
    result = separated_trio()
    assert result.method == "harmonic"
    assert sdr(voices(TRIO), result.sources[..., 0]).min() > 8


@cache
def fifth():
    """Every second partial of the upper note lies on one of the lower. The notes, and their SDR from one channel."""
    dry = voices({"cello": "A2:4", "singer": "E3:4"}, seconds=1)
    alone = unweave.separate(Recording(dry.sum(0), RATE), pitches=[110, 165])
    return dry, sdr(dry, alone.sources[..., 0]).mean()


@pytest.mark.parametrize("channels", [2, 4])
def test_delays_share_out_partials_that_collide(channels):
    dry, mono_sdr = fifth()
    steps = np.arange(channels)
    truth = np.array([delayed(dry[0], -6.5 * steps), delayed(dry[1], 5.2 * steps)])
    heard = unweave.separate(Recording(truth.sum(0), RATE), pitches=[110, 165])
    assert heard.delays[:, 1] * RATE == pytest.approx([-6.5, 5.2], abs=0.3)
    assert sdr(truth, heard.sources).mean() > mono_sdr + 3


def test_noise_has_no_pitch():
    with pytest.raises(RecordingError, match="No pitch"):
        unweave.track_pitch(Recording(np.random.default_rng(0).standard_normal(RATE), RATE))
