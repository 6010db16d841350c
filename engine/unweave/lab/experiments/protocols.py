"""What each experiment varies, on which sources, and what it measures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unweave.core.progress import Progress
from unweave.lab.experiments import counting_trials, modal_trials
from unweave.lab.experiments.sources import Pool

Trial = Callable[[Pool, int, np.random.Generator, Progress], dict[str, float]]


@dataclass(frozen=True)
class Protocol:
    trial: Trial  # one run at one x: a score for each curve
    x: tuple[int, ...]
    pool: Pool
    most_sources: int
    in_decibels: bool = False  # the mean is taken first


# The 2005 paper's length at the 2007 paper's rate; then the DEMIX paper's 5 s at 4 kHz.
_NOTES = Pool("notes", 5000, 22050)
_SYLLABLES = Pool("speech", 5000, 22050)
_TALKERS = Pool("speech", 20000, 4000)
_SNRS = (0, 10, 20, 30, 40)
_COUNTS = (2, 4, 6, 8, 10, 12, 15)
_FOUR = modal_trials.SOURCES

PROTOCOLS = {
    "nmse-snr": Protocol(modal_trials.against_noise, _SNRS, _NOTES, _FOUR, in_decibels=True),
    "nmse-modes": Protocol(modal_trials.against_modes, (5, 15, 30, 60, 120), _NOTES, _FOUR, in_decibels=True),
    "nmse-sources": Protocol(modal_trials.against_sources, (2, 3, 4, 5, 6), _NOTES, 6, in_decibels=True),
    "matrix-snr": Protocol(modal_trials.matrix_against_noise, _SNRS, _SYLLABLES, _FOUR, in_decibels=True),
    "count-success": Protocol(counting_trials.count_success, _COUNTS, _TALKERS, max(_COUNTS)),
    "angle-error": Protocol(counting_trials.direction_error, _COUNTS, _TALKERS, max(_COUNTS)),
}
