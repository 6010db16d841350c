"""The Hankel covariance of a frame, summed over channels, and its leading eigenvectors."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.modes.products import product
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

_DENSE_ROWS = 192  # up to here, a full eigendecomposition is as quick as iterating
_DENSE_SAMPLES = 1 << 14
_SPARE_VECTORS = 16  # iterated beyond those wanted: the last of a block converge slowly
_FFT_BATCH = 1 << 16  # samples transformed at a time: stays in cache, and spaces the checks for cancelling
_ROUNDING = 1e-13  # eigenvalues below this share of the largest are rounding error
_SETTLED = 1e-3  # the last eigenvalue of the block over the last one wanted, by which each pass shrinks the error


class HankelCovariance:
    """The sum over channels of H H', where H[i, j] = x[i + j] has `window` rows.

    Equation 11 of Aissa-El-Bey, Abed-Meraim and Grenier (2007). `samples` is (frames, channels).
    """

    def __init__(self, samples: FloatArray, window: int) -> None:
        self.samples, self.window, self.columns = samples, window, len(samples) - window + 1
        self._size = scipy.fft.next_fast_len(len(samples), real=True)
        self._spectra = scipy.fft.rfft(samples.T, self._size)

    def dense(self) -> FloatArray:
        """The matrix itself, (window, window)."""
        matrix = np.zeros((self.window, self.window))
        for channel in self.samples.T:
            hankel = np.ascontiguousarray(sliding_window_view(channel, self.columns))
            matrix += hankel @ hankel.T
        return matrix

    def times(self, vectors: FloatArray, progress: Progress) -> FloatArray:
        """The product with each row of `vectors` (count, window). H v and H' v are both correlations with x."""
        products, step = (
            np.empty(vectors.shape),
            4 * max(1, _FFT_BATCH // self._size // 4),
        )  # the FFT takes four at once
        spectra = self._spectra.astype(np.result_type(vectors, np.complex64))  # in the precision of the vectors

        def multiply(start: int) -> None:
            batch = scipy.fft.rfft(vectors[start : start + step], self._size)
            total = np.zeros_like(np.conjugate(batch, out=batch))
            for spectrum in spectra:
                progress.check()
                halfway = scipy.fft.irfft(spectrum * batch, self._size)
                halfway[:, self.columns :] = 0
                back = scipy.fft.rfft(halfway)
                total += np.multiply(np.conjugate(back, out=back), spectrum, out=back)
            products[start : start + step] = scipy.fft.irfft(total, self._size)[:, : self.window]

        parallel_map(multiply, range(0, len(vectors), step), progress, quiet=True)
        return products

    def strongest_cosines(self, count: int, progress: Progress) -> FloatArray:
        """`count` orthonormal rows of length `window`: the cosines in which the frame has the most power."""
        power = (abs(self._spectra) ** 2).sum(0)
        edges = np.arange(self.window + 1) * len(power) / self.window
        in_band = np.diff(np.interp(edges, np.arange(len(power) + 1), np.r_[0, power.cumsum()]))
        # A sinusoid of any phase needs the cosines on both sides of it.
        in_band = np.convolve(in_band, [0.5, 1, 0.5], "same")
        chosen = np.zeros((count, self.window))
        chosen[np.arange(count), np.argsort(-in_band, kind="stable")[:count]] = 1
        step = max(1, _FFT_BATCH // self.window)
        for start in range(0, count, step):
            progress.check()
            chosen[start : start + step] = scipy.fft.idct(chosen[start : start + step], norm="ortho")
        return chosen


def signal_subspace(
    samples: FloatArray, size: int, window: int, passes: int, progress: Progress
) -> tuple[FloatArray, FloatArray]:
    """The leading left singular vectors (window, at most `size`), and their singular values with a few more.

    There are fewer vectors if the rank is lower. `passes` is the most block iterations, where those are used.
    """
    scale = float(abs(samples).max()) or 1.0  # so that single precision holds it
    covariance = HankelCovariance(samples / scale, window)
    block = min(size + _SPARE_VECTORS, window)
    if window <= _DENSE_ROWS and samples.size <= _DENSE_SAMPLES:
        values, vectors = _descending_eigh(covariance.dense())
    else:
        factor, gram = _iterate(covariance, size, block, passes, progress)
        values, rotation = _descending_eigh(gram)
        lengths = np.sqrt(np.maximum(values, _ROUNDING * values[0]))
        vectors = product((rotation / lengths).T[:size], factor, progress).T
    rank = np.count_nonzero(values > _ROUNDING * values[0])
    return vectors[:, : min(size, rank)], scale * np.sqrt(values[:block])


def _iterate(
    covariance: HankelCovariance, size: int, block: int, passes: int, progress: Progress
) -> tuple[FloatArray, FloatArray]:
    """F (block, window) such that F' F approximates the covariance, and F F': block iteration, in Nystrom's form."""
    basis = covariance.strongest_cosines(block, progress)
    for done in range(1, passes + 1):
        is_rough = done == 1 and passes > 2  # with two passes to come, single precision will do
        products = covariance.times(basis.astype(np.float32) if is_rough else basis, progress)
        seen = product(products, basis.T, progress)
        if is_rough:  # a shift as large as the rounding, which shows as asymmetry, keeps what that would swamp
            shift = np.linalg.norm(seen - seen.T) - 2 * min(np.linalg.eigvalsh(seen)[0], 0)
            products, seen = products + shift * basis, seen + shift * np.eye(block)
        factor = product(_whitener(seen), products, progress)
        values = np.linalg.eigvalsh(gram := product(factor, factor.T, progress))
        if done == passes or (done > 1 and values[0] < _SETTLED * values[-min(size, block)]):
            break
        basis = product(_whitener(gram), factor, progress)
    return factor, gram


def _whitener(gram: FloatArray) -> FloatArray:
    """W such that W gram W' = I, but for directions lost in rounding. Stands in for QR, which holds the GIL."""
    return np.linalg.inv(np.linalg.cholesky(gram + _ROUNDING * np.trace(gram) * np.eye(len(gram))))


def _descending_eigh(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values[::-1], 0), vectors[:, ::-1]
