"""Produced music."""

import json

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import sdr
from studios import BAND
from unweave import Part, Recording
from unweave.cli.main import main
from unweave.pipeline import rendering

RATE = 8000


def song(players=tuple(BAND), seconds=4.0, channels=2):
    """A recording, and each player's image by name."""
    parts = [Part(name, *BAND[name]) for name in players]
    recording, truth = unweave.mix(parts, channels=channels, rate=RATE, seconds=seconds)
    return recording, dict(zip(truth.names, truth.images, strict=True))


def score(truth, found):
    return sdr([truth], [found])[0]


def test_a_song_is_recognised_and_gives_its_parts_by_role(tmp_path):
    recording, truth = song()
    soundfile.write(tmp_path / "song.wav", recording.samples, RATE, "FLOAT")
    assert main(["separate", str(tmp_path / "song.wav"), "-o", str(tmp_path)]) == 0
    report = json.loads((tmp_path / "song/report.json").read_text())
    assert (report["method"], report["roles"]) == ("song", ["lead", "drums", "bass", "other", "other"])
    assert report["names"][:3] == ["Lead", "Drums", "Bass"] and report["angles"][3] == pytest.approx(10, abs=2)
    parts = np.array([soundfile.read(tmp_path / f"song/source-{k}.wav")[0] for k in range(1, 6)])
    assert np.allclose(parts.sum(0), recording.samples, atol=1e-5) and (parts**2).sum() < (recording.samples**2).sum()
    scores = [score(image, part) for image, part in zip(truth.values(), parts, strict=False)]
    assert min(np.subtract(scores, [7, 4, 4, 2])) > 0


def test_mono_works_and_two_sources_are_lead_and_backing():
    recording, truth = song(channels=1)
    result = unweave.separate(recording, sources=2)
    assert result.roles == ("lead", "other") and score(truth["singer"], result.sources[0]) > 6


def test_an_instrumental_gets_its_melody_in_a_lane_and_no_warning():
    recording, truth = song(("drums", "bass", "harp"), channels=1)
    result = unweave.separate(recording, method="song")
    assert result.roles == ("other", "drums", "bass", "other")
    assert score(truth["harp"], result.sources[0]) > 3
    assert "no-singer" not in [notice.code for notice in result.notices]


def test_drums_and_bass_alone_have_no_melody_and_no_singer():
    result = unweave.separate(song(("drums", "bass"))[0], method="song")
    assert result.roles == ("drums", "bass", "other") and "No singer" in result.warnings[0]


def test_a_voice_with_one_instrument_gets_no_drums_and_no_bass():
    result = unweave.separate(song(("singer", "harp"), channels=1)[0], method="song", content="song")
    assert result.roles == ("lead", "other")


@pytest.mark.parametrize(("rate", "seconds", "channels"), [(1000, 3, 2), (44100, 0.25, 1), (8000, 1, 6)])
def test_any_sound_is_split_into_parts_that_add_up(rate, seconds, channels):
    noise = 0.1 * np.random.default_rng(0).standard_normal((round(rate * seconds), channels))
    result = unweave.separate(Recording(noise, rate), method="song")
    assert result.count >= 2 and np.allclose(result.sources.sum(0), noise, atol=0.02)


def test_the_lead_is_quiet_in_an_intro_and_a_silence_and_holds_across_blocks(monkeypatch):
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 7.0)
    recording, truth = song(seconds=12)
    mix, voice = recording.samples.copy(), truth["singer"].copy()
    mix[: 5 * RATE] -= voice[: 5 * RATE]
    mix[10 * RATE :] = 0
    lead = unweave.separate(Recording(mix, RATE), method="song", content="song").sources[0]
    assert lead[: 3 * RATE].var() < 0.02 * mix[: 3 * RATE].var() and abs(lead[11 * RATE :]).max() < 1e-5
    assert score(voice[6 * RATE : 10 * RATE], lead[6 * RATE : 10 * RATE]) > 6
