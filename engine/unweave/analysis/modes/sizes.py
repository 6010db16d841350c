"""The model order L, the Hankel rows D and the frame length T: their limits, and their automatic values.

Throughout, `total` is the number of samples in the recording.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import most_modes
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.order import has_white_floor, order_at_knee, order_from_spectrum
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.settings import Settings
from unweave.dsp.stft import window_size

_LEAST_SAMPLES = 16
_CLIP_SECONDS = 0.52  # up to here a recording is one frame, as in the papers
_CLIP_SAMPLES = 50_000  # the longest frame at any rate
_WINDOW_MILLISECONDS = 32  # frames twice as long resolve the partials of low voices, yet follow syllables
_MOST_MODES = 160  # the eigenvalues of the 2L x 2L rotation come from one call, which cannot be cancelled
_LEAST_WITHOUT_KNEE = 24  # modes: too many harm ESPRIT less than too few
_MOST_WITHOUT_KNEE = 40  # modes, in overlapping frames: the cost grows as L squared or faster, and more add little
_SPECTRUM_FRAMES = 32  # in which spectral peaks are counted
_KNEE_FRAMES = 12  # in which a knee is sought
_QUIET = 0.1  # of the loudest frame's level: no knee is sought in a quieter frame
_CROWDED_SAMPLES = 6000  # in a shorter clip, the peaks of many modes may hide the floor of its spectrum
_CROWDED_SHARE = 0.4  # of the spectrum of a longer clip, in which they may


@dataclass(frozen=True)
class ModalSizes:
    """L damped sinusoids, from Hankel matrices of D rows, in frames of T samples."""

    modes: int
    window: int
    frame: int
    knee: bool | None = field(default=None, compare=False)  # whether L lies at a knee; None if L was given


def choose_sizes(job: Job, progress: Progress) -> ModalSizes:
    """The job's L and D, checked against the recording, with automatic values for those left out."""
    total, rate = job.recording.frames, job.recording.rate
    modes = job.settings.modal.modes
    window = _window(total, rate, modes, job.settings.modal.window)
    frame = _frame_length(total, rate, window)
    if modes is None:
        return job.remember(("modal order", window), lambda: _automatic_sizes(job, window, frame, progress))
    least, most = mode_limits(total, rate, window)
    if not least <= modes <= most:
        cause = "is out of range" if most == _MOST_MODES else f"does not fit a Hankel matrix of D = {window} rows"
        raise ParameterError(f"L = {modes} {cause}. Choose L from {least} to {most}.")
    return ModalSizes(modes, window, frame)


def rough_sizes(job: Job, progress: Progress) -> ModalSizes:
    """A quick `choose_sizes` for while D is dragged: an automatic L is that of the automatic D, which is cached."""
    window = job.settings.modal.window
    if window is not None and job.settings.modal.modes is None:
        usual = choose_sizes(replace(job, settings=Settings()), progress).modes
        frame = _frame_length(job.recording.frames, job.recording.rate, window)
        job = replace(job, settings=job.settings.changed(modes=_leaving_room(usual, frame, window)))
    return choose_sizes(job, progress)


def automatic_frame(total: int, rate: int) -> int:
    """T for an analysis that has no D."""
    return _frame_length(total, rate, _window(total, rate))


def window_limits(total: int, rate: int) -> tuple[int, int]:
    """The least and the greatest D: from T/50 to 2T/3 in a clip, and otherwise from 2 to 250 ms."""
    if _is_clip(total, rate):
        return max(4, total // 50), max(4, 2 * total // 3)
    return max(8, rate // 500), min(rate // 4, _CLIP_SAMPLES // 2)


def mode_limits(total: int, rate: int, window: int) -> tuple[int, int]:
    """The least and the greatest L for this recording and this D."""
    return 1, max(1, min(_MOST_MODES, most_modes(_frame_length(total, rate, window), window)))


def _is_clip(total: int, rate: int) -> bool:
    return total <= min(_CLIP_SECONDS * rate, _CLIP_SAMPLES)


def _frame_length(total: int, rate: int, window: int) -> int:
    return total if _is_clip(total, rate) else 2 * window


def _window(total: int, rate: int, modes: int | None = None, given: int | None = None) -> int:
    """D, checked: the `given` one, or else an automatic one with room for `modes`."""
    if total < _LEAST_SAMPLES:
        raise RecordingError(f"{total} samples are too few to find modes in. Choose at least {_LEAST_SAMPLES}.")
    least, most = window_limits(total, rate)
    if given is not None:
        window = given
    elif _is_clip(total, rate):
        window = total // 2
    else:
        window = min(max(window_size(_WINDOW_MILLISECONDS, rate), 3 * min(modes or 0, _MOST_MODES)), most)
    if not least <= window <= most:
        raise ParameterError(
            f"D = {window} does not fit {total} samples at {rate} Hz. Choose D from {least} to {most}."
        )
    return window


def _leaving_room(modes: int, frame: int, window: int) -> int:
    """L, held to half its limit: with nearly all rows in use, the shift invariance is barely determined."""
    return max(1, min(modes, most_modes(frame, window) // 2))


def _automatic_sizes(job: Job, window: int, frame: int, progress: Progress) -> ModalSizes:
    """With L at the knee; or else with an L that suffices for three in four of the frames that sound."""
    framing = Framing(job.recording.frames, frame)
    knee = _usual_knee(job, framing, window, progress)
    if not knee and _may_hold_many(job, framing):
        _, limit = mode_limits(job.recording.frames, job.recording.rate, window)
        knee = _usual_knee(job, framing, window, progress, limit)
    if knee:
        return ModalSizes(knee, window, frame, knee=True)
    orders = []
    for start in framing.spread(_SPECTRUM_FRAMES):
        progress.check()
        if order := order_from_spectrum(job.read(framing.span(start)), window):
            orders.append(order)
    most = _MOST_MODES if framing.is_whole else _MOST_WITHOUT_KNEE
    wanted = np.clip(np.percentile(orders, 75), _LEAST_WITHOUT_KNEE, most) if orders else most
    return ModalSizes(_leaving_room(int(wanted), frame, window), window, frame, knee=False)


def _may_hold_many(job: Job, framing: Framing) -> bool:
    """Whether a knee is worth seeking among all the modes that D allows, which takes several times as long."""
    if framing.is_whole:
        return framing.total < _CROWDED_SAMPLES or has_white_floor(job.read(), _CROWDED_SHARE)
    loudest = max(framing.spread(_KNEE_FRAMES), key=lambda start: job.read(framing.span(start)).std())
    length = round(_CLIP_SECONDS * job.recording.rate)
    start = max(0, min(loudest, framing.total - length))
    return has_white_floor(job.read(slice(start, start + length)))


def _usual_knee(job: Job, framing: Framing, window: int, progress: Progress, up_to: int | None = None) -> int | None:
    """The order at the knee, if nearly all loud frames have one. At an onset there is none, or a later one."""
    frames = [job.read(framing.span(start)) for start in framing.spread(_KNEE_FRAMES)]
    quiet = _QUIET * max(frame.std() for frame in frames)
    knees = []
    failures = 0
    for frame in (frame for frame in frames if frame.std() > quiet):
        if knee := order_at_knee(frame, window, progress, up_to):
            knees.append(knee)
        elif (failures := failures + 1) > _KNEE_FRAMES // 6:
            return None
    return int(np.percentile(knees, 75, method="lower")) if len(knees) > 3 * failures else None
