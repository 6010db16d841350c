"""Local principal component analysis: a direction and a confidence for each time-frequency region.

Arberet, Gribonval and Bimbot (2006), sections 2.2 and 2.3.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.dsp.spans import spread_spans
from unweave.dsp.stft import stft, window_size

WINDOW_MILLISECONDS = (16, 32, 64, 128, 256)
NEIGHBOURS = 5
REGION_SAMPLES = 2 * NEIGHBOURS  # the paper's m: real and imaginary parts both count
MAX_CONFIDENCE = 1e10  # beyond this, the ratio measures rounding
Shape = tuple[int, int]  # of a region: columns in time, bins in frequency
_PAPER_SHAPES = ((NEIGHBOURS, 1), (1, NEIGHBOURS))
_QUIETEST = 1e-6  # power, relative to the recording's, below which a direction means nothing
_LOWEST_HERTZ, _HIGHEST_HERTZ = 30, 24_000
_MOST_DIMENSIONS = 10
_PIECE_SECONDS = 2.5
_MOST_PRODUCTS = 6_000_000  # frames times channels squared


@dataclass(frozen=True, eq=False)
class Cloud:
    """The paper's direction-confidence scatter: one row per region."""

    directions: FloatArray  # (regions, channels), of either sign
    confidences: FloatArray  # equation 1
    powers: FloatArray  # relative to the recording's mean
    seconds: FloatArray
    hertz: FloatArray

    def take(self, rows: IntArray) -> "Cloud":
        return Cloud(*(getattr(self, field.name)[rows] for field in fields(self)))

    def tiles(self) -> IntArray:
        """A number for each region, shared by those within the same semitone and half second."""
        return (2 * self.seconds).astype(np.int64) * 256 + (12 * np.log2(self.hertz)).astype(np.int64)

    def most_confident(self, most: int) -> "Cloud":
        """At most `most` regions, in falling order of confidence."""
        rows = np.arange(len(self.confidences))
        if len(rows) > most:
            rows = np.argpartition(-self.confidences, most)[:most]
        return self.take(rows[np.argsort(-self.confidences[rows], kind="stable")])


def join_clouds(clouds: list[Cloud]) -> Cloud:
    return Cloud(*(np.concatenate([getattr(cloud, field.name) for cloud in clouds]) for field in fields(Cloud)))


def principal_axes(scatter: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Principal directions (n, channels) and confidences (n,) of scatter matrices (channels, channels, n)."""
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
    confidences = largest / np.maximum(trace - largest, largest / MAX_CONFIDENCE)
    return axes.T.astype(np.float32), confidences.astype(np.float32)


def angular_deviation(confidences: FloatArray) -> FloatArray:
    """Standard deviation in radians of a region's direction: the root of equation 6. Confidences exceed 1."""
    return np.sqrt(confidences / (REGION_SAMPLES - 1)) / (confidences - 1)


def sampled_pieces(recording: Recording, budget: float = 1) -> list[slice]:
    """Short spans that cover a short recording, or sample a long one evenly."""
    length = round(_PIECE_SECONDS * recording.rate)
    most = int(budget * _MOST_PRODUCTS / (length * min(recording.channels, _MOST_DIMENSIONS) ** 2))
    return spread_spans(recording.frames, length, max(4, most))


def direction_cloud(job: Job, progress: Progress) -> Cloud:
    """Local directions at every window size, for regions along time and along frequency."""

    def compute() -> Cloud:
        pieces = [(span, ms) for span in sampled_pieces(job.recording) for ms in WINDOW_MILLISECONDS]
        return join_clouds(parallel_map(lambda piece: piece_cloud(job, *piece), pieces, progress))

    return job.remember("direction cloud", compute)


def piece_cloud(
    job: Job, span: slice, milliseconds: float, shapes: Sequence[Shape] = _PAPER_SHAPES, quietest: float = _QUIETEST
) -> Cloud:
    """The regions of one span at one window size."""
    rate = job.recording.rate
    size = window_size(milliseconds, rate)
    samples, basis = _strongest_dimensions(job.read(span))
    spectra = stft(samples, size, size // 2, "hann") / np.float32(np.sqrt(size))
    # A window that hangs over an end sees a click there, with one direction at every frequency.
    spectra = spectra[:, 1 : samples.shape[1] // (size // 2)]
    lowest = max(2, int(np.ceil(_LOWEST_HERTZ * size / rate)))
    # Empty bins above the sound, which are most of them at high rates, are not worth the products.
    audible = np.flatnonzero((abs(spectra) > np.sqrt(quietest / len(spectra))).any((0, 1)))
    highest = min(audible.max(initial=0) + NEIGHBOURS, _HIGHEST_HERTZ * size // rate + 1)
    products = _outer_products(spectra[..., lowest:highest])
    clouds = []
    for columns, bins in shapes:
        scatter = _run_sums(_run_sums(products, bins).swapaxes(-1, -2), columns).swapaxes(-1, -2)
        powers = np.trace(scatter) / (columns * bins)
        column, row = np.nonzero(powers > quietest)
        axes, confidences = principal_axes(scatter[:, :, column, row])
        axes = axes if basis is None else axes @ basis
        seconds = (span.start + (column * _stride(columns) + columns // 2 + 1) * size / 2) / rate
        hertz = (row * _stride(bins) + bins // 2 + lowest) * rate / size
        clouds.append(
            Cloud(axes, confidences, *(values.astype(np.float32) for values in (powers[column, row], seconds, hertz)))
        )
    return join_clouds(clouds)


def _strongest_dimensions(samples: FloatArray) -> tuple[FloatArray, FloatArray | None]:
    """Signals (dimensions, frames) and, if they are not the channels, their axes: the cost grows with their square."""
    signals = np.ascontiguousarray(samples.T)
    signals -= signals.mean(1, keepdims=True)
    if len(signals) <= _MOST_DIMENSIONS:
        return signals, None
    basis = np.linalg.eigh(signals @ signals.T)[1][:, -_MOST_DIMENSIONS:].T
    return basis @ signals, basis


def _outer_products(spectra: ComplexArray) -> FloatArray:
    # Double precision: the confidence is a small difference of these large numbers.
    real, imaginary = spectra.real.astype(np.float64), spectra.imag.astype(np.float64)
    return real[:, None] * real + imaginary[:, None] * imaginary


def _stride(length: int) -> int:
    """Long runs one point apart are nearly the same, so every second one is taken."""
    return 2 if length > 3 else 1


def _run_sums(values: FloatArray, length: int) -> FloatArray:
    """Sums over runs of neighbours along the last axis."""
    starts, stride = max(values.shape[-1] - length + 1, 0), _stride(length)
    sums = values[..., :starts:stride].copy(order="K")
    for shift in range(1, length):
        sums += values[..., shift : starts + shift : stride]
    return sums
