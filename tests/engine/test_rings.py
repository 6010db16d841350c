"""The modes of struck objects, and the `rings` method."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve

import unweave
from mixtures import sdr
from rooms import response, take_turns
from unweave import Recording, RecordingError
from unweave.analysis.rings.fit import _power_sums
from unweave.cli.main import main
from unweave.core.damped import damped_moments, damped_sum

RATE = 8000
GLASS = ((523.25, 3.0, 1.0), (524.05, 2.7, 0.5), (1380, 1.2, 0.4), (2610, 0.4, 0.3))  # hertz, T60 and amplitude
POT = ((310, 1.5, 1.0), (845, 1.0, 0.6), (1730, 0.6, 0.5), (3020, 0.3, 0.4))


def ring(modes, onsets=(0.3,), seconds=3.0, gains=(1,), seed=0):
    """(frames, channels), with a click at each onset."""
    rng, sound = np.random.default_rng(seed), 0
    for onset in onsets:
        time = np.arange(round(seconds * RATE)) / RATE - onset
        after = time.clip(0)
        own = sum(a * 1000 ** (-after / t60) * np.cos(2 * np.pi * f * after + rng.uniform(0, 6)) for f, t60, a in modes)
        sound = sound + (time >= 0) * (own + 0.5 * np.exp(-after / 0.001) * rng.standard_normal(len(time)))
    return 0.1 * np.outer(sound, gains)


def noisy(samples, decibels=-70, seed=1):
    return Recording(samples + 10 ** (decibels / 20) * np.random.default_rng(seed).standard_normal(samples.shape), RATE)


def table(strike):
    return np.array([(mode.hertz, mode.t60) for mode in strike.modes])


def test_the_sums_over_a_ring_are_those_of_plain_loops():
    rng = np.random.default_rng(0)
    exponents = np.array([-1e-7 + 0.3j, -0.002 + 0.3001j, -0.08 + 2j, 1e-4 + 1j])
    steps, samples = np.arange(1001)[:, None], rng.standard_normal((1001, 2))
    waves, amplitudes = np.exp(steps * exponents), rng.standard_normal((4, 2)) * (1 + 2j)
    np.testing.assert_allclose(damped_sum(exponents, amplitudes, 1001), (waves @ amplitudes).real, atol=1e-9)
    np.testing.assert_allclose(damped_moments(exponents, samples), [waves.T @ samples, (steps * waves).T @ samples])
    grams = [waves.conj().T @ (steps**power * waves) for power in range(3)]
    np.testing.assert_allclose(_power_sums(exponents, 1001), grams, rtol=1e-5)


def test_each_mode_of_a_glass_comes_once_with_its_twin_and_hum_is_none():
    hum = 0.003 * np.sin(2 * np.pi * 50 * np.arange(3 * RATE) / RATE)[:, None]
    [strike] = unweave.find_modes(noisy(ring(GLASS) + hum)).strikes
    assert strike.onset == pytest.approx(0.3, abs=1e-3) and strike.explained > 35
    np.testing.assert_allclose(table(strike)[:, 0], [mode[0] for mode in GLASS], atol=0.03)
    np.testing.assert_allclose(table(strike)[:, 1], [mode[1] for mode in GLASS], rtol=0.02)
    low, twin, high, _ = strike.modes
    assert (low.note, round(low.cents), round(low.decibels), round(low.q)) == ("C5", 0, -20, 714)
    assert low.beat == twin.beat == pytest.approx(0.8, abs=0.01) and high.beat is None
    assert high.ratio == pytest.approx(1380 / 523.25, rel=1e-4)


def test_about_two_thirds_of_the_true_values_lie_within_one_standard_error():
    within = []
    for seed in range(8):
        recording = noisy(ring(POT, seconds=1.2, gains=(1, 1), seed=seed)[:, : 1 + seed % 2], -55, seed)
        for mode, (hertz, t60, _) in zip(unweave.find_modes(recording).strongest.modes, POT, strict=True):
            within += [abs(mode.hertz - hertz) < mode.hertz_error, abs(mode.t60 - t60) < mode.t60_error]
    assert 0.52 < np.mean(within) < 0.84


def test_repeated_strikes_are_matched_and_directions_are_given():
    found = unweave.find_modes(noisy(ring(POT, (0.2, 1.2, 2.1), gains=(0.6, 0.8))))
    np.testing.assert_allclose([strike.onset for strike in found.strikes], (0.2, 1.2, 2.1), atol=2e-3)
    assert [[mode.number for mode in strike.modes] for strike in found.strikes] == [[0, 1, 2, 3]] * 3
    assert all(spread.strikes == 3 and 0 < spread.hertz_deviation < 0.05 for spread in found.spreads.values())
    np.testing.assert_allclose([mode.direction for mode in found.strongest.modes], [(0.6, 0.8)] * 4, atol=0.01)


def test_what_rings_on_from_another_object_is_no_mode_of_a_later_strike():
    _, second = unweave.find_modes(noisy(ring(GLASS) + ring(POT, (1.5,)))).strikes
    np.testing.assert_allclose(table(second), [mode[:2] for mode in POT], rtol=0.02)


def test_one_microphone_in_three_channels_gives_the_same_modes():
    copies = np.round(noisy(ring(POT), -60).samples * [1, 0.7, 0.3] * 2**15) / 2**15
    found = table(unweave.find_modes(Recording(copies, RATE)).strongest)
    np.testing.assert_allclose(found, [mode[:2] for mode in POT], rtol=0.03)


def test_a_room_adds_no_lasting_mode_and_bends_no_decay():
    echoes = fftconvolve(ring(GLASS[:3]), response(0, [0], echo=1), axes=0)[: 3 * RATE]
    found = table(unweave.find_modes(noisy(echoes)).strongest)
    np.testing.assert_allclose(found[found[:, 1] > 0.3], [mode[:2] for mode in GLASS[:3]], rtol=0.03)


def test_l_keeps_the_strongest_modes_and_d_runs_one_esprit():
    recording = noisy(ring(POT))
    np.testing.assert_allclose(table(unweave.find_modes(recording, modes=2).strongest)[:, 0], (310, 845), atol=0.05)
    np.testing.assert_allclose(
        table(unweave.find_modes(recording, window=300).strongest), [m[:2] for m in POT], rtol=0.02
    )
    with pytest.raises(unweave.ParameterError, match="smaller D"):
        unweave.find_modes(recording, window=40000)


def test_the_model_sounds_as_the_ring_does_and_can_be_changed():
    found = unweave.find_modes(noisy(ring(POT)))
    modes, start = found.strongest.modes, round(found.strongest.onset * RATE)
    assert sdr([ring(POT)[start:][200:RATE]], [found.sound(modes, 1)[200:]])[0] > 40
    changed = found.sound([replace(modes[0], hertz=440, t60=0.5)], 1)
    np.testing.assert_allclose(table(unweave.find_modes(noisy(changed)).strongest), [(440, 0.5)], rtol=0.01)


@pytest.mark.parametrize(
    "samples",
    [
        np.random.default_rng(0).normal(0, 0.1, 16000),
        0.1 * np.sin(np.arange(16000) / 3),
        0.05 * take_turns([(0, 0.3, 3)], 3.5)[0],
    ],
)
def test_noise_a_tone_and_speech_have_no_strike(samples):
    with pytest.raises(RecordingError, match="No strike"):
        unweave.find_modes(Recording(samples, RATE))


def test_a_clipped_strike_is_measured_after_the_clipping_and_says_so():
    found = unweave.find_modes(Recording((15 * noisy(ring(POT)).samples).clip(-1, 1), RATE))
    assert [notice.code for notice in found.notices] == ["clipped"]
    for mode, (hertz, t60, _) in zip(found.strongest.modes, POT, strict=True):
        assert abs(mode.hertz - hertz) < 4 * mode.hertz_error and abs(mode.t60 - t60) < 4 * mode.t60_error
    with pytest.raises(RecordingError, match="clipped"):
        unweave.find_modes(Recording((1e3 * ring(GLASS, seconds=1)).clip(-1, 1), RATE))


def test_two_objects_come_apart_by_their_onsets_or_by_their_directions():
    by_onset = np.array([ring(GLASS, (0.3, 2.0)), ring(POT, (1.1,))])
    by_direction = np.array([ring(GLASS, gains=(0.9, 0.4)), ring(POT, gains=(0.4, 0.9), seed=3)])
    for truth in (by_onset, by_direction):
        result = unweave.separate(noisy(truth.sum(0)), content="struck")
        assert (result.method, result.count) == ("rings", 2)
        assert min(sdr([true], [found])[0] for true, found in zip(truth, result.sources, strict=True)) > 20


def test_the_command_writes_the_table_in_the_time_of_the_file(tmp_path, capsys):
    soundfile.write(path := tmp_path / "pot.wav", noisy(ring(POT, (0.5,))).samples, RATE, "PCM_24")
    assert main(["modes", str(path), "-o", str(tmp_path), "--start", "0.2", "--sound", "--stabilisation"]) == 0
    rows = np.genfromtxt(tmp_path / "pot/modes.csv", delimiter=",", names=True, encoding="utf-8")
    assert rows.dtype.names[:6] == ("onset", "hertz", "t60", "decibels", "hertz_error", "t60_error")
    np.testing.assert_allclose(rows["onset"], 0.5, atol=1e-3)
    np.testing.assert_allclose(rows["hertz"], [mode[0] for mode in POT], atol=0.05)
    assert (
        soundfile.read(tmp_path / "pot/model.wav")[0].max() > 0.1 and "4 modes in 1 strike" in capsys.readouterr().out
    )
    assert (tmp_path / "pot/stabilisation.csv").read_text().startswith("order,hertz")
