"""The howl detector, in a simulated room with a loudspeaker and with headphones."""

import numpy as np
import pytest
from scipy.signal import butter, fftconvolve, lfilter

from rooms import response, speech
from unweave.lab.sounds import synthesize_sound
from unweave.views.howl import HowlDetector

RATE = 8000
BLOCK = 200
BEHIND = 1200  # frames by which the output is behind the input


def listen(sound, excess=None, seed=0, latency=0.12, headroom=1.0, echo=0.7):
    """The second at which the detector trips, or None, and the output's gain for each block until then.

    The loop's gain is `excess` decibels at its highest peak; None is headphones. The amplifier clips at `headroom`.
    """
    path = lfilter(*butter(2, [200, 3000], "bandpass", fs=RATE), response(seed, [0], rate=RATE, echo=echo)[:, 0])
    path *= 0 if excess is None else 10 ** (excess / 20) / abs(np.fft.rfft(path, 2**15)).max()
    microphone = np.pad(sound + 3e-4 * np.random.default_rng(seed).standard_normal(len(sound)), (0, 2 * RATE))
    detector, gains = HowlDetector(RATE), []
    for start in range(0, len(sound), BLOCK):
        block = microphone[start : start + BLOCK].clip(-1, 1)
        if detector.hear(block[:, None]):
            return start / RATE, np.array(gains)
        gains.append(detector.gain_at(start))
        returned = fftconvolve((gains[-1] * block).clip(-headroom, headroom), path)
        microphone[start + BEHIND + round(latency * RATE) :][: len(returned)] += returned
    return None, np.array(gains)


def talk(seed, seconds=12):
    return 0.05 * speech(seed % 4, seconds, np.random.default_rng(seed), RATE)


def whistle(seed, length, pause=0.0, swell=0.0, vibrato=0.0, steps=0, seconds=12):
    """Notes of about this length, which swell by so many decibels a second and are up to `steps` semitones apart."""
    rng, notes = np.random.default_rng(seed), []
    hertz = rng.uniform(500, 2000)
    while sum(map(len, notes)) < seconds * RATE:
        time = np.arange(round(length * rng.uniform(0.8, 1.2) * RATE)) / RATE
        pitch = hertz * 2 ** (rng.integers(steps + 1) / 12) * (1 + vibrato * np.sin(2 * np.pi * 5.5 * time))
        level = 0.3 * 10 ** (swell * (time - time[-1]) / 20) * np.minimum(np.minimum(time, time[::-1]) / 0.03, 1)
        notes += [level * np.sin(2 * np.pi * np.cumsum(pitch) / RATE), np.zeros(round(pause * RATE))]
    return np.concatenate(notes)[: seconds * RATE]


@pytest.mark.parametrize(
    ("sound", "excess", "options"),
    [
        (np.zeros(12 * RATE), 3, {}),
        (np.zeros(12 * RATE), 12, {"latency": 0.4}),
        (np.zeros(12 * RATE), 24, {"headroom": 0.05}),
        (talk(1), 6, {"echo": 2}),
        (talk(2), 12, {"latency": 0.05}),
    ],
    ids=["slow", "wireless", "saturated amplifier", "reverberant talk", "talk"],
)
def test_feedback_is_caught(sound, excess, options):
    seconds, _ = listen(sound, excess, **options)
    assert seconds < 8


def test_a_saturated_microphone_is_caught_without_a_probe():
    seconds, _ = listen(np.random.default_rng(0).normal(0, 5, 3 * RATE))
    assert seconds < 1.2


@pytest.mark.parametrize(
    "sound",
    [
        whistle(0, 3, pause=0.3),
        whistle(1, 0.4, pause=0.1),
        whistle(2, 1.2, pause=0.15, swell=10),
        whistle(3, 2, swell=8, steps=5, vibrato=0.01),
        synthesize_sound("flute", 12, RATE) / 4,
    ],
    ids=["held", "repeated", "swelling", "vibrato", "flute"],
)
def test_notes_in_headphones_are_no_howl(sound):
    assert listen(sound)[0] is None


def test_a_steady_tone_is_ducked_in_one_probe_only():
    seconds, gains = listen(whistle(0, 20))
    assert seconds is None and 0.3 < (gains < 1).sum() * BLOCK / RATE < 0.6


@pytest.mark.parametrize("excess", [None, -6])
def test_speech_is_not_even_ducked(excess):
    seconds, gains = listen(talk(0), excess)
    assert seconds is None and gains.min() == 1
