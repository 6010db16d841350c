"""The stabilisation diagram, of a frame and of a ring."""

import csv

import numpy as np
import pytest

from unweave import Cancelled, Progress, Recording
from unweave.analysis.job import Job
from unweave.core.values.settings import Settings
from unweave.views.stabilisation import STABILITIES, stabilisation_csv, stabilisation_diagram

RATE = 8000
HERTZ, DAMPING = np.array([440.0, 1130.0, 2710.0]), np.array([9.0, 14.0, 20.0])


def struck(seconds, *strikes):
    """Each strike is an onset, a level, and a factor on the frequencies."""
    samples = 1e-3 * np.random.default_rng(0).standard_normal(round(seconds * RATE))
    for onset, level, factor in strikes:
        time = np.arange(len(samples) - round(onset * RATE))[:, None] / RATE
        samples[-len(time) :] += level * (np.exp(-DAMPING * time) * np.sin(2 * np.pi * factor * HERTZ * time)).sum(1)
    return Recording(samples[:, None], RATE)


def test_true_modes_stand_as_columns_and_noise_does_not():
    diagram = stabilisation_diagram(Job(struck(0.25, (0, 0.2, 1)), Settings.of(content="other")), Progress())
    is_stable = diagram.stability == STABILITIES.index("stable")
    is_true = abs(diagram.hertz[:, None] - HERTZ).min(1) < 0.05
    assert (diagram.order, diagram.rows) == (3, 20)
    for order in range(4, 21):
        assert diagram.damping[is_true & is_stable & (diagram.orders == order)] == pytest.approx(DAMPING, rel=0.02)
    assert is_stable[~is_true].mean() < 0.25
    assert not diagram.stability[diagram.orders == 1].any()
    assert diagram.spectrum_hertz[diagram.spectrum_decibels.argmax()] == pytest.approx(440, abs=2)


def test_struck_sound_shows_the_ring_at_the_cursor_or_else_the_strongest():
    job = Job(struck(2.2, (0.2, 0.1, 1), (1.2, 0.3, 1.2)), Settings.of(content="struck"))
    for cursor, onset, factor in ((None, 11.2, 1.2), (10.5, 10.2, 1)):
        diagram = stabilisation_diagram(job, Progress(), 10, cursor)
        assert diagram.excerpt.is_ring and diagram.order == 3
        assert diagram.start == pytest.approx(onset, abs=0.02)
        assert diagram.hertz[diagram.orders == 3] == pytest.approx(factor * HERTZ, abs=0.05)


def test_without_a_strike_it_shows_a_frame_with_the_given_sizes():
    job = Job(struck(1), Settings.of(content="struck", modes=70, window=150))
    diagram = stabilisation_diagram(job, Progress(), cursor=0.5)
    assert not diagram.excerpt.is_ring and (diagram.order, diagram.rows) == (70, 74)
    assert diagram.start + diagram.seconds / 2 == pytest.approx(0.5)


def test_a_silent_frame_has_no_poles():
    samples = np.r_[struck(0.5, (0, 0.2, 1)).samples, np.zeros((RATE, 1))]
    job = Job(Recording(samples, RATE), Settings.of(content="other"))
    assert not len(stabilisation_diagram(job, Progress(), cursor=1.2).orders)


def test_it_stops_between_rows():
    progress = Progress(lambda fraction, _: fraction > 0.5 and progress.cancel())
    with pytest.raises(Cancelled):
        stabilisation_diagram(Job(struck(0.1, (0, 0.2, 1)), Settings.of(content="other")), progress)


def test_the_table_has_a_line_for_each_pole():
    text = stabilisation_csv(Job(struck(0.25, (0, 0.2, 1)), Settings.of(content="other")), Progress())
    header, *lines = csv.reader(text.splitlines())
    assert header == ["order", "hertz", "damping", "stability"]
    stable = [float(hertz) for order, hertz, _, stability in lines if (order, stability) == ("4", "stable")]
    assert stable == pytest.approx(HERTZ, abs=0.05)
