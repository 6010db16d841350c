"""Another speed or pitch, and the formats that sound is written in."""

import json

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

import unweave
from mixtures import RATE, mixture
from unweave.cli.main import main
from unweave.pipeline import rendering

EXTREMES = [(0.5, 0), (1.5, 0), (1, 12), (1, -12), (0.5, 12), (1.5, -12), (0.85, 2.5)]


def tones(hertz, rate=16000, frames=16000):
    return 0.3 * np.sin(2 * np.pi * np.outer(np.arange(frames) / rate, hertz))


def pitch_of(signal, rate):
    return abs(np.fft.rfft(signal * np.hanning(len(signal)), 1 << 19)).argmax() * rate / (1 << 19)


@pytest.mark.parametrize(("speed", "transpose"), EXTREMES)
def test_length_pitch_and_level_are_as_asked_and_each_source_keeps_its_place(speed, transpose):
    recording = unweave.Recording(tones([220, 1234]) @ [[1, 0.5], [0, 1]], 16000)
    changed = unweave.stretch(recording, speed=speed, transpose=transpose)
    left, right = changed.samples[2000:-2000].T
    assert changed.frames == round(16000 / speed)
    for signal, hertz in ((left, 220), (right - 0.5 * left, 1234)):
        assert 1200 * np.log2(pitch_of(signal, 16000) / hertz) == pytest.approx(100 * transpose, abs=1)
        assert signal.std() == pytest.approx(0.3 / np.sqrt(2), rel=0.02)


@pytest.mark.parametrize(("speed", "transpose"), EXTREMES)
def test_an_attack_stays_sharp_and_on_time(speed, transpose):
    samples = np.zeros(16000)
    samples[8000:8016] = np.hanning(16)
    energy = unweave.stretch(unweave.Recording(samples, 16000), speed=speed, transpose=transpose).samples ** 2
    due = round(8008 / speed)
    assert energy[due - 64 : due + 64].sum() > 0.95 * energy.sum() > 0


@pytest.mark.parametrize("given", [{"speed": 0.4}, {"speed": np.nan}, {"speed": "1"}, {"transpose": -13}])
def test_what_is_out_of_range_is_refused(given):
    with pytest.raises(unweave.ParameterError, match=r"not possible\. Give"):
        unweave.stretch(mixture(), **given)


def test_stretched_stems_add_up_to_the_stretched_mix(tmp_path, monkeypatch):
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 0.8)
    monkeypatch.setattr(rendering, "_SHORTEST_SECONDS", 0.8)
    hiss = np.random.default_rng(0).normal(0, 1e-3, (2 * RATE, 2))  # in silence, rounding would decide the phases
    unweave.save(recording := unweave.Recording(mixture().samples + hiss, RATE), tmp_path / "mix.wav")
    flags = ["--method", "binary-mask", "--speed", "0.6", "--transpose", "-3"]
    assert main(["separate", str(tmp_path / "mix.wav"), "-o", str(tmp_path), *flags]) == 0
    stems = [soundfile.read(path)[0] for path in (tmp_path / "mix").glob("*.wav")]
    expected = unweave.stretch(recording, speed=0.6, transpose=-3)
    assert len(stems) == 4 and (sum(stems) - expected.samples).std() < 0.01 * expected.level
    report = json.loads((tmp_path / "mix/report.json").read_text())
    assert (report["speed"], report["transpose"]) == (0.6, -3)


@pytest.mark.parametrize(
    ("name", "rate", "channels", "coded_rate"),
    [
        ("a.mp3", 44100, 2, 44100),
        ("a.MP3", 96000, 1, 48000),
        ("a.m4a", 22050, 2, 22050),
        ("a.m4a", 7000, 1, 8000),
        ("a.opus", 44100, 2, 48000),
        ("a.flac", 8000, 3, 8000),
    ],
)
def test_a_saved_file_comes_back_in_step_and_unclipped(tmp_path, name, rate, channels, coded_rate):
    def loud_sweep(rate):
        seconds = np.arange(round(0.5 * rate)) / rate
        return np.outer(1.5 * np.sin(2 * np.pi * (200 + 900 * seconds) * seconds), np.ones(channels))

    gain = unweave.save(unweave.Recording(loud_sweep(rate), rate), tmp_path / name)
    back, expected = unweave.load(tmp_path / name), gain * loud_sweep(coded_rate)
    assert (back.rate, back.channels) == (coded_rate, channels) and 0.8 < abs(back.samples).max() <= 1
    assert correlate(back.samples[:, 0], expected[:, 0]).argmax() == len(expected) - 1
    assert back.frames == len(expected) and (back.samples - expected).std() < 0.05
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_codecs_overshoot_is_allowed_for(tmp_path):
    square = unweave.Recording(0.94 * np.sign(tones([110], frames=8000)), 16000)
    assert unweave.save(square, tmp_path / "a.opus") < 1
    assert abs(unweave.load(tmp_path / "a.opus").samples).max() <= 1


@pytest.mark.parametrize(("name", "words"), [("a.mp3", "up to 2 channels"), ("a.xyz", r"End it in one of \.wav")])
def test_what_a_format_cannot_hold_is_refused(tmp_path, name, words):
    with pytest.raises(unweave.ParameterError, match=words):
        unweave.save(unweave.Recording(tones([100, 200, 300]), RATE), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_result_replaces_one_in_another_format(tmp_path):
    unweave.save(mixture(), tmp_path / "mix.wav")
    for kind in ("mp3", "opus", "m4a", "flac"):
        flags = ["--method", "binary-mask", "--format", kind]
        assert main(["separate", str(tmp_path / "mix.wav"), "-o", str(tmp_path), *flags]) == 0
        sounds = [*tmp_path.glob("mix/source-*"), *tmp_path.glob("mix/residual*")]
        assert [path.suffix for path in sounds] == [f".{kind}"] * 4
