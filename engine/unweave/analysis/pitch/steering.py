"""How the channels hear each voice, and the filter that uses it."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions

_LONGEST_DELAY, _DELAY_STEP = 0.003, 1e-5  # seconds
_LEAST_SPREAD = 0.01
_POINTS = 1 << 20  # matrix entries solved at once


@dataclass(frozen=True, eq=False)
class Steering:
    gains: FloatArray  # (voices, channels), unit vectors
    delays: FloatArray  # the same shape, in seconds after the first channel
    spreads: FloatArray  # (voices,): the share of a voice's power that its gains and delays do not describe

    def vectors(self, hertz: FloatArray) -> ComplexArray:
        """(bins, channels, voices)."""
        return (self.gains.T * np.exp(-2j * np.pi * hertz[:, None, None] * self.delays.T)).astype(np.complex64)


def learn_steering(spectra: ComplexArray, parts: FloatArray, hertz: FloatArray) -> Steering:
    """From the points of `spectra` (channels, columns, bins) that one of `parts` has nearly to itself."""
    trials = np.arange(-_LONGEST_DELAY, _LONGEST_DELAY + _DELAY_STEP / 2, _DELAY_STEP)
    turns, rows = np.exp(2j * np.pi * np.outer(hertz, trials)).astype(np.complex64), []
    total, power = parts.sum(0), (abs(spectra) ** 2).sum(0) + 1e-12
    for part in parts[:-1]:
        weights = (part / total) ** 6 / np.sqrt(power)  # the root keeps one strong partial from deciding alone
        loudest = np.einsum("tf,ctf->c", weights, abs(spectra) ** 2).argmax()
        crosses = np.einsum("ctf,tf->cf", spectra, weights * spectra[loudest].conj())
        fits = (crosses @ turns).real
        # A few partials fit many delays almost equally well: prefer none, then short ones.
        best = (abs(fits) * (1 - 0.1 * abs(trials) / _LONGEST_DELAY - 0.02 * (abs(trials) > _DELAY_STEP / 2))).argmax(1)
        gains = unit_directions(fits[np.arange(len(best)), best] + 1e-20)
        along = abs(np.einsum("cf,ctf->tf", gains[:, None] * turns[:, best].T, spectra)) ** 2
        spread = 1 - np.vdot(weights, along) / (np.vdot(weights, power) + 1e-20)
        rows.append((gains, np.round(trials[best] - trials[best[0]], 9), np.clip(spread, _LEAST_SPREAD, 1)))
    return Steering(*(np.array(column) for column in zip(*rows, strict=True)))


def steered_images(
    spectra: ComplexArray, powers: FloatArray, steering: Steering, hertz: FloatArray, progress: Progress
) -> ComplexArray:
    """Wiener estimates (voices, channels, columns, bins), given the powers of each voice and, last, of the rest."""
    channels, voices = len(spectra), len(powers) - 1
    vectors, images = steering.vectors(hertz), np.empty((voices, *spectra.shape), np.complex64)
    spreads = np.r_[steering.spreads, 1].astype(np.float32)
    step = max(1, _POINTS // (len(hertz) * channels * voices))
    for first in range(0, spectra.shape[1], step):
        progress.check()
        mix, shares = (np.moveaxis(array[:, first : first + step], 0, -1) for array in (spectra, powers))
        shares = shares / shares.sum(-1, keepdims=True)
        diffuse = shares * spreads / channels
        floor = diffuse.sum(-1, keepdims=True)
        direct = _direct_sounds(mix, vectors, (shares * (1 - spreads))[..., :-1] / floor)
        rest = mix - np.einsum("fcv,tfv->tfc", vectors, direct)
        images[:, :, first : first + step] = np.einsum("fcv,tfv->vctf", vectors, direct)
        images[:, :, first : first + step] += np.einsum("tfv,tfc->vctf", (diffuse / floor)[..., :-1], rest)
    return images


def _direct_sounds(mix: ComplexArray, vectors: ComplexArray, ratios: FloatArray) -> ComplexArray:
    """V A' (A V A' + I)^-1 x, by whichever of its two forms has the smaller matrix."""
    channels, voices = vectors.shape[1:]
    if channels <= voices:
        matrices = np.einsum("fcv,fdv,tfv->tfcd", vectors, vectors.conj(), ratios, optimize=True)
        solved = np.linalg.solve(matrices + np.eye(channels, dtype=np.float32), mix[..., None])[..., 0]
        return ratios * np.einsum("fcv,tfc->tfv", vectors.conj(), solved)
    matrices = ratios[..., None] * (vectors.conj().mT @ vectors) + np.eye(voices, dtype=np.float32)
    return np.linalg.solve(matrices, (ratios * np.einsum("fcv,tfc->tfv", vectors.conj(), mix))[..., None])[..., 0]
