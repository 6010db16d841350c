"""Each strike's ring as damped sinusoids, and which of them the strike sets off."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import analyse_frame, most_modes
from unweave.analysis.modes.order import order_at_knee
from unweave.analysis.rings.echoes import without_echoes
from unweave.analysis.rings.fit import MOST_DAMPING, Fit
from unweave.analysis.rings.noise import with_even_noise
from unweave.analysis.rings.onsets import find_onsets
from unweave.analysis.rings.search import Poles, find_ring_modes, tested
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray
from unweave.core.damped import damped_moments, damped_sum
from unweave.core.errors import ParameterError
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

NO_STRIKE = (
    "No strike was found: nothing begins at once and rings out, or the sound is too short. "
    "Tap the object, and record until it is silent."
)
CLICK_SECONDS = 0.007  # left out after the onset
_LONGEST_SECONDS = 20.0  # of a ring that is analysed
_SHORTEST_SECONDS = 0.04
_MOST_SAMPLES = 4_000_000  # of a ring, over all channels
_GROWTH = 4.0  # times the first tenth of a second's power: what later grows so loud was not struck
_LEAST_OVER_REST = 3.0  # the model's energy over the residual's
_LOWEST_HERTZ = 20.0
_LEAST_Q = 5.0  # what dies within two periods is a thud
_MOST_OVER_PEAK = 1.5  # of the strike's: a brief mode that would have been louder is fitted to the attack
_STEADY = 0.02  # nepers a second, or a T60 of six minutes
_LEAST_DECAY = 3.0  # standard errors by which a mode must decay
_BEFORE_SECONDS = 0.25  # in which a mode is looked for before the onset
_LEAST_CHANGE = 0.35  # of its amplitude, for a mode to count as struck anew
_LENIENCY = 4.0  # if L asks for more modes than are sure
_USUAL_MODES = 40  # for ESPRIT with a given D, if the singular values have no knee


@dataclass(frozen=True, eq=False)
class Ring:
    """Times are samples of the recording, and exponents are per sample."""

    onset: int
    end: int
    exponents: ComplexArray  # (modes,): all that sounds in it, with hum and what rings on from before
    errors: FloatArray  # (modes,): the standard error of either part of an exponent
    amplitudes: ComplexArray  # (modes, channels): at the onset, and at the level of `job.read`
    is_mode: BoolArray  # (modes,): it rings, and is no hum or thud
    is_struck: BoolArray  # (modes,): a mode that this strike sets off
    explained: float  # decibels
    clipped: int  # samples after the onset that were left out for clipping


def find_rings(job: Job, progress: Progress) -> list[Ring]:
    """Those in which a strike sets off a mode."""

    def measure() -> list[Ring]:
        onsets = strike_onsets(job, progress.part(0, 0.1))
        inner = progress.part(0.1, 1 if len(onsets) == 1 else 0.1)
        rings = parallel_map(lambda k: _ring(job, onsets, k, inner), range(len(onsets)), progress.part(0.1, 1))
        return [ring for ring in rings if ring and ring.is_struck.any()]

    return job.remember(("rings", job.settings.modal), measure)


def strike_onsets(job: Job, progress: Progress) -> list[slice]:
    return job.remember("strike onsets", lambda: find_onsets(job, progress))


def is_clipped(job: Job) -> bool:
    return _clipped_length(job.recording.samples[:_MOST_SAMPLES]) > 0


def _ring(job: Job, onsets: list[slice], index: int, progress: Progress) -> Ring | None:
    rate = job.recording.rate
    click = round(CLICK_SECONDS * rate)
    longest = min(round(_LONGEST_SECONDS * rate), _MOST_SAMPLES // job.recording.channels)
    onset = onsets[index].stop
    end = min([job.recording.frames, onset + longest, *(each.start for each in onsets[index + 1 : index + 2])])
    if end - onset < _SHORTEST_SECONDS * rate:
        return None
    samples = job.read(slice(onset, end), centred=True).astype(float)
    clipped = _clipped_length(job.recording.samples[onset:end])
    skipped = max(click, clipped)
    ring = samples[skipped:]
    if len(ring) < max(_SHORTEST_SECONDS * rate, 64) or not _dies_away(samples, rate) or not ring.std():
        return None
    exponents, errors, noise_errors = _poles(job, with_even_noise(ring), progress)
    fit = Fit(ring, exponents)
    if not _is_modal(fit):
        return None
    amplitudes = (
        fit.amplitudes * np.exp(np.minimum(-exponents.real * skipped, 10) - 1j * exponents.imag * skipped)[:, None]
    )
    loudest = np.inf if clipped else _MOST_OVER_PEAK * abs(samples).max()
    is_mode = (exponents.imag > 2 * np.pi * _LOWEST_HERTZ / rate) & (exponents.imag > -2 * _LEAST_Q * exponents.real)
    is_mode &= -exponents.real > np.maximum(_LEAST_DECAY * noise_errors, _STEADY / rate)
    is_mode &= (abs(amplitudes).max(1) < loudest) | (-exponents.real * skipped < 0.3)
    is_struck = is_mode & _is_new(job, onsets[: index + 1], exponents, amplitudes)
    if (wanted := job.settings.modal.modes) is not None:
        is_struck &= np.isin(np.arange(len(errors)), np.argsort(-fit.energies * is_struck)[:wanted])
    explained = float(10 * np.log10((ring**2).sum() / ((fit.residual**2).sum() + 1e-30)))
    return Ring(onset, end, exponents, errors, amplitudes, is_mode, is_struck, explained, clipped)


def _poles(job: Job, ring: FloatArray, progress: Progress) -> Poles:
    """With D given, the poles come from one ESPRIT at the recording's rate, as in the modal papers."""
    modes = job.settings.modal.modes
    window = job.settings.modal.window
    if window is None:
        poles = without_echoes(find_ring_modes(ring, progress.part(0, 0.7)), job.recording.rate, progress.part(0.7, 1))
        return (
            poles if len(poles.errors) >= (modes or 0) else find_ring_modes(ring, progress.part(1, 1), _LENIENCY).poles
        )
    frame = ring[: 3 * window]
    if (most := most_modes(len(frame), window)) < 1:
        raise ParameterError(f"D = {window} does not fit a ring of {len(ring)} samples. Choose a smaller D.")
    order = min(modes or order_at_knee(frame, window, progress) or _USUAL_MODES, most)
    exponents = np.log(analyse_frame(frame, order, window, progress).poles + 1e-30)
    exponents = exponents[(exponents.imag > 0) & (exponents.imag < np.pi) & (exponents.real > -MOST_DAMPING)]
    return tested(Fit(ring, np.minimum(exponents.real, 0) + 1j * exponents.imag), progress).poles


