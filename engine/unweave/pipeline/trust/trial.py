"""Choosing between two methods by how well each does on a sample."""

from collections.abc import Sequence
from dataclasses import replace
from math import log2

import numpy as np

from unweave.analysis.distinct import distinct_spans
from unweave.core.progress import Progress
from unweave.dsp.spans import loud_spans
from unweave.pipeline.plan import Plan
from unweave.pipeline.rendering import evidence_in, render_span
from unweave.pipeline.trust.estimate import decibels, weighted_errors

_SECONDS = 4.0  # of the sample that both methods separate
_PER_DOUBLING = 6.0  # decibels that an equally good method loses when it parts twice as many sources
_ENOUGH = 20.0  # dB; a higher estimate counts as no better
_UNPARTED = 15.0  # dB; the worth of leaving all in one lane


def better_of(plans: Sequence[Plan], progress: Progress) -> Plan:
    """Corrections are left out of the trial, so that making one cannot change the method."""
    job = plans[0].job
    longest = max(distinct_spans(job, progress), key=lambda span: span.stop - span.start)
    [loud] = loud_spans(job.recording.samples[longest], round(_SECONDS * job.recording.rate), 1, whole=1)
    span = slice(longest.start + loud.start, longest.start + loud.stop)

    def tried(plan: Plan, part: Progress) -> tuple[float, int]:
        plan = replace(
            plan, job=replace(plan.job, settings=plan.job.settings.changed(quality="normal", merges=(), gifts=()))
        )
        evidence = evidence_in(plan, span, render_span(plan, span, part))
        return float(decibels(weighted_errors(plan, evidence)).mean()), plan.count

    key = "trial", job.settings.sources, *(plan.method.name for plan in plans)
    parts = (progress.part(k / len(plans), (k + 1) / len(plans)) for k in range(len(plans)))
    trials = job.remember(key, lambda: list(map(tried, plans, parts)))
    best, other = np.argsort([-_merit(*trial) for trial in trials], kind="stable")[:2]
    figures = " against ".join(f"{trials[k][1]} at about {trials[k][0]:.0f} dB" for k in (best, other))
    beaten = f"on a sample it parted the sources better than “{plans[other].method.title}” ({figures})"
    return replace(plans[best], reason=f"{plans[best].reason}, and {beaten}")


def _merit(sdr: float, count: int) -> float:
    return _UNPARTED if count == 1 else min(sdr, _ENOUGH) + _PER_DOUBLING * log2(count)
