"""What a recording is taken for, and what follows from that."""

import json
from functools import cache

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import RATE, mixture, sdr
from recordings import DATA, needs_recordings
from rooms import conversation, ensemble, with_hiss
from unweave import ParameterError, Part, Progress, Recording, RecordingError
from unweave.analysis.content.sound import Sound, decide
from unweave.analysis.decision import probabilities
from unweave.cli.main import main
from unweave.core.values.identity import second_content
from unweave.files import reading
from unweave.files.thinning import Thinning
from unweave.files.wanted import Wanted

BAND = [Part("drums", 45), Part("bass", 45), Part("harp", 15, level=-3), Part("marimba", 60, level=-4)]


def hiss(seconds, channels=1):
    return 0.01 * np.random.default_rng(0).standard_normal((round(seconds * RATE), channels))


def bursts(seconds=6):
    """Of noise, at uneven times."""
    sound = np.zeros((seconds * RATE, 1))
    for start in (0.7, 2.3, 3.1, 5.0):
        sound[round(start * RATE) :][:1600] = 12 * hiss(0.2) * np.hanning(1600)[:, None]
    return sound


def bell():
    time = np.arange(4 * RATE)[:, None] / RATE
    ring = (np.exp(-time * [1, 1.5, 2, 3, 4]) * np.sin(2 * np.pi * time * [311, 742, 1203, 1790, 2522])).sum(1)
    return np.pad(0.1 * ring, (2000, 0)) + 0.02 * hiss(4.25)[:, 0]


@cache
def song():
    return unweave.mix([Part("singer", 45, level=1), *BAND], rate=16000, seconds=5)[0]


CASES = {
    "song": (song, "song", "panned with reverb", "song"),
    "band": (lambda: unweave.mix(BAND, rate=16000, seconds=5, reverb=12)[0], "music", "panned with reverb", "song"),
    "duet": (
        lambda: Recording(ensemble([[48, 52, 50, 55], [67, 69, 72, 64]]).sum(0), RATE),
        "music",
        "one signal",
        "harmonic",
    ),
    "memo": (lambda: Recording(with_hiss(conversation("mono")), RATE), "speech", "one signal", "turns"),
    "meeting": (lambda: Recording(with_hiss(conversation()), RATE), "speech", "microphones", "room"),
    "panned talk": (lambda: mixture(seconds=4), "speech", "panned", "spatial"),
    "bell": (lambda: Recording(bell(), RATE), "struck", "one signal", "events"),
    "bursts": (lambda: Recording(bursts() + hiss(6), RATE), "other", "one signal", "events"),
    "tone": (lambda: Recording(np.sin(0.3 * np.arange(3 * RATE)), RATE), "other", "one signal", "events"),
    "diffuse hiss": (lambda: Recording(hiss(3, 2), RATE), "other", "microphones", "events"),
}


@pytest.mark.parametrize("name", CASES)
def test_each_kind_of_recording_is_known(name):
    make, *wanted = CASES[name]
    found = unweave.identify(make())
    assert [found.content, found.capture, found.method] == wanted
    assert sum(found.probabilities.values()) == pytest.approx(1) and np.isfinite(list(found.features.values())).all()


@needs_recordings
@pytest.mark.parametrize("piece", ["Hendrix", "Shadows"])
def test_a_real_band_has_a_lead_only_if_someone_sings(piece):
    folder = DATA / "multitracks" / piece
    result = unweave.separate(unweave.load(folder / "mix.flac", end=9))
    assert {"drums", "bass"} <= set(result.roles) and ("lead" in result.roles) == (folder / "image-1.flac").exists()


def test_a_decision_follows_its_curves_and_is_level_beyond_them():
    model = {
        "classes": ["no", "yes"],
        "bias": [0, 1],
        "features": {"x": {"knots": [0, 2], "no": [0, 0], "yes": [-1, 3]}},
    }
    chances = [probabilities(model, {"x": x})["yes"] for x in (-50, 0, 1, 2, 50)]
    assert chances == pytest.approx(1 / (1 + np.exp([0, 0, -2, -4, -4])))


def test_passages_vote_by_their_levels_and_one_that_is_sung_makes_a_song():
    classes = ["band", "ensemble", "other", "song", "speech", "struck"]
    curves = {name: {"knots": [0, 1], **{own: [0, 9 * (own == name)] for own in classes}} for name in classes}
    singer = {
        "classes": ["played", "sung"],
        "bias": [0, 0],
        "features": {"x": {"knots": [0], "played": [0], "sung": [0]}},
    }
    models = {"singer": singer, "sound": {"classes": classes, "bias": [0] * 6, "features": curves}}

    def content(*passages):
        excerpts = [({name: name == own for name in classes}, {"x": np.zeros(2)}) for own in passages]
        return decide(models, excerpts, [0.2 if own == "other" else 1 for own in passages]).content

    assert content("other", "other", "speech") == "speech"
    assert content("band", "band", "song") == "song" and content("band", "band", "speech") == "music"


