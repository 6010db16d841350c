"""The `pans` counter: pan positions in stereo, once a shared reverb is taken off."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.pans import RATE, Pan, find_pans, find_widened
from unweave.analysis.directions.peak_counter import NO_DIRECTION
from unweave.analysis.directions.reverb import Reverb, learn_reverb
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles
from unweave.core.values.margins import Margins, count_notices
from unweave.core.values.results import SourceCount
from unweave.dsp.resampling import at_rate
from unweave.dsp.spans import loud_spans

_PIECE_SECONDS, _PIECES, _LEARNT_PIECES = 8.0, 6, 2
_PLAIN, _PLAIN_WIDENED, _BESIDE_PLAINEST = 0.0028, 0.0036, 1 / 60  # shares; chance gives up to 0.002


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
            "Pans and a shared reverb are found in stereo only. Choose two channels, or another method."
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
        notices=count_notices(len(found.plain), len(kept), "directions", NO_DIRECTION),
        margins=found.margins,
    )
