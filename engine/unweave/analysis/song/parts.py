"""The soft masks of a song's lead, drums, bass and other instruments, by the models that tools/fitting/song.py fits."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from unweave.analysis.masking.bands import Bands
from unweave.analysis.masking.mix_cues import Cues, mix_cues, stereo_cues
from unweave.analysis.masking.softmax import Softmax
from unweave.analysis.song.mask_cues import ROLES, lead_melody, mask_cues
from unweave.core.arrays import FloatArray
from unweave.core.fitted import fitted
from unweave.core.progress import Progress
from unweave.dsp.smoothing import sigmoid
from unweave.dsp.spectrogram import Spectrogram

ROUGH_PASSES = 2
_SINGING_SECONDS = (0.15, 0.6, 2.5)  # a syllable, a word and a line: the deviations of windows over the frames
_OPEN_PROBABILITY = 0.2  # of singing, from which the lead is not turned down: a lost word is worse than a leak
_TREBLE_HERTZ = 2000


@dataclass(frozen=True, eq=False)
class Parts:
    bands: Bands
    masks: FloatArray  # (4, frames, bands), in the order of `ROLES`; they add up to 1
    singing: FloatArray  # (frames,): the probability that someone sings

    def mask(self, role: str) -> FloatArray:
        """(frames, bands). The lead's is closed during an intro or a solo."""
        mask = self.masks[ROLES.index(role)]
        return mask * gate(self.singing)[:, None] if role == "lead" else mask

    def melody_mask(self, progress: Progress) -> FloatArray:
        """Where no one sings: what is like a lead, and the harmonics of the predominant melody among the others."""
        lead, *_, other = self.masks
        melody = lead_melody(self.bands, lead + other, progress)
        return lead + other * melody.comb(self.bands.hertz).clip(max=1)

    def presence(self, role: str) -> float:
        """The probability that drums, or a bass, are played, and are not another instrument's attacks or low notes."""
        return float(_probability(fitted("song")[role], presence_cues(self.bands, self.mask(role))))


def find_parts(spectrogram: Spectrogram, progress: Progress, *, rough: bool = False) -> Parts:
    """The first pass sees the mix alone. Each later one also sees what the masks of the pass before show."""
    first, *later = _passes()[: ROUGH_PASSES if rough else None]
    bands = Bands.of(spectrogram)
    cues = song_cues(bands, progress)
    found = [first.masks(cues, progress)]
    for model in later:
        found.append(model.masks(cues | mask_cues(bands, found[-1], progress), progress))
    masks = np.mean(found[1:], axis=0)  # the last pass alone grows too sure of the errors that it inherits
    return Parts(bands, masks, _probability(fitted("song")["singing"], singing_cues(bands, cues, masks[0])))


def song_cues(bands: Bands, progress: Progress) -> Cues:
    return mix_cues(bands, progress) | stereo_cues(bands)


def gate(singing: FloatArray) -> FloatArray:
    return np.minimum(singing / _OPEN_PROBABILITY, 1).astype(np.float32)


def singing_cues(bands: Bands, cues: Cues, lead: FloatArray) -> Cues:
    """For each frame, how strong, how pure and how like a voice the lead is around it."""
    magnitudes = np.sqrt(bands.energy) * (bands.hertz > 150)
    own = lead**2 * magnitudes
    ratios = {
        "share": (lead**2 * bands.energy, bands.energy),
        "share of magnitude": (own, magnitudes),
        "purity": (own * lead, own),
        "modulation": (own * np.exp(cues["modulation of the note"]), own),
        "side": (own * np.exp(cues["side nearby"]), own),
        "unsteadiness": (own * cues["unsteadiness"], own),
    }
    found = {}
    for name, pair in ratios.items():
        sums = np.array([each.sum(1) for each in pair]) + 1e-9
        for seconds in _SINGING_SECONDS:
            top, bottom = scipy.ndimage.gaussian_filter1d(sums, seconds / bands.hop_seconds)
            found[f"{name} within {seconds} s"] = np.log(top / bottom + 1e-3)
    return found


def presence_cues(bands: Bands, mask: FloatArray) -> Cues:
    """Of a whole excerpt: how strong and how pure a part is."""
    magnitudes = np.sqrt(bands.energy)
    weights = {
        "share": bands.energy,
        "share of magnitude": magnitudes,
        "share of the treble": magnitudes * (bands.hertz > min(_TREBLE_HERTZ, bands.hertz[-1] / 2)),
        "purity": mask * bands.energy,
    }
    return {name: np.log(np.average(mask**2, weights=each) + 1e-3) for name, each in weights.items()}


def _probability(weights: dict[str, float], cues: Cues) -> FloatArray:
    return sigmoid(weights["constant"] + np.sum([weights[name] * cue for name, cue in cues.items()], axis=0))


@cache
def _passes() -> list[Softmax]:
    return [Softmax.read(stored) for stored in fitted("song")["passes"]]
