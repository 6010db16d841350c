import json
import threading

import numpy as np
import pytest
import soundfile

import rooms
import unweave
from mixtures import RATE, images, sdr
from unweave.cli.main import main
from unweave.core.values.directions import stereo_angles
from unweave.methods.live import learner
from unweave.methods.live.history import History
from unweave.methods.live.learner import Learner


def streamed(samples, rate=RATE, cuts=None, **options):
    """The stream, and its sources end to end."""
    stream = unweave.Stream(rate, samples.shape[1], **options)
    blocks = [stream.process(part) for part in np.split(samples, [] if cuts is None else cuts)]
    blocks.append(stream.finish())
    assert [block.start for block in blocks] == [0, *np.cumsum([len(block.residual) for block in blocks[:-1]])]
    count = stream.found.count
    sources = np.concatenate([np.pad(b.sources, [(0, count - len(b.sources)), (0, 0), (0, 0)]) for b in blocks], 1)
    assert np.allclose(sources.sum(0) + np.concatenate([b.residual for b in blocks]), samples, atol=1e-5)
    return stream, sources


def found_at(sources, rate=RATE):
    return (sources != 0).any(2).argmax(1) / rate


@pytest.fixture(scope="module")
def entrances():
    truth = images([75, 15, 40], seconds=10)
    truth[1, : 2 * RATE] = truth[2, : 5 * RATE] = 0
    return truth, *streamed(truth.sum(0))


@pytest.fixture(scope="module")
def talk():
    truth = rooms.conversation()
    mix = rooms.with_hiss(truth)
    return truth, mix, *streamed(mix)


def test_panned_sources_get_their_lanes_in_the_order_in_which_they_enter(entrances):
    truth, stream, sources = entrances
    assert np.allclose(stereo_angles(stream.found.directions), [75, 15, 40], atol=1)
    assert stream.found.delays is None
    assert np.all((found_at(sources) > [0, 2, 5]) & (found_at(sources) < [3, 5, 8]))
    assert sdr(truth[:, 8 * RATE :], sources[:, 8 * RATE :]).mean() > 12


def test_talkers_at_microphones_keep_their_numbers_through_pauses(talk):
    truth, _, stream, sources = talk
    assert (stream.found.capture, stream.found.count) == ("microphones", 3)
    assert np.allclose(stream.found.delays[:, 1], [2e-4, 0, -2e-4], atol=6e-5)
    waits = found_at(sources) - [1.0, 3.3, 6.6]
    assert np.all((waits > 0) & (waits < 3.2))  # and the hiss before the first is no source
    late = slice(round(9.5 * RATE), None)
    assert all(sdr(truth[[k], late], sources[[k], late]) > 10 for k in (0, 1))


