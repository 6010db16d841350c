"""Short stretches of a recording as points on a map, where those that a method finds alike lie together."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Moments:
    spans: FloatArray  # (moments, 2): start and end in seconds
    places: FloatArray  # (moments, 2): on the map
    owners: IntArray  # the source that each was given to, from 0
    axes: tuple[str, str]  # what the map's directions mean


def likeness_map(spans: FloatArray, features: FloatArray, owners: IntArray, cue: str) -> Moments:
    """On the two principal axes of `features` (moments, any), which describe the `cue`; the first has unit spread."""
    centred = np.pad(features - features.sum(0) / max(len(features), 1), [(0, 0), (0, 1)])
    places = centred @ np.linalg.eigh(centred.T @ centred).eigenvectors[:, :-3:-1]
    places /= np.sqrt((places[:, 0] ** 2).sum() / max(len(places), 1)) + 1e-12
    places[:, 0] *= -1 if places[:, 0] @ owners < 0 else 1  # numbers rise to the right
    return Moments(spans, places, owners, (f"Main difference in {cue}", "Next difference"))
