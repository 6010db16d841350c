"""The two baselines that the papers compare with. The model of both is only the counter's directions."""

from unweave.analysis.job import Job
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.locating import locate


def learn(job: Job, progress: Progress) -> Model:
    found = locate(job, progress)
    return Model(directions=found.directions, notices=found.notices, margins=found.margins)
