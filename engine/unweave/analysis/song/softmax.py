"""A multinomial logistic model over cues and their pairwise products, which shares each point among the parts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from unweave.analysis.song.cues import Cues
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

MOST_DEVIATIONS = 4  # a cue is held within this of its mean, since a product would blow up what fitting never saw
_CHUNK_FRAMES = 8  # so many frames' terms fit the processor's cache


@dataclass(frozen=True, eq=False)
class Softmax:
    """With z the standardised cues after a 1, a part's log odds against the last part are z' W z."""

    names: list[str]
    means: FloatArray  # (cues,)
    deviations: FloatArray
    weights: FloatArray  # (parts - 1, 1 + cues, 1 + cues)

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "Softmax":
        """Each part's weights are stored as the rows of a lower triangle."""
        means, deviations = np.array(list(stored["cues"].values()), np.float32).T
        weights = np.zeros((len(stored["weights"]), len(means) + 1, len(means) + 1), np.float32)
        for matrix, rows in zip(weights, stored["weights"].values(), strict=True):
            matrix[np.tril_indices(len(matrix))] = np.concatenate(list(rows.values()))
        return cls(list(stored["cues"]), means, deviations, weights)

    def masks(self, cues: Cues, progress: Progress) -> FloatArray:
        """(parts, frames, bands), which add up to 1."""
        frames, bands = shape = cues["level"].shape
        terms = np.ones((len(self.names) + 1, *shape), np.float32)
        for term, name, mean, deviation in zip(terms[1:], self.names, self.means, self.deviations, strict=True):
            term[:] = ((cues[name] - mean) / deviation).clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)
        masks = np.empty((len(self.weights) + 1, *shape), np.float32)
        for first in range(0, frames, _CHUNK_FRAMES):
            progress.check()
            chunk = terms[:, first : first + _CHUNK_FRAMES].reshape(len(terms), -1)
            masks[:, first : first + _CHUNK_FRAMES] = shares(self.weights, chunk).reshape(len(masks), -1, bands)
        return masks


def shares(weights: FloatArray, terms: FloatArray) -> FloatArray:
    """(parts, points) of `terms` (1 + cues, points)."""
    products = (weights.reshape(-1, len(terms)) @ terms).reshape(len(weights), *terms.shape)
    log_odds = np.pad(np.einsum("kcp,cp->kp", products, terms), [(0, 1), (0, 0)])
    odds = np.exp(np.maximum(log_odds - log_odds.max(0), -20))  # the limit avoids slow subnormal numbers
    return odds / odds.sum(0)
