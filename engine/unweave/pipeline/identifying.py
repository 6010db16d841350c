"""What a recording is, as `identify` tells it."""

from unweave.analysis.content.sound import SHORTEST_SECONDS
from unweave.analysis.content.suited import judge
from unweave.analysis.idle_channels import without_idle
from unweave.analysis.job import Job
from unweave.core.errors import RecordingError
from unweave.core.progress import Progress
from unweave.core.values.identity import Identity
from unweave.core.values.recording import Recording, refusal
from unweave.pipeline.checks import SILENT_LEVEL
from unweave.pipeline.choosing import suited


def identity_of(sample: Recording, seconds: float, progress: Progress) -> Identity:
    """Of a recording that lasts so many `seconds`, from all of it or a `sample`."""
    if sample.level < SILENT_LEVEL:
        raise refusal(sample, "The audio is silent, so there is nothing to identify. Choose a part or file with sound.")
    if seconds < SHORTEST_SECONDS:
        raise RecordingError(f"{seconds:.2f} s are too brief to judge. Give at least {SHORTEST_SECONDS} s.")
    job = without_idle(Job(sample))
    verdict = judge(job, progress.part(0, 0.7))
    return Identity(
        content=verdict.sound.content,
        probabilities=verdict.sound.probabilities,
        capture=verdict.capture.name,
        method=suited(job, verdict, progress.part(0.7, 1))[0],
        seconds=seconds,
        features={**verdict.sound.features, **verdict.capture.features},
    )
