"""The stabilisation diagram of experimental modal analysis: the poles that ESPRIT finds at each model order."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import scipy

from unweave.analysis.content.sound import judge_sound
from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import PASSES, most_modes, poles_by_order
from unweave.analysis.modes.hankel import signal_subspace
from unweave.analysis.modes.sizes import choose_sizes, mode_limits
from unweave.analysis.rings.measuring import CLICK_SECONDS
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.errors import RecordingError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.settings import Settings
from unweave.core.values.strikes import Strike
from unweave.pipeline.ringing import ringing_of
from unweave.views.modes import frame_starts
from unweave.views.spectrogram import FrequencyAxis

STABILITIES = ("new", "frequency", "stable")  # in how much a pole agrees with one of the row below
_FREQUENCY_TOLERANCE = 0.01  # of the width of the pole's peak; the usual 1 % of its frequency would pass any noise
_DAMPING_TOLERANCE = 0.05  # of its damping, plus one neper over the excerpt, for poles that hardly decay
_HEADROOM = 1.5  # rows for each mode of the automatic L, so that the last column has room to stand
_ROW_STEP = 20  # rows are added so many at a time, so that the diagram holds still while L changes
_RING_SAMPLES = 1 << 16  # the most, over all channels
_LEAST_RING_SAMPLES = 512
_LOWEST_HERTZ = 50
_SPECTRUM_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The samples that a diagram is of, and how they are analysed."""

    start: int
    length: int
    window: int  # D
    usual_order: int  # the automatic L
    band: FrequencyAxis  # in which its modes lie
    is_ring: bool


@dataclass(frozen=True, eq=False)
class Stabilisation:
    """The poles are flat arrays, by rising order and then frequency. Real poles do not oscillate, and are left out."""

    excerpt: Excerpt
    start: float  # seconds
    seconds: float
    order: int  # the L in force
    rows: int
    orders: IntArray
    hertz: FloatArray
    damping: FloatArray  # per second; negative where a pole grows
    stability: IntArray  # indices of STABILITIES
    spectrum_hertz: FloatArray
    spectrum_decibels: FloatArray  # relative to the highest peak

    def table(self) -> dict[str, list[int] | list[float] | list[str]]:
        return {
            "order": self.orders.tolist(),
            "hertz": self.hertz.tolist(),
            "damping": self.damping.tolist(),
            "stability": [STABILITIES[each] for each in self.stability],
        }


def stabilisation_diagram(
    job: Job, progress: Progress, origin: float = 0.0, cursor: float | None = None
) -> Stabilisation:
    """Of the frame at `cursor` seconds, or else the loudest; in struck sound, of the ring there, or else the strongest.

    Times count from `origin` seconds before the job's recording begins.
    """
    rate = job.recording.rate
    at = None if cursor is None else cursor - origin
    finding = progress.part(0, 0.4)
    excerpt = _ring(job, at, finding) or _frame(job, at, finding)
    samples = job.read(slice(excerpt.start, excerpt.start + excerpt.length)).astype(np.float64)
    wanted = max(_HEADROOM * excerpt.usual_order, job.settings.modal.modes or 0)
    _, limit = mode_limits(job.recording.frames, rate, excerpt.window)
    rows = min(_ROW_STEP * ceil(wanted / _ROW_STEP), limit, most_modes(excerpt.length, excerpt.window))
    orders, exponents, stability = job.remember(
        ("stabilisation", excerpt.start, excerpt.length, excerpt.window, rows),
        lambda: _poles(samples, excerpt.window, rows, progress.part(0.4, 1)),
    )
    usual = excerpt.usual_order if excerpt.is_ring else choose_sizes(job, progress).modes
    spectrum_hertz, spectrum_decibels = _spectrum(samples, rate, excerpt)
    return Stabilisation(
        excerpt=excerpt,
        start=origin + excerpt.start / rate,
        seconds=excerpt.length / rate,
        order=job.settings.modal.modes or usual,
        rows=rows,
        orders=orders,
        hertz=exponents.imag * rate / (2 * np.pi),
        damping=-exponents.real * rate,
        stability=stability,
        spectrum_hertz=spectrum_hertz,
        spectrum_decibels=spectrum_decibels,
    )


def stabilisation_csv(job: Job, progress: Progress) -> str:
    """A line for each pole, of the strongest strike's ring or of the loudest frame."""
    table = stabilisation_diagram(job, progress).table()
    poles = zip(*table.values(), strict=True)
    lines = [f"{order},{hertz:.4f},{damping:z.4f},{stability}" for order, hertz, damping, stability in poles]
    return "\n".join([",".join(table), *lines, ""])


