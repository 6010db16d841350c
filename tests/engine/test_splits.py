"""Separating a source again."""

import json

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import RATE, images, mixture, sdr
from studios import song, with_reverb
from unweave import Gift, ParameterError, Part, Recording, Split
from unweave.cli.main import main
from unweave.core.values.directions import directions_from_angles
from unweave.lab.sounds import synthesize_sound
from unweave.pipeline import rendering


def split_whole(samples, way, rate=RATE):
    """The two or more parts of a recording, whose sources are first merged into one."""
    axes = np.eye(2)
    whole = Split(0, way, merges=((1, 0),))
    return unweave.separate(Recording(samples, rate), method="pseudo-inverse", directions=axes, splits=[whole]).sources


def test_two_instruments_in_one_place_come_apart_by_pitch(tmp_path, monkeypatch):
    monkeypatch.setattr("unweave.core.spool._LEAST_BYTES", 0)
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 2.0)
    parts = [
        Part("cello", 20, melody="C3:2 G2 A2"),
        Part("flute", 20, melody="E5:1 F5 B4:2 D5"),
        Part("high talker", 75),
    ]
    recording, truth = unweave.mix(parts, rate=RATE, seconds=2.6)
    soundfile.write(tmp_path / "mix.wav", recording.samples, RATE, "FLOAT")
    assert main(["separate", str(tmp_path / "mix.wav"), "-o", str(tmp_path), "--split", "1=harmonic,2"]) == 0
    assert json.loads((tmp_path / "mix/report.json").read_text())["numbers"] == [1, 2, 3]
    for number, image in enumerate(truth.images, 1):
        assert sdr([image], [soundfile.read(tmp_path / f"mix/source-{number}.wav")[0]]) > 10


def test_percussive_against_sustained():
    recording, truth = song(("drums", "singer"), seconds=2)
    parts = split_whole(recording.samples, "percussive", recording.rate)
    assert sdr([truth["drums"]], parts[:1]) > 6 and np.allclose(parts.sum(0), recording.samples, atol=1e-4)


def test_repeating_against_not():
    loop, talk = np.tile(synthesize_sound("harp", 0.64, RATE), 8), images((45,), seconds=5.12)[0]
    loop = np.outer(loop * talk.std() / loop.std(), [1, 1])
    assert sdr([loop], split_whole(loop + talk, "repeating")[:1]) > 5


@pytest.mark.parametrize(("mono", "gain"), [(False, 2.5), (True, 0.7)])
def test_dry_against_echo(mono, gain):
    dry = images((30,), seconds=2.4)
    dry, wet = (x[0, :, [0, 0]].T if mono else x[0] for x in (dry, with_reverb(dry, -5)))
    assert sdr([dry], split_whole(wet, "echo")[:1]) > sdr([dry], [wet]) + gain


def test_splits_follow_each_other_and_corrections_count_the_parts():
    given = {"method": "binary-mask", "directions": directions_from_angles([15, 45, 75])}
    plain = unweave.separate(mixture(), **given).sources
    steps = [Split(0, "spatial", merges=((1, 0),)), Split(2, "percussive")]
    result = unweave.separate(mixture(), **given, splits=steps, merges=[(3, 2)], gifts=[Gift(-1, 3, 0, 5000, None, 0)])
    assert result.count == 3 and np.allclose(result.sources[2], plain[2], atol=1e-5)
    assert abs(result.sources[0]).max() < 1e-5 and sdr(images((15, 45, 75))[1:2], result.sources[1:2]) > 5


@pytest.mark.parametrize(
    ("split", "words"),
    [
        (Split(7, "echo"), "no source 8"),
        (Split(0, "sideways"), "no way to split"),
        (Split(0, "echo", 3), "cannot give 3"),
    ],
)
def test_an_impossible_split_is_explained(split, words):
    with pytest.raises(ParameterError, match=words):
        unweave.separate(mixture(), method="pseudo-inverse", directions=np.eye(2), splits=[split])
