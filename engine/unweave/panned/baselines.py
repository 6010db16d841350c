"""What the two baselines share: their model is the counter's directions."""

from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.core.results import Model


def learn(job: Job, progress: Progress) -> Model:
    found = job.locate(progress)
    return Model(directions=found.directions, warnings=found.warnings, margins=found.margins)
