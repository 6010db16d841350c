"""Each source's SDR: the sum of the errors that can be told without the truth, and a fitted correction in decibels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from unweave.analysis.decision import log_odds
from unweave.core.arrays import FloatArray
from unweave.core.values.margins import SURE_MARGIN
from unweave.pipeline.plan import Plan
from unweave.pipeline.trust.evidence import Evidence

LEAST_ERROR = 1e-4  # 40 dB: beyond it, no one hears the difference and nothing here can tell it
CLEAN = 12.0  # dB of SDR from which a source is called clean
# Each of these methods has weights of its own. Any other takes those of "".
FAMILIES = ("", "spatial", "studio", "song", "room", "hall", "moving", "turns", "harmonic", "events")
_STEEPNESS = 20  # how quickly the chance of a wrong count rises with the margin
_MISSED_FROM = 1.0  # the margin at which one more source is as often there as not
_DOUBTFUL_FROM = 0.9  # the margin at which the weakest source is as often false as true
_UNWEIGHED = 0.5  # stands in for the margin of a count that the counter did not weigh
_WHOLE = 0.97  # of the sources' energy: a lane with so much holds the whole mix
_ALONE_BELOW = 0.8  # the margin of one more source under which such a lane is believed to hold only one
_EMPTY = 1e-7  # the share of the energy under which a lane holds nothing

Values = Mapping[str, FloatArray]  # by name, one for each source


def raw_errors(plan: Plan, evidence: Evidence) -> Values:
    """By kind, each source's error over its energy, before the weights."""
    root = plan.root
    energies = _energies(evidence)
    _, kept = _margins(plan)
    each = np.ones(plan.count)
    is_unsuited = root.is_unsuited and root.verdict.method != "studio"  # reverb shows as overlap
    return {
        "overlap": np.where(energies > _EMPTY * energies.sum(), evidence.variances.min(0) / energies, 1),
        "shared": np.clip(evidence.shared / energies, 0, 1),
        "noise": evidence.buried / energies,
        "residual": np.minimum(evidence.lanes[-1] / energies, 1) ** 2,
        "missed": each / plan.count * _missed(plan),  # spread over the lanes
        "doubtful": energies.min() / energies / (1 + (kept / _DOUBTFUL_FROM) ** _STEEPNESS),
        "unsuited": each * (is_unsuited or root.is_wrong_sound),
        **(plan.model.errors if plan.model is root.learnt else {}),
    }


def circumstances(plan: Plan, evidence: Evidence) -> Values:
    """What the correction goes by: the odds of the method and of the count, and what each lane is like."""
    root = plan.root
    energies = _energies(evidence)
    more, kept = _margins(plan)
    track = root.model.track
    families = np.array(_families(plan))
    features = {
        "chance of the method": root.verdict.chance_of(root.method.name),
        "margin of one more": min(more, 2),
        "margin of the weakest": np.log(np.clip(kept, 0.3, 6)),
        "N is given": bool(plan.job.settings.sources),
        "count": np.log(plan.count),
        "channels": min(plan.job.recording.channels, 4),
        "music": root.verdict.sound.probabilities["music"],
        "lanes are hands": bool(track and track.streamer in ("hands", "melody")),
        "share of the energy": decibels(energies / energies.sum()),
        "least share": decibels(energies.min() / energies.mean()),
        "steady noise": decibels(evidence.floor / (evidence.lanes.sum() + 1e-300)),
        "sounds alone": evidence.alone / energies,
        "overlap with fixed places": decibels(evidence.variances[0] / energies),
        "worst overlap": decibels((evidence.variances.min(0) / energies).max()),
        **{f"method {name}": families == name for name in FAMILIES[1:]},
        **{f"role {role}": np.array(plan.roles) == role for role in ("lead", "drums", "bass", "music")},
    }
    return {name: np.broadcast_to(value, plan.count).astype(float) for name, value in features.items()}


def weighted_errors(model: Mapping[str, Any], errors: Values, features: Values) -> Values:
    """The weights of some kinds are by family."""
    weighted = {}
    for kind, weight in model["weights"].items():
        if isinstance(weight, dict):
            weight = weight[""] + sum(features[f"method {name}"] * (weight[name] - weight[""]) for name in FAMILIES[1:])
        weighted[kind] = weight * errors[kind]
    return weighted


def estimated_sdrs(model: Mapping[str, Any], errors: Values, features: Values) -> FloatArray:
    """From 0, which silence would score, to 40."""
    summed = decibels(sum(weighted_errors(model, errors, features).values()))
    correction = log_odds(model["correction"], {**features, "sum of the errors": summed})[..., 0]
    return np.clip(summed + correction, 0, decibels(0.0))


def ceilings(plan: Plan, evidence: Evidence) -> FloatArray:
    """A lane with the whole mix shows no overlap, whatever it holds. It is clean only if a counter finds no more."""
    another = plan.root.learnt.margins.get(plan.count + 1, SURE_MARGIN)
    holds_all = evidence.lanes[:-1] >= _WHOLE * evidence.lanes[:-1].sum()
    return np.where(holds_all & (another >= _ALONE_BELOW), CLEAN - 0.1, np.inf)


def decibels(errors: Any) -> FloatArray:
    return -10 * np.log10(np.clip(errors, LEAST_ERROR, 1)) + 0.0


def _energies(evidence: Evidence) -> FloatArray:
    return evidence.lanes[:-1] + 1e-12 * evidence.lanes.sum() + 1e-300


def _margins(plan: Plan) -> tuple[float, float]:
    """Of one more source, and of the weakest that was kept. Whoever splits or merges has dealt with the count."""
    learnt = plan.root.learnt
    count = len(learnt.directions)
    more = learnt.margins.get(count + 1, _UNWEIGHED) if plan.count <= count else 0.0
    kept = learnt.margins.get(count, SURE_MARGIN) if plan.count >= count > 1 else SURE_MARGIN
    return float(np.clip(more, 0, SURE_MARGIN)), float(np.clip(kept, 0, SURE_MARGIN))


def _missed(plan: Plan) -> float:
    """How many sources beyond the count are to be expected. None is likelier than the one before it."""
    learnt = plan.root.learnt
    count = len(learnt.directions)
    if plan.count > count:
        return 0.0
    beyond = [learnt.margins.get(more, 0.0) for more in range(count + 1, max([count, *learnt.margins]) + 1)]
    margins = np.minimum.accumulate(np.clip(beyond, 0, SURE_MARGIN))
    return float((1 - 1 / (1 + (margins / _MISSED_FROM) ** _STEEPNESS)).sum())


def _families(plan: Plan) -> list[str]:
    """For each source, the method that last separated it. The ways to split count as `song`."""
    made: list[str] = []
    step: Plan | None = plan
    while step and step.parent:
        made.insert(0, step.inner.method.name if step.inner else "song")
        step = step.parent
    return [made[splits[-1]] if splits else plan.method.name for splits in plan.lineage]
