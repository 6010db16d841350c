"""The sound and only the sound: what follows it, how its chunks lie, and when its clock starts."""

import io
import json
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile

import unweave
from encoding import convert, ffmpeg, needs_ffmpeg
from unweave.files.ambisonics import read_ambisonics
from unweave.files.containers import survey
from unweave.files.containers.chunked import chunks
from unweave.files.placement import read_placement
from unweave.workspace.links import link_to
from unweave.workspace.opening import located

RATE = 48000
FRAMES = 20002
SOUND = np.convolve(np.random.default_rng(0).normal(0, 0.03, 2 * FRAMES), np.hanning(12), "same").reshape(2, -1).T
NOISE = np.random.default_rng(0).bytes(4001)
JUNK = {"noise": NOISE, "text": b"Recorded on a Monday.\r\n" * 99, "fill": b"\xff" * 70000, "late": bytes(9000) + NOISE}


def coded(kind, subtype="PCM_16", samples=SOUND):
    soundfile.write(data := io.BytesIO(), samples, RATE, subtype, format=kind)
    return data.getvalue()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    (path := tmp_path_factory.mktemp("sound") / "plain.wav").write_bytes(coded("WAV"))
    return path


@pytest.mark.parametrize("junk", JUNK)
@pytest.mark.parametrize(
    "form",
    [
        *((kind,) for kind in ("WAV", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC")),
        *(("WAV", subtype) for subtype in ("PCM_U8", "PCM_24", "FLOAT", "ULAW")),
        ("OGG", "VORBIS"),
        ("MP3", "MPEG_LAYER_III"),
    ],
    ids=" ".join,
)
def test_bytes_after_the_end_are_no_sound(form, junk):
    whole, recording = unweave.load(data := coded(*form)), unweave.load(data + JUNK[junk])
    assert whole.frames == FRAMES and np.array_equal(recording.samples, whole.samples)
    assert ["no sound" in warning for warning in recording.warnings] == [True] * (junk == "fill" and form != ("FLAC",))


@pytest.mark.parametrize(
    "samples",
    [np.random.default_rng(1).uniform(-1, 1, SOUND.shape), np.r_[0 * SOUND[:9000], 3 * SOUND[9000:]].clip(-1, 0.99)],
    ids=["loud noise", "after silence"],
)
def test_any_sound_after_a_stale_header_is_kept(samples):
    header = coded("WAV", samples=samples[:5000])[:44]
    assert abs(unweave.load(header + coded("WAV", samples=samples)[44:]).samples - samples).max() < 1e-4


@pytest.mark.parametrize("tail", [b"", NOISE], ids=["whole", "junk"])
@pytest.mark.parametrize("order", ["sound first", "padded", "unpadded"])
@pytest.mark.parametrize("kind", ["WAV", "AIFF"])
def test_chunks_in_any_order_with_or_without_padding(kind, order, tail):
    data = coded(kind)
    size = "<I" if kind == "WAV" else ">I"
    *described, sound = [data[body - 8 : body + length] for _, body, length in chunks(io.BytesIO(data), 0, len(data))]
    odd = b"note" + struct.pack(size, 3) + b"abc" + bytes(order != "unpadded")
    body = b"".join([sound, odd, *described] if order == "sound first" else [*described, odd, sound])
    recording = unweave.load(data[:4] + struct.pack(size, len(body) + 4) + data[8:12] + body + tail)
    assert np.array_equal(recording.samples, unweave.load(data).samples) and not recording.warnings


@needs_ffmpeg
@pytest.mark.parametrize("name", ["a.mp3", "a.m4a", "a.mov", "a.opus", "a.ogg", "a.webm"])
def test_an_encoder_s_delay_and_tail_are_cut_off(plain, name):
    recording = unweave.load(convert(plain, plain.with_name(name)))
    assert recording.frames == FRAMES and np.corrcoef(recording.samples[:, 0], SOUND[:, 0])[0, 1] > 0.9


def test_joined_mp3_files_each_lose_their_delay_and_tail():
    assert unweave.load(2 * coded("MP3", "MPEG_LAYER_III")).frames == 2 * FRAMES


@needs_ffmpeg
@pytest.mark.parametrize(
    ("suffix", "clock"), [*((suffix, 100) for suffix in ("webm", "mka", "m4a", "ts", "ogg", "opus")), ("opus", 50000)]
)
def test_a_late_clock_without_a_picture_adds_nothing(plain, suffix, clock):
    recording = unweave.load(convert(plain, plain.with_name(f"late.{suffix}"), "-output_ts_offset", clock))
    assert (recording.seconds, recording.warnings) == (pytest.approx(FRAMES / RATE, abs=0.05), ())


@needs_ffmpeg
def test_a_workspace_that_counted_a_late_clock_keeps_its_places(plain):
    late = convert(plain, plain.with_name("clock.mka"), "-c:a", "pcm_s16le", "-output_ts_offset", 100)
    origin = {"audio": {"path": str(late), "sha256": link_to(late, unweave.Progress()).sha256}}
    entries = {"kind": "unweave workspace", "format": 3, "origin": origin, "state": {"selection": [99.0, 100.25]}}
    (path := plain.with_name("old.unweave")).write_text(json.dumps(entries))
    assert located(path, {}, unweave.Progress()).state.selection == (0, 0.25)


@needs_ffmpeg
def test_a_wmv_whose_picture_outlasts_its_sound_is_whole(plain):
    path = ffmpeg("-f", "lavfi", "-i", "color=s=32x32:r=25:d=2", "-i", plain, plain.with_name("a.wmv"))
    assert not unweave.load(path).warnings


def test_files_joined_end_to_end_have_a_limit(monkeypatch):
    monkeypatch.setattr(survey, "MAX_PARTS", 3)
    assert unweave.load(3 * coded("WAV")).frames == 3 * FRAMES
    with pytest.raises(unweave.FileError, match="more than 3 files"):
        unweave.load(4 * coded("WAV"))


def mangled(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        place = rng.integers(min(len(data), rng.choice([60, 200, len(data)])))
        value = [0, 1, 2**31, 2**32 - 1, 2**64 - 1, int(rng.integers(2**16))][rng.integers(6)]
        edits = [value.to_bytes(8, "little")[: rng.choice([1, 2, 4, 8])], rng.bytes(4), data[:place]]
        new = edits[rng.integers(3)]
        data[place : place + len(new) * (rng.random() < 0.8)] = new
    return bytes([data, data[: rng.integers(1, len(data) + 1)], data + NOISE, data + data][rng.integers(4)])


@needs_ffmpeg
def test_mangled_containers_give_parts_or_a_refusal(plain):
    suffixes = ["wav", "aiff", "w64", "caf", "au", "flac", "ogg", "m4a", "webm", "avi", "wma", "ts", "mp3"]
    paths = [plain.with_name(f"seed.{suffix}") for suffix in suffixes]
    ffmpeg("-t", 0.03, "-i", plain, *paths)
    rng = np.random.default_rng(0)
    tracemalloc.start()
    try:
        for seed in [*map(Path.read_bytes, paths), coded("RF64", samples=SOUND[:999])]:
            for _ in range(100):
                plain.with_name("mangled").write_bytes(data := mangled(seed, rng))
                with plain.with_name("mangled").open("rb") as file:  # a real file refuses seeks that BytesIO allows
                    for part in survey.parts_of(file):
                        assert 0 <= part.start <= part.stop <= len(data), data[:60]
                    read_placement(file, len(data), 2)
                    read_ambisonics(file, len(data))
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
