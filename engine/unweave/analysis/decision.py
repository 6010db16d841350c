"""A fitted decision: logistic regression on a curve of each named feature, which is a generalised additive model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from unweave.core.arrays import FloatArray


def log_odds(model: Mapping[str, Any], features: Mapping[str, Any]) -> FloatArray:
    """(..., classes), for features that are numbers or arrays of one shape.

    A curve is straight between its knots and level beyond them, so a value far from all that was fitted says no more
    than the most extreme of those.
    """
    total = np.array(model["bias"])
    for name, curve in model["features"].items():
        terms = [np.interp(features[name], curve["knots"], curve[each]) for each in model["classes"]]
        total = total + np.stack(terms, -1)
    return total


def probabilities(model: Mapping[str, Any], features: Mapping[str, Any]) -> dict[str, float]:
    """By class, for features that are numbers."""
    chances = scipy.special.softmax(log_odds(model, features))
    return dict(zip(model["classes"], chances.tolist(), strict=True))
