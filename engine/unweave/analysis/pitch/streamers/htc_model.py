"""The Gaussian-kernel model of notes, and its EM updates (Kameoka, Nishimoto and Sagayama, 2005)."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray

_OVERTONES = np.log(np.arange(1, 11))  # log n
_STEPS = np.arange(10)  # y
_TYPICAL_HARMONICS = np.exp(-1.5 * _OVERTONES) / np.exp(-1.5 * _OVERTONES).sum()
_TYPICAL_ENVELOPE = np.exp(-0.05 * _STEPS) / np.exp(-0.05 * _STEPS).sum()
_PRIOR = 0.3  # the weight of the typical shapes, where a note's own power has 1
_BACKGROUND = 0.01  # of the mean power: it takes what belongs to no note, which would drag the kernels away
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Kernels:
    """Note k has the power w h(x) g(t) at log-frequency x and time t. Every array's first axis is k."""

    powers: FloatArray  # w
    pitches: FloatArray  # mu, in log hertz
    widths: FloatArray  # sigma
    harmonics: FloatArray  # r (notes, n), adding up to 1
    onsets: FloatArray  # o, the centre of the first kernel in time
    spacings: FloatArray  # phi, both the width of those kernels and the time between them
    envelopes: FloatArray  # c (notes, y), adding up to 1

    @classmethod
    def around(cls, starts: FloatArray, ends: FloatArray, hertz: FloatArray, width: float, power: float) -> "Kernels":
        """Typical shapes for these notes, which share `power` by their lengths."""
        spacings, ones = (ends - starts) / (len(_STEPS) + 1), np.ones(len(hertz))
        harmonics, envelopes = np.outer(ones, _TYPICAL_HARMONICS), np.outer(ones, _TYPICAL_ENVELOPE)
        powers = power * spacings / spacings.sum()
        return cls(powers, np.log(hertz), width * ones, harmonics, starts + spacings, spacings, envelopes)

    @property
    def starts(self) -> FloatArray:
        return self.onsets - self.spacings

    @property
    def ends(self) -> FloatArray:
        return self.onsets + len(_STEPS) * self.spacings


def improve(model: Kernels, power: FloatArray, x: FloatArray, t: FloatArray) -> Kernels:
    """One step of EM on a spectrogram (x, t). The model is a product, so no array has both x and t for each note."""
    dx, dt = x[1] - x[0], t[1] - t[0]
    h = model.harmonics[..., None] * _gaussians(x, model.pitches[:, None] + _OVERTONES, model.widths)
    g = model.envelopes[..., None] * _gaussians(
        t, model.onsets[:, None] + np.outer(model.spacings, _STEPS), model.spacings
    )
    spectra, courses = model.powers[:, None] * h.sum(1), g.sum(1)
    ratio = power / (spectra.T @ courses + _BACKGROUND * power.mean() + _TINY)
    # The observed power that falls to each kernel: (notes, n, x) and (notes, y, t).
    in_x = model.powers[:, None, None] * h * (courses @ ratio.T)[:, None]
    in_t = g * (spectra @ ratio)[:, None]
    powers = in_x.sum((1, 2))
    heard = powers > 1e-9 * power.sum() + _TINY
    # A note with no power keeps its shape.
    in_x, in_t = (np.where(heard[:, None, None], new, old) + _TINY for new, old in [(in_x, h), (in_t, g)])

    pitches = _mean(in_x, x - _OVERTONES[:, None])
    widths = np.sqrt(_mean(in_x, (x - _OVERTONES[:, None] - pitches[:, None, None]) ** 2))
    onsets = _mean(in_t, t - np.outer(model.spacings, _STEPS)[..., None])
    since = t - onsets[:, None, None]
    a, b = _mean(in_t, _STEPS[:, None] * since), _mean(in_t, since**2)
    spacings = (np.sqrt(a**2 + 4 * b) - a) / 2  # the root of phi^2 + a phi = b
    return Kernels(
        powers,
        np.where(heard, pitches, model.pitches),
        np.clip(widths, dx, 3 * dx),  # a wider kernel would swallow the next semitone
        _towards(_TYPICAL_HARMONICS, in_x.sum(2)),
        np.where(heard, onsets, model.onsets),
        np.where(heard, np.maximum(spacings, dt / 2), model.spacings),
        _towards(_TYPICAL_ENVELOPE, in_t.sum(2)),
    )


def _gaussians(axis: FloatArray, centres: FloatArray, widths: FloatArray) -> FloatArray:
    """The mass (notes, kernels, cells) in each cell of an even axis."""
    widths = widths[:, None, None]
    exponents = np.minimum(((axis - centres[..., None]) / widths) ** 2 / 2, 100)  # underflow is slow
    return np.exp(-exponents) * (axis[1] - axis[0]) / (np.sqrt(2 * np.pi) * widths)


def _mean(weights: FloatArray, values: FloatArray) -> FloatArray:
    return (weights * values).sum((1, 2)) / weights.sum((1, 2))


def _towards(typical: FloatArray, masses: FloatArray) -> FloatArray:
    """The most probable weights under a Dirichlet prior whose mode is `typical`."""
    return (masses / masses.sum(1, keepdims=True) + _PRIOR * typical) / (1 + _PRIOR)
