"""Tables and MIDI as other programs write them, what is said about them, and their limits."""

import io
import re

import mido
import numpy as np
import pytest

import unweave
from unweave.cli.main import main
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.files import score_limits
from unweave.files.midi_writing import write_midi
from unweave.files.scores import read_score, write_track

ROWS = [[0, 0.5, 220, 110], [0.5, 1.25, 1046.5, 35]]
HEADER = "start,end,hertz,velocity"
TABLE = f"{HEADER}\n0,0.5,220,110\n0.5,1.25,1046.5,35\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="take.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def by_numpy(rows, **options):
    np.savetxt(file := io.StringIO(), rows, **options)
    return file.getvalue()


def by_sequencer(*tracks):
    mido.MidiFile(tracks=[mido.MidiTrack(track) for track in tracks]).save(file=(file := io.BytesIO()))
    return file.getvalue()


def press(key, ticks=480, channel=0):
    return [
        mido.Message("note_on", note=key, channel=channel),
        mido.Message("note_off", note=key, channel=channel, time=ticks),
    ]


def control(number, value):
    return mido.Message("control_change", control=number, value=value)


def tempo(beats, ticks=0):
    return mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(beats), time=ticks)


def spans(notes):
    return np.array(sorted((note.start, note.end) for note in notes))


@pytest.mark.parametrize(
    "content",
    [
        by_numpy(ROWS, header=HEADER, delimiter=","),
        by_numpy(ROWS, header=f"A tune\n{HEADER}", footer="the end"),
        by_numpy(ROWS, header=HEADER.replace(",", " "), fmt="%10.2f"),
        by_numpy(ROWS, header=HEADER.replace(",", " "), delimiter=", "),
        f",{HEADER}\n0,0,0.5,220,110.0\n1,0.5,1.25,1046.5,35.0\n",
        'sep=;\r"Velocity";"Hertz";"Start (s)";"End (s)"\r110;220;0;0,5\r;;;\r35;"1.046,5";0,5;1,25\r',
        TABLE.replace(",", "\t").encode("utf-16-le"),
    ],
)
def test_a_table_keeps_its_notes_and_velocities(saved, content):
    track = unweave.stream_notes(saved(content))
    assert [[note.start, note.end, note.hertz, note.velocity] for note in track.notes] == ROWS
    assert not track.warnings


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0 1 440\n", "no header"),
        ("start,end,hertz,lyric\n0,1,440,la\n", "left out: lyric"),
        (f"{HEADER}\n0,1,440,0.8\n", "velocity that is not from 1 to 127 is left out, first in line 2"),
        (by_sequencer(press(69), press(36, channel=9)), "drums .* 1 of 2"),
        (by_sequencer([control(64, 127), *press(69)]), "pedal"),
        (by_sequencer(press(69)[:1]), "never let go"),
        (by_sequencer([mido.Message("program_change"), control(7, 90), *press(69)]), "controllers, instruments"),
        (by_sequencer(press(69), [mido.Message("pitchwheel", pitch=4096, time=400)]), "bends within a note"),
    ],
    ids=range(8),
)
def test_what_is_left_out_is_said(saved, content, words):
    track = unweave.stream_notes(saved(content))
    assert [note.hertz for note in track.notes] == [440]
    assert len(track.warnings) == 1 and re.search(words, track.warnings[0])


def test_a_bend_moves_a_note_by_the_range_that_is_set(saved):
    octave = [control(101, 0), control(100, 0), control(6, 12)]
    bend = mido.Message("pitchwheel", pitch=-4096)
    score = read_score(saved(by_sequencer([bend, *press(60), *octave, bend, *press(60), control(121, 0), *press(60)])))
    assert hertz_to_midi([note.hertz for note in score.notes]) == pytest.approx([59, 54, 60])
    assert not score.warnings


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TABLE + "#N/A,2,440,80\n", "line 4"),
        (TABLE + '\n2,3,440,"80\n3,4,440,80\n', "line 5: a quotation mark"),
        ("start,end,hertz,end\n", "line 1: two columns"),
        (TABLE + "2,30000,440,80\n", "six hours"),
        (HEADER + "\n0,0,440,80" * 257, "256 notes at once"),
        (by_sequencer(*[press(60)] * 1001), "1,000 tracks"),
        (TABLE + "," * 100_001, "100,000 characters"),
    ],
    ids=range(7),
)
def test_a_refusal_names_the_line_or_the_limit(saved, content, words):
    with pytest.raises(unweave.FileError, match=words):
        read_score(saved(content))


