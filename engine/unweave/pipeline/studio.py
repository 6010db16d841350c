"""The `studio` method: take the shared reverb off a panned mix, separate what is dry, and give each source its echoes.

The dry mix goes to the room model, started from the pans. Its full-rank covariances take up what is left of the
reverb, and a source that a delay has widened.
"""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.directions import directions_from_angles
from unweave.core.errors import RecordingError
from unweave.core.job import Job
from unweave.core.margins import Margins, count_warnings
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.results import Model, SourceCount
from unweave.core.spans import loud_spans
from unweave.directions.counter import NO_DIRECTION
from unweave.directions.pans import RATE, Pan, find_pans, find_widened
from unweave.methods import mention
from unweave.panned.reverb import LONGEST_SECONDS, Reverb, learn_reverb
from unweave.room.band import at_rate, model_rate, narrowed, widened
from unweave.room.masks import direct_masks
from unweave.room.paths import Paths
from unweave.room.refinement import Effort, refined
from unweave.room.spectra import Clip, Plane

_PIECE_SECONDS, _PIECES, _LEARNT_PIECES = 8.0, 6, 2
_PLAIN, _PLAIN_WIDENED, _BESIDE_PLAINEST = 0.0028, 0.0036, 1 / 60  # shares; chance gives up to 0.002
_MILLISECONDS = 160
_EFFORTS = {
    "fast": Effort((), 0),
    "normal": Effort(((256, 160), (400, 216)), 11),
    "best": Effort(((256, 160, 320, 128), (400, 216, 512, 192)), 20),
}
_BOTH = np.arange(2)


@dataclass(frozen=True, eq=False)
class Survey:
    reverb: Reverb
    candidates: list[Pan]  # in the dry mix, the plain ones first
    plain: list[Pan]
    margins: Margins


def sample(job: Job, progress: Progress) -> tuple[list[FloatArray], int]:
    """Pieces (2, frames), the loudest first, and their rate."""
    recording, rate = job.recording, min(job.recording.rate, RATE)

    def read() -> list[FloatArray]:
        spans, pieces = (
            loud_spans(recording.samples, round(_PIECE_SECONDS * recording.rate), _PIECES, _LEARNT_PIECES),
            [],
        )
        for span in spans:
            progress.check()
            pieces.append(at_rate(job.read(span, centred=True).T, recording.rate, rate))
        return sorted(pieces, key=lambda piece: -piece.var())

    return job.remember("studio sample", read), rate


def survey(job: Job, progress: Progress) -> Survey:
    def compute() -> Survey:
        pieces, rate = sample(job, progress)
        learnt = np.concatenate(pieces[:_LEARNT_PIECES], 1)[:, : round(_LEARNT_PIECES * _PIECE_SECONDS * rate)]
        reverb = learn_reverb(learnt, rate, progress.part(0, 0.7))
        dry = np.concatenate([reverb.removed(piece, rate) for piece in pieces], 1)
        pans, wide = find_pans(dry, rate, progress), find_widened(dry, rate, progress)[:1]
        bar = max(_PLAIN, _BESIDE_PLAINEST * max((pan.share for pan in pans), default=0))
        margins = {pan: pan.share / (_PLAIN_WIDENED if pan.delay else bar) for pan in (*pans, *wide)}
        plain, ranked = [pan for pan in margins if margins[pan] > 1], sorted(margins.values(), reverse=True)
        others = sorted({*pans, *wide} - {*plain}, key=lambda pan: -pan.share)
        return Survey(reverb, sorted(plain, key=lambda pan: -pan.share) + others, plain, dict(enumerate(ranked, 1)))

    if job.recording.channels != 2:
        raise RecordingError(
            f"Pans and a shared reverb are found in stereo only. Choose two channels, or try {mention('spatial')}."
        )
    with single_threaded_blas():
        return job.remember("studio survey", compute)


def count(job: Job, progress: Progress) -> SourceCount:
    """The plain pans or, with N given, the N plainest; from left to right."""
    found, wanted = survey(job, progress), job.settings.sources
    kept = sorted(found.candidates[: wanted or len(found.plain)], key=lambda pan: pan.degrees)
    delays = np.reshape([(0, pan.delay) for pan in kept], (-1, 2))
    rejected = [pan.degrees for pan in found.candidates[len(kept) :] if not pan.delay and pan.share > _PLAIN / 8]
    return SourceCount(
        method="pans",
        directions=directions_from_angles([pan.degrees for pan in kept]).reshape(-1, 2),
        confidences=1 - 0.5 ** np.array([pan.share / _PLAIN for pan in kept]),
        rejected=directions_from_angles(rejected).reshape(-1, 2),
        delays=delays if delays.any() else None,
        warnings=count_warnings(len(found.plain), len(kept), "directions", NO_DIRECTION),
        margins=found.margins,
    )


def learn(job: Job, progress: Progress) -> Model:
    reverb, found = survey(job, progress).reverb, job.locate(progress.part(1, 1))
    parameters = {"quality": job.settings.quality}
    return Model(
        directions=found.directions,
        delays=found.delays,
        parameters=parameters,
        warnings=found.warnings,
        margins=found.margins,
        detail=reverb,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model, span, _EFFORTS[job.settings.quality], progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: soft masks on the dry mix."""
    return _separate(job, model, span, None, progress)


def _separate(job: Job, model: Model, span: slice, effort: Effort | None, progress: Progress) -> FloatArray:
    first, last, _ = span.indices(job.recording.frames)
    span, rate = slice(max(first - round(2 * LONGEST_SECONDS * job.recording.rate), 0), last), model_rate(job)
    paths = Paths(model.directions, np.zeros_like(model.directions) if model.delays is None else model.delays)
    with single_threaded_blas():
        mix = narrowed(job, [span], _BOTH, progress)
        clip = Clip(model.detail.removed(mix, rate), rate, has_noise=False, is_tonal=True, paths=paths)
        plane = Plane(clip, _MILLISECONDS, progress)
        dry = plane.masked(direct_masks(plane))
        if effort:
            dry = refined(clip, dry, effort, progress.part(0.1, 0.85))
        images = model.detail.added(dry, rate)
        # The inverse is not exact where the filter nearly cancels. What it misses goes to whoever is loudest there.
        plane = Plane(Clip(mix - images.sum(0), rate, has_noise=False), _MILLISECONDS, progress)
        images += plane.masked(plane.shares(images))
        return widened(images, mix, job, span, progress)[:, first - span.start :]
