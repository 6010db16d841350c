"""From rough images (sources, channels, frames) to good ones, through several window lengths.

A long window holds most of an echo, and a short one sees more of the gaps between syllables. Each errs in its own way.
"""

from dataclasses import dataclass, replace

import numpy as np

from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.resampling import at_rate
from unweave.methods.room.full_rank_model import FullRank

_WHOLE_MILLISECONDS, _WHOLE_ROUNDS = 256, 2
_LOW_RATE = 4000  # nearly all the energy, and so nearly all the error, lies under 2 kHz


@dataclass(frozen=True)
class Effort:
    chains: tuple[tuple[int, ...], ...]  # milliseconds; a window starts from those before it in its chain
    rounds: int
    trust: float = 0.65  # the exponent on the powers that a window starts from
    crowded: int = 0  # further rounds for more sources than channels, which settle slowly


EFFORTS = {
    "fast": Effort((), 0),
    "normal": Effort(((256, 160), (384, 216)), 11, crowded=8),
    "best": Effort(((256, 160, 320, 128), (384, 216, 512, 192)), 20, crowded=12),
}


def refined(clip: Clip, images: FloatArray, effort: Effort, progress: Progress) -> FloatArray:
    """Without the noise."""
    scale = 1.0 if clip.paths is None else 0.5  # without echoes, long windows only blur
    images = _filtered(clip, images, scale * _WHOLE_MILLISECONDS, _WHOLE_ROUNDS, effort.trust, progress, blend=True)
    progress.report(0.3)
    if len(images) == 1 or not effort.chains:
        return images
    rate, rounds = min(clip.rate, _LOW_RATE), effort.rounds + effort.crowded * (len(images) > len(clip.signals))
    low, rough = (
        replace(clip, signals=at_rate(clip.signals, clip.rate, rate), rate=rate),
        at_rate(images, clip.rate, rate),
    )

    def follow(chain: tuple[int, ...]) -> FloatArray:
        results = [_filtered(low, rough, scale * chain[0], rounds, effort.trust, progress)]
        for milliseconds in chain[1:]:
            results.append(_filtered(low, np.mean(results, 0), scale * milliseconds, rounds, effort.trust, progress))
        return np.mean(results, 0)

    fine = np.mean(parallel_map(follow, effort.chains, progress.part(0.3, 1)), 0)
    return images + at_rate(fine - rough, rate, clip.rate, images.shape[-1])


def _filtered(
    clip: Clip,
    images: FloatArray,
    milliseconds: float,
    rounds: int,
    trust: float,
    progress: Progress,
    *,
    blend: bool = False,
) -> FloatArray:
    """The full-rank model at one window length, started from `images`."""
    plane = WhitenedStft(clip, milliseconds, progress)
    model = FullRank(plane, plane.shares(images, trust), progress)
    model.fit(rounds, blend=blend)
    return model.images()
