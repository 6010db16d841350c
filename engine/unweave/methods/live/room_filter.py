"""Separating talkers at microphones frame by frame: the `room` method's masks and Wiener filter, from the past alone."""

import os

import numpy as np
import scipy

from unweave.analysis.directions.places.onsets import Onsets, rising
from unweave.core.arrays import ComplexArray, IntArray
from unweave.dsp.cacgmm import Bands, Observations, band_tied_prior, normalised
from unweave.dsp.hermitian import adjoint, invert, matvec, outer, pack, regularised, trace, unpack
from unweave.dsp.noise_floor import above
from unweave.dsp.running_stft import Fading
from unweave.dsp.stft import Stft, power_of
from unweave.methods.live.frames import AHEAD, BEFORE

E = lambda n, d: float(os.environ.get(n, d))


class RoomFilter:
    def __init__(self, onsets: Onsets, covariances: ComplexArray, channels: IntArray, level: float, stft: Stft) -> None:
        hertz = stft.hertz[stft.hertz <= onsets.stft.rate / 2]
        nearest = np.interp(hertz, onsets.hertz, np.arange(len(onsets.hertz))).round().astype(int)
        self._channels = channels
        self._scale = np.float32(1 / (level * stft.size * (0.5 / onsets.stft.size) ** 0.5) * 0.375**0.5)
        covariances = covariances[nearest]
        mean = (covariances / np.trace(covariances, axis1=2, axis2=3).real[..., None, None]).mean(1)
        powers, axes = np.linalg.eigh(mean)
        roots = np.sqrt(abs(powers) + 1e-6)
        self._whitener = (adjoint(axes) / roots[..., None]).astype(np.complex64)
        unwhitener = axes * roots[:, None]
        self._covariances = regularised(pack(self._whitener[:, None] @ covariances @ adjoint(self._whitener)[:, None]))
        self._gains = (unwhitener[:, None] @ unpack(self._covariances)).astype(np.complex64)
        self._noise = (onsets.has_noise * onsets.floor[nearest])[:, None]
        self._bands = Bands(hertz, int(E("BANDS", 8)))
        self._activity = [Fading(E("ADEC", 0.8)) for _ in range(int(E("IT", 3)))]
        self._echoes = Fading(E("EDEC", 0.6))
        self._slow = Fading(E("SDEC", 0.9))

    def __call__(self, spectra: ComplexArray) -> ComplexArray:
        bins = len(self._whitener)
        M = len(self._channels)
        x = np.moveaxis(spectra[self._channels, :, :bins], 2, 0) * self._scale
        loudness = power_of(x).mean(1, keepdims=True)
        rises = rising(loudness)[..., BEFORE:] + 0.02
        loudness = loudness[..., BEFORE:]
        whitened = self._whitener @ x[..., BEFORE:]
        products = outer(whitened)
        power = trace(products, 1) / M + 1e-20
        observations = Observations(products / (M * power), floor=1e-4)
        tw = observations.tyler_weights(self._covariances)
        densities = observations.relative_densities(tw, E("T0", 1))
        presence = above(loudness, 2 * self._noise)
        weights = rises * presence * (loudness / (loudness + 1e-4)) ** 1
        now = np.s_[..., :-AHEAD]

        def band(masks):
            means = self._bands.means(masks * weights[..., : masks.shape[2]])
            return means + E("POOL", 1) * means.mean(0)

        masks = normalised(densities)
        ahead = band(masks ** E("SH", 1))[..., 1:]
        densities, masks = densities[now], masks[now]
        for fading in self._activity:
            activity = normalised(fading(band(masks)) + E("AH", 0.5) * ahead + 1e-9)
            prior = band_tied_prior(normalised(activity ** E("AP", 1.5)), self._bands, E("FL", 0.003))
            masks = normalised(densities * prior)
        echoes = self._echoes(masks * (rises * loudness)[now])
        echoes = scipy.ndimage.uniform_filter1d(echoes, 3, axis=0).clip(0) + 1e-20
        masks = normalised(normalised(echoes) * densities ** E("T1", 0.3) * prior ** E("PP", 0.3))
        unit = whitened[now] / np.sqrt(power[now])
        v = masks
        for step in range(int(E("WI", 1)) + 1):
            total = self._covariances.mT @ v
            total[:, :M] += 1e-4 * trace(total, 1) + 1e-6
            inverse, _ = invert(total)
            y = matvec(inverse, unit)
            if step < E("WI", 1):
                v = v * (np.maximum(self._covariances @ outer(y), 0) / (self._covariances @ inverse)) ** E("WE", 0.5)
        patches = scipy.ndimage.uniform_filter1d(loudness, 3, axis=0).clip(0)
        clean = above(0.7 * patches[now] + 0.3 * patches[..., 1:], E("NM", 1) * self._noise)
        y *= np.sqrt(power[now]) * clean / self._scale
        low = (v[:, :, None] * (self._gains @ y[:, None])).transpose(1, 2, 3, 0)
        mix = spectra[:, BEFORE:-AHEAD]
        if low.shape[1:] == mix.shape:
            return low
        shares = (normalised(v + 1e-20) * clean).transpose(1, 2, 0)
        top = shares[..., bins // 2 :].mean(2, keepdims=True)
        gains = np.concatenate([shares, top.repeat(mix.shape[2] - bins, 2)], 2)
        images = gains[:, None] * mix
        images[:, self._channels, :, :bins] = low
        return images
