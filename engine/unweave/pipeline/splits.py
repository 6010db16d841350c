"""Separating one source again: by any method, or in one of three ways that give two parts."""

from collections.abc import Callable, Iterable

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.spool import silence, spooling
from unweave.core.values.recording import Recording
from unweave.core.values.results import Model
from unweave.methods.table import WAYS


def halves(way: str, image: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """(2, frames, channels), which add up to `image`."""
    level = np.float32(image.std() or 1)
    part: Callable[[FloatArray, int, Progress], FloatArray] = WAYS[way].load()
    first = part(np.ascontiguousarray(image.T) / level, rate, progress).T * level
    return np.array([first, image - first], np.float32)


def as_recording(whole: Recording, blocks: Iterable[tuple[slice, FloatArray]], source: int) -> Recording:
    """One source from end to end, for a method to learn from. A long one is kept on the disk."""
    with spooling():
        samples = silence(whole.frames, whole.channels)
        for span, sources in blocks:
            samples[span] = sources[source]
    samples.flags.writeable = False
    return Recording(samples, whole.rate, name=whole.name)


def with_parts(model: Model, source: int, directions: FloatArray, titles: tuple[str, ...]) -> Model:
    """The parts take their parent's place and role. What told the sources apart no longer tells these."""
    roles = model.roles or (None,) * len(model.directions)
    names = model.titles or ("",) * len(model.directions)
    return Model(
        directions=np.concatenate([model.directions[:source], directions, model.directions[source + 1 :]]),
        roles=(*roles[:source], *[roles[source]] * len(titles), *roles[source + 1 :]),
        titles=(*names[:source], *titles, *names[source + 1 :]),
        paths=model.paths and (*model.paths[:source], *[model.paths[source]] * len(titles), *model.paths[source + 1 :]),
        parameters=model.parameters,
        notices=model.notices,
    )
