"""Several tracks and files, what folders stand for, the ambisonic mark, and what Python programs pass."""

import io
import json
import os
import pickle
import struct
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

import unweave
from encoding import convert, ffmpeg, needs_ffmpeg
from mixtures import RATE, mixture
from unweave.cli.main import main
from unweave.files.gathering import files_meant
from unweave.files.wav import wav_header
from unweave.workspace.file import Origin, Workspace, save_workspace
from unweave.workspace.links import Link, MissingAudio, link_to
from unweave.workspace.opening import selected_part

SOUND = mixture().samples[:RATE]
QUICK = "--method", "pseudo-inverse", "-N", 2


def cli(*words):
    return main(list(map(str, words)))


def written(path, samples, rate=RATE):
    soundfile.write(path, samples, rate, "FLOAT", format="WAV")
    return path


@pytest.fixture
def microphones(tmp_path):
    return [written(tmp_path / f"Tr{k}.wav", channel) for k, channel in enumerate(SOUND.T, 1)]


@pytest.fixture(scope="module")
def camera(tmp_path_factory):
    """A silent track, the default one, and another."""
    folder = tmp_path_factory.mktemp("camera")
    sounds = [written(folder / f"{k}.wav", each) for k, each in enumerate([0 * SOUND[:, 0], *SOUND.T])]
    inputs = [word for sound in sounds for word in ("-i", sound)]
    marks = "-disposition:a:0", 0, "-disposition:a:1", "default", "-metadata:s:a:2", "title=Boom"
    return ffmpeg(*inputs, "-map", 0, "-map", 1, "-map", 2, "-c:a", "pcm_f32le", *marks, folder / "take.mka")


@needs_ffmpeg
def test_the_default_track_is_read_and_the_others_are_named(camera):
    recording = unweave.load(camera)
    assert np.array_equal(recording.samples, SOUND[:, :1])
    assert "only track 2 (mono) was read. Choose track 1 (mono) or 3 (mono, Boom)" in recording.warnings[0]
    chosen = unweave.load(camera, track=2)
    assert np.array_equal(chosen.samples, SOUND[:, 1:]) and not chosen.warnings
    assert np.array_equal(unweave.load(camera, join=True, channels=np.array([1, 2])).samples, SOUND)
    with pytest.raises(unweave.ParameterError, match="3 sound tracks"):
        unweave.load(camera, track=3)


@needs_ffmpeg
def test_the_refusal_of_a_silent_track_names_the_others(camera, tmp_path, capsys):
    path = convert(camera, tmp_path / "a.mka", "-map", 0, "-c", "copy", "-disposition:a:0", "default")
    for command in (["identify"], ["separate", "-o", tmp_path]):
        assert cli(*command, path) == 1
        assert "Choose track 2 (mono)" in capsys.readouterr().err
    assert cli("identify", path, "--track", 2) == 0


