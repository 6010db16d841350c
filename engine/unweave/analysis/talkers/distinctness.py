"""Features for the fitted decision of whether a cluster is a talker of its own, or belongs with a larger one."""

from collections.abc import Iterator

import numpy as np
import scipy

from unweave.analysis.talkers.listening import TRAITS
from unweave.analysis.talkers.steps import VIEWS, Steps, held_out
from unweave.core.arrays import FloatArray, IntArray
from unweave.dsp.spans import runs

_LEAST_DISTANCE = 0.2  # in the logarithms of squared distances, which noise can take below zero
_PAUSE_STEPS = 4  # a gap of this many parts two phrases
_LONG_PAUSE_STEPS = 30
_SYLLABLE_STEPS = 5
_LAGS = range(6, 12)  # steps: so far apart, speech shares its talker but not its syllable

Named = Iterator[tuple[str, FloatArray | float]]


def nearest_larger(steps: Steps, posteriors: FloatArray) -> IntArray:
    """For clusters in falling order of size. The first has none, and is given itself."""
    distances = _distances(steps, posteriors, slice(None))
    return np.where(np.tri(len(distances), k=-1, dtype=bool), distances, np.inf).argmin(1)


def cluster_features(steps: Steps, posteriors: FloatArray, others: IntArray) -> dict[str, FloatArray]:
    """Each is (clusters,), and compares a cluster with its one of `others`."""
    named = [*_voice_features(steps, posteriors, others), *_turn_features(steps, posteriors.argmax(1), others)]
    return {name: np.broadcast_to(value, len(others)) for name, value in named}


def _voice_features(steps: Steps, posteriors: FloatArray, others: IntArray) -> Named:
    clusters = np.arange(len(others))
    yield "clusters", np.log(len(others))
    yield "frames", np.log(steps.counts @ posteriors + 1)
    yield "frames of all", np.log(steps.counts.sum())
    for view, coefficients in VIEWS.items():
        yield f"distance in the {view}", _log(_distances(steps, posteriors, coefficients)[clusters, others])
    envelopes = steps.prints[:, VIEWS["envelope"]]
    shared = sum(np.vdot(envelopes[lag:], envelopes[:-lag]) for lag in _LAGS)
    yield "spread of the envelope", _log(shared / (sum(steps.counts[lag:] @ steps.counts[:-lag] for lag in _LAGS) + 1))
    for name, means in zip(TRAITS, steps.means(posteriors, steps.traits).T, strict=True):
        yield f"{name} over the other", means - means[others]
    fits = steps.log_likelihoods(posteriors)
    advantages = fits - fits[:, others]
    gains = (posteriors * advantages).sum(0)
    owners = posteriors.argmax(1)
    yield "gain in likelihood", np.arcsinh(gains / 5)
    yield "gain for each turn", np.arcsinh(gains / [5 * len(runs(owners == k)) + 1 for k in clusters])
    yield "d prime", np.array([_d_prime(steps, advantages[:, k], owners == k, owners == others[k]) for k in clusters])


def _distances(steps: Steps, posteriors: FloatArray, coefficients: slice) -> FloatArray:
    """Squared, (clusters, clusters). They come from steps that are not near each other, so noise adds nothing."""
    sums, counts = steps.fold_sums(posteriors)
    sums = sums[..., coefficients]
    products = (sums @ held_out(sums).mT).sum(0) / ((counts @ held_out(counts).mT).sum(0) + 1)
    return products.diagonal()[:, None] + products.diagonal() - products - products.T


def _log(distances: FloatArray | float) -> FloatArray:
    return np.log(np.maximum(distances, 0) + _LEAST_DISTANCE)


def _d_prime(steps: Steps, advantages: FloatArray, *groups: np.ndarray) -> float:
    """How many standard deviations of a syllable lie between two groups of steps. Halves of one talker nearly touch."""
    if min(group.sum() for group in groups) < _SYLLABLE_STEPS:
        return 0.0
    sums = [np.array([advantages[group], steps.counts[group]]) for group in groups]
    own, other = (np.divide(*scipy.ndimage.uniform_filter1d(each, _SYLLABLE_STEPS)) for each in sums)
    return float((own.mean() - other.mean()) / (np.r_[own - own.mean(), other - other.mean()].std() + 1e-6))


def _turn_features(steps: Steps, owners: IntArray, others: IntArray) -> Named:
    """Talkers keep the floor for a while and change at pauses, but one talker's sounds follow each other closely."""
    gaps = np.r_[_LONG_PAUSE_STEPS, np.diff(steps.numbers).clip(max=_LONG_PAUSE_STEPS), _LONG_PAUSE_STEPS]
    is_joined = gaps[1:-1] < _PAUSE_STEPS
    joins = np.zeros((len(others), len(others)))
    np.add.at(joins, (owners[1:][is_joined], owners[:-1][is_joined]), 1)
    lengths = np.bincount(owners, minlength=len(others)) + 1
    turns = [runs(owners == k) for k in range(len(others))]
    pauses = [sum((t.stop - t.start) * np.log(gaps[t.start] * gaps[t.stop]) for t in own) for own in turns]
    yield "length of its turns", np.log(lengths / [len(own) + 1 for own in turns])
    yield "pauses around its turns", pauses / lengths
    yield "changes within a phrase", np.log(((joins + joins.T)[np.arange(len(others)), others] + 0.5) / lengths)
