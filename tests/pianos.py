"""A synthesized piano: stiff strings, a hammer's thump, and dampers."""

import numpy as np

from unweave import Recording
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz

RATE = 16000


def piano(notes, cents=0, seconds=None):
    """`notes` are (start, end, key) and perhaps a gain."""
    rng, sound = np.random.default_rng(0), np.zeros(round((seconds or max(n[1] for n in notes) + 0.4) * RATE))
    for start, end, key, *gain in notes:
        time, h = np.arange(round((end - start + 0.05) * RATE)) / RATE, np.arange(1, 16)[:, None]
        stiffness = 3e-4 * np.exp(0.08 * (key - 60)) + 5e-5
        hertz = midi_to_hertz(key + cents / 100) * h * np.sqrt((1 + stiffness * h * h) / (1 + stiffness))
        partials = np.sin(2 * np.pi * hertz * time + rng.uniform(0, 7, h.shape)) * np.exp(-time * (2 + hertz / 600))
        tone = (partials * (hertz < RATE / 2) / h / (1 + (hertz / 2000) ** 2)).sum(0)
        tone = tone / tone[:800].std() + 0.2 * rng.standard_normal(len(time)) * np.exp(-time / 0.008)
        sound[round(start * RATE) :][: len(time)] += (gain or [1])[0] * tone * np.minimum(time[::-1] / 0.05, 1)
    return Recording(0.05 * sound, RATE)


def rows(track):
    """Start, end and key of each note."""
    return np.array([(note.start, note.end, round(float(hertz_to_midi(note.hertz)))) for note in track.notes])


def share_found(track, notes, within=0.03):
    """The F-measure of the right key at the right time."""
    found = rows(track)
    hits = sum(((abs(found[:, 0] - start) < within) & (found[:, 2] == key)).any() for start, _, key, *_ in notes)
    return 2 * hits / (len(found) + len(notes))


LEFT = [(0.2 + k, 1.1 + k, key) for k, chord in enumerate([(48, 55), (45, 52), (41, 50), (43, 50)]) for key in chord]
RIGHT = [(0.2 + k / 2, 0.65 + k / 2, key) for k, key in enumerate([76, 77, 72, 74, 75, 72, 71, 73])]
