"""The `spatial` method: the local Gaussian model, then multichannel NMF, then a Wiener filter."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.dsp.smoothing import smooth
from unweave.dsp.stft import window_size
from unweave.dsp.wiener.instantaneous import TINY, Mixing, analyse, power, product, synthesise, wiener
from unweave.methods.locating import locate
from unweave.methods.spatial.band import Band, busy_band, loudest_band
from unweave.methods.spatial.local_gaussian import local_estimate, sparsest_blend
from unweave.methods.spatial.nmf import nmf_variances
from unweave.methods.spatial.noise import noise_power


@dataclass(frozen=True)
class Round:
    """NMF at several window lengths, whose results are joined."""

    windows: tuple[float, ...]  # milliseconds
    ranks: tuple[int, ...]  # components a source, for 10 s
    steps: int
    hertz: float | None = None  # the width of the band that it works on, if not all


Effort = tuple[Round, ...]  # each starts from the result of the one before

# Nearly all the error lies where the energy does, and a round on a narrow band costs little.
_LOW = Round((48, 72, 100, 150), (16, 56), 16, 2000)
_BROAD = Round((40, 56, 80, 112, 160, 200), (8, 24, 72), 10)
EFFORTS: dict[str, Effort] = {
    "fast": (Round((64, 128), (10, 32), 8),),
    "normal": (Round((64, 128), (16, 56), 8), _LOW, _LOW, Round((40, 64, 100, 160), (12, 56), 8), _LOW),
    "best": (Round((64, 128), (10, 32, 80), 8), _LOW, _LOW, _BROAD, _LOW, _BROAD, _LOW),
}
_MANY_CHANNELS: Effort = ()  # NMF would invert a large matrix at every step
_LOCAL_MS = (64, 128)
_MAX_NMF_CHANNELS = 6
_CROWDED = 40  # sources times channels, beyond which only the small models are affordable
_MIDDLE_MS = 80
_LEAST_SINGULAR = 1e-4  # of the largest: below it, directions do not differ in that dimension
_WELL_APART = 30  # inverting may raise the noise's power this much before the full model is worth its cost
_CANCELLING = 1.04  # the sources' energy over the mix's; chance gives a little over 1
_INAUDIBLE = 1e-4  # power of noise beside a block of level 1


@dataclass(frozen=True, eq=False)
class _Block:
    """A mixture (channels, frames) and the steps that give its sources (sources, frames)."""

    x: FloatArray
    rate: float
    mixing: Mixing
    progress: Progress  # only checked: steps run side by side

    def size(self, milliseconds: float) -> int:
        frames = self.x.shape[1]
        return window_size(min(milliseconds, 500 * frames / self.rate), round(self.rate))

    def mixing_for(self, x: FloatArray, late: int = 0) -> Mixing:
        """For the columns of x, which was analysed `late` frames late."""
        return self.mixing.at((np.arange(x.shape[2]) * (x.shape[3] - 1) - late) / self.x.shape[1])

    def local(self, milliseconds: float, *, rough: bool = False) -> FloatArray:
        x = analyse(self.x, self.size(milliseconds))
        return synthesise(local_estimate(x, self.mixing_for(x), self.progress, rough=rough), self.x.shape[1])

    def factorised(self, sources: FloatArray, work: Round, seed: int, milliseconds: float) -> FloatArray:
        size = self.size(milliseconds)
        shift = (0, 0), (round(size / 2 * (0.37 * (seed + milliseconds) % 1)), 0)  # each fit errs in its own way
        x, powers = analyse(np.pad(self.x, shift), size), power(analyse(np.pad(sources, shift), size))
        growth = max(self.x.shape[1] / self.rate / 10, 0.1) ** 0.5  # a longer block holds more different sounds
        mixing = self.mixing_for(x, shift[1][0])
        variances = partial(nmf_variances, x, powers, mixing, self.progress, steps=work.steps)
        precision = np.zeros_like(powers)
        for rank in work.ranks:
            # A harmonic mean: for each source and point, the size of model that lets in least leakage counts most.
            precision += 1 / variances(rank=round(growth * rank), seed=seed + size + rank)
        estimate = wiener(x, len(work.ranks) / precision, mixing, self.progress)
        return synthesise(estimate, self.x.shape[1] + shift[1][0])[:, shift[1][0] :]

    def within(self, band: Band) -> "_Block":
        return replace(self, x=band.extract(self.x, self.progress), rate=self.rate * band.width / band.length)

    def blended(self, estimates: list[FloatArray]) -> FloatArray:
        spectra = []
        for estimate in estimates:
            self.progress.check()
            spectra.append(analyse(estimate, self.size(_MIDDLE_MS)))
        return synthesise(sparsest_blend(spectra, self.progress), self.x.shape[1])

    def denoised(self, inverse: FloatArray) -> FloatArray:
        """The exact inverse, with a Wiener gain on each source against the noise that it lets through."""
        sources = inverse @ self.x
        for source, noise in zip(sources, self.mixing.noise * (inverse**2).sum(1), strict=True):
            self.progress.check()
            if noise > _INAUDIBLE:
                s = analyse(source, self.size(_MIDDLE_MS))
                source[:] = synthesise(s * np.maximum(1 - noise / (smooth(power(s)) + TINY), 0), len(source))
        return sources


def _modelled(block: _Block, effort: Effort, progress: Progress) -> FloatArray:
    marks = np.linspace(0, 1, len(effort) + 2)
    parts = [progress.part(start, end) for start, end in pairwise(marks)]
    sources = np.mean(parallel_map(block.local, _LOCAL_MS, parts[0]), axis=0)
    for index, work in enumerate(effort):
        band = loudest_band(block.x, block.rate, work.hertz, progress) if work.hertz else None
        narrow, start = (block.within(band), band.extract(sources, progress)) if band else (block, sources)
        estimates = parallel_map(partial(narrow.factorised, start, work, index), work.windows, parts[1 + index])
        if band:
            band.insert(np.mean(estimates, axis=0), sources, progress)
        else:
            sources = block.blended(estimates)
    return sources


def _separated(block: _Block, effort: Effort | None, progress: Progress) -> FloatArray:
    """Sources (sources, frames), by the cheapest route that loses nothing. Without `effort`, a rough answer."""
    a = block.mixing.directions
    if not block.mixing.moves and len(a) == a.shape[1]:
        inverse = np.linalg.inv(a.T)
        amplification = (inverse**2).sum(1).max()
        if amplification < _WELL_APART or amplification * block.mixing.noise < _INAUDIBLE:
            return block.denoised(inverse)
    if effort is None:
        return block.local(_MIDDLE_MS, rough=True)
    if a.shape[-1] > _MAX_NMF_CHANNELS:
        effort = _MANY_CHANNELS
    elif a.shape[-2] * a.shape[-1] > _CROWDED:
        effort = EFFORTS["fast"]
    band = busy_band(block.x, round(block.rate), progress)
    if band is None:
        return _modelled(block, effort, progress)
    inside = _modelled(block.within(band), effort, progress.part(0, 0.9))
    sources = block.local(_MIDDLE_MS, rough=True)
    band.insert(inside, sources, progress)
    return sources


def _no_louder(sources: FloatArray, block: _Block, x: FloatArray) -> FloatArray:
    """Sound that fits no direction is explained by sources that cancel each other. Where they do, they are cut down."""
    if np.vdot(sources, sources) <= _CANCELLING * np.vdot(x, x):
        return sources
    s, mix = (analyse(signals, block.size(_MIDDLE_MS)) for signals in (sources, block.x))
    powers = smooth(power(s)) + TINY
    kept = np.minimum(smooth(power(mix).sum(0)) / powers.sum(0), 1)
    masked = powers / powers.sum(0) * product(block.mixing_for(mix).directions, mix)
    return synthesise(kept * s + (1 - kept) * masked, x.shape[1])


def images_along(
    job: Job, directions: FloatArray, span: slice, effort: Effort | None, progress: Progress
) -> FloatArray:
    """`directions` is (sources, channels) or, at even steps from the span's start to its end, (steps, ...)."""
    x, directions = job.read(span).T, directions.astype(np.float32)
    images = np.zeros((directions.shape[-2], *x.T.shape), np.float32)
    level = float(np.sqrt(np.mean(x**2, dtype=np.float64)))
    if level > 0:
        x /= level
        # Only the space that the directions span holds sources, however many channels there are.
        _, singular, rows = np.linalg.svd(directions.reshape(-1, len(x)), full_matrices=False)
        basis = rows[singular > _LEAST_SINGULAR * singular[0]]
        block = _Block(
            basis @ x, job.recording.rate, Mixing(directions @ basis.T, noise_power(x, len(basis), progress)), progress
        )
        sources = _no_louder(_separated(block, effort, progress), block, x)
        for k, (image, source) in enumerate(zip(images, sources, strict=True)):
            progress.check()
            gains = Mixing(level * directions[..., [k], :], 0).at(np.linspace(0, 1, len(source))).directions
            np.multiply(source[:, None], gains[..., 0, :], out=image)
    progress.report(1)
    return images


def learn(job: Job, progress: Progress) -> Model:
    """Only the directions hold for a whole recording; spectra are modelled block by block."""
    found = locate(job, progress)
    return Model(
        directions=found.directions,
        parameters={"quality": job.settings.quality},
        notices=found.notices,
        margins=found.margins,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The sources as the channels hear them: float32 (sources, frames of span, channels)."""
    return images_along(job, model.directions, span, EFFORTS[job.settings.quality], progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: the local Gaussian model at one window size."""
    return images_along(job, model.directions, span, None, progress)
