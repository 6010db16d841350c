"""Each voice's steering vector: the gains and delays with which the channels hear it."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.values.directions import unit_directions
from unweave.dsp.stft import power_of

_LONGEST_DELAY = 0.003  # seconds
_DELAY_STEP = 1e-5  # seconds
_DELAYS = np.arange(-_LONGEST_DELAY, _LONGEST_DELAY + _DELAY_STEP / 2, _DELAY_STEP)
# A few partials fit many delays almost equally well: prefer none, then short ones.
_DELAY_PRIOR = 1 - 0.1 * abs(_DELAYS) / _LONGEST_DELAY - 0.02 * (abs(_DELAYS) > _DELAY_STEP / 2)
_DOMINANCE_EXPONENT = 6  # on a voice's share of a point, so that only those count that it has nearly to itself
_LEAST_DIFFUSENESS = 0.01  # the Wiener filter never trusts a steering vector fully


@dataclass(frozen=True, eq=False)
class Steering:
    gains: FloatArray  # (voices, channels), unit vectors
    delays: FloatArray  # the same shape, in seconds after the first channel
    diffuseness: FloatArray  # (voices,): the share of a voice's power that its gains and delays do not describe

    def vectors(self, hertz: FloatArray) -> ComplexArray:
        """(bins, channels, voices)."""
        return (self.gains.T * np.exp(-2j * np.pi * hertz[:, None, None] * self.delays.T)).astype(np.complex64)


def learn_steering(spectra: ComplexArray, magnitudes: FloatArray, hertz: FloatArray) -> Steering:
    """By generalised cross-correlation (Knapp and Carter, 1976) of each channel with the voice's loudest.

    `spectra` is (channels, frames, bins). The points are weighted by the `magnitudes` that `fit_combs` gives.
    """
    phasors = np.exp(2j * np.pi * np.outer(hertz, _DELAYS)).astype(np.complex64)
    channel_powers = power_of(spectra)
    power = channel_powers.sum(0) + 1e-12
    total = magnitudes.sum(0)
    gains, delays = np.zeros((2, len(magnitudes) - 1, len(spectra)))
    diffuseness = np.zeros(len(gains))
    for voice, own in enumerate(magnitudes[:-1]):
        weights = (own / total) ** _DOMINANCE_EXPONENT / np.sqrt(power)  # the root: no strong partial decides alone
        loudest = np.einsum("tf,ctf->c", weights, channel_powers).argmax()
        correlations = (np.einsum("ctf,tf->cf", spectra, weights * spectra[loudest].conj()) @ phasors).real
        best = (abs(correlations) * _DELAY_PRIOR).argmax(1)
        gains[voice] = unit_directions(correlations[np.arange(len(best)), best] + 1e-20)
        delays[voice] = np.round(_DELAYS[best] - _DELAYS[best[0]], 9)
        steered = power_of(np.einsum("fc,ctf->tf", gains[voice] * phasors[:, best], spectra))
        diffuseness[voice] = 1 - np.vdot(weights, steered) / (np.vdot(weights, power) + 1e-20)
    return Steering(gains, delays, diffuseness.clip(_LEAST_DIFFUSENESS, 1))