def test_how_the_input_is_cut_changes_nothing_but_rounding(talk, entrances):
    for mix, whole in ((talk[1], talk[3]), (entrances[0].sum(0), entrances[2])):
        length = 6 * RATE
        cuts = np.sort(np.r_[np.random.default_rng(0).integers(length, size=150), 1, 2, 2])
        _, sources = streamed(mix[:length], cuts=cuts)
        past = slice(length - RATE // 10)  # which also shows that nothing later was looked at
        assert len(sources) == 2
        assert abs(sources[:, past] - whole[:2, past]).max() < 1e-5


def test_cutting_changes_nothing_in_a_mix_with_reverb_either(monkeypatch):
    monkeypatch.setattr(learner, "acoustics", lambda *_: {"panned with reverb": 1.0})
    mix = images([15, 45, 75], seconds=3).sum(0)
    _, whole = streamed(mix)
    _, cut = streamed(mix, cuts=np.arange(100, len(mix), 100))
    assert len(whole) > 1 and abs(cut - whole).max() < 1e-5


@pytest.mark.parametrize("rate", [1000, 8000, 11025, 22050, 44100, 48000, 96000, 12345])
def test_the_output_is_never_a_tenth_of_a_second_behind(rate):
    with unweave.Stream(rate, 2) as stream:
        step = rate // 170
        returned = np.cumsum([len(stream.process(np.zeros((step, 2))).residual) for _ in range(60)])
    assert (step * np.arange(1, 61) - returned).max() <= stream.delay * rate < 0.1 * rate


def test_a_talker_is_remembered_through_a_long_turn_of_another():
    turns = ((0, 0.5, 5.0), (1, 5.5, 27.0), (0, 27.5, 30.0))
    responses = [rooms.response(k, *rooms.DEVICES["laptop"][2 * k]) for k in range(2)]
    truth = rooms.heard(rooms.take_turns(turns, 30), responses)
    _, sources = streamed(rooms.with_hiss(truth))
    again = slice(round(27.5 * RATE), None)
    assert sdr(truth[:1, again], sources[:1, again]) > 10


def test_the_history_stays_small_and_keeps_a_rare_source():
    history = History(RATE)
    for second in range(100):
        history.add(np.full((RATE, 2), 1.0 + (second == 3)) * np.resize([1, -1], RATE)[:, None])
        is_rare = np.array([piece.max() > 1.5 for piece in history.pieces])
        history.thin(np.array([is_rare, ~is_rare], float))
    assert len(history.pieces) <= 12
    assert history.samples().max() == 2


def test_n_may_change_while_it_runs():
    mix = images([15, 45, 75], seconds=9).sum(0)
    with unweave.Stream(RATE, 2) as stream:
        counts = []
        for part, wanted in zip(np.split(mix, 3), (None, 2, None), strict=True):
            stream.sources = wanted
            stream.process(part)
            counts.append((stream.found.count, sum(stream.found.is_active)))
    assert counts == [(3, 3), (3, 2), (3, 3)]


def test_in_real_time_the_sound_does_not_wait_for_the_learner(monkeypatch):
    may_end = threading.Event()
    monkeypatch.setattr(Learner, "step", lambda *_: may_end.wait(30) and None)
    with unweave.Stream(RATE, 2, wait=False) as stream:
        block = stream.process(images([15, 75], seconds=4).sum(0))
        assert not stream._step.done()
        may_end.set()
    assert len(block.residual) > 3.9 * RATE


def test_one_channel_passes_through_with_a_reason():
    stream, sources = streamed(images([0], seconds=3)[0, :, :1])
    assert len(sources) == 0
    assert "two or more" in stream.found.notices[0].text


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: np.r_[0 * x, x],
        lambda x: np.r_[x, 0 * x],
        lambda x: np.r_[1e-6 * x, x],
        lambda x: x + 0.3,
        lambda x: x[:, [0, 0]],
        lambda x: x * [1, 0],
        lambda x: np.c_[x, x, 0 * x],
    ],
)
@pytest.mark.parametrize("kind", ["panned", "room"])
def test_awkward_sound_gives_finite_sources(spoil, kind, talk):
    mix = talk[1][RATE : 4 * RATE] if kind == "room" else images([15, 45, 75], seconds=3).sum(0)
    _, sources = streamed(spoil(mix))
    assert len(sources) and abs(sources).max() < 10 * abs(mix).max()


def test_wrong_use_is_explained():
    with pytest.raises(unweave.ParameterError, match="from 1 to 32"):
        unweave.Stream(RATE, 2, sources=33)
    stream = unweave.Stream(RATE, 2)
    with pytest.raises(unweave.RecordingError, match="has 3 channels"):
        stream.process(np.zeros((10, 3)))
    assert len(stream.finish().residual) == 0
    with pytest.raises(unweave.ParameterError, match="closed"):
        stream.process(np.zeros((10, 2)))


def test_the_command_line_writes_what_the_stream_gives(entrances, tmp_path):
    truth, _, sources = entrances
    soundfile.write(file := tmp_path / "take.wav", truth.sum(0), RATE, subtype="FLOAT")
    assert main(["separate", str(file), "-o", str(tmp_path), "--live"]) == 0
    folder = tmp_path / "take"
    report = json.loads((folder / "report.json").read_text())
    assert (report["method"], report["parameters"]["live"], report["count"]) == ("spatial", True, 3)
    assert min(report["estimated_sdr"]) > 5
    assert np.allclose([soundfile.read(folder / f"source-{k}.wav")[0] for k in (1, 2, 3)], sources, atol=1e-5)
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize(
    ("channels", "flags", "words"),
    [(1, [], "two or more"), (2, [], "shorter than"), (2, ["--method", "room"], "does not go with --method")],
)
def test_what_live_cannot_do_is_refused(channels, flags, words, tmp_path, capsys):
    soundfile.write(file := tmp_path / "take.wav", images([20, 70], seconds=0.5).sum(0)[:, :channels], RATE)
    assert main(["separate", str(file), "-o", str(tmp_path / "out"), "--live", *flags]) != 0
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
