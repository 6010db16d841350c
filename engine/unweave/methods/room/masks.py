"""First estimates of the sources, by soft masks (bins, sources, columns)."""

from itertools import combinations

import numpy as np
import scipy

from unweave.analysis.directions.places.onsets import rising
from unweave.analysis.directions.places.whitened import Bands, WhitenedStft, normalised
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.dsp.hermitian import adjoint, pack

_RING = 0.6  # the power that a column hands on to the next, 32 ms later: a reverberation time of 0.85 s
_LEAST_SHARE, _LEAST_MASS = 0.17, 0.004  # of a source that sounds: of the strongest onset nearby, and of the bins
_REACH = 50  # columns around a moment that it leads, in which a source may sound
_LOYALTY = 0.04  # the correlation that a new order must gain for each source
_TEMPER = 0.6  # echoes make neighbouring points alike, so each says less than the model believes


def onset_masks(plane: WhitenedStft, covariances: ComplexArray) -> tuple[FloatArray, BoolArray]:
    """Masks, and the columns in which each source may sound."""
    whitener = plane.whitener[:, None]
    densities = _densities(plane, plane.closeness(plane.conditioned(pack(whitener @ covariances @ adjoint(whitener)))))
    masks, by_direction = following_echoes(plane, densities)
    clear = by_direction * (plane.loudness > 4 * plane.floor + 1e-6 * plane.size)
    masses = np.tensordot(np.ones(8, np.float32) / 8, Bands(plane.hertz, 8).means(clear), 1)
    masses = scipy.ndimage.uniform_filter1d(masses, 5)
    leads = masses > np.maximum(_LEAST_SHARE * scipy.ndimage.maximum_filter1d(masses.sum(0), _REACH), _LEAST_MASS)
    return masks, scipy.ndimage.maximum_filter1d(leads, _REACH, origin=_REACH // 8)


def following_echoes(plane: WhitenedStft, densities: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Masks in which direction decides a rising point and its echoes follow it; and the shares of the rises alone."""
    bands, fresh, masks = Bands(plane.hertz, 8), rising(plane.loudness) + 0.02, normalised(densities)
    for _ in range(4):
        masks = normalised(densities * _activity(masks * (fresh * plane.presence), bands))
    powers = masks * (fresh * plane.loudness)
    for column in range(1, powers.shape[2]):
        powers[..., column] += _RING * powers[..., column - 1]
    powers = scipy.ndimage.uniform_filter1d(powers, 3, axis=0).clip(0) + 1e-12
    return normalised(normalised(powers) * densities**0.3), masks * fresh


def direct_masks(plane: WhitenedStft) -> FloatArray:
    """By the direct paths alone."""
    assert plane.direct is not None
    return normalised(_densities(plane, plane.closeness(plane.direct), _TEMPER))


def clustered(plane: WhitenedStft, masks: FloatArray, rounds: int) -> FloatArray:
    """After EM on a mixture of complex angular Gaussians in each bin (Ito, Araki and Nakatani, 2013)."""
    bands, closeness = Bands(plane.hertz, 12), plane.closeness(plane.scatter(masks**2 * plane.presence))
    for turn in range(rounds):
        if turn % 2 == 0:
            order = alignment(normalised(_densities(plane, closeness)), plane.presence, plane.loudness, plane.hertz)
            masks, closeness = (np.take_along_axis(each, order[..., None], 1) for each in (masks, closeness))
        weights = masks * plane.presence
        closeness = plane.closeness(plane.scatter(weights * closeness))
        masks = normalised(_densities(plane, closeness, _TEMPER) * _activity(weights, bands) * plane.gates)
    return masks


def alignment(masks: FloatArray, presence: FloatArray, loudness: FloatArray, hertz: FloatArray) -> IntArray:
    """In each bin, the order of the sources that rises and falls with the others (Sawada, Araki and Makino, 2011)."""

    def envelopes(values: FloatArray) -> FloatArray:
        centred = values - values.mean(2, keepdims=True)
        return centred / (np.linalg.norm(centred, axis=2, keepdims=True) + 1e-6)

    # Shares say little in a bin that one source has to itself, such as a fundamental's. There its level tells.
    shares, levels = (masks - masks.mean(2, keepdims=True)) * presence, np.sqrt(masks * np.sqrt(loudness))
    shapes = np.concatenate([0.5 * envelopes(shares), 0.87 * envelopes(levels)], 2)
    rows, order = np.arange(len(masks)), np.tile(np.arange(masks.shape[1]), (len(masks), 1))
    for count in (2, 6, 16):
        bands, ordered = Bands(hertz, count), shapes[rows[:, None], order]
        means = bands.means(ordered)
        centroids = bands.spread(envelopes(means) + envelopes(means.mean(0, keepdims=True)))
        fits = centroids @ shapes.mT / 2 + _LOYALTY * np.eye(masks.shape[1])
        for one, other in combinations(range(masks.shape[1]), 2):
            first, second = order[:, one], order[:, other]
            swap = (
                fits[rows, one, second] + fits[rows, other, first] > fits[rows, one, first] + fits[rows, other, second]
            )
            order[np.ix_(swap, [one, other])] = order[np.ix_(swap, [other, one])]
    return order


def _densities(plane: WhitenedStft, closeness: FloatArray, temper: float = 1) -> FloatArray:
    """Relative to each point's likeliest source, which keeps the power within single precision."""
    return np.maximum(closeness / closeness.max(1, keepdims=True), 1e-5) ** (temper * plane.channels)


def _activity(weights: FloatArray, bands: Bands) -> FloatArray:
    """The prior that ties the bins together: a source is as likely as it is around that frequency at that time."""
    means = bands.means(weights)
    return bands.spread(normalised(means + 0.3 * means.mean(0) + 1e-9) + 0.003)