def _frame(job: Job, seconds: float | None, progress: Progress) -> Excerpt:
    sizes = choose_sizes(job, progress)
    usual = choose_sizes(replace(job, settings=Settings()), progress).modes
    nyquist = job.recording.rate / 2
    band = FrequencyAxis(min(_LOWEST_HERTZ, nyquist / 10), nyquist)
    return Excerpt(frame_starts(job, sizes, seconds)[0], sizes.frame, sizes.window, usual, band, is_ring=False)


def _ring(job: Job, seconds: float | None, progress: Progress) -> Excerpt | None:
    """From after the click until the last mode has died, or for as long as is quick."""
    if (strike := _strike(job, seconds, progress)) is None:
        return None
    rate = job.recording.rate
    start = round((strike.onset + CLICK_SECONDS) * rate)
    lasting = max(round(max(mode.t60 for mode in strike.modes) * rate), _LEAST_RING_SAMPLES)
    window = job.settings.modal.window
    wanted = 3 * window if window else min(lasting, _RING_SAMPLES // job.recording.channels)
    length = min(wanted, round(strike.end * rate) - start)
    band = FrequencyAxis(strike.modes[0].hertz / 2, min(2 * strike.modes[-1].hertz, rate / 2))
    return Excerpt(start, length, window or length // 3, len(strike.modes), band, is_ring=True)


def _strike(job: Job, seconds: float | None, progress: Progress) -> Strike | None:
    if judge_sound(job, progress.part(0, 0.1)).content != "struck":
        return None
    try:
        ringing = ringing_of(replace(job, settings=job.settings.changed(modes=None)), progress.part(0.1, 1))
    except RecordingError:
        return None
    heard = (strike for strike in ringing.strikes if seconds is not None and strike.onset <= seconds < strike.end)
    return next(heard, ringing.strongest)


def _poles(samples: FloatArray, window: int, rows: int, progress: Progress) -> tuple[IntArray, ComplexArray, IntArray]:
    """The order of each pole, its logarithm and its stability. Rows beyond the rank of the samples stay empty."""
    exponents = [np.zeros(0, complex)]  # by order, from 0
    stabilities = [np.zeros(0, int)]
    if samples.any():
        with single_threaded_blas():
            subspace, _ = signal_subspace(samples, 2 * rows, window, PASSES, progress)
            for order, poles in enumerate(poles_by_order(subspace, progress), 1):
                progress.report(order / rows)
                exponents.append(np.log(poles[poles.imag > 0]))
                stabilities.append(_stability(exponents[-1], exponents[-2], len(samples)))
    orders = np.arange(len(exponents)).repeat([len(row) for row in exponents])
    return orders, np.concatenate(exponents), np.concatenate(stabilities)


def _stability(exponents: ComplexArray, below: ComplexArray, length: int) -> IntArray:
    """For each pole of a row, an index of STABILITIES."""
    gaps = exponents[:, None] - below
    damping = abs(exponents.real)[:, None]
    peak_width = 2 * np.pi / length + 2 * damping
    same_frequency = abs(gaps.imag) < _FREQUENCY_TOLERANCE * peak_width
    same_damping = abs(gaps.real) < _DAMPING_TOLERANCE * (damping + 1 / length)
    return same_frequency.any(1).astype(int) + (same_frequency & same_damping).any(1)


def _spectrum(samples: FloatArray, rate: int, excerpt: Excerpt) -> tuple[FloatArray, FloatArray]:
    """Hertz and decibels, thinned to the peaks along the excerpt's band."""
    length = len(samples)
    # A ring is loudest at its start, which a whole Hann window would take away.
    taper = np.hanning(2 * length)[length:] if excerpt.is_ring else np.hanning(length)
    size = scipy.fft.next_fast_len(4 * length, real=True)
    power = (abs(scipy.fft.rfft(samples.T * taper, size)) ** 2).sum(0) + 1e-30
    edges = np.unique(np.ceil(excerpt.band.hertz(np.linspace(0, 1, _SPECTRUM_POINTS)) * size / rate).astype(int))
    peaks = np.maximum.reduceat(power[: edges[-1]], edges[:-1])
    middles = (edges[:-1] + edges[1:] - 1) / 2
    return middles * rate / size, 10 * np.log10(peaks / peaks.max())
