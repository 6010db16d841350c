"""A multinomial logistic model over cues and their pairwise products, which shares each point among the parts."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from unweave.analysis.masking.mix_cues import Cues
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

_MOST_DEVIATIONS = 4  # a cue is held within this of its mean, since a product would blow up what fitting never saw
_ROW_BLOCKS = 3  # more would skip more zeros, but in products too small to be quick
_CHUNK_FRAMES = 8  # so many frames' terms stay in the processor's cache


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
        ordered = [np.broadcast_to(cues[name], shape) for name in self.names]
        masks = np.empty((len(self.weights) + 1, *shape), np.float32)

        def fill(first: int) -> None:
            chunk = slice(first, first + _CHUNK_FRAMES)
            values = np.array([cue[chunk] for cue in ordered], np.float32).reshape(len(ordered), -1)
            terms = standardised(values, self.means, self.deviations)
            masks[:, chunk] = shares(self.weights, terms).reshape(len(masks), -1, bands)

        parallel_map(fill, range(0, frames, _CHUNK_FRAMES), progress, quiet=True)
        return masks


def standardised(values: FloatArray, means: FloatArray, deviations: FloatArray) -> FloatArray:
    """The terms (1 + cues, points) of `values` (cues, points)."""
    terms = np.ones((len(values) + 1, values.shape[1]), np.float32)
    np.subtract(values, means[:, None], out=terms[1:])
    terms[1:] /= deviations[:, None]
    return terms.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS, out=terms)


def shares(weights: FloatArray, terms: FloatArray) -> FloatArray:
    """(parts, points) of `terms` (1 + cues, points). The weights are lower triangles, whose empty side is skipped."""
    log_odds = np.zeros((len(weights) + 1, terms.shape[1]), terms.dtype)
    for first, last in pairwise(np.linspace(0, len(terms), _ROW_BLOCKS + 1).astype(int)):
        products = weights[:, first:last, :last].reshape(-1, last) @ terms[:last]
        log_odds[:-1] += np.einsum("kcp,cp->kp", products.reshape(len(weights), last - first, -1), terms[first:last])
    odds = np.exp(np.maximum(log_odds - log_odds.max(0), -20))  # the limit avoids slow subnormal numbers
    return odds / odds.sum(0)