def _clipped_length(samples: FloatArray) -> int:
    """Up to the last flat top. A sample that merely meets the peak has no neighbour that does too."""
    is_flat = (abs(samples[1:]) >= 0.9999 * abs(samples).max()) & (samples[1:] == samples[:-1])
    flat = np.flatnonzero(is_flat.any(1))
    return int(flat[-1]) + 2 if len(flat) > 3 else 0


def _dies_away(samples: FloatArray, rate: int) -> bool:
    powers = scipy.ndimage.uniform_filter1d((samples**2).sum(1), rate // 10)
    first = powers[: rate // 10].max()
    return bool(powers.max() < _GROWTH * first and (len(samples) < 2 * rate or powers[rate:].mean() < 0.8 * first))


def _is_modal(fit: Fit) -> bool:
    """Whether the model explains most of the ring for as long as it sounds. Any noise has a few peaks."""
    modelled = np.cumsum(((fit.ring - fit.residual) ** 2).sum(1))
    end = int(np.searchsorted(modelled, 0.9 * modelled[-1]))
    return bool(modelled[end] > _LEAST_OVER_REST * (fit.residual[: end + 1] ** 2).sum())


def _is_new(job: Job, onsets: list[slice], exponents: ComplexArray, amplitudes: ComplexArray) -> BoolArray:
    """Whether each differs from what it would have been just before the onset. Hum does not, nor an earlier ring."""
    touch = onsets[-1].start
    length = min(round(_BEFORE_SECONDS * job.recording.rate), touch - (onsets[-2].stop if onsets[1:] else 0))
    lead = onsets[-1].stop - touch + length
    if length < 64:
        return np.ones(len(exponents), bool)
    lasts = -exponents.real * lead < 3
    starts = (amplitudes * lasts[:, None]) * np.exp(-exponents * lasts * lead)[:, None]
    taper = np.hanning(length)[:, None]
    modelled = damped_sum(exponents, starts, length)
    change = job.read(slice(touch - length, touch), centred=True) - modelled
    heard, together = (
        np.linalg.norm(damped_moments(1j * exponents.imag, each * taper)[0], axis=1) for each in (change, modelled)
    )
    alone = np.linalg.norm(starts, axis=1) * np.exp(exponents.real * length / 2) * taper.sum() / 2
    return heard >= _LEAST_CHANGE * np.minimum(alone, together)  # twins may cancel there
