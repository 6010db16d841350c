"""The steps in which someone speaks, as the statistics from which talkers are learnt."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.methods.turns.listening import Heard
from unweave.methods.turns.voiceprints import run_sums, whitener

_FOLDS = 48  # the steps are dealt out to these in runs, round after round
_RUN_STEPS = 3
_NEAR_FOLDS = 2  # on each side: these share a run's syllables and echoes
_APART = abs((np.arange(_FOLDS)[:, None] - np.arange(_FOLDS) + _FOLDS // 2) % _FOLDS - _FOLDS // 2) > _NEAR_FOLDS


@dataclass(frozen=True, eq=False)
class Steps:
    """Posteriors over these steps are (steps, talkers)."""

    numbers: IntArray  # (steps,): which of the recording's steps they are
    counts: FloatArray  # (steps,): their frames that hold a voice
    prints: FloatArray  # (steps, coefficients): the sum of those frames' whitened cepstra
    traits: FloatArray  # (steps, TRAITS): the same
    centre: FloatArray  # (coefficients,): the mean cepstrum
    whitener: FloatArray

    @classmethod
    def of(cls, heard: Heard) -> "Steps":
        numbers = np.flatnonzero(heard.counts)
        counts = heard.counts[numbers]
        sums = heard.cepstra[numbers].astype(np.float32)
        centre = sums.sum(0) / counts.sum()
        matrix = whitener(heard.scatter.sum(0) / counts.sum()).astype(np.float32)
        return cls(numbers, counts, (sums - counts[:, None] * centre) @ matrix, heard.traits[numbers], centre, matrix)

    def means(self, posteriors: FloatArray, values: FloatArray) -> FloatArray:
        """Each talker's mean frame, of `values` that are sums over the frames of each step."""
        return posteriors.T @ values / (self.counts @ posteriors + 1e-3)[:, None]

    def segments(self, length: int) -> FloatArray:
        """The prints, summed over each run of so many steps."""
        return run_sums(self.prints, length)

    def fold_sums(self, posteriors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Of each talker's prints (folds, talkers, coefficients), and of their counts (folds, talkers, 1)."""
        sums = _dealt(posteriors).mT @ self._dealt_prints
        return sums[..., :-1], sums[..., -1:]

    def matches(self, means: FloatArray) -> FloatArray:
        """(steps, talkers): the products with means (folds, talkers, coefficients + 1), whose last is for the count."""
        dealt = self._dealt_prints @ means.mT
        rounds = dealt.reshape(_FOLDS, -1, _RUN_STEPS, means.shape[1]).swapaxes(0, 1)
        return rounds.reshape(-1, means.shape[1])[: len(self.counts)]

    @cached_property
    def _dealt_prints(self) -> FloatArray:
        return _dealt(np.c_[self.prints, self.counts])


def held_out(fold_sums: FloatArray) -> FloatArray:
    """For each fold, the sum over those that are not near it."""
    return np.tensordot(_APART.astype(np.float32), fold_sums, 1)


def _dealt(rows: FloatArray) -> FloatArray:
    """(folds, steps of a fold, columns)."""
    padded = np.pad(rows, [(0, -len(rows) % (_FOLDS * _RUN_STEPS)), (0, 0)])
    return padded.reshape(-1, _FOLDS, _RUN_STEPS, rows.shape[1]).swapaxes(0, 1).reshape(_FOLDS, -1, rows.shape[1])
