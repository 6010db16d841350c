"""A closer look at a stereo recording's acoustics: what happens to its pans when one shared reverb is taken off.

They grow far plainer in a studio's mix. A dry mix has nothing to gain, and in a hall each source has echoes of its own.
"""

from collections.abc import Mapping

import numpy as np

from unweave.analysis.directions.acoustics import acoustic_features
from unweave.analysis.directions.channel_features import FAINT_PAN
from unweave.analysis.directions.pan_counter import survey
from unweave.analysis.job import Job
from unweave.core.progress import Progress

_KEPT = ("steadiness", "mean phase", "phases repeat", "delay", "blocks")  # of the first look's features


def first_look_features(probabilities: Mapping[str, float]) -> dict[str, float]:
    return {f"first look, {name}": float(np.log(chance + 1e-3)) for name, chance in probabilities.items()}


def closer_features(job: Job, progress: Progress) -> dict[str, float]:
    wet = acoustic_features(job, progress)
    found = survey(job, progress)
    shares = [*sorted((pan.share for pan in found.candidates if not pan.delay), reverse=True), 0, 0, 0]
    dried = {f"pan {rank}": share for rank, share in enumerate(shares[:3], 1)}
    dried["all pans"] = sum(shares)
    dried["widened pan"] = sum(pan.share for pan in found.candidates if pan.delay)
    features = {name: wet[name] for name in _KEPT}
    for name, share in dried.items():
        features[f"{name}, dried"] = np.log(share + FAINT_PAN)
        features[f"{name}, gained by drying"] = np.log(share + FAINT_PAN) - wet[name]
    features["significant pans, dried"] = len(found.plain)
    return {name: float(value) for name, value in features.items()}
