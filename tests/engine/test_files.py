import numpy as np
import pytest
import soundfile

import unweave
from encoding import convert, needs_ffmpeg
from mixtures import mixture
from unweave.files.staging import staged_file, staged_folder


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.flac", {}), ("a.aiff", {}), ("a.caf", {}), ("a.wav", {"endian": "BIG"}), ("Größe 🎵.wav", {})],
)
def test_lossless_forms_read_alike(tmp_path, name, options):
    samples = mixture().samples
    soundfile.write(tmp_path / name, samples, 8000, subtype="PCM_24", **options)
    recording = unweave.load(tmp_path / name)
    assert (recording.rate, recording.name, recording.warnings) == (8000, name, ())
    assert abs(recording.samples - samples).max() < 1e-6


@needs_ffmpeg
@pytest.mark.parametrize("options", [("a.m4a",), ("a.ogg",), ("a.mp3", "-q:a", "2", "-write_xing", "0")])
def test_lossy_forms_are_read_whole_under_a_wrong_name(mix_file, options):
    path = convert(mix_file, mix_file.with_name(options[0]), "-ar", "44100", *options[1:])
    recording = unweave.load(path.rename(path.with_name("misnamed.wav")))
    assert (recording.seconds, recording.channels, recording.warnings) == (pytest.approx(2, abs=0.1), 2, ())


@needs_ffmpeg
def test_joined_streams_of_unknown_length_and_changing_rate(tmp_path, monkeypatch):
    monkeypatch.setattr("unweave.files.media._GROWTH_SAMPLES", 1000)
    with (joined := tmp_path / "joined.aac").open("wb") as file:
        for rate, hertz in ((44100, 400), (22050, 900)):
            soundfile.write(tmp_path / "tone.wav", 0.5 * np.sin(2 * np.pi * hertz * np.arange(2 * rate) / rate), rate)
            file.write(convert(tmp_path / "tone.wav", tmp_path / f"{hertz}.aac").read_bytes())
    recording = unweave.load(joined)
    assert (recording.rate, recording.seconds) == (44100, pytest.approx(4, abs=0.2))
    for start, hertz in ((0.5, 400), (2.5, 900)):
        part = unweave.load(joined, start=start, end=start + 1).samples
        assert np.array_equal(part, recording.excerpt(start, start + 1).samples)
        assert abs(np.fft.rfft(part[:, 0])).argmax() == hertz


def test_wav_whose_sizes_were_never_filled_in(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", mixture().samples, 8000)
    data = bytearray(path.read_bytes())
    data[4:8] = data[40:44] = bytes(4)
    path.write_bytes(data)
    assert unweave.load(path).frames == 16000


@pytest.mark.parametrize("suffix", [".wav", ".flac"])
def test_truncated_file_gives_what_is_left_and_a_warning(tmp_path, suffix):
    soundfile.write(path := tmp_path / f"a{suffix}", mixture(seconds=4).samples, 8000)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10])
    recording = unweave.load(path)
    assert 1.5 < recording.seconds < 3
    assert "cut short" in recording.warnings[0]


@pytest.mark.parametrize(
    ("content", "words"), [(None, "cannot be opened"), (b"", "empty"), (b"Hello" * 99, "no audio")]
)
def test_bad_files_are_named(tmp_path, content, words):
    if content is not None:
        (tmp_path / "bad.wav").write_bytes(content)
    with pytest.raises(unweave.FileError, match=f"bad.wav.*{words}"):
        unweave.load(tmp_path / "bad.wav")


@needs_ffmpeg
def test_surround_vorbis_comes_in_wav_order(tmp_path):
    tones = np.array([300, 500, 700, 60, 1100, 1300])
    soundfile.write(tmp_path / "a.wav", 0.3 * np.sin(2 * np.pi * np.outer(np.arange(48000) / 48000, tones)), 48000)
    samples = unweave.load(convert(tmp_path / "a.wav", tmp_path / "a.ogg")).samples
    assert abs(np.fft.rfft(samples, 48000, axis=0)).argmax(0) == pytest.approx(tones, abs=2)


def test_an_interrupted_write_leaves_what_was_there(tmp_path):
    (tmp_path / "kept.txt").write_text("old")
    for folder in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(KeyboardInterrupt), staged_folder(folder, replaces=".*") as scratch:
            (scratch / "kept.txt").write_text("new")
            raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_an_input_is_never_replaced(mix_file):
    before = mix_file.read_bytes()
    with pytest.raises(unweave.FileError, match="input"), staged_file(mix_file, inputs=[mix_file]) as scratch:
        scratch.write_text("new")
    assert mix_file.read_bytes() == before
