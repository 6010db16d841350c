"""Synthesized talkers and players, in synthesized rooms."""

from functools import cache

import numpy as np
from scipy.signal import fftconvolve, lfilter

RATE = 8000
VOWELS = np.array([[730, 1090, 2440], [270, 2290, 3010], [530, 1840, 2480], [570, 840, 2410], [300, 870, 2240]])
VOICES = [(105, 0.88), (215, 1.15), (150, 1.0), (260, 1.25)]  # hertz, and how short the vocal tract is


def speech(voice, seconds, rng, rate=RATE):
    """Gliding vowels with a little breath, in syllables."""
    (pitch, tract), syllables = VOICES[voice], []
    while sum(map(len, syllables)) < seconds * rate:
        length = round(rng.uniform(0.12, 0.24) * rate)
        cycles = np.cumsum(pitch * np.geomspace(*rng.uniform(0.85, 1.18, 2), length)) / rate
        sound = np.diff(np.floor(cycles), prepend=0) + 0.02 * rng.standard_normal(length)
        source, sound = sound - sound.mean(), 0
        for hertz in tract * rng.choice(VOWELS):
            pole = np.exp((2j * hertz - 110) * np.pi / rate)
            sound = sound + lfilter([1, 0, -1], np.poly([pole, pole.conjugate()]), source)
        syllables += [np.hanning(length) ** 0.5 * sound / sound.std(), np.zeros(round(rng.uniform(0.01, 0.06) * rate))]
    return np.concatenate(syllables)[: round(seconds * rate)]


def response(seed, lags, gains=1.0, rate=RATE, echo=0.7):
    """(taps, channels): a direct path, `lags` seconds late, and a tail of 0.3 s with `echo` times its amplitude."""
    taps, rng = np.arange(round(0.25 * rate))[:, None], np.random.default_rng(seed)
    tail = rng.standard_normal((len(taps), len(lags))) * 10 ** (-10 * taps / rate) * (taps > 0.006 * rate)
    return gains * np.sinc(taps - rate * (0.004 + np.array(lags))) + echo * tail / np.linalg.norm(tail, axis=0)


def heard(dry, responses):
    """Images (sources, frames, channels) at a safe level."""
    images = np.array([fftconvolve(d[:, None], r, axes=0)[: len(d)] for d, r in zip(dry, responses, strict=True)])
    return 0.5 * images / abs(images.sum(0)).max()


def take_turns(turns, seconds, rate=RATE):
    """Dry talkers (sources, frames) from rows of talker, start and end."""
    dry, rng = np.zeros((1 + max(turn[0] for turn in turns), round(seconds * rate))), np.random.default_rng(0)
    for talker, start, end in turns:
        words = speech(talker, end - start, rng, rate)
        dry[talker, round(start * rate) :][: len(words)] = words
    return dry


def with_hiss(images, decibels=-28):
    mix = images.sum(0)
    return mix + mix.std() * 10 ** (decibels / 20) * np.random.default_rng(1).standard_normal(mix.shape)


TURNS = ((0, 1.0, 3.5), (1, 3.3, 5.8), (2, 6.6, 9.2), (0, 9.2, 11.2), (1, 12.0, 14.5))
DEVICES = {  # for each talker, the lags and the gains
    "laptop": [([0, 2e-4], 1), ([0, 0], 1), ([0, -2e-4], 1)],
    "coincident": [([0, 0], [1.3, 0.4]), ([0, 0], 1), ([0, 0], [0.4, 1.3])],
    "far apart": [([0, 3e-3], [1.2, 0.7]), ([0, 5e-4], 1), ([2e-3, 0], [0.7, 1.2])],
    "in line": [([0, 1e-4], 1)] * 3,
    "mono": [([0], 1)] * 3,
}


@cache
def conversation(device="laptop", rate=RATE):
    """The images of three talkers who keep to `TURNS`."""
    responses = [response(k, *place, rate) for k, place in enumerate(DEVICES[device])]
    return heard(take_turns(TURNS, 15.5, rate), responses)


def ensemble(melodies, note_seconds=0.6, rate=RATE):
    """Dry players (sources, frames) with a slight vibrato, from rows of MIDI numbers."""
    time, players = np.arange(round(note_seconds * rate)) / rate, []
    for k, melody in enumerate(melodies):
        phases = 2 * np.pi * 440 * 2 ** ((np.c_[melody] - 69) / 12) * (time + 1e-4 * np.sin(2 * np.pi * (5 + k) * time))
        notes = sum(np.sin(h * phases + h * h) / h ** (0.8 + 0.2 * k) for h in range(1, 8))
        players.append((notes * np.minimum(1, 30 * np.minimum(time, time[::-1]))).ravel())
    return np.array(players)
