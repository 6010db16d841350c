"""Features of each two clusters, for the fitted decision of whether they are two talkers."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.methods.turns.listening import TRAITS
from unweave.methods.turns.steps import Steps, held_out
from unweave.methods.turns.voiceprints import run_sums

_VIEWS = {"envelope": (0, 0.1), "harmonics": (0.1, 0.4), "fine structure": (0.4, 1)}  # shares of the coefficients
_DRIFT_STEPS = 8
_PAUSE_STEPS = 4  # a gap of this many parts two phrases
_LEAST_DISTANCE = 0.2  # in the logarithms of squared distances, which noise can take below zero


def pair_features(steps: Steps, posteriors: FloatArray) -> dict[str, FloatArray]:
    """Each is (clusters, clusters). They are meant for a row's cluster that is no larger than the column's."""
    sizes = steps.counts @ posteriors + 1
    own = sizes[:, None]
    sums, counts = steps.fold_sums(posteriors)
    # Products of steps that are not near each other give distances that noise does not inflate.
    pairs = _summed_products(counts, held_out(counts)) + 1
    products = {}
    for view, shares in _VIEWS.items():
        part = sums[..., slice(*(round(share * sums.shape[2]) for share in shares))]
        products[view] = _summed_products(part, held_out(part)) / pairs
    whole = sum(products.values(), np.float32(0))
    distances = _distances(whole)
    traits = dict(zip(TRAITS, steps.means(posteriors, steps.traits).T, strict=True))
    drift = _drift(steps, posteriors)
    features = {
        "distance": _log(distances),
        **{f"distance in the {view}": _log(_distances(each)) for view, each in products.items()},
        "distance between halves": _log(_distances(_half_products(steps, posteriors))),
        "distance from a blend": _log(_blend_distances(whole))[:, None],
        "evidence": _log(distances / (1 / own + 1 / sizes)),
        "greatest distance": _log(np.average(distances.max(1), weights=sizes)),
        "drift": _log(drift)[:, None],
        "usual drift": _log(np.average(drift, weights=sizes)),
        "frames": np.log(own),
        "frames of the other": np.log(sizes),
        "frames of all": np.log(sizes.sum()),
        "sureness": (steps.counts @ posteriors**2 / sizes)[:, None],
        "difference in pitch": abs(traits["pitch"][:, None] - traits["pitch"]),
        "pitch over the other": traits["pitch"][:, None] - traits["pitch"],
        **{f"{name} over the other": traits[name][:, None] - traits[name] for name in TRAITS[1:]},
        "speaking": traits["speaking"][:, None],
        **_turn_features(steps, posteriors),
    }
    return {name: np.broadcast_to(value, distances.shape) for name, value in features.items()}


def _log(distances: FloatArray) -> FloatArray:
    return np.log(np.maximum(distances, 0) + _LEAST_DISTANCE)


def _summed_products(first: FloatArray, second: FloatArray) -> FloatArray:
    return (first @ second.mT).sum(0)


def _distances(products: FloatArray) -> FloatArray:
    return products.diagonal()[:, None] + products.diagonal() - products - products.T


def _half_products(steps: Steps, posteriors: FloatArray) -> FloatArray:
    """Of each cluster's earlier half with each one's later half. A talker lasts, and a tone of voice does not."""
    spoken = np.cumsum(posteriors * steps.counts[:, None], 0)
    early = posteriors * (spoken < spoken[-1] / 2)
    return steps.means(early, steps.prints) @ steps.means(posteriors - early, steps.prints).T


def _blend_distances(products: FloatArray) -> FloatArray:
    """From each cluster to the nearest point between two others, where those two would lie if they spoke at once."""
    distances = _distances(products).clip(1e-3)
    to_first = distances[:, :, None]
    to_second = distances[:, None, :]
    share = ((to_first - to_second + distances) / (2 * distances)).clip(0, 1)
    to_blend = (1 - share) * to_first + share * to_second - share * (1 - share) * distances
    is_own = np.eye(len(products), dtype=bool)
    return np.where(is_own[:, :, None] | is_own[:, None, :], np.inf, to_blend).min((1, 2))


def _drift(steps: Steps, posteriors: FloatArray) -> FloatArray:
    """For each cluster, the variance about its mean that half a second of speech shares with the next."""
    weights = run_sums(posteriors * steps.counts[:, None], _DRIFT_STEPS)
    rest = steps.segments(_DRIFT_STEPS) - weights @ steps.means(posteriors, steps.prints)
    counts = weights.sum(1)
    both = weights[1:] * weights[:-1]
    shared = np.einsum("sc,sc->s", rest[1:], rest[:-1]) / (counts[1:] * counts[:-1])
    return shared @ both / (both.sum(0) + 1)


def _turn_features(steps: Steps, posteriors: FloatArray) -> dict[str, FloatArray]:
    """Talkers keep the floor for a while and change at pauses, but one talker's sounds follow each other closely."""
    owners = np.eye(posteriors.shape[1], dtype=np.float32)[posteriors.argmax(1)]
    is_joined = np.diff(steps.numbers)[:, None] < _PAUSE_STEPS
    changes = owners[1:].T @ owners[:-1]
    joins = owners[1:].T @ (owners[:-1] * is_joined)
    lengths = owners.sum(0) + 1
    turns = lengths - changes.diagonal()
    return {
        "length of its turns": np.log(lengths / turns)[:, None],
        "length of the other's turns": np.log(lengths / turns),
        "share of its changes": (changes + changes.T) / (2 * turns[:, None]),
        "changes within a phrase": np.log((joins + joins.T + 0.5) / lengths[:, None]),
    }
