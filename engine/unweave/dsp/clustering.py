"""K-means by scikit-learn, which takes most of a second to import and so waits until it is needed."""

from functools import cache
from typing import Any

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import single_threaded_blas


def kmeans(
    points: FloatArray, start: int | FloatArray, *, weights: FloatArray | None = None, starts: int = 3
) -> tuple[FloatArray, IntArray]:
    """Centres and labels of (points, features): from the centres `start`, or the best of `starts` with that many.

    There are fewer centres only if there are fewer distinct points.
    """
    from sklearn import config_context
    from sklearn.cluster import KMeans

    count = start if isinstance(start, int) else len(start)
    # With too few distinct points scikit-learn warns, and filters of warnings are not safe between threads.
    distinct = len(np.unique((points if weights is None else points[weights > 0]) @ _probe(points.shape[1])))
    if isinstance(start, int) or distinct < count:
        model = KMeans(max(min(count, distinct), 1), n_init=starts, random_state=0)
    else:
        model = KMeans(count, init=start, n_init=1)
    # One thread adds up in one order, so the result repeats to the last bit.
    with single_threaded_blas(), _openmp().limit(limits=1), config_context(skip_parameter_validation=True):
        model.fit(points, sample_weight=weights)
    return model.cluster_centers_, model.labels_


@cache
def _openmp() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="openmp")


def _probe(features: int) -> FloatArray:
    """A direction along which distinct points differ."""
    return np.random.default_rng(0).standard_normal(features)
