import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

from driving import needs_sound_card, with_sound_card
from mixtures import mixture
from unweave_gui.common.program import Voice, stereo_routing
from unweave_gui.sound.deck import Cue, Deck


def tone(hertz, rate=8000, frames=8000):
    samples = 0.5 * np.cos(2 * np.pi * hertz * np.arange(frames) / rate)
    return (Voice(samples[:, None].astype(np.float32), 0, stereo_routing(1)),)


@pytest.mark.parametrize("seed", range(6))
def test_no_change_clicks(seed):
    rng, deck, blocks = np.random.default_rng(seed), Deck(8000, [8000, 11025][seed % 2], Cue(end=8000)), []
    for _ in range(200):
        changes = {
            "program": tone(rng.uniform(20, 50)),
            "playing": rng.random() < 0.8,
            "position": int(rng.integers(8000)),
            "loop": rng.random() < 0.5,
        }
        name = rng.choice(list(changes))
        deck.change(**{name: changes[name]})
        blocks.append(deck.render(rng.integers(1, 900)))
    sound = np.concatenate(blocks)
    assert abs(sound).max() > 0.49
    assert abs(np.diff(sound, axis=0)).max() < 0.06


def test_switching_keeps_the_position_and_the_loop_repeats():
    deck, second = Deck(8000, 8000, Cue(tone(100), True, 1000, 1000, 3000, loop=True)), tone(310)
    deck.render(500)
    deck.change(program=second)
    sound = deck.render(3000)[:, 0]
    assert np.array_equal(sound[100:1400], second[0].samples[1600:2900, 0])
    assert np.array_equal(sound[1600:], second[0].samples[1100:2500, 0])


def test_the_end_stops_and_rewinds():
    deck = Deck(8000, 8000, Cue(tone(100), True, 7000, 0, 8000))
    assert not deck.render(2000)[1100:].any()
    assert (deck.cue.playing, deck.cue.position) == (False, 0)


@pytest.mark.parametrize(("rate", "device_rate"), [(16000, 48000), (96000, 44100)])
def test_resampling_keeps_the_tone(rate, device_rate):
    deck = Deck(rate, device_rate, Cue(tone(1000, rate, rate), True, 0, 0, rate))
    sound = np.concatenate([deck.render(999) for _ in range(8)])[:, 0]
    assert abs(sound - tone(1000, device_rate)[0].samples[: len(sound), 0])[400:].max() < 2e-3


@needs_sound_card
def test_a_soloed_source_plays_without_gaps_while_the_engine_runs(tmp_path):
    soundfile.write(tmp_path / "mix.wav", mixture(seconds=3, rate=16000).samples, 16000, subtype="FLOAT")
    done = with_sound_card("play_solo.py", tmp_path, rate=16000)
    assert done.returncode == 0, done.stderr
    saved = np.load(tmp_path / "capture.npz")
    source, captured = saved["source"], saved["captured"]
    assert saved["engine_share"] > 0.9
    delay = correlate(captured.sum(1), source.sum(1), "valid").argmax()
    assert abs(captured[delay : delay + len(source)] - source)[200:-200].max() < 1e-4
