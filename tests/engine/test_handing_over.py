"""Names, folders and pipes on the way in; layouts, timelines and other systems' disks on the way out."""

import io
import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import unweave
from encoding import convert, ffmpeg, needs_ffmpeg
from mixtures import RATE, mixture
from unweave.analysis.idle_channels import idle_channels
from unweave.analysis.job import Job
from unweave.cli.main import main
from unweave.files import names
from unweave.files.placement import timecode_seconds
from unweave.files.staging import staged_folder


def separate(*words):
    return main(["separate", *map(str, words), "--method", "pseudo-inverse", "-N", "2"])


@needs_ffmpeg
@pytest.mark.parametrize(
    ("suffix", "kind"),
    [("wav", "wav"), ("wav", "wav16"), ("wav", "flac"), ("flac", "wav"), ("aiff", "wav"), ("m4a", "wav")],
)
def test_stems_carry_the_speakers(mix_file, tmp_path, suffix, kind):
    path = convert(mix_file, tmp_path / f"in.{suffix}", "-af", "pan=4.0|FL=c0|FR=c1|FC=0.5*c0+0.2*c1|BC=0.3*c1")
    assert separate(path, "-o", tmp_path, "--format", kind) == 0
    for stem in (tmp_path / "in").glob("[sr]*[0-9l].*"):
        assert unweave.load(stem).speakers == 0x107
        assert convert(stem, tmp_path / "back.wav").read_bytes()[40:44] == (0x107).to_bytes(4, "little")
    assert [unweave.load(path, channels=each).speakers for each in ([0, 3], [3, 0])] == [0x101, 0]


@needs_ffmpeg
@pytest.mark.parametrize("kind", ["wav", "wav16", "flac"])
def test_stems_carry_their_place_on_the_timeline(mix_file, tmp_path, kind):
    path = convert(mix_file, tmp_path / "in.wav", "-write_bext", 1, "-metadata", f"time_reference={3600 * RATE}")
    assert separate(path, "-o", tmp_path, "--format", kind, "--start", 0.5) == 0
    stem = next((tmp_path / "in").glob("source-1.*"))
    tags = convert(stem, tmp_path / "tags.txt", "-f", "ffmetadata").read_text().lower()
    assert f"time_reference={3600 * RATE + RATE // 2}\n" in tags
    assert unweave.load(stem).timeline == unweave.load(path).excerpt(0.5).timeline == 3600.5


@needs_ffmpeg
def test_a_video_s_timecode_is_its_place(mix_file, tmp_path):
    picture = "-f", "lavfi", "-i", "color=s=32x32:r=25:d=2"
    path = ffmpeg(*picture, "-i", mix_file, "-c:a", "pcm_s16le", "-timecode", "10:00:01:05", tmp_path / "a.mov")
    assert unweave.load(path).timeline == pytest.approx(36001.2)
    assert timecode_seconds("01:00:00;00", 30000 / 1001) == pytest.approx(3600, abs=0.005)


@pytest.mark.skipif(sys.platform != "linux", reason="other disks refuse such names")
@pytest.mark.parametrize(
    "name", ["caf\udce9.wav", "...wav", "..wav", " .wav", "a[1]*.wav", "a\nb\\..\\c.wav", "é" * 125 + ".wav"]
)
def test_any_name_stays_within_the_output_folder(mix_file, tmp_path, name):
    path, out = mix_file.rename(tmp_path / name), tmp_path / "deep" / "out\udcff"
    assert separate(path, "-o", out, "--format", "flac") == 0
    [report] = tmp_path.rglob("report.json")
    assert report.parent.parent == out and json.loads(report.read_text())["file"] == name.replace("\udce9", "é")


def test_names_that_windows_keeps_for_itself(monkeypatch):
    monkeypatch.setattr(names, "sys", SimpleNamespace(platform="win32"))
    stems = {"con.wav": "con_", "a. .wav": "a", "a:b.wav": "a_b", "cone.wav": "cone", "..\\b.wav": ".._b"}
    assert {name: names.safe_stem(name) for name in stems} == stems


@pytest.mark.parametrize(
    ("given", "found"),
    [("", ["2.wav", "10.WAV"]), ("*", ["2.wav", "10.WAV"]), ("?.wav", ["2.wav"]), ("**", ["2.wav", "10.WAV", "3.wav"])],
)
def test_folders_and_wildcards(mix_file, tmp_path, capsys, given, found):
    (folder := tmp_path / "takes [live]").joinpath("more").mkdir(parents=True)
    for name in ("10.WAV", "2.wav", "._2.wav", "notes.txt", "more/3.wav"):
        (folder / name).write_bytes(mix_file.read_bytes())
    assert main(["count", str(folder / given), str(folder / "*.mp3"), "--json"]) == 1
    printed = capsys.readouterr()
    assert [Path(json.loads(line)["file"]).name for line in printed.out.splitlines()] == found
    assert "No audio file was found" in printed.err


