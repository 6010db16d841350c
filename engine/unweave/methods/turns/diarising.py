"""Who speaks in which step, and how many there are.

Each talker is a mean voiceprint, and a hidden Markov model keeps turns long. A step is judged by means that leave its
own surroundings out, so a class cannot live on resembling itself. Too many classes are made; the nearest two merge
until all are as far apart as different talkers are.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.margins import Margins
from unweave.dsp.clustering import kmeans

_SEGMENT = 4  # steps
_NEAR = 6  # steps on each side that share a step's syllables and echoes
_SCALE = 4.0  # log-likelihood of a column, for each unit of squared distance
_CHANGE, _CHANGE_IN_PAUSE = 2e-3, 2e-2  # the odds of a new talker in one step
_ROUNDS = 3
_FIRST_CLASSES, _COLUMNS_PER_CLASS = 6, 300
_MOST_CLASSES = 16
# Two talkers are this far apart, squared, and gain this much likelihood from it in a sample of so many columns.
_LEAST_DISTANCE, _LEAST_GAIN, _USUAL_COLUMNS = 0.09, 24.0, 900


@dataclass(frozen=True, eq=False)
class Talkers:
    means: FloatArray  # (talkers, coefficients)
    shares: FloatArray  # (steps, talkers)

    @property
    def count(self) -> int:
        return len(self.means)


def turn_shares(scores: FloatArray, masses: FloatArray) -> FloatArray:
    """Posteriors (steps, talkers) for log-likelihoods of that shape, by the forward-backward pass."""
    tops, count = scores.max(1), scores.shape[1]
    odds = np.exp((scores - tops[:, None]).astype(float)) + 1e-30
    changes = np.where(masses > 0, _CHANGE, _CHANGE_IN_PAUSE).tolist()
    forward, backward = np.empty_like(odds), np.empty_like(odds)
    belief = np.full(count, 1 / count)
    for step, change in enumerate(changes):
        belief = ((1 - change) * belief + change / count) * odds[step]
        forward[step] = belief = belief / belief.sum()
    belief = np.ones(count)
    for step in reversed(range(len(odds))):
        backward[step] = belief
        belief = belief * odds[step]
        belief = (1 - changes[step]) * belief / belief.sum() + changes[step] / count
    shares = forward * backward
    return (shares / shares.sum(1, keepdims=True)).astype(np.float32)


def step_scores(sums: FloatArray, masses: FloatArray, means: FloatArray) -> FloatArray:
    """Log-likelihoods (steps, talkers), for means that are (talkers, coefficients) or one such table for each step."""
    return _SCALE * ((means @ sums[..., None])[..., 0] - masses[:, None] * (means**2).sum(-1) / 2)


def find_talkers(
    sums: FloatArray, masses: FloatArray, wanted: int | None, progress: Progress
) -> tuple[Talkers, int, Margins]:
    """`wanted` talkers, or as many as are counted; that count, and its margins."""
    first = max(int(np.clip(masses.sum() / _COLUMNS_PER_CLASS, _FIRST_CLASSES, _MOST_CLASSES)), wanted or 0)
    least_gain = _LEAST_GAIN * max(masses.sum() / _USUAL_COLUMNS, 1) ** 0.5
    ladder, counted = [_fit(sums, masses, _first_shares(sums, masses, first), progress)], 0
    weighed = {}
    while (fit := ladder[-1]).count > 1 and not (counted and fit.count <= (wanted or counted)):
        progress.report(1 - fit.count / first)
        weights = masses @ fit.shares + 1e-6
        distances = _distances(sums, masses, fit)
        gains = _SCALE / 2 * distances / (1 / weights[:, None] + 1 / weights)
        margins = np.minimum(distances / _LEAST_DISTANCE, gains / least_gain) + np.diag(np.full(fit.count, np.inf))
        one, other = np.unravel_index(margins.argmin(), margins.shape)
        weighed[fit.count] = float(margins[one, other])
        if not counted and margins[one, other] >= 1:
            counted = fit.count
            continue
        shares = fit.shares.copy()
        shares[:, one] += shares[:, other]
        ladder.append(_fit(sums, masses, np.delete(shares, other, 1), progress))
    counted = counted or 1
    return next(fit for fit in ladder if fit.count <= (wanted or counted)), counted, weighed


def _fit(sums: FloatArray, masses: FloatArray, shares: FloatArray, progress: Progress) -> Talkers:
    for _ in range(_ROUNDS):
        progress.check()
        shares = turn_shares(step_scores(sums, masses, _held_out(sums, masses, shares)), masses)
    return Talkers(shares.T @ sums / (masses @ shares + 1)[:, None], shares)


def _held_out(sums: FloatArray, masses: FloatArray, shares: FloatArray) -> FloatArray:
    """Each talker's mean (steps, talkers, coefficients) without the steps near each."""

    def elsewhere(values: FloatArray) -> FloatArray:
        width = 2 * _NEAR + 1
        return values.sum(0) - width * scipy.ndimage.uniform_filter1d(values, width, axis=0, mode="constant")

    return elsewhere(shares[..., None] * sums[:, None]) / (elsewhere(shares * masses[:, None]) + 8)[..., None]


def _distances(sums: FloatArray, masses: FloatArray, fit: Talkers) -> FloatArray:
    """Squared distances between the means, from products of steps that are not near, which chance does not inflate."""
    weighted = np.einsum("sk,sld,sd->kl", fit.shares, _held_out(sums, masses, fit.shares), sums, optimize=True)
    products = weighted / (masses @ fit.shares + 8)[:, None]
    return products.diagonal()[:, None] + products.diagonal() - products - products.T


def _first_shares(sums: FloatArray, masses: FloatArray, count: int) -> FloatArray:
    """By spectral clustering of quarter seconds."""
    starts = np.arange(0, len(sums), _SEGMENT)
    heard = np.flatnonzero(np.add.reduceat(masses, starts) > 0)
    rows = np.add.reduceat(sums, starts)[heard]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 0.2 * np.linalg.norm(rows, axis=1).mean() + 1e-9
    likeness = np.where(abs(heard[:, None] - heard) * _SEGMENT > 2 * _NEAR, rows @ rows.T, 0)
    values, vectors = np.linalg.eigh(scipy.ndimage.uniform_filter(likeness, 3))
    labels = kmeans(vectors[:, -count:] * np.sqrt(values[-count:].clip(0)), count)[1]
    shares = np.zeros((len(starts), count), np.float32)
    shares[heard, labels] = 1
    return shares.repeat(_SEGMENT, 0)[: len(sums)]
