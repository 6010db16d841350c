"""What reports say."""

from collections.abc import Sequence
from typing import Any

from unweave.core.values.directions import stereo_angles
from unweave.core.values.identity import Identity
from unweave.core.values.notices import Notice
from unweave.core.values.paths import SourcePath
from unweave.core.values.recording import Recording, input_notices
from unweave.core.values.results import Model, SourceCount
from unweave.pipeline.plan import Plan
from unweave.pipeline.trust.advice import Trust


def count_report(recording: Recording, found: SourceCount) -> dict[str, Any]:
    return {
        **_shared_entries(recording, found.method, found),
        "confidences": found.confidences.tolist(),
        "runner_up": found.runner_up,
        **_notice_entries((*input_notices(recording), *found.notices), ()),
    }


def identity_report(file: str, identity: Identity) -> dict[str, Any]:
    return {
        "file": file,
        "seconds": identity.seconds,
        "content": identity.content,
        "probabilities": identity.probabilities,
        "runner_up": identity.runner_up,
        "capture": identity.capture,
        "method": identity.method,
        "features": {name: round(value, 4) for name, value in identity.features.items()},
    }


def separation_report(
    plan: Plan, trust: Trust, start: float, numbers: Sequence[int], names: Sequence[str]
) -> dict[str, Any]:
    """`start` is where, in seconds, the separated part lies in its file."""
    return {
        **_shared_entries(plan.job.recording, plan.method.name, plan.model),
        "start": start,
        "timeline": plan.job.recording.timeline,
        "numbers": list(numbers),
        "names": [name or title for name, title in zip(names, plan.titles, strict=True)],
        "roles": list(plan.roles),
        "paths": [path and _path_entries(path) for path in plan.paths],
        "estimated_sdr": list(trust.sdrs),
        "runner_up": trust.runner_up,
        "content": plan.content,
        "reason": plan.reason,
        "parameters": plan.parameters,
        **_notice_entries((*plan.notices, *trust.notices(numbers)), numbers),
    }


def _notice_entries(notices: Sequence[Notice], numbers: Sequence[int]) -> dict[str, Any]:
    """A report calls each source by the number in its file's name."""
    return {
        "warnings": [notice.text for notice in notices],
        "notices": [
            {
                "code": notice.code,
                "text": notice.text,
                "sources": sorted(numbers[index] for index in notice.sources),
                "remedy": dict(notice.remedy),
            }
            for notice in notices
        ],
    }


def _path_entries(path: SourcePath) -> dict[str, Any]:
    return {
        "seconds": path.seconds.round(3).tolist(),
        "directions": path.directions.round(5).tolist(),
        "angles": stereo_angles(path.directions).round(2).tolist() if path.directions.shape[1] == 2 else None,
        "delays": None if path.delays is None else path.delays.round(8).tolist(),
    }


def _shared_entries(recording: Recording, method: str, found: SourceCount | Model) -> dict[str, Any]:
    directions = found.directions
    return {
        "file": recording.name,
        "seconds": recording.seconds,
        "rate": recording.rate,
        "channels": recording.channels,
        "method": method,
        "count": len(directions),
        "directions": directions.tolist(),
        "angles": stereo_angles(directions).tolist() if recording.channels == 2 else None,
        "delays": None if found.delays is None else found.delays.tolist(),
    }
