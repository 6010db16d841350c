"""Separating talkers at microphones frame by frame: the `room` method's masks and Wiener filter, from the past alone.

Arrays are (bins, channels or sources or 1, frames). Every step is linear in time or works on each frame apart, so
any number of frames can be taken at once.
"""

from collections.abc import Mapping

import numpy as np
import scipy

from unweave.analysis.directions.places.onsets import rising
from unweave.analysis.directions.places.whitened import NOISE_MARGIN
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.dsp.cacgmm import Bands, Observations, band_tied_prior, normalised
from unweave.dsp.hermitian import adjoint, invert, matvec, outer, pack, regularised, trace, transformed, unpack
from unweave.dsp.noise_floor import above
from unweave.dsp.smoothing import Fading
from unweave.dsp.stft import power_of
from unweave.methods.live.frames import AHEAD, BEFORE, Filter
from unweave.methods.room.masks import ECHO_DECAY, LEAST_RISE

_BANDS = 24  # that share mixture weights
_ITERATIONS = 3  # of EM, for those weights
_ACTIVITY_DECAY = 0.6  # the weight of the frame before in them
_POOLING = 0.5  # and of the whole spectrum
_SHARPNESS = 1.7  # the exponent on the weights, since few talk at once
_PRIOR_FLOOR = 0.001  # for each source
_DENSITY_EXPONENT = 0.2  # where densities are weighed against the echoes' powers
_PRIOR_EXPONENT = 0.5
_FAINT = 1e-4  # power, beside a history of level 1, under which a point counts for little
_LEARNT_POINTS = 25.0  # that the learner's covariance counts as, against those that the filter has seen
_REMEMBERED_POINTS = 100.0  # of a source in a bin; older ones fade


class RoomFilter:
    """`covariances` (bins, sources, M, M) and the power of the `noise` (bins, 1) are at these `hertz` and `channels`.

    The learner's covariances are those of onsets. The filter adds the points that it has given to each source, which
    brings in the echoes (after Higuchi and others, 2017).
    """

    def __init__(
        self, hertz: FloatArray, channels: IntArray, covariances: ComplexArray, noise: FloatArray, level: float
    ) -> None:
        self._channels = channels
        self._noise = noise[:, None].astype(np.float32)
        self._level = np.float32(level)
        self._bands = Bands(hertz, _BANDS)
        covariances = covariances / np.trace(covariances, axis1=2, axis2=3).real[..., None, None]
        powers, axes = np.linalg.eigh(covariances.mean(1))
        roots = np.sqrt(abs(powers) + 1e-6)
        self._whitener = (adjoint(axes) / roots[..., None]).astype(np.complex64)
        self._unwhitener = axes * roots[:, None]
        self._learnt = regularised(pack(transformed(covariances, self._whitener[:, None])))
        self._seen = np.zeros_like(self._learnt)  # sums of z z^H
        sources = covariances.shape[1]
        self._activities = [Fading(_ACTIVITY_DECAY, (_BANDS, sources)) for _ in range(_ITERATIONS)]
        self._echoes = Fading(ECHO_DECAY, (len(hertz), sources))
        self._use(self._learnt)

    def resume(self, earlier: Filter, rows: Mapping[int, int]) -> None:
        if not isinstance(earlier, RoomFilter):
            return
        own, theirs = list(rows), list(rows.values())
        for mine, other in zip([*self._activities, self._echoes], [*earlier._activities, earlier._echoes], strict=True):
            mine.last[:, own] = other.last[:, theirs]
        self._echoes.last *= (earlier._level / self._level) ** 2
        seen = earlier._seen[:, theirs]
        change = (self._whitener @ earlier._unwhitener)[:, None]
        points = np.minimum(trace(seen), _REMEMBERED_POINTS)
        self._seen[:, own] = points / len(self._channels) * regularised(pack(transformed(unpack(seen), change)))
        self._use(regularised(self._seen + _LEARNT_POINTS / len(self._channels) * self._learnt))

    def images(self, spectra: ComplexArray) -> ComplexArray:
        bins = len(self._whitener)
        x = np.moveaxis(spectra[self._channels, :, :bins], 2, 0) / self._level
        loudness = power_of(x).mean(1, keepdims=True)
        now = np.s_[..., BEFORE:-AHEAD]
        whitened = self._whitener @ x[now]
        lengths = np.sqrt(power_of(whitened).sum(1, keepdims=True)) + 1e-12
        unit = whitened / lengths
        masks = self._masks(Observations(outer(unit), floor=1e-4), loudness[now], rising(loudness)[now] + LEAST_RISE)
        patches = scipy.ndimage.uniform_filter1d(loudness, 3, axis=0).clip(0)
        clean = above((2 * patches[now] + patches[..., BEFORE + AHEAD :]) / 3, self._noise)

        total = self._covariances.mT @ masks
        total[:, : len(self._channels)] += 1e-4 * trace(total, 1)  # keeps it invertible in single precision
        solution = matvec(invert(total)[0], unit) * (lengths * clean * self._level)
        modelled = (masks[:, :, None] * (self._gains @ solution[:, None])).transpose(1, 2, 3, 0)
        return _widened(modelled, (masks * clean).transpose(1, 2, 0), spectra[:, BEFORE:-AHEAD], self._channels)

    def _use(self, covariances: FloatArray) -> None:
        self._covariances = covariances
        self._gains = (self._unwhitener[:, None] @ unpack(covariances)).astype(np.complex64)

    def _masks(self, observations: Observations, loudness: FloatArray, rises: FloatArray) -> FloatArray:
        """Direction decides a rising point, and its echoes go with it."""
        densities = observations.relative_densities(observations.tyler_weights(self._covariances))
        presence = above(loudness, NOISE_MARGIN * self._noise) * loudness / (loudness + _FAINT)
        masks = normalised(densities)
        for fading in self._activities:
            means = self._bands.means(masks * (rises * presence))
            activity = normalised(fading(means + _POOLING * means.mean(0)) + 1e-9)
            prior = band_tied_prior(normalised(activity**_SHARPNESS), self._bands, _PRIOR_FLOOR)
            masks = normalised(densities * prior)
        echoes = scipy.ndimage.uniform_filter1d(self._echoes(masks * (rises * loudness)), 3, axis=0).clip(0)
        masks = normalised(normalised(echoes + 1e-20) * densities**_DENSITY_EXPONENT * prior**_PRIOR_EXPONENT)
        self._seen += observations.scatter(masks**2 * presence)
        return masks


def _widened(modelled: ComplexArray, masks: FloatArray, mix: ComplexArray, channels: IntArray) -> ComplexArray:
    """Other channels take the `masks` (sources, frames, bins), and higher bins their mean over the top octave."""
    if modelled.shape[1:] == mix.shape:
        return modelled
    bins = masks.shape[2]
    top = masks[..., bins // 2 :].mean(2, keepdims=True)
    images = np.concatenate([masks, top.repeat(mix.shape[2] - bins, 2)], 2)[:, None] * mix
    images[:, channels, :, :bins] = modelled
    return images