@pytest.mark.parametrize(
    ("content", "unit", "count"),
    [
        (TABLE, "bytes", len(TABLE)),
        (TABLE, "lines", 3),
        (TABLE, "notes", 2),
        (by_sequencer(press(60) * 3), "notes", 3),
        (by_sequencer(press(60) * 3), "events", 7),
    ],
    ids=range(5),
)
def test_a_file_may_reach_a_limit_and_not_pass_it(saved, monkeypatch, content, unit, count):
    monkeypatch.setitem(score_limits.MOST, unit, count)
    assert read_score(saved(content)).notes
    monkeypatch.setitem(score_limits.MOST, unit, count - 1)
    with pytest.raises(unweave.FileError, match=f"over {count - 1} {unit}"):
        read_score(saved(content))


@pytest.mark.parametrize(
    ("whole", "alphabet"),
    [
        (TABLE.encode(), b'0123456789,;.\t\n\r "#-e\0\xff\xfe'),
        (
            by_sequencer([tempo(90), control(101, 0), mido.Message("pitchwheel"), *press(60, 9)], press(64, 9)),
            range(256),
        ),
    ],
    ids=["table", "MIDI"],
)
def test_any_damage_gives_notes_or_a_refusal(saved, tmp_path, whole, alphabet):
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(200):
        data = bytearray(whole)
        for place in rng.integers(len(data), size=rng.integers(1, 3)):
            data[place : place + (rng.random() < 0.8)] = [rng.choice(list(alphabet))]
        try:
            track = unweave.stream_notes(saved(data))
        except unweave.UnweaveError:
            refused += 1
        else:
            write_midi(tmp_path / "voices.mid", track, 0)
    assert 20 < refused < 180


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--estimator nls", "estimator nls"),
        ("--start 0", "--start"),
        ("--channels 1", "--channels"),
        ("--streamer voices", "streamer voices"),
        ("--streamer hands --alpha 3", "alpha"),
        ("--streamer melody -N 3", "streamer melody"),
    ],
)
def test_an_option_that_does_not_apply_says_so(saved, tmp_path, capsys, options, words):
    assert not main(["pitch", str(saved(TABLE)), "-o", str(tmp_path), *options.split()])
    [warning] = capsys.readouterr().err.splitlines()
    assert f"{words} does not apply" in warning


def test_midi_keeps_its_tempos_and_times_and_is_named(saved, tmp_path):
    path = saved(by_sequencer([tempo(72), tempo(150, 700)], press(60) + press(62, 333) + press(64)), "Étude 夜.mid")
    write_track(tmp_path, unweave.stream_notes(path))
    written = read_score(tmp_path / "voices.mid")
    assert np.array(written.tempos) == pytest.approx(np.array([(0, 72), (700 / 480 * 60 / 72, 150)]), abs=1e-3)
    assert spans(written.notes) == pytest.approx(spans(read_score(path).notes), abs=1e-6)
    assert mido.MidiFile(tmp_path / "voices.mid", charset="utf-8").tracks[0].name == "Étude 夜, voice 1"


@pytest.mark.parametrize("beats", [66, 84.5, 100, 138])
def test_midi_has_the_tempo_that_was_found(saved, tmp_path, beats):
    edges = np.cumsum([0, *[1, 0.5, 0.5, 1, 1, 2, 1, 1] * 4]) * 60 / beats
    edges += np.random.default_rng(0).uniform(0, 0.03, len(edges))
    track = unweave.stream_notes(saved(by_numpy(np.c_[edges[:-1], edges[1:], np.full(32, 440)])))
    write_track(tmp_path, track, start=3)
    written = read_score(tmp_path / "voices.mid")
    assert written.tempos == ((0, pytest.approx(beats, rel=0.005)),)
    assert spans(written.notes) == pytest.approx(3 + spans(track.notes), abs=1e-3)


@pytest.mark.parametrize("cents", [-46, -32, 44])
def test_another_tuning_keeps_its_keys_and_names(saved, tmp_path, cents):
    keys = np.array([60, 62, 64, 65, 67, 69])
    hertz = midi_to_hertz(keys + cents / 100 + [0.2, -0.2, 0, 0.1, -0.1, 0])
    track = unweave.stream_notes(saved(by_numpy(np.c_[np.arange(6), np.arange(1, 7), hertz])))
    assert track.tuning == cents and f"{abs(cents)} cents" in track.warnings[-1]
    write_track(tmp_path, track)
    assert np.loadtxt(tmp_path / "notes.csv", str, delimiter=",")[1:, 3].tolist() == [
        "C4",
        "D4",
        "E4",
        "F4",
        "G4",
        "A4",
    ]
    heard = [note.hertz for note in read_score(tmp_path / "voices.mid").notes]
    assert hertz_to_midi(heard) == pytest.approx(keys + cents / 100, abs=0.001)
