"""Headers that disagree with their sound, joined files, and streams that change or pause."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

import unweave
from encoding import convert, ffmpeg, needs_ffmpeg
from unweave.files.containers import chunked
from unweave.files.wav import wav_header
from unweave.workspace.links import link_to
from unweave.workspace.opening import located

RATE = 48000
SOUND = np.convolve(np.random.default_rng(0).normal(0, 0.03, 6 * RATE), np.hanning(12), "same").reshape(2, -1).T
CHUNKED = ["WAV", "WAVEX", "RF64", "AIFF", "W64", "AU", "CAF"]
PICTURE = ("-f", "lavfi", "-i", "color=s=32x32:r=25:d=5")


@pytest.fixture
def plain(tmp_path):
    soundfile.write(path := tmp_path / "plain.wav", SOUND, RATE, "FLOAT")
    return path


def written(path, samples, kind, rate=RATE, **options):
    soundfile.write(path, samples, rate, "PCM_16", format=kind, **options)
    return path.read_bytes()


def start_of(piece, recording):
    return (correlate(recording.samples[:, 0], piece[:, 0]).argmax() - len(piece) + 1) / recording.rate


@pytest.mark.parametrize(("kind", "endian"), [*((kind, "FILE") for kind in CHUNKED), ("WAV", "BIG")])
def test_a_header_that_declares_too_little(tmp_path, kind, endian):
    header = written(path := tmp_path / "take", SOUND[:RATE], kind, endian=endian)[: -4 * RATE]
    path.write_bytes(header + written(path, SOUND, kind, endian=endian)[len(header) :])
    recording = unweave.load(path)
    assert abs(recording.samples - SOUND).max() < 1e-4
    assert len(recording.warnings) == 1 and "declares less" in recording.warnings[0]
    assert np.array_equal(unweave.load(path, start=2, channels=[1]).samples[:, 0], recording.samples[2 * RATE :, 1])


def test_a_flac_that_declares_too_little(tmp_path):
    header = written(path := tmp_path / "take", SOUND[:RATE], "FLAC")[:42]
    path.write_bytes(header + written(path, SOUND, "FLAC")[42:])
    recording = unweave.load(path)
    assert abs(recording.samples - SOUND).max() < 1e-4 and "declares less" in recording.warnings[0]


@pytest.mark.parametrize(
    "tail",
    [
        b"LIST\x04\0\0\0INFO",
        b"abcd\0\x10\0\0" + b"\x7f" * 4096,
        b"TAG" + b"x" * 125,
        bytes(3000),
        b"ID3\x03" + b"y" * 900,
    ],
)
def test_what_trails_the_sound_is_no_sound(tmp_path, tail):
    (path := tmp_path / "take").write_bytes(written(path, SOUND, "WAV") + tail)
    recording = unweave.load(path)
    assert (recording.frames, recording.warnings) == (len(SOUND), ())


def test_a_size_that_wrapped_around_at_4_gib(tmp_path):
    frames, last = 2**26 + RATE, np.arange(32, dtype="<i2") + 1
    header = bytearray(wav_header(RATE, 32, RATE, 2))
    with (path := tmp_path / "take.wav").open("wb") as file:  # sparse, where the disk can
        file.write(header)
        file.seek(len(header) + 64 * (frames - 1))
        file.write(last.tobytes() + b"LIST\x04\0\0\0INFO")
    end = unweave.load(path, start=(frames - 100) / RATE)
    path.unlink()
    assert (end.frames, end.warnings) == (100, ()) and np.array_equal(end.samples[-1] * 2**15, last)


def test_sound_past_what_one_header_states_is_read_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(chunked, "_PIECE_BYTES", 100_001)
    data = bytearray(written(path := tmp_path / "take", SOUND, "WAV"))
    data[4:8] = data[40:44] = b"\xff" * 4
    path.write_bytes(data)
    recording = unweave.load(path)
    assert abs(recording.samples - SOUND).max() < 1e-4 and not recording.warnings


def test_our_own_header_past_4_gib_is_rf64(tmp_path):
    with (path := tmp_path / "take.wav").open("wb") as file:
        file.truncate(file.write(wav_header(2**30, 2, RATE, 4, 3, 9)) + 2**33)
    info = soundfile.info(path)
    path.unlink()
    assert (info.format, info.frames, info.subtype) == ("RF64", 2**30, "FLOAT")


@needs_ffmpeg
@pytest.mark.parametrize(
    "suffix", ["wav", "aiff", "w64", "caf", "flac", "ogg", "opus", "m4a", "webm", "mp3", "aac", "ts"]
)
def test_joined_files_are_read_whole(plain, suffix):
    halves = [convert(plain, plain.with_name(f"{k}.{suffix}"), "-ss", k, "-t", 1.5).read_bytes() for k in (0, 1.5)]
    plain.write_bytes(b"".join(halves))
    recording = unweave.load(plain)
    assert recording.seconds == pytest.approx(3, abs=0.12)
    assert start_of(SOUND[2 * RATE :], recording) == pytest.approx(2, abs=0.1)
    assert all("joined" in warning for warning in recording.warnings)


@needs_ffmpeg
@pytest.mark.parametrize(
    "options",
    [
        *((suffix,) for suffix in ["wav", "aiff", "w64", "caf", "au", "flac", "ogg", "opus", "webm", "mka", "mp3"]),
        *((suffix,) for suffix in ["wma", "avi", "wv", "ts", "aac"]),
        ("m4a", "-movflags", "faststart"),
        ("m4a", "-movflags", "empty_moov", "-frag_duration", "300000"),
        ("webm", "-live", "1"),
        ("wav", "-rf64", "always"),
    ],
    ids=" ".join,
)
def test_only_a_file_that_is_cut_short_says_so(plain, options):
    path = convert(plain, plain.with_name(f"a.{options[0]}"), *options[1:])
    whole = unweave.load(path)
    assert (whole.seconds, whole.warnings) == (pytest.approx(3, abs=0.1), ())
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 7 // 10 | 1])
    part = unweave.load(path)
    assert 0.9 < part.seconds < 2.5 and "cut short" in part.warnings[0]


@needs_ffmpeg
@pytest.mark.parametrize("suffix", ["mp3", "aac", "ogg", "flac", "wav", "ts"])
def test_a_mono_intro_at_a_low_rate_takes_nothing_from_the_rest(plain, suffix):
    intro = convert(plain, plain.with_name(f"0.{suffix}"), "-t", 1, "-ac", 1, "-ar", 32000).read_bytes()
    plain.write_bytes(intro + convert(plain, plain.with_name(f"1.{suffix}"), "-b:a", "256k").read_bytes())
    recording = unweave.load(plain)
    assert (recording.channels, recording.rate, recording.seconds) == (2, RATE, pytest.approx(4, abs=0.2))
    first, rest = recording.samples[: RATE // 2], recording.samples[2 * RATE :]
    assert np.array_equal(*first.T) and first.any() and abs(np.corrcoef(rest.T)[0, 1]) < 0.1
    assert sum("changes" in warning for warning in recording.warnings) == 2
    assert not any("damaged" in warning or "gap" in warning for warning in recording.warnings)
    assert unweave.load(plain, channels=[1]).frames == recording.frames


@needs_ffmpeg
@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts", "mov"])
def test_late_sound_stays_in_step_with_its_picture(plain, suffix):
    path = ffmpeg(*PICTURE, "-itsoffset", 1.5, "-i", plain, "-c:v", "mpeg4", plain.with_name(f"a.{suffix}"))
    recording = unweave.load(path)
    assert start_of(SOUND[RATE:], recording) == pytest.approx(2.5, abs=0.005)
    assert len(recording.warnings) == 1 and "late" in recording.warnings[0]


@needs_ffmpeg
def test_an_old_workspace_on_late_sound_keeps_its_places(plain):
    video = ffmpeg(*PICTURE, "-itsoffset", 1.5, "-i", plain, "-c:a", "pcm_s16le", plain.with_name("a.mkv"))
    entries = json.loads(Path(__file__).with_name("format-1.unweave").read_text())
    entries["origin"] = {"audio": {"path": str(video), "sha256": link_to(video, unweave.Progress()).sha256}}
    entries["state"]["selection"] = [1.0, 2.0]
    (path := plain.with_name("old.unweave")).write_text(json.dumps(entries))
    state, gift = located(path, {}, unweave.Progress()).state, entries["state"]["settings"]["gifts"][0]
    assert (*state.selection, state.settings.gifts[0].start) == pytest.approx((2.5, 3.5, gift["start"] + 1.5))


@needs_ffmpeg
@pytest.mark.parametrize("suffix", ["mkv", "webm", "m4a", "ts"])
def test_a_gap_is_filled_with_silence(plain, suffix):
    path = convert(plain, plain.with_name(f"a.{suffix}"), "-af", r"asetpts=PTS+gte(T\,1)*0.7/TB")
    recording = unweave.load(path)
    assert start_of(SOUND[2 * RATE :], recording) - start_of(SOUND[: RATE // 2], recording) == pytest.approx(
        2.7, abs=0.03
    )
    assert len(recording.warnings) == 1 and "in a gap" in recording.warnings[0]


@needs_ffmpeg
def test_damage_in_the_middle_keeps_the_rest_in_time(plain):
    data = bytearray((path := convert(plain, plain.with_name("a.m4a"), "-movflags", "faststart")).read_bytes())
    data[len(data) // 2 : len(data) // 2 + 3000] = b"\x5a" * 3000
    path.write_bytes(data)
    recording = unweave.load(path)
    assert (
        start_of(SOUND[-RATE // 2 :], recording) == pytest.approx(2.5, abs=0.001) and "damaged" in recording.warnings[0]
    )


@needs_ffmpeg
@pytest.mark.parametrize("suffix", ["mp3", "m4a", "avi", "ogg", "mka", "flac", "wav", "aiff"])
def test_a_tag_in_any_encoding(plain, suffix):
    path = convert(plain, plain.with_name(f"a.{suffix}"), "-metadata", "title=caf\udce9 \udc93\udcfa")
    assert unweave.load(path).seconds == pytest.approx(3, abs=0.1)


@needs_ffmpeg
@pytest.mark.parametrize("suffix", ["wav", "aiff", "w64", "caf", "au", "flac", "ogg", "m4a", "webm", "wma", "mp3"])
def test_a_mangled_header_gives_sound_or_a_refusal(plain, suffix):
    data, rng = (
        (path := convert(plain, plain.with_name(f"a.{suffix}"), "-t", 0.2)).read_bytes(),
        np.random.default_rng(0),
    )
    for trial in range(30):
        mangled = bytearray(data[: rng.integers(4, 200)] if trial < 6 else data)
        struct.pack_into("I", mangled, rng.integers(min(len(mangled) - 3, 120)), rng.choice([0, 2**32 - 1, 77777]))
        path.write_bytes(mangled)
        try:
            assert np.isfinite(unweave.load(path).samples).all()
        except unweave.FileError as error:
            assert path.name in str(error)
