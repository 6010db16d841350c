from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pytest

from recordings import DATA, needs_recordings
from unweave.analysis.job import Job
from unweave.analysis.pitch.streamers import htc, single_link
from unweave.analysis.pitch.streamers.events import Events
from unweave.analysis.pitch.streamers.single_link import link_notes
from unweave.core.progress import Progress
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.core.values.pitches import Note
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings
from unweave.files.scores import read_notes

RATE = 8000


def melody(keys, length=0.5, start=0.0, voice=0, ring=0.0):
    return [
        Note(start + k * length, start + (k + 1) * length + ring, float(midi_to_hertz(key)), voice)
        for k, key in enumerate(keys)
    ]


def groups(notes):
    return {frozenset(k for k, note in enumerate(notes) if note.voice == v) for v in {note.voice for note in notes}}


def cubic_single_link(notes, alpha, beta):
    """The paper's algorithm 1."""
    cores, keys = Events.of(notes), hertz_to_midi([note.hertz for note in notes])

    @cache
    def distance(earlier, later):
        if max(cores.core_ends[k] for k in earlier) > min(cores.core_starts[k] for k in later):
            return np.inf
        return min(
            np.hypot(alpha * max(notes[j].start - notes[i].end, 0), beta * (keys[i] - keys[j]))
            for i in earlier
            for j in later
        )

    clusters = {frozenset([k]) for k in range(len(notes))}
    while len(clusters) > 1:
        pair = min(permutations(clusters, 2), key=lambda pair: distance(*pair))
        if distance(*pair) == np.inf:
            break
        clusters = clusters - set(pair) | {pair[0] | pair[1]}
    return clusters


@pytest.mark.parametrize(("alpha", "beta"), [(40, 1), (1, 1), (0.3, 5), (0, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_single_link_equals_the_cubic_algorithm(alpha, beta, seed):
    drawn = np.random.default_rng(seed).uniform([0, 0.02, 100], [8, 1, 900], (32, 3))
    drawn[::2, 0] += 20 * seed  # a long rest
    notes = [Note(start, start + length, hertz) for start, length, hertz in drawn]
    assert groups(link_notes(notes, alpha=alpha, beta=beta)) == cubic_single_link(notes, alpha, beta)


def test_the_weights_decide_between_the_next_note_and_the_nearest():
    notes = [Note(0, 1, 220), Note(1, 3, 440), Note(2, 3, 220)]
    job = Job(Recording(np.arange(9.0), RATE), Settings.of(alpha=1, beta=1))
    assert frozenset([0, 2]) in groups(single_link.stream(job, notes, Progress()))
    assert frozenset([0, 1]) in groups(link_notes(notes, alpha=100, beta=1))


def test_notes_that_ring_into_the_next_stay_in_one_stream():
    assert len(groups(link_notes(melody([60, 62, 64, 65], ring=0.05)))) == 1


def test_fragments_join_the_nearest_voice():
    low, high = melody([48, 50, 52, 50, 48, 47]), melody([72, 74, 76, 74, 72, 71], voice=1)
    notes = [*low, *high, *melody([43], start=1.0), *melody([79], start=1.0, voice=1)]
    assert len(groups(link_notes(notes))) == 4
    assert groups(link_notes(notes, voices=2)) == groups(notes)


def test_the_number_of_voices():
    cluster = [Note(0, 1, 100 + 10 * k) for k in range(50)]
    assert len(groups(link_notes(cluster))) == 32
    assert len(groups(link_notes(cluster, voices=1))) == 1
    assert len(groups(link_notes(melody([60, 62, 80, 82]), voices=2))) == 2
    assert link_notes([]) == [] and len(link_notes([Note(1, 1, 220)] * 2, voices=5)) == 2


def test_twenty_thousand_notes():
    rng = np.random.default_rng(0)
    notes = [note for v in range(4) for note in melody(40 + 12 * v + rng.integers(0, 5, 5000), voice=v)]
    assert groups(link_notes(notes)) == groups(notes)


@needs_recordings
def test_the_hands_of_an_invention():
    score = read_notes(DATA / "scores/bach-invention-1.mid")
    staves, voices = (np.array([note.voice for note in notes]) for notes in (score, link_notes(score, voices=2)))
    same = np.mean((staves == staves[0]) == (voices == 0))
    assert max(same, 1 - same) > 0.9


def played(notes, seconds):
    time = np.arange(round(seconds * RATE)) / RATE
    sound = sum(
        ((note.start <= time) & (time < note.end)) * np.sin(2 * np.pi * note.hertz * number * time) / number
        for note in notes
        for number in range(1, 6)
    )
    return Recording(np.c_[sound, -sound], RATE)


def test_htc_corrects_pitches_and_edges_and_finds_the_voices():
    true = [*melody([50, 53, 48, 52], 0.8, 0.3, ring=-0.2), *melody([71, 68, 73], 1.1, 0.2, voice=1, ring=-0.3)]
    rough = [Note(note.start + 0.08, note.end + 0.08, note.hertz * 1.02) for note in true]
    fitted = htc.stream(Job(played(true, 4), Settings(sources=2)), rough, Progress())
    assert [note.hertz for note in fitted] == pytest.approx([note.hertz for note in true], rel=0.003)
    errors = [(a.start - b.start, a.end - b.end) for a, b in zip(fitted, true, strict=True)]
    assert np.abs(errors).max() < 0.05
    assert groups(fitted) == groups(true)


def test_htc_keeps_a_long_note_whole_with_its_curve():
    true = Note(0.5, 7.5, 220)
    (note,) = htc.stream(Job(played([true], 8)), [replace(true, curve=(220.0,) * 700)], Progress())
    assert (note.start, note.end, note.hertz) == pytest.approx((0.5, 7.5, 220), abs=0.15)
    assert len(note.curve) == pytest.approx((note.end - note.start) * 100, abs=1)


def test_htc_leaves_alone_what_it_cannot_hear():
    job = Job(played([Note(0, 0.3, 220)], 7))
    unheard = [Note(1, 1.01, 300), Note(2, 2.5, 4500), Note(5, 5.5, 220)]
    fitted = htc.stream(job, unheard, Progress())
    assert np.allclose([(n.start, n.end, n.hertz) for n in fitted], [(n.start, n.end, n.hertz) for n in unheard])
    assert htc.stream(job, [], Progress()) == []
