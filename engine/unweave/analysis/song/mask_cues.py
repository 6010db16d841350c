"""Cues to whose a point of a song is, that need a guess at the parts: `masks` (4, frames, bands), in `ROLES`' order."""

import numpy as np
import scipy

from unweave.analysis.masking.bands import Bands
from unweave.analysis.masking.melody import Melody, follow_melody
from unweave.analysis.masking.mix_cues import Cues
from unweave.analysis.masking.part_cues import (
    LOW_HERTZ,
    direction_cues,
    in_tune,
    melody_cues,
    next_harmonics,
    over_nmf,
    over_repetition,
    surroundings,
)
from unweave.core.arrays import FloatArray
from unweave.core.parallel import together
from unweave.core.progress import Progress

ROLES = ("lead", "drums", "bass", "other")
_BASS_PITCHES = (30, 200)  # hertz
_BASS_TOOTH_HERTZ = 9  # the standard deviation of a tooth of its comb
_BACKING_RANK = 20
_DRUMS_RANK = 4  # about one spectrum for each drum


def mask_cues(bands: Bands, masks: FloatArray, progress: Progress) -> Cues:
    lead, drums, bass, _ = masks
    local, melody, low, explained, directions = together(
        lambda: _local_cues(bands, masks, progress),
        lambda: melody_cues(bands, lead, lead_melody(bands, lead, progress)),
        lambda: _bass_cues(bands, bass, progress),
        lambda: _pattern_cues(bands, lead, drums, progress),
        lambda: direction_cues(bands, masks, ROLES),
    )
    return local | melody | low | explained | directions


def _local_cues(bands: Bands, masks: FloatArray, progress: Progress) -> Cues:
    cues = {role: np.log(mask + 0.01) for role, mask in zip(ROLES, masks, strict=True)}
    for role, mask in zip(ROLES, masks, strict=True):
        cues |= surroundings(role, bands, mask)
        progress.check()
    share = (masks[0] ** 2 * bands.energy).sum(1) / bands.energy.sum(1)
    for seconds in (0.2, 1.5):
        smoothed = scipy.ndimage.gaussian_filter1d(share, seconds / bands.hop_seconds)
        cues[f"lead within {seconds} s"] = np.log(smoothed + 0.003)[:, None]
    return cues


def _pattern_cues(bands: Bands, lead: FloatArray, drums: FloatArray, progress: Progress) -> Cues:
    magnitudes = np.sqrt(bands.power)
    cues = {}
    cues["over the backing in similar frames"] = over_repetition(bands, magnitudes * (1 - lead), (1 - lead) ** 2)
    cues["over the drums in similar frames"] = over_repetition(bands, magnitudes * drums, drums**2, drums)
    progress.check()
    cues["over the backing's NMF"] = over_nmf(magnitudes, magnitudes, (1 - lead) ** 2, _BACKING_RANK, progress)
    cues["over the drums' NMF"] = over_nmf(magnitudes, magnitudes * drums, None, _DRUMS_RANK, progress)
    return cues


def lead_melody(bands: Bands, lead: FloatArray, progress: Progress) -> Melody:
    return follow_melody(bands.pitched_hertz, bands.pitched(lead), progress)


def _bass_cues(bands: Bands, bass: FloatArray, progress: Progress) -> Cues:
    hertz = bands.hertz
    low = hertz < LOW_HERTZ
    line = follow_melody(hertz[low], (bass**2 * bands.power)[:, low], progress, _BASS_PITCHES)
    pitch = line.hertz[:, None]
    own = bass * np.sqrt(bands.power) * low
    return {
        "bass's comb": line.harmonics(hertz, _BASS_TOOTH_HERTZ**2) * low * line.salience[:, None],
        "in tune with the bass": in_tune(bands, pitch),
        "bass at the next harmonics": next_harmonics(bands, bass, pitch),
        "bass an octave lower": np.log(bands.at(bass, hertz[None] / 2) + 0.01),
        "over the bass on the same note": over_repetition(bands, own, bass**2, bass),
    }
