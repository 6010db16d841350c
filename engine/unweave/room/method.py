"""The `room` method: full-rank spatial covariances and a Wiener filter (Duong, Vincent and Gribonval, 2010).

The covariances are learned once, at a few window lengths. Each length errs in its own way, so the sources are
the mean of their estimates.
"""

from dataclasses import dataclass, replace

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.job import Job
from unweave.core.parallel import parallel_map, single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.results import Model
from unweave.directions.sampling import varied_spans
from unweave.room.mixture import Mixture
from unweave.room.places import direct_covariances, direct_share, measure_places
from unweave.room.search import envelopes, match, search
from unweave.room.spectra import Grid, add_images, regrid, strongest_grids, whitening
from unweave.room.wide import MOST_CHANNELS, narrowed, widened
from unweave.room.wiener import refine, weighted_mixture

_EXCERPTS = 8
_DRY_SHARE = 0.4  # of direct sound, above which a recording counts as free of echoes
_DRY_ECHO, _ROOM_ECHO = 0.01, 0.3


@dataclass(frozen=True)
class _Effort:
    windows: tuple[int, ...]  # milliseconds; the search uses the first
    starts: int
    rounds: int  # of the full-rank model


_EFFORTS = {
    "fast": _Effort((128,), 2, 8),
    "normal": _Effort((128, 192, 96, 256), 6, 20),
    "best": _Effort((128, 192, 96, 256, 160, 112), 12, 40),
}


@dataclass(frozen=True, eq=False)
class _Room:
    """What is learned at one window length."""

    grid: Grid
    whitener: ComplexArray  # (bins, channels, channels)
    covariances: ComplexArray  # (bins, sources, channels, channels), of whitened spectra


def learn(job: Job, progress: Progress) -> Model:
    """Each source's spatial covariance at every frequency, from at most 20 s of the recording."""
    if job.recording.channels > MOST_CHANNELS:
        model, found = learn(narrowed(job), progress), job.locate(progress.part(1, 1))
        return replace(model, directions=found.directions, delays=found.delays)
    settings = job.settings
    with single_threaded_blas():
        key = ("room", settings.sources, settings.directions, settings.quality)
        return job.remember(key, lambda: _learn(job, progress))


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The sources' images over `span`, shape (sources, frames, channels)."""
    if job.recording.channels > MOST_CHANNELS:
        return widened(render(narrowed(job), model, span, progress), job.read(span), job.recording.rate, progress)
    samples, rounds = job.read(span), _EFFORTS[model.parameters["quality"]].rounds
    if len(model.directions) == 1:
        return samples[None]

    def adapt(room: _Room) -> tuple[FloatArray, ComplexArray, ComplexArray]:
        whitened = room.whitener @ room.grid.analyse(samples, progress)
        masks = Mixture(whitened, room.grid, progress).classify(room.covariances, 8)
        powers, covariances = refine(whitened, room.covariances, masks, rounds, progress)
        colours = (np.linalg.inv(room.whitener.astype(complex))[:, None] @ covariances).astype(np.complex64)
        return powers, colours, weighted_mixture(whitened, covariances, powers, progress)

    def add(grid: Grid, powers: FloatArray, colours: ComplexArray, weighted: ComplexArray) -> None:
        def estimate(source: int, channel: int) -> ComplexArray:
            return powers[:, source] * (colours[:, source, channel, None] @ weighted)[:, 0]

        add_images(images, samples, grid, powers / powers.sum(1, keepdims=True), estimate, progress)

    filters = parallel_map(adapt, model.detail, progress.part(0, 0.9))
    images = np.zeros((len(model.directions), *samples.shape), np.float32)
    with single_threaded_blas():
        for room, parts in zip(model.detail, filters, strict=True):
            add(room.grid, *parts)
    images /= len(filters)
    return images


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: soft masks from the learned covariances, at one window length."""
    if job.recording.channels > MOST_CHANNELS:
        return widened(preview(narrowed(job), model, span, progress), job.read(span), job.recording.rate, progress)
    samples = job.read(span)
    if len(model.directions) == 1:
        return samples[None]
    room = model.detail[0]
    images = np.zeros((len(model.directions), *samples.shape), np.float32)
    with single_threaded_blas():
        spectra = room.grid.analyse(samples, progress)
        masks = Mixture(room.whitener @ spectra, room.grid, progress).classify(room.covariances, 5)
        add_images(images, samples, room.grid, masks, lambda n, m: masks[:, n] * spectra[:, m], progress)
    return images


def _learn(job: Job, progress: Progress) -> Model:
    found = job.locate(progress.part(0, 0.25))
    sources, effort = max(found.count, job.settings.sources or 0), _EFFORTS[job.settings.quality]
    # Directions given by the user come without delays.
    delays = np.zeros_like(found.directions) if found.delays is None else found.delays
    parameters = {"quality": job.settings.quality}
    model = Model(directions=found.directions, delays=delays, parameters=parameters, warnings=found.warnings)
    if sources == 1:
        return model

    samples = np.concatenate([job.read(span) for span in varied_spans(job, _EXCERPTS, progress.part(0.25, 0.25))])
    grids = strongest_grids(samples, job.recording.rate, effort.windows, progress)
    grid, spectra = grids[0], grids[0].analyse(samples, progress)
    gains, complete = found.directions, found.count == sources

    def direct_room(other: Grid) -> _Room:
        whitener = whitening(other.analyse(samples, progress))
        return _Room(other, whitener, direct_covariances(gains, delays, other, whitener, _DRY_ECHO))

    if complete and direct_share(spectra, gains, delays, grid) > _DRY_SHARE:
        # Without echoes the delays say all, even of sounds whose frequencies do not rise and fall together.
        return replace(model, detail=tuple(parallel_map(direct_room, grids, progress.part(0.25, 1))))

    whitener = whitening(spectra)
    mixture = Mixture(whitener @ spectra, grid, progress)
    guess = direct_covariances(gains, delays, grid, whitener, _ROOM_ECHO) if complete else None
    fit = search(mixture, guess, (len(spectra), sources, spectra.shape[2]), effort.starts, progress.part(0.25, 0.85))
    if guess is None:
        # The counter missed a source, so its list cannot name the clusters.
        heard_gains, heard_delays = measure_places(spectra, fit.masks, grid)
        order = np.argsort(-heard_delays[:, 1], kind="stable")
        model = replace(model, directions=heard_gains[order], delays=heard_delays[order])
    else:
        order = np.array(match(envelopes(mixture.classify(guess, 0)), fit.masks)[0])
    masks = fit.masks[:, order]
    del mixture  # the largest array by far, with many channels

    def carry_over(other: Grid) -> _Room:
        start = regrid(masks, spectra, grid, other, len(samples), progress)
        return _fit_room(other.analyse(samples, progress), other, start, progress)

    others = parallel_map(carry_over, grids[1:], progress.part(0.85, 1))
    return replace(model, detail=(_Room(grid, whitener, fit.covariances[:, order]), *others))


def _fit_room(spectra: ComplexArray, grid: Grid, masks: FloatArray, progress: Progress) -> _Room:
    whitener = whitening(spectra)
    return _Room(grid, whitener, Mixture(whitener @ spectra, grid, progress).fit(masks, 5).covariances)
