"""Each source's SDR, as the sum of the errors that can be told without the truth."""

from collections.abc import Mapping

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.pipeline.plan import Plan
from unweave.pipeline.trust.evidence import Evidence
from unweave.pipeline.trust.weights import OTHERS, OVERLAP

LEAST_ERROR = 1e-4  # 40 dB: beyond it, no one hears the difference and nothing here can tell it
_STEEPNESS = 20  # how quickly the chance of a wrong count rises with the margin
_MISSED_FROM = 1.0  # the margin at which one more source is as often there as not
_DOUBTFUL_FROM = 0.9  # the margin at which the weakest source is as often false as true
_SURE = 9.0  # a margin that leaves no doubt
_EMPTY = 1e-7  # the share of the energy under which a lane holds nothing

Errors = Mapping[str, FloatArray]  # by kind, each source's error over its energy


def raw_errors(plan: Plan, evidence: Evidence) -> Errors:
    """Before their weights."""
    root = plan.root
    energies = evidence.lanes[:-1] + 1e-12 * evidence.lanes.sum() + 1e-300
    count = len(root.learnt.directions)
    margins = root.learnt.margins
    each = np.ones(plan.count)
    # Whoever splits or merges has dealt with the count.
    more = np.clip(margins.get(count + 1, 0), 0, _SURE) if plan.count <= count else 0.0
    kept = np.clip(margins.get(count, _SURE), 0, _SURE) if plan.count >= count > 1 else _SURE
    return {
        "overlap": np.where(energies > _EMPTY * energies.sum(), evidence.variances.min(0) / energies, 1),
        "noise": evidence.buried / energies,
        "residual": np.minimum(evidence.lanes[-1] / energies, 1) ** 2,
        "missed": each / count * (1 - 1 / (1 + (more / _MISSED_FROM) ** _STEEPNESS)),  # it is spread over the lanes
        "doubtful": energies.min() / energies / (1 + (kept / _DOUBTFUL_FROM) ** _STEEPNESS),
        "unsuited": each
        * ((root.is_unsuited and root.verdict.method != "studio") or root.is_wrong_sound),  # reverb shows as overlap
    }


def makers(plan: Plan) -> list[str]:
    """For each source, the method that last separated it. The ways to split are those of `song`."""
    made: list[str] = []
    step: Plan | None = plan
    while step and step.parent:
        made.insert(0, step.inner.method.name if step.inner else "song")
        step = step.parent
    return [made[splits[-1]] if splits else plan.method.name for splits in plan.lineage]


def weighted_errors(plan: Plan, evidence: Evidence) -> Errors:
    weights = {"overlap": np.array([OVERLAP.get(name, OVERLAP[""]) for name in makers(plan)]), "missed": 1.0, **OTHERS}
    return {kind: weights[kind] * errors for kind, errors in raw_errors(plan, evidence).items()}


def decibels(errors: Errors) -> FloatArray:
    """From 0, which silence would score, to 40."""
    return -10 * np.log10(np.clip(sum(errors.values()), LEAST_ERROR, 1)) + 0.0
