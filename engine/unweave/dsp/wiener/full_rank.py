"""The full-rank spatial covariance model of Duong, Vincent and Gribonval (2010), and its Wiener filter.

An STFT point x is Gaussian with covariance S: the noise's, plus the sum over the sources of v R. A source has a power v
at each point, (bins, sources, frames), and a spatial covariance R in each bin. Matrices are packed as in `hermitian`.
"""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.parallel import Result, parallel_map
from unweave.core.progress import Progress
from unweave.dsp.hermitian import invert, matvec, outer, pack, trace, transformed, unpack
from unweave.dsp.stft import power_of

_STEP_LIMIT = 3.0  # one step scales a covariance by at most the square of this
_CHUNK = 80_000  # points in one thread's task, which stay in the processor's cache
_TINY = 1e-20


class Stages:
    """A source that moves has several covariances, which `weights` (sources, stages, frames) cross-fade in time.

    With no weights, each source has one.
    """

    def __init__(self, sources: int, weights: FloatArray | None = None) -> None:
        # The source of each covariance. A stage with no weight gets none.
        self.owners = np.arange(sources) if weights is None else np.nonzero(weights.any(2))[0]
        self._weights = None if weights is None else weights[weights.any(2)]
        self._membership = np.eye(sources, dtype=np.float32)[:, self.owners]

    def spread(self, values: FloatArray) -> FloatArray:
        """(bins, sources, frames) to (bins, covariances, frames)."""
        return values if self._weights is None else values[:, self.owners] * self._weights

    def gather(self, values: FloatArray) -> FloatArray:
        """The transpose of `spread`."""
        return values if self._weights is None else self._membership @ (values * self._weights)


class FullRankModel:
    """Of `spectra` (bins, M, frames), which single precision needs to be whitened.

    `covariances` (bins, covariances, M * M) is where R starts. The noise's covariance is `noise`
    (bins, M * M, 1) times `noise_gain`, which is fitted in each bin and is at most 1.
    """

    def __init__(
        self, spectra: ComplexArray, covariances: FloatArray, noise: FloatArray, stages: Stages, progress: Progress
    ) -> None:
        self.covariances = covariances
        self.noise_gain = np.full((len(spectra), 1, 1), 0.5, np.float32)
        self._spectra = spectra
        self._power = power_of(spectra).mean(1, keepdims=True)
        self._noise = noise
        self._stages = stages
        self._progress = progress

    def step(self, powers: FloatArray, *, learn: bool = True) -> tuple[FloatArray, FloatArray]:
        """The numerator y^H R y and denominator trace(S^-1 R) of a multiplicative update of v, where y = S^-1 x.

        Their difference is the log-likelihood's slope in v. With `learn`, R and the noise's gain take a step too.
        """
        numerator, denominator = np.empty_like(powers), np.empty_like(powers)
        observed, expected = np.empty_like(self.covariances), np.empty_like(self.covariances)

        def step_in(bins: slice) -> None:
            inverse, solution = self._solve(powers, bins)
            products = outer(solution)
            numerator[bins] = self._stages.gather(self.covariances[bins] @ products)
            denominator[bins] = self._stages.gather(self.covariances[bins] @ inverse)
            if learn:
                staged = self._stages.spread(powers[bins])
                observed[bins] = staged @ products.mT
                expected[bins] = staged @ inverse.mT
                up, down = (self._noise[bins].mT @ each.sum(2, keepdims=True) for each in (products, inverse))
                self.noise_gain[bins] = np.minimum(self.noise_gain[bins] * (up / (down + _TINY)).clip(0.3, 2), 1)

        self._by_chunks(step_in)
        if learn:
            self._update_covariances(observed, expected)
        return np.maximum(numerator, 0), np.maximum(denominator, _TINY)

    def wiener_estimates(self, powers: FloatArray, unwhitener: ComplexArray) -> Iterator[ComplexArray]:
        """Each source's image v R S^-1 x, (bins, M, frames), times `unwhitener` (bins, M, M). None holds the noise."""
        solution = np.concatenate(self._by_chunks(lambda bins: self._solve(powers, bins)[1]))
        gains = (unwhitener[:, None] @ unpack(self.covariances)).astype(np.complex64)
        staged = self._stages.spread(powers)
        for source in range(powers.shape[1]):
            own = np.flatnonzero(self._stages.owners == source)
            yield reduce(np.add, (staged[:, k, None] * (gains[:, k] @ solution) for k in own))

    def _by_chunks(self, step: Callable[[slice], Result]) -> list[Result]:
        count = max(1, _CHUNK // self._spectra.shape[2])
        chunks = [slice(start, start + count) for start in range(0, len(self._spectra), count)]
        return parallel_map(step, chunks, self._progress, quiet=True)

    def _solve(self, powers: FloatArray, bins: slice) -> tuple[FloatArray, ComplexArray]:
        """S^-1 and y = S^-1 x."""
        total = self.covariances[bins].mT @ self._stages.spread(powers[bins])
        total += self.noise_gain[bins] * self._noise[bins]
        # Diagonal loading keeps S invertible in single precision.
        total[:, : self._spectra.shape[1]] += 1e-5 * (trace(total, 1) + self._power[bins]) + 1e-8
        inverse, _ = invert(total)
        return inverse, matvec(inverse, self._spectra[bins])

    def _update_covariances(self, observed: FloatArray, expected: FloatArray) -> None:
        """R becomes G R G^H, where G is the identity if the sums of v y y^H and of v S^-1 agree, as at the optimum.

        The paper's EM has the same fixed point, but crawls for a source that is often silent.
        """
        identity = np.eye(self._spectra.shape[1])
        loading = (1e-6 * trace(observed + expected)[..., None] + _TINY) * identity
        numerator = unpack(_STEP_LIMIT * observed + expected) + loading
        denominator = unpack(observed + _STEP_LIMIT * expected) + loading
        change = np.linalg.solve(denominator, numerator)
        updated = pack(transformed(unpack(self.covariances), change))
        # The powers carry the scale. A source with nothing in a bin must not shrink there without end.
        self.covariances = updated + (1e-4 * trace(updated) + 1e-6) * pack(identity)
