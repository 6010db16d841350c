"""Finding a clustering in which a source has the same number at every frequency."""

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.directions import pair_up
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.room.mixture import Fit, Mixture
from unweave.room.spectra import Grid, band_average

_COARSE_TO_FINE = (1, 1, 2, 2, 6, 6, 16, 16)  # bands
_HINT_WEIGHT = 0.5
_HINT_BONUS = 0.04  # log-likelihood for each point, for full agreement with the delays


def envelopes(masks: FloatArray) -> FloatArray:
    """Centred and scaled over time, so that inner products are correlations."""
    centred = masks - masks.mean(2, keepdims=True)
    return centred / (np.sqrt(np.einsum("fnt,fnt->fn", centred, centred))[..., None] + 1e-6)


def _renumber(similarity: FloatArray, *arrays: FloatArray) -> None:
    """In each bin, permute the sources of `arrays` to match best; `similarity` is (bins, wanted, present)."""
    for index in np.flatnonzero((similarity.argmax(2) != np.arange(similarity.shape[1])).any(1)):
        order = [present for _, present in pair_up(-similarity[index])]
        for array in arrays:
            array[index] = array[index, order]


def align(masks: FloatArray, grid: Grid, progress: Progress, hint: FloatArray | float = 0) -> FloatArray:
    """Renumber each bin's sources to rise and fall with those of the others (Sawada, Araki and Makino, 2011).

    `hint` holds envelopes that each bin should also resemble.
    """
    masks, shapes = masks.copy(), envelopes(masks)
    for count in _COARSE_TO_FINE:
        progress.check()
        # The whole spectrum keeps a say, or a band that is wrong throughout would agree with itself.
        centroids = envelopes(band_average(shapes, grid.bands(count)) + 0.5 * shapes.mean(0))
        _renumber((centroids + _HINT_WEIGHT * hint) @ shapes.swapaxes(1, 2), masks, shapes)
    return masks


def _settle(mixture: Mixture, masks: FloatArray, progress: Progress, hint: FloatArray | float = 0) -> Fit:
    fit = mixture.fit(masks, 10, tied=False)
    for _ in range(2):
        fit = mixture.fit(align(fit.masks, mixture.grid, progress, hint), 6)
    return fit


def _regrow(mixture: Mixture, fit: Fit, progress: Progress) -> Fit:
    """Cluster every bin anew from the activity of the whole spectrum, and keep the bins that are then likelier."""
    activity = band_average(fit.masks, mixture.grid.bands(2))
    fresh = mixture.fit(activity, 6, prior=activity + 0.01)
    fresh = mixture.fit(align(fresh.masks, mixture.grid, progress), 6)
    gain = band_average(fresh.likelihood - fit.likelihood, mixture.grid.bands(24))
    return mixture.fit(np.where(gain[:, None, None] > 0, fresh.masks, fit.masks), 4)


def match(hint: FloatArray, masks: FloatArray) -> tuple[list[int], float]:
    """The order of `masks` that best fits the envelopes `hint`, and their mean correlation in that order."""
    agreement = (hint @ envelopes(masks).swapaxes(1, 2)).mean(0)
    order = [cluster for _, cluster in pair_up(-agreement)]
    return order, float(agreement[:, order].diagonal().mean())


def search(
    mixture: Mixture, guess: ComplexArray | None, shape: tuple[int, ...], starts: int, progress: Progress
) -> Fit:
    """The best of `starts` fits with masks of `shape`: up to two from the covariances `guess`, the others blind."""
    guessed = None if guess is None else mixture.classify(guess, 0)
    hint = None if guessed is None else envelopes(guessed)

    def attempt(seed: int) -> Fit:
        if seed in (0, 2) and guessed is not None:
            # Delays are sometimes a guide throughout, and sometimes only a start.
            return _settle(mixture, guessed, progress, envelopes(guessed) if seed else 0)
        masks = np.random.default_rng(seed).standard_exponential(shape, np.float32) + 1e-6
        return _settle(mixture, masks / masks.sum(1, keepdims=True), progress)

    def merit(fit: Fit) -> float:
        # Sparse notes share little activity between frequencies, so the likelihood alone hardly sees swapped bins.
        return float(fit.likelihood.mean()) + (0 if hint is None else _HINT_BONUS * match(hint, fit.masks)[1])

    fits = sorted(parallel_map(attempt, range(starts), progress.part(0, 0.7)), key=merit)[-2:]
    fits += parallel_map(lambda fit: _regrow(mixture, fit, progress), fits, progress.part(0.7, 1))
    return max(fits, key=merit)