@needs_ffmpeg
def test_joined_tracks_keep_their_places(microphones, tmp_path):
    words = "-i", microphones[0], "-itsoffset", 0.5, "-i", microphones[1], "-map", 0, "-map", 1, "-c:a", "pcm_f32le"
    recording = unweave.load(ffmpeg(*words, tmp_path / "a.mka"), join=True)
    assert np.array_equal(recording.samples[RATE // 2 :, 1], SOUND[:, 1])


def test_mono_files_are_joined(microphones, tmp_path, capsys):
    assert cli("count", *microphones) == 1
    assert "(--join)" in capsys.readouterr().err
    assert cli("separate", *microphones, "--join", "-o", tmp_path / "out", *QUICK) == 0
    [folder] = (tmp_path / "out").iterdir()
    assert np.allclose(sum(unweave.load(stem).samples for stem in folder.glob("*.wav")), SOUND, atol=1e-5)
    capsys.readouterr()
    assert cli("count", *microphones, tmp_path / "*.mp3", "--join") == 1 and not capsys.readouterr().out


def test_a_joined_file_is_never_replaced(microphones, tmp_path, capsys):
    (tmp_path / "Tr1").mkdir()
    second = microphones[1].rename(tmp_path / "Tr1" / "residual.wav")
    assert cli("separate", microphones[0], second, "--join", "-o", tmp_path, *QUICK) == 1
    assert "would replace the input" in capsys.readouterr().err


def test_files_that_do_not_match(microphones):
    recording = unweave.load([written(microphones[0], SOUND[: RATE // 2]), microphones[1]], join=True)
    assert recording.samples.shape == (RATE, 3) and "Tr1.wav is 0.5 s shorter" in recording.warnings[0]
    with pytest.raises(unweave.FileError, match=r"Tr2\.wav of 44100 Hz"):
        unweave.load([microphones[0], written(microphones[1], SOUND, 44100)], join=True)
    with pytest.raises(unweave.ParameterError, match="more than the 64"):
        unweave.load(microphones[:1] * 65, join=True)


@needs_ffmpeg
def test_workspaces_store_tracks_and_joins(camera, microphones, tmp_path):
    video, left, right = (link_to(path, unweave.Progress()) for path in (camera, *microphones))
    path = tmp_path / "a.unweave"
    for origin, samples in [
        (Origin(video, track=2), SOUND[:, 1:]),
        (Origin(video, (1, 2), all_tracks=True), SOUND),
        (Origin(left, joined=(right,)), SOUND),
        (Origin(video), SOUND[:, :1]),
    ]:
        save_workspace(Workspace(origin), path)
        assert np.array_equal(selected_part(path, unweave.Progress())[1].samples, samples)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 3}))
    assert not selected_part(path, unweave.Progress())[1].samples.any()  # it meant the first track
    assert cli("separate", path, "--track", 1, "-o", tmp_path) == 1


def test_a_folder_says_what_it_leaves_out(tmp_path):
    for name in ("a.amb", "b.flv", "c"):
        written(tmp_path / name, SOUND)
    (tmp_path / "LICENSE").write_text("Free")
    (tmp_path / "more").mkdir()
    files, left_out = files_meant(tmp_path)
    assert [file.name for file in files] == ["a.amb", "b.flv", "c"]
    assert "another kind: LICENSE." in left_out and "folders: more." in left_out


def test_pitch_takes_a_folder_of_notes(tmp_path, capsys):
    midi = mido.MidiFile()
    midi.add_track().extend([mido.Message("note_on", note=60), mido.Message("note_off", note=60, time=480)])
    midi.save(tmp_path / "one.mid")
    (tmp_path / "two.csv").write_text("start,end,hertz\n0,1,440\n")
    (tmp_path / "credits.csv").write_text("name,licence\none,free\n")
    for given in (tmp_path, tmp_path / "**"):
        assert cli("pitch", given, "-o", tmp_path / "out") == 0
        assert sorted(folder.name for folder in tmp_path.glob("out/*")) == ["one", "two"]
        assert "credits.csv" in capsys.readouterr().err


@pytest.mark.parametrize("output", ["out", "."])
def test_outputs_are_not_taken_as_inputs(tmp_path, monkeypatch, capsys, output):
    monkeypatch.chdir(tmp_path)
    written("take.wav", SOUND)
    assert cli("separate", "take.wav", "-o", output, *QUICK) == 0
    for given in (["**"], [*Path().glob("*")], [*Path().rglob("*")]):
        assert cli("separate", *given, "-o", output, *QUICK) == 0
        assert len([*Path().rglob("report.json")]) == 1 and "earlier results" in capsys.readouterr().err
    assert files_meant(Path("**")).files == [Path("take.wav")]
    assert len(files_meant(Path(output, "take")).files) == 3  # unless they are asked for


@pytest.mark.parametrize("convention", ["fuma", "ambix"])
def test_stems_keep_the_ambisonic_mark(tmp_path, capsys, convention):
    samples = np.c_[SOUND, 0.5 * SOUND].astype("<f4")
    (path := tmp_path / "a.amb").write_bytes(wav_header(RATE, 4, RATE, 4, ambisonics=convention) + samples.tobytes())
    assert (bytes.fromhex("030000002107d3118644c8c1ca000000") in path.read_bytes()) == (convention == "fuma")
    for kind, stem, mark in [("wav", "wav", convention), ("wav16", "wav", convention), ("flac", "flac", "")]:
        assert cli("separate", path, "-o", tmp_path, "--format", kind, *QUICK) == 0
        assert unweave.load(tmp_path / "a" / f"source-1.{stem}").ambisonics == mark
        assert ("ambisonic mark" in capsys.readouterr().err) == (not mark)
    assert not unweave.load(path, channels=[1, 0, 2, 3]).ambisonics


@pytest.mark.parametrize(("layout", "convention"), [(107, "fuma"), (190, "ambix")])
def test_a_caf_declares_its_ambisonics(layout, convention):
    soundfile.write(file := io.BytesIO(), np.c_[SOUND, SOUND], RATE, format="CAF")
    chunk = struct.pack(">4sQ2H8x", b"chan", 12, layout, 4)
    assert unweave.load(file.getvalue().replace(b"data", chunk + b"data", 1)).ambisonics == convention


@pytest.mark.parametrize(
    ("given", "is_warned"),
    [
        ([16384, -32768], True),
        (np.array([32768, -65536]), True),
        (np.array([64, -128], np.int8), False),
        (np.array([192, 0], np.uint8), False),
        (np.array([49152, 0], ">u2"), False),
        (np.array([2**30, -(2**31)], np.int32), False),
        ((0.5, -1.0), False),
    ],
)
def test_samples_of_any_type(given, is_warned):
    recording = unweave.Recording(given, np.array(8000))
    assert (recording.samples[:, 0].tolist(), len(recording.warnings)) == ([0.5, -1], is_warned)


def test_integers_whose_scale_is_in_doubt():
    assert "very quiet" in unweave.Recording(np.array([999, -20001], np.int32), RATE).warnings[0]
    with pytest.raises(unweave.RecordingError, match="full scale"):
        unweave.Stream(RATE, 2).process([[2**20, 0]])


def test_file_objects_bytes_and_paths(microphones):
    path = microphones[0]
    just_written = written(io.BytesIO(), SOUND[:, 0])
    with path.open("rb") as file:
        for given in (file, just_written, path.read_bytes(), memoryview(path.read_bytes()), os.fsencode(path)):
            assert np.array_equal(unweave.load(given).samples, SOUND[:, :1])
        assert unweave.load(file).name == "Tr1.wav"


def test_wrong_types_are_our_errors(microphones):
    path = microphones[0]
    for given in (None, 3, SOUND, [0.1, 0.2], [], microphones, io.StringIO("a"), "a\0b", b""):
        with pytest.raises(unweave.UnweaveError):
            unweave.load(given)
    for options in (
        {"channels": 1},
        {"channels": [0.5]},
        {"start": "1"},
        {"track": "1"},
        {"track": 1},
        {"progress": 1},
    ):
        with pytest.raises(unweave.ParameterError):
            unweave.load(path, **options)
    for samples, rate in [([[1], [1, 2]], RATE), ("a.wav", RATE), ([1j], RATE), (RATE, SOUND), (SOUND, None)]:
        with pytest.raises(unweave.RecordingError):
            unweave.Recording(samples, rate)
    with pytest.raises(unweave.RecordingError, match="fuma"):
        replace(mixture(), ambisonics="B")


def test_errors_can_be_pickled():
    for error in (MissingAudio(Link("/a.wav", "0"), changed=False), unweave.ParameterError("a"), unweave.Cancelled()):
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))
