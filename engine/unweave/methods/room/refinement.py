"""From rough images (sources, channels, samples) to good ones, by Wiener filters at several window lengths.

A long window holds most of an echo, and a short one sees more of the gaps between syllables. Each errs in its own way,
so their results are averaged.
"""

from dataclasses import dataclass, replace

import numpy as np

from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.resampling import at_rate
from unweave.methods.room.full_rank_model import wiener_images

_FULL_BAND_MILLISECONDS = 256
_FULL_BAND_ITERATIONS = 2
_LOW_RATE = 4000  # nearly all the energy, and so nearly all the error, lies under 2 kHz


@dataclass(frozen=True)
class Effort:
    """How the low band is fitted again."""

    chains: tuple[tuple[int, ...], ...]  # window lengths in milliseconds; each starts from those before it in its chain
    iterations: int
    mask_exponent: float = 0.65  # on the powers that a fit starts from; a lower one trusts them less
    extra_iterations: int = 0  # for more sources than channels, which settle slowly


EFFORTS = {
    "fast": Effort((), 0),
    "normal": Effort(((256, 160), (384, 216)), 11, extra_iterations=8),
    "best": Effort(((256, 160, 320, 128), (384, 216, 512, 192)), 20, extra_iterations=12),
}


def refined(clip: Clip, images: FloatArray, effort: Effort, progress: Progress) -> FloatArray:
    """Better images, without the noise: a quick fit of the whole band, then thorough fits of the low band."""
    scale = 1.0 if clip.paths is None else 0.5  # without echoes, long windows only blur
    stft = WhitenedStft(clip, scale * _FULL_BAND_MILLISECONDS, progress)
    masks = stft.shares(images, effort.mask_exponent)
    images = wiener_images(stft, masks, _FULL_BAND_ITERATIONS, progress, fixed_powers=True)
    del stft, masks  # they are large
    progress.report(0.3)
    if len(images) == 1 or not effort.chains:
        return images

    rate = min(clip.rate, _LOW_RATE)
    low_clip = replace(clip, signals=at_rate(clip.signals, clip.rate, rate), rate=rate)
    rough = at_rate(images, clip.rate, rate)
    iterations = effort.iterations + effort.extra_iterations * (len(images) > len(clip.signals))

    def fit_chain(chain: tuple[int, ...]) -> FloatArray:
        mean = rough
        results = []
        for milliseconds in chain:
            stft = WhitenedStft(low_clip, scale * milliseconds, progress)
            results.append(wiener_images(stft, stft.shares(mean, effort.mask_exponent), iterations, progress))
            mean = np.mean(results, 0)
        return mean

    fine = np.mean(parallel_map(fit_chain, effort.chains, progress.part(0.3, 1)), 0)
    return images + at_rate(fine - rough, rate, clip.rate, images.shape[-1])
