"""The full-rank model of Duong, Vincent and Gribonval (2010), and its Wiener filter.

A point x is Gaussian with covariance S: the noise's, plus the sum over sources of v R. There is a power v for each
point and a spatial covariance R for each bin. v is a product of spectra and activations, which ties the bins together
and is fitted by the multiplicative updates of Sawada, Kameoka, Araki and Ueda (2013).
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import scipy

from unweave.analysis.directions.places.whitened import WhitenedStft
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.hermitian import adjoint, invert, outer, pack, times, trace, unpack
from unweave.dsp.noise_floor import above

_COMPONENTS = 22
_FLOOR = 1e-7  # of a power; whitened spectra have a mean of 1
_STRIDE = 3.0  # a covariance changes by at most its square in one step
_TINY = 1e-20
_CHUNK = 20_000  # points that stay in the processor's cache


class FullRank:
    """Powers are (bins, sources, columns), and covariances (bins, sources, packed entries)."""

    def __init__(self, plane: WhitenedStft, masks: FloatArray, progress: Progress) -> None:
        self._plane, self._progress = plane, progress
        self._owners, self._shares = np.arange(masks.shape[1]), None
        if plane.stages is not None:
            used = plane.stages.any(2)
            self._owners, self._shares = np.nonzero(used)[0], plane.stages[used]
        if plane.direct is None:
            pure = self._by_stage((masks * masks) ** 2 * plane.presence)
            self.covariances = plane.scatter(pure * plane.closeness(plane.scatter(pure)))
        else:
            self.covariances = plane.direct
        # The quietest points hold the noise and some echo too, so the noise's level is fitted, up to theirs.
        self._noise = np.full((len(masks), 1, 1), 0.5, np.float32)
        self.powers = masks * plane.power * (1 - plane.floor / np.maximum(plane.loudness, 1.1 * plane.floor + _TINY))
        self.powers += _FLOOR

    def fit(self, rounds: int, *, blend: bool = False) -> None:
        """With `blend`, a few steps from powers halfway to a low rank; else with powers of low rank throughout."""
        plane = self._plane
        # Loud bins lead the activations: errors there are what is heard.
        lead = np.sqrt(plane.loudness.mean(2))
        lead = lead / (lead.mean() + _TINY) + 1e-6
        spectra, activations = _factorise(self.powers, lead, self._progress)
        smooth = (spectra @ activations + _FLOOR).swapaxes(0, 1)
        self.powers = np.sqrt(smooth * self.powers) if blend else smooth
        for step in range(rounds):
            rise, fall = (each.swapaxes(0, 1) for each in self._step(learn=True))
            if blend:
                continue
            if step % 2:
                spectra *= np.sqrt(rise @ activations.mT / (fall @ activations.mT + _TINY))
            else:
                led = (spectra * lead).mT
                activations *= (led @ rise / (led @ fall + _TINY)) ** 0.8
            spectra, activations = np.maximum(spectra, 1e-12), np.maximum(activations, 1e-12)
            self.powers = (spectra @ activations + _FLOOR).swapaxes(0, 1)
        rise, fall = self._step(learn=False)  # at last each point is set free
        # Noise has peaks by chance, which a free power would take. A patch of it has none.
        patches = scipy.ndimage.uniform_filter(plane.loudness, (5, 1, 3)).clip(0)
        self.powers = self.powers * np.sqrt(rise / fall) * above(patches, 1.3 * self._noise * plane.floor) + _FLOOR

    def images(self) -> FloatArray:
        """The Wiener estimates v R S^-1 x, as (sources, channels, frames). The noise's part is left out."""
        plane = self._plane
        solution = np.concatenate([solved for *_, solved in self._solutions()])
        colours = (plane.colours[:, None] @ unpack(self.covariances)).astype(np.complex64)
        powers = self._by_stage(self.powers)
        stages = (np.flatnonzero(self._owners == source) for source in range(self.powers.shape[1]))
        return np.array(
            [
                plane.restore(reduce(np.add, (powers[:, n, None] * (colours[:, n] @ solution) for n in own)))
                for own in stages
            ]
        )

    def _by_stage(self, values: FloatArray) -> FloatArray:
        """(bins, sources, columns), shared out between each source's stages."""
        return values if self._shares is None else values[:, self._owners] * self._shares

    def _by_source(self, values: FloatArray) -> FloatArray:
        """The transpose of `_by_stage`."""
        if self._shares is None:
            return values
        return np.eye(self._owners[-1] + 1, dtype=np.float32)[:, self._owners] @ (values * self._shares)

    def _solutions(self) -> Iterator[tuple[slice, FloatArray, ComplexArray]]:
        """Runs of bins, with S^-1 and y = S^-1 x."""
        plane, step = self._plane, max(1, _CHUNK // self.powers.shape[2])
        for start in range(0, len(self.powers), step):
            self._progress.check()
            part = slice(start, start + step)
            total = (
                self.covariances[part].mT @ self._by_stage(self.powers[part]) + self._noise[part] * plane.noise[part]
            )
            total[:, : plane.channels] += 1e-5 * (trace(total, 1) + plane.power[part]) + 1e-8  # for single precision
            inverse = invert(total)[0]
            yield part, inverse, times(inverse, plane.whitened[part])

    def _step(self, *, learn: bool) -> tuple[FloatArray, FloatArray]:
        """The likelihood's slope in v is y^H R y - trace(S^-1 R): those two terms. With `learn`, R takes a step too."""
        rise, fall = np.empty_like(self.powers), np.empty_like(self.powers)
        seen, expected = np.empty_like(self.covariances), np.empty_like(self.covariances)
        for part, inverse, solution in self._solutions():
            products, covariances, powers = outer(solution), self.covariances[part], self._by_stage(self.powers[part])
            rise[part], fall[part] = self._by_source(covariances @ products), self._by_source(covariances @ inverse)
            if learn:
                seen[part], expected[part] = powers @ products.mT, powers @ inverse.mT
                up, down = (self._plane.noise[part].mT @ each.sum(2, keepdims=True) for each in (products, inverse))
                self._noise[part] = np.minimum(self._noise[part] * (up / (down + _TINY)).clip(0.3, 2), 1)
        if learn:
            self.covariances = _stepped(self.covariances, seen, expected)
        return np.maximum(rise, 0), np.maximum(fall, _TINY)


def _stepped(covariances: FloatArray, seen: FloatArray, expected: FloatArray) -> FloatArray:
    """G R G^H, where G is the identity if the sums of v y y^H and of v S^-1 agree, as they do at the optimum.

    EM has the same fixed point, but crawls for a source that is often silent.
    """
    identity = np.eye(unpack(seen[:1, :1]).shape[-1])
    bottom, top = unpack(seen + _STRIDE * expected), unpack(_STRIDE * seen + expected)
    guard = (1e-6 * trace(seen + expected)[..., None] + _TINY) * identity
    change = np.linalg.solve(bottom + guard, top + guard)
    stepped = pack(change @ unpack(covariances) @ adjoint(change))
    # The powers carry the scale. A source with nothing in a bin must not shrink there without end.
    return stepped + (1e-4 * trace(stepped) + 1e-6) * pack(identity)


def _factorise(powers: FloatArray, lead: FloatArray, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Spectra and activations whose product (sources, bins, columns) is roughly `powers`."""
    bins, sources, columns = powers.shape
    components, rng = int(np.clip(columns / 2, 2, _COMPONENTS)), np.random.default_rng(columns)
    # Every source starts alike, so that the result does not depend on their order.
    spectra = np.tile(0.1 + rng.random((bins, components), np.float32), (sources, 1, 1))
    activations = np.tile(0.1 + rng.random((components, columns), np.float32), (sources, 1, 1))
    magnitudes = np.sqrt(np.ascontiguousarray(powers.swapaxes(0, 1)) * lead)  # powers would show only the loudest
    for _ in range(10):
        progress.check()
        spectra *= (magnitudes / (spectra @ activations)) @ activations.mT / activations.sum(2)[:, None]
        activations *= spectra.mT @ (magnitudes / (spectra @ activations)) / spectra.sum(1)[..., None]
        spectra, activations = np.maximum(spectra, 1e-7), np.maximum(activations, 1e-7)
    spectra, activations = spectra**2, activations**2
    return spectra * (powers.sum(2).T[..., None] / (spectra @ activations.sum(2, keepdims=True))), activations
