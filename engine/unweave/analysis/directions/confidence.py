"""Local principal component analysis (PCA): a direction and a confidence for each time-frequency region.

Arberet, Gribonval and Bimbot (2006), sections 2.2 and 2.3.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.sampling import PIECE_SECONDS, describe_pans, varied_spans
from unweave.core.arrays import BoolArray, FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.dsp.stft import Stft

WINDOW_MILLISECONDS = (16, 32, 64, 128, 256)
NEIGHBOURS = 5  # time-frequency points in a region
REGION_SAMPLES = 2 * NEIGHBOURS  # the paper's m: real and imaginary parts both count
_PAPER_SHAPES = ((NEIGHBOURS, 1), (1, NEIGHBOURS))  # (frames, bins)
_MAX_CONFIDENCE = 1e10  # beyond this, the ratio measures rounding
_QUIETEST = 1e-6  # power, relative to the recording's, below which a direction means nothing
_LOWEST_HERTZ = 30  # leaves out DC and rumble
_HIGHEST_HERTZ = 24_000
_MOST_DIMENSIONS = 10  # the cost grows with their square
_MOST_PRODUCTS = 6_000_000  # samples times dimensions squared: bounds the cost of a long recording


@dataclass(frozen=True, eq=False)
class LocalDirections:
    """The paper's direction-confidence scatter plot: one row per region."""

    directions: FloatArray  # (regions, channels), of either sign
    confidences: FloatArray  # equation 1
    powers: FloatArray  # relative to the recording's mean
    seconds: FloatArray
    hertz: FloatArray

    def take(self, rows: IntArray | BoolArray) -> "LocalDirections":
        return LocalDirections(*(values[rows] for values in vars(self).values()))

    def most_confident(self, most: int) -> "LocalDirections":
        """At most `most` regions, in falling order of confidence."""
        rows = np.arange(len(self.confidences))
        if len(rows) > most:
            rows = np.argpartition(-self.confidences, most)[:most]
        return self.take(rows[np.argsort(-self.confidences[rows], kind="stable")])


def join_clouds(clouds: list[LocalDirections]) -> LocalDirections:
    return LocalDirections(*(np.concatenate([getattr(cloud, name) for cloud in clouds]) for name in vars(clouds[0])))


def principal_axes(scatter: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Principal directions (n, channels) and confidences (n,) of scatter matrices (channels, channels, n).

    The confidence is the largest eigenvalue over the sum of the others (equation 1).
    """
    trace = np.trace(scatter)
    if len(scatter) == 2:
        half_difference = (scatter[0, 0] - scatter[1, 1]) / 2
        largest = trace / 2 + np.sqrt(half_difference**2 + scatter[0, 1] ** 2)
        angle = np.arctan2(scatter[0, 1], half_difference, dtype=np.float32) / 2
        axes = np.stack([np.cos(angle), np.sin(angle)])
    else:
        # Power iteration gains a factor of the confidence at each step, and only confident regions matter.
        axes = scatter[:, np.einsum("iin->in", scatter).argmax(0), np.arange(len(trace))]
        for _ in range(3):
            axes = np.einsum("ijn,jn->in", scatter, axes)
            axes /= np.sqrt(np.einsum("in,in->n", axes, axes))
        largest = np.einsum("in,ijn,jn->n", axes, scatter, axes)
    confidences = largest / np.maximum(trace - largest, largest / _MAX_CONFIDENCE)
    return axes.T.astype(np.float32), confidences.astype(np.float32)


def angular_deviation(confidences: FloatArray) -> FloatArray:
    """Standard deviation in radians of a region's direction: the root of equation 6. Confidences exceed 1."""
    return np.sqrt(confidences / (REGION_SAMPLES - 1)) / (confidences - 1)


def affordable_pieces(recording: Recording, budget: float = 1) -> int:
    """How many pieces of a long recording are read."""
    products = round(PIECE_SECONDS * recording.rate) * min(recording.channels, _MOST_DIMENSIONS) ** 2
    return max(4, int(budget * _MOST_PRODUCTS / products))


def local_directions(job: Job, progress: Progress) -> LocalDirections:
    """Local directions at every window size, for regions along time and along frequency."""
    spans = varied_spans(job, affordable_pieces(job.recording), progress.part(0, 0), describe_pans)
    pieces = [(span, ms) for span in spans for ms in WINDOW_MILLISECONDS]
    return job.remember(
        "direction cloud", lambda: join_clouds(parallel_map(lambda piece: local_pca(job, *piece), pieces, progress))
    )


def local_pca(
    job: Job,
    span: slice,
    milliseconds: float,
    shapes: Sequence[tuple[int, int]] = _PAPER_SHAPES,
    quietest: float = _QUIETEST,
) -> LocalDirections:
    """The regions of one span at one window size. Each of `shapes` is (frames, bins)."""
    rate = job.recording.rate
    stft = Stft.lasting(milliseconds, rate, shape="hann")
    signals, basis = _strongest_dimensions(job.read(span))
    # A window that hangs over an end sees a click there, with one direction at every frequency.
    spectra = stft.forward(signals)[:, 1 : signals.shape[1] // stft.hop] / np.float32(np.sqrt(stft.size))
    lowest = max(2, int(np.ceil(_LOWEST_HERTZ * stft.size / rate)))
    # Empty bins above the sound, which are most of them at high rates, are not worth the products.
    audible = np.flatnonzero((abs(spectra) > np.sqrt(quietest / len(spectra))).any((0, 1)))
    spectra = spectra[..., lowest : min(audible.max(initial=0) + NEIGHBOURS, _HIGHEST_HERTZ * stft.size // rate + 1)]
    # Double precision: the confidence is a small difference of these large numbers.
    real, imaginary = spectra.real.astype(float), spectra.imag.astype(float)
    products = real[:, None] * real + imaginary[:, None] * imaginary
    clouds = []
    for frames, bins in shapes:
        scatter = _moving_sums(_moving_sums(products, bins).mT, frames).mT
        powers = np.trace(scatter) / (frames * bins)
        time, frequency = np.nonzero(powers > quietest)
        axes, confidences = principal_axes(scatter[:, :, time, frequency])
        seconds = (span.start + (time * _stride(frames) + frames // 2 + 1) * stft.hop) / rate
        hertz = (frequency * _stride(bins) + bins // 2 + lowest) * rate / stft.size
        labels = (values.astype(np.float32) for values in (powers[time, frequency], seconds, hertz))
        clouds.append(LocalDirections(axes if basis is None else axes @ basis, confidences, *labels))
    return join_clouds(clouds)


def _strongest_dimensions(samples: FloatArray) -> tuple[FloatArray, FloatArray | None]:
    """Centred signals (dimensions, samples) and, if they are not the channels, their axes (dimensions, channels)."""
    signals = np.ascontiguousarray(samples.T)
    signals -= signals.mean(1, keepdims=True)
    if len(signals) <= _MOST_DIMENSIONS:
        return signals, None
    basis = np.linalg.eigh(signals @ signals.T)[1][:, -_MOST_DIMENSIONS:].T
    return basis @ signals, basis


def _stride(length: int) -> int:
    """Long regions one point apart are nearly the same, so every second one is taken."""
    return 2 if length > 3 else 1


def _moving_sums(values: FloatArray, length: int) -> FloatArray:
    """A box filter along the last axis."""
    starts = max(values.shape[-1] - length + 1, 0)
    sums = values[..., : starts : _stride(length)].copy(order="K")
    for shift in range(1, length):
        sums += values[..., shift : starts + shift : _stride(length)]
    return sums
