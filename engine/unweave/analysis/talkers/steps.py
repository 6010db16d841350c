"""The steps in which someone speaks, as the statistics from which talkers are learnt.

A step is judged by means that leave its own surroundings out, so that a cluster cannot survive by resembling itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from unweave.analysis.talkers.listening import Heard
from unweave.analysis.talkers.voiceprints import whitener
from unweave.core.arrays import BoolArray, FloatArray, IntArray

VIEWS = {"envelope": slice(20), "harmonics": slice(20, 80), "fine structure": slice(80, None)}  # of the coefficients
_FOLDS = 48  # the steps are dealt out to these in runs, round after round
_RUN_STEPS = 3
_NEAR_FOLDS = 2  # on each side: these share a run's syllables and echoes
_PRECISION = 0.12  # of a whitened coefficient; far under 1, since neighbouring frames are little new evidence
_PRIOR_FRAMES = 25  # shrink the mean of a small cluster towards that of all


@dataclass(frozen=True, eq=False)
class Steps:
    """Posteriors over these steps are (steps, talkers)."""

    numbers: IntArray  # (steps,): which of the recording's steps they are
    counts: FloatArray  # (steps,): their frames that hold a voice
    prints: FloatArray  # (steps, coefficients): the sum of those frames' whitened cepstra
    traits: FloatArray  # (steps, TRAITS): the same
    centre: FloatArray  # (coefficients,): what is taken from a cepstrum before it is whitened
    whitener: FloatArray

    @classmethod
    def of(cls, heard: Heard, within_talker: Mapping[str, Any]) -> "Steps":
        numbers = np.flatnonzero(heard.counts)
        counts = heard.counts[numbers]
        sums = heard.cepstra[numbers].astype(np.float32)
        matrix = whitener(heard.scatter.sum(0) / counts.sum(), within_talker)
        return cls(numbers, counts, sums @ matrix, heard.traits[numbers], np.zeros(len(matrix)), matrix)._centred()

    def only(self, kept: BoolArray) -> "Steps":
        if kept.all():
            return self
        numbers, counts, prints, traits = (each[kept] for each in (self.numbers, self.counts, self.prints, self.traits))
        return replace(self, numbers=numbers, counts=counts, prints=prints, traits=traits)._centred()

    def means(self, posteriors: FloatArray, values: FloatArray) -> FloatArray:
        """Each talker's mean frame, of `values` that are sums over the frames of each step."""
        return posteriors.T @ values / (self.counts @ posteriors + 1e-3)[:, None]

    def fold_sums(self, posteriors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Of each talker's prints (folds, talkers, coefficients), and of their counts (folds, talkers, 1)."""
        sums = _dealt(posteriors).mT @ self._dealt_prints
        return sums[..., :-1], sums[..., -1:]

    def log_likelihoods(self, posteriors: FloatArray) -> FloatArray:
        """(steps, talkers), under a Gaussian about each talker's held-out mean."""
        sums, counts = map(held_out, self.fold_sums(posteriors))
        means = sums / (counts + _PRIOR_FRAMES)
        dealt = self._dealt_prints @ np.concatenate([means, -(means**2).sum(2, keepdims=True) / 2], 2).mT
        rounds = dealt.reshape(_FOLDS, -1, _RUN_STEPS, posteriors.shape[1]).swapaxes(0, 1)
        return _PRECISION * rounds.reshape(-1, posteriors.shape[1])[: len(self.counts)]

    def _centred(self) -> "Steps":
        mean = self.prints.sum(0) / self.counts.sum()
        centre = self.centre + np.linalg.solve(self.whitener.T, mean)
        return replace(self, prints=self.prints - self.counts[:, None] * mean, centre=centre)

    @cached_property
    def _dealt_prints(self) -> FloatArray:
        return _dealt(np.c_[self.prints, self.counts])


def held_out(fold_sums: FloatArray) -> FloatArray:
    """For each fold, the sum over those that are not near it."""
    near = sum(np.roll(fold_sums, shift, 0) for shift in range(-_NEAR_FOLDS, _NEAR_FOLDS + 1))
    return fold_sums.sum(0) - near


def _dealt(rows: FloatArray) -> FloatArray:
    """(folds, steps of a fold, columns)."""
    padded = np.pad(rows, [(0, -len(rows) % (_FOLDS * _RUN_STEPS)), (0, 0)])
    return padded.reshape(-1, _FOLDS, _RUN_STEPS, rows.shape[1]).swapaxes(0, 1).reshape(_FOLDS, -1, rows.shape[1])
