import mido
import numpy as np
import pytest
import soundfile

import unweave
from unweave.cli.main import main
from unweave.core.values.notes import note_name
from unweave.files.scores import read_notes
from unweave.lab.scenes import scenes

TABLE = "start,end,hertz\n0,0.5,220\n0,1,440.5\n0.5,1,246.9\n"


def test_pitch_writes_tables_and_midi_that_agree(tmp_path):
    recording = scenes()["two-voices"].render()[0].excerpt(0, 3.2)
    soundfile.write(tmp_path / "duet.wav", recording.samples, recording.rate)
    assert main(["pitch", str(tmp_path / "duet.wav"), "-o", str(tmp_path), "-N", "2"]) == 0
    table = np.loadtxt(tmp_path / "duet/pitches.csv", delimiter=",", skiprows=1)
    assert table[150, 0] == 1.5 and [note_name(hertz) for hertz in table[150, 1:]] == ["G2", "B4"]
    assert len(mido.MidiFile(tmp_path / "duet/voices.mid").tracks) == 2
    listed, played = (
        sorted((note_name(note.hertz), round(note.start, 2)) for note in read_notes(tmp_path / "duet" / name))
        for name in ("notes.csv", "voices.mid")
    )
    assert listed == played and len(listed) >= 7
    assert main(["pitch", str(tmp_path / "duet/voices.mid"), "-o", str(tmp_path), "--streamer", "single-link"]) == 0
    assert len(read_notes(tmp_path / "voices/notes.csv")) == len(listed)


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode(),
        TABLE.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        ("Étude\n" + TABLE.upper().replace(",", ";").replace(".", ",")).encode("cp1252"),
        TABLE.replace(",", "\t").encode("utf-16"),
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, data):
    (tmp_path / "notes.csv").write_bytes(data)
    track = unweave.stream_notes(tmp_path / "notes.csv")
    assert [(note.hertz, note.voice) for note in track.notes] == [(220, 0), (440.5, 1), (246.9, 0)]


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.csv", TABLE + "2,1,300\n", "line 5"),
        ("a.csv", "x,y\n", "start, end and hertz"),
        ("a.mid", "MThd", "cut short"),
    ],
)
def test_bad_scores_are_explained(tmp_path, name, data, words):
    (tmp_path / name).write_text(data)
    with pytest.raises(unweave.FileError, match=words):
        unweave.stream_notes(tmp_path / name)


def test_sound_with_no_pitch_gets_a_plain_message():
    noise = unweave.Recording(np.random.default_rng(0).standard_normal(32000), 16000)
    with pytest.raises(unweave.RecordingError, match="No pitch was found"):
        unweave.separate(noise, method="harmonic")
    with pytest.raises(unweave.RecordingError, match="No speech stands out"):
        unweave.separate(noise, method="turns")
    assert "only a rough split" in unweave.separate(noise, content="speech").warnings[0]
