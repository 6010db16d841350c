"""The `pans` counter: pan positions in stereo, once a shared reverb is taken off."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.pans import RATE, Pan, find_pans, find_widened, most_prominent_first
from unweave.analysis.directions.peak_counter import NO_DIRECTION
from unweave.analysis.directions.reverb import LONGEST_SECONDS, Reverb, learn_reverb
from unweave.analysis.job import Job
from unweave.analysis.sampling import describe_pans, varied_spans
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles
from unweave.core.values.margins import Margins, count_notices
from unweave.core.values.results import SourceCount
from unweave.dsp.resampling import at_rate
from unweave.dsp.spans import loud_spans

_PIECE_SECONDS = 8.0
_PIECES = 6  # that are read of a long recording
_VARIED_PIECES = 16  # of `varied_spans`, in which the pans of a recording longer than those are sought
_REVERB_PIECES = 2  # the loudest, from which the reverb is learnt
_LEAST_SHARE = 0.0028  # of the magnitude, for a significant pan; chance gives up to 0.002
_LEAST_WIDENED_SHARE = 0.0036
_LEAST_RATIO = 1 / 60  # of a significant pan's share to the largest


@dataclass(frozen=True, eq=False)
class ReverbAndPans:
    reverb: Reverb
    candidates: list[Pan]  # in the dry mix, the significant ones first
    plain: list[Pan]  # the significant ones
    margins: Margins


def sample(job: Job, progress: Progress) -> tuple[list[FloatArray], int]:
    """Pieces (2, samples) of the recording, the loudest first, and their rate."""
    recording = job.recording
    rate = min(recording.rate, RATE)

    def read() -> list[FloatArray]:
        pieces = []
        for span in loud_spans(recording.samples, round(_PIECE_SECONDS * recording.rate), _PIECES, _REVERB_PIECES):
            progress.check()
            pieces.append(at_rate(job.read(span, centred=True).T, recording.rate, rate))
        return sorted(pieces, key=lambda piece: -piece.var())

    return job.remember("studio sample", read), rate


def survey(job: Job, progress: Progress) -> ReverbAndPans:
    """The recording's reverb, and the pans of what is left without it. At most one is a widened source."""

    def compute() -> ReverbAndPans:
        pieces, rate = sample(job, progress)
        loudest = np.hstack(pieces[:_REVERB_PIECES])[:, : round(_REVERB_PIECES * _PIECE_SECONDS * rate)]
        reverb = learn_reverb(loudest, rate, progress.part(0, 0.7))
        if job.recording.seconds <= _PIECES * _PIECE_SECONDS:
            dry = np.hstack([reverb.removed(piece, rate) for piece in pieces])
        else:
            spans = varied_spans(job, _VARIED_PIECES, progress.part(0.7, 1), describe_pans)
            dry = np.hstack([_dried(job, span, reverb, rate) for span in spans])
        pans = find_pans(dry, rate, progress)
        threshold = significance_threshold(pans)
        pans = most_prominent_first(pans + find_widened(dry, rate, progress)[:1])
        margins = {pan: pan.share / (_LEAST_WIDENED_SHARE if pan.delay else threshold) for pan in pans}
        significant = [pan for pan in pans if margins[pan] > 1]
        others = [pan for pan in pans if margins[pan] <= 1]
        ranked = dict(enumerate(sorted(margins.values(), reverse=True), 1))
        return ReverbAndPans(reverb, significant + others, significant, ranked)

    if job.recording.channels != 2:
        raise RecordingError(
            "Pans and a shared reverb are found in stereo only. Choose two channels, or another method."
        )
    with single_threaded_blas():
        return job.remember("studio survey", compute)


def significance_threshold(pans: list[Pan]) -> float:
    """The share that makes one of `pans`, which are in falling order, a source."""
    return max(_LEAST_SHARE, _LEAST_RATIO * pans[0].share if pans else 0)


def _dried(job: Job, span: slice, reverb: Reverb, rate: int) -> FloatArray:
    """A span (2, samples) at `rate`, without the echoes of what is in it and of what came before it."""
    lead = min(round(LONGEST_SECONDS * job.recording.rate), span.start)
    wet = at_rate(job.read(slice(span.start - lead, span.stop), centred=True).T, job.recording.rate, rate)
    return reverb.removed(wet, rate)[:, lead * rate // job.recording.rate :]


def count(job: Job, progress: Progress) -> SourceCount:
    """The significant pans or, with N given, the first N candidates; from left to right."""
    found = survey(job, progress)
    kept = sorted(found.candidates[: job.settings.sources or len(found.plain)], key=lambda pan: pan.degrees)
    delays = np.array([(0, pan.delay) for pan in kept])
    rejected = [pan.degrees for pan in found.candidates[len(kept) :] if not pan.delay and pan.share > _LEAST_SHARE / 8]
    return SourceCount(
        method="pans",
        directions=directions_from_angles([pan.degrees for pan in kept]).reshape(-1, 2),
        confidences=1 - 0.5 ** np.array([pan.share / _LEAST_SHARE for pan in kept]),
        rejected=directions_from_angles(rejected).reshape(-1, 2),
        delays=delays if delays.any() else None,
        notices=count_notices(len(found.plain), len(kept), "directions", NO_DIRECTION),
        margins=found.margins,
    )
