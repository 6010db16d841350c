"""HTC's Gaussian kernel model of notes, and its EM updates (Kameoka, Nishimoto and Sagayama, 2005)."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray

_LOG_N = np.log(np.arange(1, 11))  # of the harmonics' numbers n
_Y = np.arange(10)  # the numbers of the kernels in time
_TYPICAL_HARMONICS = np.exp(-1.5 * _LOG_N) / np.exp(-1.5 * _LOG_N).sum()
_TYPICAL_ENVELOPE = np.exp(-0.05 * _Y) / np.exp(-0.05 * _Y).sum()
_PRIOR_WEIGHT = 0.3  # of those typical shapes, where a note's own power has 1
_BACKGROUND = 0.01  # of the mean power. Ours: it takes what belongs to no note, which would drag the kernels away
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Kernels:
    """Note k has the power w h(x) g(t) at log-frequency x and time t. Every array's first axis is k.

    h(x) = sum over n of r[n] Normal(x; mu + log n, sigma), and g(t) = sum over y of c[y] Normal(t; o + y phi, phi).
    """

    powers: FloatArray  # w
    pitches: FloatArray  # mu, in log hertz
    widths: FloatArray  # sigma
    harmonics: FloatArray  # r (notes, n), adding up to 1
    onsets: FloatArray  # o, in seconds
    spacings: FloatArray  # phi
    envelopes: FloatArray  # c (notes, y), adding up to 1

    @classmethod
    def initial(
        cls, starts: FloatArray, ends: FloatArray, pitches: FloatArray, width: float, power: float
    ) -> "Kernels":
        """Typical shapes for these notes, which share `power` by their lengths. At first r and c have no axis k."""
        spacings = (ends - starts) / (len(_Y) + 1)
        powers = power * spacings / spacings.sum()
        widths = np.full(len(pitches), width)
        return cls(powers, pitches, widths, _TYPICAL_HARMONICS, starts + spacings, spacings, _TYPICAL_ENVELOPE)

    def edges(self) -> FloatArray:
        """Starts and ends (notes, 2): one spacing beyond the first and the last kernel."""
        return np.c_[self.onsets - self.spacings, self.onsets + len(_Y) * self.spacings]


def em_step(model: Kernels, power: FloatArray, x: FloatArray, t: FloatArray) -> Kernels:
    """One iteration on the spectrogram `power` (x, t). The model is a product, so no array needs k, x and t at once."""
    # E step: the observed power that falls to each kernel, (notes, n, x) and (notes, y, t).
    delays = np.outer(model.spacings, _Y)
    h = _gaussians(x, model.harmonics, model.pitches[:, None] + _LOG_N, model.widths)
    g = _gaussians(t, model.envelopes, model.onsets[:, None] + delays, model.spacings)
    spectra = model.powers[:, None] * h.sum(1)
    envelopes = g.sum(1)
    ratio = power / (spectra.T @ envelopes + _BACKGROUND * power.mean() + _TINY)
    in_x = model.powers[:, None, None] * h * (envelopes @ ratio.T)[:, None]
    in_t = g * (spectra @ ratio)[:, None]

    # M step: each parameter is a mean under those weights. A note with no power keeps its shape.
    powers = in_x.sum((1, 2))
    heard = powers > 1e-9 * power.sum() + _TINY
    in_x = np.where(heard[:, None, None], in_x, h) + _TINY
    in_t = np.where(heard[:, None, None], in_t, g) + _TINY
    fundamentals = x - _LOG_N[:, None]
    pitches = _mean(in_x, fundamentals)
    widths = np.sqrt(_mean(in_x, (fundamentals - pitches[:, None, None]) ** 2))
    onsets = _mean(in_t, t - delays[..., None])
    since_onset = t - onsets[:, None, None]
    a = _mean(in_t, _Y[:, None] * since_onset)
    b = _mean(in_t, since_onset**2)
    spacings = (np.sqrt(a**2 + 4 * b) - a) / 2  # the root of phi^2 + a phi = b
    dx = x[1] - x[0]
    return Kernels(
        powers,
        np.where(heard, pitches, model.pitches),
        widths.clip(dx, 3 * dx),  # a wider kernel would swallow the next semitone
        _map_weights(in_x.sum(2), _TYPICAL_HARMONICS),
        np.where(heard, onsets, model.onsets),
        np.where(heard, np.maximum(spacings, (t[1] - t[0]) / 2), model.spacings),
        _map_weights(in_t.sum(2), _TYPICAL_ENVELOPE),
    )


def _gaussians(axis: FloatArray, weights: FloatArray, centres: FloatArray, widths: FloatArray) -> FloatArray:
    """The mass (notes, kernels, cells) in each cell of an even axis."""
    widths = widths[:, None, None]
    exponents = np.minimum(((axis - centres[..., None]) / widths) ** 2 / 2, 100)  # underflow is slow
    return weights[..., None] * (axis[1] - axis[0]) / (np.sqrt(2 * np.pi) * widths) * np.exp(-exponents)


def _mean(weights: FloatArray, values: FloatArray) -> FloatArray:
    return (weights * values).sum((1, 2)) / weights.sum((1, 2))


def _map_weights(masses: FloatArray, typical: FloatArray) -> FloatArray:
    """The maximum a posteriori (MAP) weights under a Dirichlet prior whose mode is `typical`."""
    return (masses / masses.sum(1, keepdims=True) + _PRIOR_WEIGHT * typical) / (1 + _PRIOR_WEIGHT)
