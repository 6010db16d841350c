"""The `spatial` method: the local Gaussian model, then multichannel NMF, then a Wiener filter."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map, together
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.dsp.smoothing import smooth
from unweave.dsp.stft import Stft
from unweave.dsp.wiener.instantaneous import TINY, Mixing, analyse, power, product, synthesise, wiener
from unweave.methods.locating import locate
from unweave.methods.spatial.band import Band, busy_band, loudest_band
from unweave.methods.spatial.local_gaussian import local_estimate, sparsest_blend
from unweave.methods.spatial.nmf import nmf_variances
from unweave.methods.spatial.noise import noise_power


@dataclass(frozen=True)
class Stage:
    """Multichannel NMF at several window lengths and ranks, whose results are joined."""

    windows: tuple[float, ...]  # milliseconds
    ranks: tuple[int, ...]  # components a source, for 10 s
    iterations: int
    hertz: float | None = None  # the width of the band that it works on, if not all


Effort = tuple[Stage, ...]  # each starts from the result of the one before

# Nearly all the error lies where the energy does, and a stage on a narrow band costs little.
_NARROW = Stage((48, 72, 100, 150), (16, 56), 16, 2000)
_BROAD = Stage((40, 56, 80, 112, 160, 200), (8, 24, 72), 10)
EFFORTS: dict[str, Effort] = {
    "fast": (Stage((64, 128), (10, 32), 8),),
    "normal": (Stage((64, 128), (16, 56), 8), _NARROW, _NARROW, Stage((40, 64, 100, 160), (12, 56), 8), _NARROW),
    "best": (Stage((64, 128), (10, 32, 80), 8), _NARROW, _NARROW, _BROAD, _NARROW, _BROAD, _NARROW),
}
_LOCAL_MILLISECONDS = (64, 128)  # the windows over which the local Gaussian model is averaged
_MILLISECONDS = 80  # the window of every step that uses only one
_MAX_NMF_CHANNELS = 6  # with more, NMF would invert a large matrix at every point and iteration
_CROWDED = 40  # sources times channels, beyond which only the small models are affordable
_LEAST_SINGULAR = 1e-4  # of the largest singular value: below it, directions do not differ in that dimension
_WELL_APART = 30  # inverting may raise the noise's power this much before the full model is worth its cost
_CANCELLING = 1.04  # the sources' energy over the mix's; chance gives a little over 1
_INAUDIBLE = 1e-4  # power of noise beside a block of level 1


@dataclass(frozen=True, eq=False)
class _Block:
    """A mixture (channels, samples) and the steps that give its sources (sources, samples)."""

    x: FloatArray
    rate: float
    mixing: Mixing
    progress: Progress  # only checked: steps run side by side

    @property
    def samples(self) -> int:
        return self.x.shape[1]

    def stft(self, milliseconds: float = _MILLISECONDS) -> Stft:
        """Its window is at most half the block."""
        return Stft.lasting(min(milliseconds, 500 * self.samples / self.rate), round(self.rate), keeps_power=True)

    def mixing_for(self, x: FloatArray, padding: int = 0) -> Mixing:
        """At each frame of the spectrogram x, whose signal had `padding` samples put before it."""
        frames, bins = x.shape[2:]
        return self.mixing.at((np.arange(frames) * (bins - 1) - padding) / self.samples)

    def local_gaussian(self, milliseconds: float = _MILLISECONDS, *, rough: bool = False) -> FloatArray:
        stft = self.stft(milliseconds)
        x = analyse(self.x, stft)
        return synthesise(local_estimate(x, self.mixing_for(x), self.progress, rough=rough), stft, self.samples)

    def nmf(self, sources: FloatArray, stage: Stage, seed: int, milliseconds: float) -> FloatArray:
        """The Wiener estimate under NMF models that start from `sources`."""
        stft = self.stft(milliseconds)
        # Each fit has its frames in other places, so that the errors differ and average out.
        padding = round(stft.hop * (0.37 * (seed + milliseconds) % 1))
        x = analyse(np.pad(self.x, [(0, 0), (padding, 0)]), stft)
        powers = power(analyse(np.pad(sources, [(0, 0), (padding, 0)]), stft))
        mixing = self.mixing_for(x, padding)
        growth = max(self.samples / self.rate / 10, 0.1) ** 0.5  # a longer block holds more different sounds
        fit = partial(nmf_variances, x, powers, mixing, self.progress, iterations=stage.iterations)
        # A harmonic mean: for each source and point, the rank that lets in least leakage counts most.
        precision = sum(1 / fit(rank=round(growth * rank), seed=seed + stft.size + rank) for rank in stage.ranks)
        estimate = wiener(x, len(stage.ranks) / np.asarray(precision), mixing, self.progress)
        return synthesise(estimate, stft, self.samples + padding)[:, padding:]

    def within(self, band: Band) -> "_Block":
        return replace(self, x=band.extract(self.x, self.progress), rate=self.rate * band.width / band.length)

    def blended(self, estimates: list[FloatArray]) -> FloatArray:
        spectra = parallel_map(partial(analyse, stft=self.stft()), estimates, self.progress, quiet=True)
        return synthesise(sparsest_blend(spectra, self.progress), self.stft(), self.samples)

    def denoised(self, inverse: FloatArray) -> FloatArray:
        """The exact inverse, with a Wiener gain on each source against the noise that it lets through."""
        sources = inverse @ self.x
        for source, noise in zip(sources, self.mixing.noise * (inverse**2).sum(1), strict=True):
            self.progress.check()
            if noise > _INAUDIBLE:
                s = analyse(source, self.stft())
                gain = np.maximum(1 - noise / (smooth(power(s)) + TINY), 0)
                source[:] = synthesise(s * gain, self.stft(), self.samples)
        return sources

    def limited(self, sources: FloatArray) -> FloatArray:
        """Sound that fits no direction is explained by sources that cancel. There they give way to a soft mask."""
        s = analyse(sources, self.stft())
        x = analyse(self.x, self.stft())
        powers = smooth(power(s)) + TINY
        kept = np.minimum(smooth(power(x).sum(0)) / powers.sum(0), 1)
        masked = powers / powers.sum(0) * product(self.mixing_for(x).directions, x)
        return synthesise(kept * s + (1 - kept) * masked, self.stft(), self.samples)


def _modelled(block: _Block, effort: Effort, progress: Progress) -> FloatArray:
    """The local Gaussian model, then each stage of NMF."""
    parts = [progress.part(*ends) for ends in pairwise(np.linspace(0, 1, len(effort) + 2))]
    sources = np.mean(parallel_map(block.local_gaussian, _LOCAL_MILLISECONDS, parts[0]), axis=0)
    for seed, (stage, part) in enumerate(zip(effort, parts[1:], strict=True)):
        if band := stage.hertz and loudest_band(block.x, block.rate, stage.hertz, progress):
            fit = partial(block.within(band).nmf, band.extract(sources, progress), stage, seed)
            band.insert(np.mean(parallel_map(fit, stage.windows, part), axis=0), sources, progress)
        else:
            sources = block.blended(parallel_map(partial(block.nmf, sources, stage, seed), stage.windows, part))
    return sources


def _separated(block: _Block, effort: Effort | None, progress: Progress) -> FloatArray:
    """Sources (sources, samples), by the cheapest route that loses nothing. Without `effort`, a rough answer."""
    a = block.mixing.directions
    if not block.mixing.moves and len(a) == a.shape[1]:
        inverse = np.linalg.inv(a.T)
        amplification = (inverse**2).sum(1).max()
        if amplification < _WELL_APART or amplification * block.mixing.noise < _INAUDIBLE:
            return block.denoised(inverse)
    if effort is None:
        return block.local_gaussian(rough=True)
    if a.shape[-1] > _MAX_NMF_CHANNELS:
        effort = ()
    elif a.shape[-2] * a.shape[-1] > _CROWDED:
        effort = EFFORTS["fast"]
    band = busy_band(block.x, round(block.rate), progress)
    if band is None:
        return _modelled(block, effort, progress)
    inside, sources = together(
        lambda: _modelled(block.within(band), effort, progress.part(0, 0.9)), lambda: block.local_gaussian(rough=True)
    )
    band.insert(inside, sources, progress)
    return sources


def images_along(
    job: Job, directions: FloatArray, span: slice, effort: Effort | None, progress: Progress
) -> FloatArray:
    """Source images (sources, samples, channels).

    `directions` is (sources, channels) or, at even steps from the span's start to its end, (steps, sources, channels).
    """
    x = job.read(span).T
    directions = directions.astype(np.float32)
    images = np.zeros((directions.shape[-2], *x.T.shape), np.float32)
    level = float(np.sqrt(np.mean(x**2, dtype=float)))
    if level > 0:
        x /= level
        # Only the space that the directions span holds sources, however many channels there are.
        _, singular, rows = np.linalg.svd(directions.reshape(-1, len(x)), full_matrices=False)
        basis = rows[singular > _LEAST_SINGULAR * singular[0]]
        mixing = Mixing(directions @ basis.T, noise_power(x, len(basis), progress))
        block = _Block(basis @ x, job.recording.rate, mixing, progress)
        sources = _separated(block, effort, progress)
        if np.vdot(sources, sources) > _CANCELLING * np.vdot(x, x):
            sources = block.limited(sources)
        for k, source in enumerate(sources):
            progress.check()
            gains = Mixing(level * directions[..., [k], :], 0).at(np.linspace(0, 1, len(source))).directions
            np.multiply(source[:, None], gains[..., 0, :], out=images[k])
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
    return images_along(job, model.directions, span, EFFORTS[job.settings.quality], progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: the local Gaussian model at one window size."""
    return images_along(job, model.directions, span, None, progress)
