"""A result's estimates in words: how good, why not better, and what to try."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from math import floor
from operator import add
from typing import Any

import numpy as np

from unweave.core.fitted import fitted
from unweave.core.values.directions import degrees_between
from unweave.core.values.margins import runner_up
from unweave.core.values.notices import Notice
from unweave.core.values.rttm import MUSIC
from unweave.methods.table import METHODS
from unweave.pipeline.plan import Plan
from unweave.pipeline.trust.estimate import CLEAN, ceilings, circumstances, estimated_sdrs, raw_errors, weighted_errors
from unweave.pipeline.trust.evidence import Evidence

USABLE = 5.0  # dB of SDR under which a source is called rough
_POOR_LEAD = 3.0  # dB; nearly every lead that is found in a real song comes out better
_ONE_PLACE_DEGREES = 6  # closer directions are blamed for a rough source
_MUCH_LEFT = 0.2  # the share of the energy in the residual above which noise is blamed


@dataclass(frozen=True)
class Remedy:
    title: str  # completes "Try"
    changes: Mapping[str, Any] = field(default_factory=dict)  # of the settings; none if it takes more than that


@dataclass(frozen=True)
class Trust:
    sdrs: tuple[float, ...]
    runner_up: int | None  # a count that nearly won
    bars: tuple[float, ...]  # the SDRs under which each is worth a warning
    cause: str = ""  # of the roughest source's error, if any is rough
    remedy: Remedy | None = None

    def notices(self, numbers: Sequence[int]) -> tuple[Notice, ...]:
        """One, if any source is rough. Its text calls the sources by these `numbers`."""
        rough = tuple(index for index, sdr in enumerate(self.sdrs) if sdr < self.bars[index])
        if not (rough and self.remedy):
            return ()
        *others, last = map(str, sorted(numbers[index] for index in rough))
        which = f"Sources {', '.join(others)} and {last} are" if others else f"Source {last} is"
        whole_decibels = [floor(self.sdrs[index]) for index in rough]
        figures = " to ".join(dict.fromkeys(map(str, (min(whole_decibels), max(whole_decibels)))))
        finding = f"{which} probably rough (about {figures} dB). Likely cause: {self.cause}."
        return (Notice("rough", finding, f"Try {self.remedy.title}.", rough, dict(self.remedy.changes)),)


def grade(sdr: float) -> str:
    return "clean" if sdr >= CLEAN else "usable" if sdr >= USABLE else "rough"


def assess(plan: Plan, blocks: Sequence[Evidence]) -> Trust:
    model = fitted("trust")
    evidence = reduce(add, blocks)
    raw = raw_errors(plan, evidence)
    features = circumstances(plan, evidence)
    sdrs = np.floor(10 * np.minimum(estimated_sdrs(model, raw, features), ceilings(plan, evidence))) / 10
    root = plan.root
    close = None if plan.job.settings.sources else runner_up(root.learnt.margins, len(root.learnt.directions))
    trust = Trust(tuple(sdrs.tolist()), close, _bars(plan))
    worst = int((sdrs - trust.bars).argmin())
    if sdrs[worst] >= trust.bars[worst]:
        return trust
    errors = weighted_errors(model, raw, features)
    kind = "unsuited" if root.is_unsuited else max(errors, key=lambda kind: errors[kind][worst])
    is_noisy = max(evidence.lanes[-1], evidence.floor / 2) > _MUCH_LEFT * evidence.lanes.sum()
    if kind in ("overlap", "shared", "unsuited") and is_noisy:  # loud noise passes for microphones
        kind = "noise"
    cause, remedy = _diagnosis(plan, kind, worst)
    return replace(trust, cause=cause, remedy=remedy)


def _bars(plan: Plan) -> tuple[float, ...]:
    """A song's backing, a background's events and the music under talk are rough as a rule. That is no news."""
    if plan.method.name in ("song", "events"):
        return tuple(_POOR_LEAD if role == "lead" else 0.0 for role in plan.roles)
    return tuple(0.0 if role == MUSIC else USABLE for role in plan.roles)


def _diagnosis(plan: Plan, kind: str, worst: int) -> tuple[str, Remedy]:
    root = plan.root
    count = len(root.learnt.directions)
    model = plan.model
    channels = plan.job.recording.channels
    if kind == "unsuited":
        return _unsuited(root)
    if kind == "missed":
        return "too many sources for the count, so that some share a lane", _counted(count + 1)
    if kind == "doubtful":
        return "fewer sources than lanes, so that one is cut in two", _counted(count - 1)
    if kind in ("noise", "residual") and "modes" in model.parameters:
        return "too much sound for L modes, which leave it in the residual", _by("spatial")
    if kind in ("noise", "residual"):
        return "noise, or other sound that belongs to no source", Remedy("a part in which the sources are louder")
    if plan.method.name == "turns":
        return "voices that are alike, or that sound at once", Remedy("marking a few seconds of each voice")
    apart = np.delete(degrees_between(model.directions[[worst]], model.directions)[0], worst).min(initial=90)
    if model.paths:
        cause = "movement, as paths come close"
    elif plan.method.name in ("room", "hall", "studio") and count <= channels + 1:
        cause = "echo, which blurs the places"
    elif model.roles or (model.delays is None and apart < _ONE_PLACE_DEGREES):
        cause = "the sources are in one place"
    else:
        cause = f"too many sources at once for {channels} channels"
    if "quality" in plan.method.parameters and plan.job.settings.quality != "best":
        return cause, Remedy("the best quality", {"quality": "best"})
    if plan.method.counter == "peaks" and plan.method.name != "spatial":
        return cause, _by("spatial")
    if count > 2 and plan.parent is None:
        return cause, _counted(2 if model.roles else count - 1)
    return cause, Remedy("a part in which fewer sound at once")


def _unsuited(plan: Plan) -> tuple[str, Remedy]:
    if plan.is_unsuited and plan.verdict.method == "moving":
        return "movement, which this method does not follow", _by("moving")
    if plan.is_unsuited and plan.verdict.method == "song":
        return "the parts of a song are in one place", _by("song")
    if plan.is_unsuited:
        return "echo and delay, which this method does not allow for", _by("auto")
    if plan.method.sound == "speech":
        return "this method is for speech, and the sound holds notes", _by("auto")
    return "this method goes by pitch, and the sound holds no notes", _by("auto")


def _by(method: str) -> Remedy:
    return Remedy(f"the method “{METHODS[method].title if method in METHODS else 'Automatic'}”", {"method": method})


def _counted(count: int) -> Remedy:
    return Remedy(f"N = {count}", {"sources": count})
