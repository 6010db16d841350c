import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve

import unweave
from encoding import convert, needs_ffmpeg
from mixtures import RATE, chatter, images, mixture, sdr
from unweave.analysis.directions.peaks import Votes, significance
from unweave.core.values.directions import degrees_between, stereo_angles, unit_directions


def count(samples, **options):
    return unweave.count(unweave.Recording(samples, RATE), method="peaks", **options)


@pytest.mark.parametrize(
    ("angles", "seconds"), [((63,), 1), ((0, 45, 90), 1.5), ((-44.5, 40, 44), 2), (tuple(range(-35, 135, 20)), 5)]
)
def test_counts_and_locates(angles, seconds):
    found = unweave.count(mixture(angles, seconds))
    assert stereo_angles(found.directions) == pytest.approx(angles, abs=0.2)
    assert found.confidences.min() > 0.5 and not found.warnings


@pytest.mark.parametrize("channels", [3, 4, 8])
def test_any_number_of_channels(channels):
    truth = unit_directions(np.random.default_rng(channels).standard_normal((5, channels)))
    found = unweave.count(mixture(truth, seconds=1.5))
    assert found.count == 5 and degrees_between(truth, found.directions).min(1).max() < 0.2


def test_a_source_20_db_down_among_dc_silence_and_noise():
    mix = (images((20, 45, 70), seconds=3) * np.array([1, 0.1, 1])[:, None, None]).sum(0)
    mix += 3e-4 * np.random.default_rng(0).standard_normal(mix.shape)
    padded = np.pad(mix, [(3 * RATE, RATE), (0, 0)]) + np.array([0.1, -0.05])
    found = unweave.count(unweave.Recording(padded, RATE))
    assert stereo_angles(found.directions) == pytest.approx([20, 45, 70], abs=0.3)


@needs_ffmpeg
@pytest.mark.parametrize(("suffix", "bits"), [(".mp3", "48k"), (".m4a", "128k"), (".wma", "128k")])
def test_lossy_coding_adds_no_source(tmp_path, suffix, bits):
    """At 48 kbit/s, MP3 makes a false peak in the centre, which only the checks for codecs remove."""
    soundfile.write(plain := tmp_path / "a.wav", mixture((37, 52, 72), seconds=3).samples, RATE)
    coded = convert(plain, plain.with_suffix(suffix), "-ar", 44100, "-b:a", bits)
    found = unweave.count(unweave.load(coded), method="peaks")
    assert stereo_angles(found.directions) == pytest.approx([37, 52, 72], abs=0.5)


@pytest.mark.parametrize("kind", ["noise", "echoes", "identical"])
def test_invents_no_direction(kind):
    rng, voice = np.random.default_rng(1), chatter(0, 2)[:, None]
    samples = {
        "noise": rng.standard_normal((2 * RATE, 2)),
        "echoes": fftconvolve(voice, rng.standard_normal((RATE // 2, 2)), axes=0),
        "identical": voice * [1, 1],
    }[kind]
    found = count(samples)
    assert found.count == 0
    assert ("same signal" if kind == "identical" else "No distinct direction") in found.warnings[0]


def test_with_n_given_the_best_are_returned():
    mix = (images((20, 45, 70), seconds=3) * np.array([1, 0.05, 1])[:, None, None]).sum(0)
    assert stereo_angles(count(mix, sources=2).directions) == pytest.approx([20, 70], abs=0.2)
    found = count(mix, sources=4)
    assert found.count == 4 and found.confidences.min() < 0.9 and "Only 3" in found.warnings[0]


def test_evenly_spread_votes_are_not_significant_and_a_spike_is():
    rng, scores = np.random.default_rng(0), []
    for spike in [0] * 40 + [60]:
        angles = np.r_[rng.uniform(0, np.pi, 3000), rng.normal(1, 0.003, spike)]
        size = len(angles)
        votes = Votes(
            np.c_[np.cos(angles), np.sin(angles)], np.full(size, 0.003), np.ones(size), rng.integers(0, 200, size)
        )
        scores.append(significance(votes, np.array([np.cos(1), np.sin(1)]), clearance=np.pi / 2))
    assert max(scores[:-1]) < 3.5 < scores[-1]


def test_baselines():
    two = images((20, 70), seconds=1)
    three = images((15, 45, 75), seconds=1)

    def score(truth, method):
        found = unweave.separate(unweave.Recording(truth.sum(0), RATE), method=method, quality="fast")
        return sdr(truth, found.sources).mean()

    assert score(two, "pseudo-inverse") > 40
    assert score(three, "pseudo-inverse") < 8 < score(three, "binary-mask") < score(three, "spatial")