def test_only_a_close_call_has_a_runner_up():
    assert second_content({"song": 0.6, "music": 0.3, "speech": 0.1}) == "music"
    assert second_content({"song": 0.9, "music": 0.1}) is None


def test_a_given_content_keeps_the_odds_within_it():
    sound = Sound({"band": 0.03, "ensemble": 0.01, "other": 0, "song": 0.96, "speech": 0, "struck": 0}, {})
    music = sound.known_as("music")
    assert (music.content, music.name, music.chances["band"]) == ("music", "band", pytest.approx(0.75))


def test_the_user_may_know_better():
    guessed, played, spoken = (unweave.separate(song(), content=content) for content in ("auto", "music", "speech"))
    assert (guessed.content, played.content, spoken.content) == ("song", "music", "speech")
    assert "lead" in guessed.roles and played.method == "song" and "lead" not in played.roles
    assert spoken.method != "song" and "said to be speech" in spoken.reason
    assert "lead" in unweave.separate(mixture(), content="song").roles
    with pytest.raises(ParameterError, match="no content called 'rain'"):
        unweave.separate(song(), content="rain")


def test_talkers_in_the_middle_of_a_stereo_file_are_told_apart_by_voice():
    talk = with_hiss(conversation("mono"), -40)
    result = unweave.separate(Recording(talk + 0.1 * hiss(len(talk) / RATE, 2), RATE))
    assert (result.method, result.count) == ("turns", 3)


def test_events_come_out_of_their_background_under_neutral_names(tmp_path):
    soundfile.write(path := tmp_path / "yard.wav", bursts() + hiss(6), RATE, "FLOAT")
    assert main(["separate", str(path), "-o", str(tmp_path)]) == 0
    report = json.loads((tmp_path / "yard/report.json").read_text())
    assert (report["content"], report["names"], report["roles"]) == ("other", ["Events", "Background"], [None] * 2)
    found = np.array([unweave.load(tmp_path / f"yard/source-{k}.wav").samples for k in (1, 2)])
    assert (sdr(np.array([bursts(), hiss(6)]), found) > [15, 7]).all()


def test_the_command_line_identifies_and_goes_on_after_silence_or_a_brief_clip(tmp_path, capsys):
    for name, samples in [("a", np.zeros(RATE)), ("b", hiss(0.2)), ("c", mixture(seconds=4).samples)]:
        soundfile.write(tmp_path / f"{name}.wav", samples, RATE, "FLOAT")
    assert main(["identify", str(tmp_path), "--json"]) == 1
    printed = capsys.readouterr()
    line, found = json.loads(printed.out), unweave.identify(tmp_path / "c.wav")
    assert "a.wav: The audio is silent" in printed.err and "b.wav: 0.20 s are too brief" in printed.err
    assert (line["seconds"], line["content"], line["capture"], line["method"]) == (4, "speech", "panned", "spatial")
    assert line["probabilities"] == found.probabilities and line["features"].keys() == found.features.keys()
    assert main(["identify", str(tmp_path / "c.wav")]) == 0 and "sounds like speech" in capsys.readouterr().out
    with pytest.raises(RecordingError, match="too brief"):
        unweave.identify(mixture(seconds=0.3))
    assert unweave.separate(mixture(seconds=0.3)).content is None


@pytest.mark.parametrize("seed", range(4))
def test_thinning_keeps_whole_stretches_at_even_distances_however_the_stream_is_cut(seed):
    rng = np.random.default_rng(seed)
    stream = np.arange(rng.integers(3000, 20000))
    thinning, held = Thinning(800, 1000), stream[:0]
    for piece in np.split(stream, np.cumsum(rng.integers(1, 150, 1000))):
        held = np.r_[held, thinning.wanted(piece)]
        held = held[: thinning.make_room(held)]
    stride = held[100] // 100
    assert 400 <= len(held) <= 800 and thinning.seen == len(stream)
    assert np.array_equal(held, stream[stream // 100 % stride == 0])


def test_a_long_file_is_identified_from_a_bounded_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_SAMPLE_SIZE", 12 * RATE)
    soundfile.write(path := tmp_path / "long.flac", np.tile(with_hiss(conversation("mono")), (4, 1)), RATE)
    sample, seconds = reading.read_sample(path, Wanted(None, None, None), Progress())
    assert 6 <= sample.seconds <= 12 and seconds == 62 == unweave.identify(path).seconds
