"""The forward-backward algorithm (Rabiner, 1989), for a chain whose state either stays or is drawn anew."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import FloatArray

_PIECE_STEPS = 64
_RUN_UP_STEPS = 48  # after which a chain has forgotten where it began


def state_posteriors(log_likelihoods: FloatArray, changes: FloatArray) -> FloatArray:
    """(steps, states). `changes` (steps - 1,) is the probability that the next step's state is drawn anew."""
    likelihoods = np.exp(np.maximum(log_likelihoods - log_likelihoods.max(1, keepdims=True), -25), dtype=np.float32)
    # The transitions are symmetric, so the backward pass is the forward pass in reversed time.
    posteriors = _predict(likelihoods, changes) * likelihoods * _predict(likelihoods[::-1], changes[::-1])[::-1]
    return posteriors / posteriors.sum(1, keepdims=True)


def _predict(likelihoods: FloatArray, changes: FloatArray) -> FloatArray:
    """The probability of each state given the steps before. Pieces run side by side, so an hour is no longer a loop."""
    steps, states = likelihoods.shape

    def pieces(rows: FloatArray) -> FloatArray:
        padded = np.pad(rows, [(_RUN_UP_STEPS, -steps % _PIECE_STEPS), (0, 0)], constant_values=1)
        return sliding_window_view(padded, _RUN_UP_STEPS + _PIECE_STEPS, axis=0)[::_PIECE_STEPS].T.copy()

    evidence = pieces(likelihoods)
    drawn = pieces(np.r_[changes, 1].astype(np.float32)[:, None])
    priors = np.full_like(evidence, 1 / states)
    for step in range(len(priors) - 1):
        belief = priors[step] * evidence[step]
        priors[step + 1] = (1 - drawn[step]) / belief.sum(0) * belief + drawn[step] / states
    return priors[_RUN_UP_STEPS:].transpose(2, 0, 1).reshape(-1, states)[:steps]