def test_standard_input(mix_file, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(mix_file.read_bytes())))
    assert separate("-", "-o", tmp_path) == 0
    assert soundfile.info(tmp_path / "stdin" / "source-1.wav").frames == soundfile.info(mix_file).frames


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no /dev/fd")
def test_a_named_pipe():
    soundfile.write(data := io.BytesIO(), mixture().samples[:999], RATE, format="WAV")
    reading, writing = os.pipe()
    os.write(writing, data.getvalue())
    os.close(writing)
    assert unweave.load(f"/dev/fd/{reading}").frames == 999
    os.close(reading)


def test_a_rate_that_flac_cannot_hold(tmp_path, capsys):
    soundfile.write(path := tmp_path / "a.wav", mixture().samples, 96001)
    assert separate(path, "-o", tmp_path, "--format", "flac") == 1
    assert "cannot hold a rate of 96001" in capsys.readouterr().err


def test_an_input_under_another_case_is_not_replaced(tmp_path):
    (given := tmp_path / "Take.wav").write_text("input")
    if not (tmp_path / "take.wav").exists():  # as a disk that ignores case has it: two names, one file
        os.link(given, tmp_path / "take.wav")
    with pytest.MonkeyPatch.context() as patch:
        listing = Path.iterdir
        patch.setattr(Path, "iterdir", lambda self: iter([given]) if self == tmp_path else listing(self))
        with pytest.raises(unweave.FileError, match="input"), staged_folder(tmp_path, inputs=[given]) as scratch:
            (scratch / "take.wav").write_text("export")
    assert (tmp_path / "take.wav").read_text() == "input"


def test_a_stem_that_a_player_holds_leaves_the_whole_old_result(tmp_path, monkeypatch):
    old, replace = {name: f"old {name}" for name in ("a", "b", "c")}, Path.replace
    for name, text in old.items():
        (tmp_path / name).write_text(text)

    def as_on_windows(source, target):
        if tmp_path / "b" in (source, target):
            error = PermissionError(13, "The process cannot access the file", str(source), None, str(target))
            error.winerror = 32
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with (
        pytest.raises(unweave.FileError, match=r"^b in .* another program"),
        staged_folder(tmp_path, replaces="c") as scratch,
    ):
        (scratch / "a").write_text("new")
        (scratch / "b").write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == old


def test_the_scratch_folder_is_as_open_as_any_other(tmp_path):
    (tmp_path / "any").mkdir()
    with staged_folder(tmp_path) as scratch:  # on Windows, mode 700 would stay with the files
        assert scratch.stat().st_mode == (tmp_path / "any").stat().st_mode


def noises(frames):
    rng, seconds = np.random.default_rng(0), np.arange(frames) / RATE
    hum = sum(np.sin(2 * np.pi * 50.02 * k * seconds) / k for k in (1, 2, 3, 5))
    hiss = rng.standard_normal(frames)
    return {"silent": 0 * hiss, "all but silent": 1e-4 * hiss, "only hiss": 0.2 * hiss, "only hum": hum + 0.01 * hiss}


@pytest.mark.parametrize("what", noises(1))
def test_a_channel_without_sound_is_left_out(what):
    good = mixture()
    idle = good.level * noises(good.frames)[what]
    recording = unweave.Recording(np.insert(good.samples, 1, idle, axis=1), RATE)
    result, wanted = (unweave.separate(each, quality="fast") for each in (recording, good))
    assert np.allclose(result.sources[..., ::2], wanted.sources, atol=1e-5) and not result.sources[..., 1].any()
    assert f"Channel 2 is {what}," in result.warnings[0]
    assert np.allclose(unweave.count(recording).directions[:, ::2], unweave.count(good).directions)


def test_a_crowd_is_no_hiss():
    crowd = np.random.default_rng(0).standard_normal((3 * RATE, 2))
    crowd[:, 0] *= 1 + 0.45 * np.sin(np.arange(len(crowd)) / 1500)
    assert not idle_channels(Job(unweave.Recording(0.1 * crowd, RATE)))


def test_a_steady_tone_or_a_single_word_is_sound():
    good = np.tile(mixture().samples, (20, 1))
    word = 0.02 * noises(len(good))["only hiss"]
    word[3000:7000] += 0.1 * np.random.default_rng(1).standard_normal(4000)
    for channel in (word, 0.1 * np.sin(2 * np.pi * 440 * np.arange(len(good)) / RATE)):
        assert not idle_channels(Job(unweave.Recording(np.c_[good, channel], RATE)))
