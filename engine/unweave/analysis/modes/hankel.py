"""The Hankel covariance of a frame, and its leading eigenvectors: the signal subspace."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.modes.products import product
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

_DENSE_ROWS = 192  # up to here, a full eigendecomposition is as quick as iterating
_DENSE_SAMPLES = 1 << 14  # the most, over all channels, of which the matrix is formed
_SPARE_VECTORS = 16  # iterated beyond those wanted: the last of a block converge slowly
_FFT_BATCH = 1 << 16  # samples transformed at a time: stays in cache, and spaces the checks for cancelling
_ROUNDING = 1e-13  # eigenvalues below this share of the largest are rounding error
_CONVERGED = 1e-3  # the block's last eigenvalue over the last one wanted: each pass shrinks the error by this ratio


class HankelCovariance:
    """The sum over channels of H H', where H[i, j] = x[i + j] has `window` rows, for x of (samples, channels).

    Equation 11 of Aïssa-El-Bey, Abed-Meraim and Grenier (2007).
    """

    def __init__(self, samples: FloatArray, window: int) -> None:
        self.channels = samples.T
        self.window = window
        self.columns = len(samples) - window + 1
        self.fft_size = scipy.fft.next_fast_len(len(samples), real=True)
        self.spectra = scipy.fft.rfft(samples.T, self.fft_size)

    def dense(self) -> FloatArray:
        """The matrix itself, (window, window)."""
        hankels = map(np.ascontiguousarray, sliding_window_view(self.channels, self.columns, axis=1))
        return sum((hankel @ hankel.T for hankel in hankels), np.zeros((self.window, self.window)))

    def times(self, vectors: FloatArray, progress: Progress) -> FloatArray:
        """The product with each row of `vectors` (count, window), by FFT: H' v and H u are correlations with x."""
        products = np.empty(vectors.shape)
        step = 4 * max(1, _FFT_BATCH // self.fft_size // 4)  # the FFT takes four rows at once
        spectra = self.spectra.astype(np.result_type(vectors, np.complex64))  # in the precision of the vectors

        def multiply(start: int) -> None:
            batch = scipy.fft.rfft(vectors[start : start + step], self.fft_size)
            total = np.zeros_like(np.conjugate(batch, out=batch))
            for spectrum in spectra:
                progress.check()
                halfway = scipy.fft.irfft(spectrum * batch, self.fft_size)  # u = H' v
                halfway[:, self.columns :] = 0
                back = scipy.fft.rfft(halfway)
                total += np.multiply(np.conjugate(back, out=back), spectrum, out=back)
            products[start : start + step] = scipy.fft.irfft(total, self.fft_size)[:, : self.window]

        parallel_map(multiply, range(0, len(vectors), step), progress, quiet=True)
        return products

    def strongest_cosines(self, count: int, progress: Progress) -> FloatArray:
        """The DCT basis vectors (count, window) in whose bands the frame has most power: a start for iterating."""
        power = (abs(self.spectra) ** 2).sum(0)
        edges = np.arange(self.window + 1) * len(power) / self.window
        in_band = np.diff(np.interp(edges, np.arange(len(power) + 1), np.r_[0, power.cumsum()]))
        # A sinusoid of any phase needs the cosines on both sides of it.
        in_band = np.convolve(in_band, [0.5, 1, 0.5], "same")
        cosines = np.zeros((count, self.window))
        cosines[np.arange(count), np.argsort(-in_band, kind="stable")[:count]] = 1
        for batch in np.array_split(cosines, 1 + cosines.size // _FFT_BATCH):
            progress.check()
            batch[:] = scipy.fft.idct(batch, norm="ortho")
        return cosines


def signal_subspace(
    samples: FloatArray, rank: int, window: int, passes: int, progress: Progress
) -> tuple[FloatArray, FloatArray]:
    """The truncated SVD of the channels' Hankel matrices side by side, for (samples, channels) that are not silent.

    Returns the left singular vectors (window, at most `rank`), and their singular values with a few more.
    A large matrix is never formed: it takes at most `passes` block iterations instead.
    """
    scale = float(abs(samples).max())  # so that single precision holds the products
    covariance = HankelCovariance(samples / scale, window)
    block = min(rank + _SPARE_VECTORS, window)
    if window <= _DENSE_ROWS and samples.size <= _DENSE_SAMPLES:
        values, vectors = _descending_eigh(covariance.dense())
    else:
        factor, gram = _block_iteration(covariance, rank, block, passes, progress)
        values, rotation = _descending_eigh(gram)
        norms = np.sqrt(np.maximum(values, _ROUNDING * values[0]))
        vectors = product((rotation / norms).T[:rank], factor, progress).T
    rank = min(rank, int(np.count_nonzero(values > _ROUNDING * values[0])))
    return vectors[:, :rank], scale * np.sqrt(values[:block])


def _block_iteration(
    covariance: HankelCovariance, rank: int, block: int, passes: int, progress: Progress
) -> tuple[FloatArray, FloatArray]:
    """F (block, window) such that F' F approximates the covariance, and F F'.

    Subspace iteration with a Nyström approximation (Halko, Martinsson and Tropp, 2011), from cosines and not at random.
    """
    basis = covariance.strongest_cosines(block, progress)
    for done in range(1, passes + 1):
        is_rough = done == 1 and passes > 2  # with two passes to come, single precision will do
        products = covariance.times(basis.astype(np.float32) if is_rough else basis, progress)
        projected = product(products, basis.T, progress)
        if is_rough:
            # Shift the eigenvalues by the rounding error, which shows as asymmetry, to keep them all positive.
            shift = np.linalg.norm(projected - projected.T) - 2 * min(np.linalg.eigvalsh(projected)[0], 0)
            products += shift * basis
            projected += shift * np.eye(block)
        factor = product(_whitener(projected), products, progress)
        gram = product(factor, factor.T, progress)
        values = np.linalg.eigvalsh(gram)
        if done == passes or (done > 1 and values[0] < _CONVERGED * values[-min(rank, block)]):
            break
        basis = product(_whitener(gram), factor, progress)
    return factor, gram


def _whitener(gram: FloatArray) -> FloatArray:
    """W such that W gram W' = I, but for directions lost in rounding. Stands in for QR, which holds the GIL."""
    return np.linalg.inv(np.linalg.cholesky(gram + _ROUNDING * np.trace(gram) * np.eye(len(gram))))


def _descending_eigh(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values[::-1], 0), vectors[:, ::-1]
