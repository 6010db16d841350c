"""L, D and the frame length: their limits, and their automatic values."""

from dataclasses import dataclass, field, replace

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.modes import most_modes
from unweave.analysis.modes.order import model_order, order_at_knee
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.settings import Settings
from unweave.dsp.stft import window_size

SHORTEST = 16  # samples
_WHOLE_SECONDS, _WHOLE_SAMPLES = 0.52, 50_000
_WINDOW_MILLISECONDS = 32  # frames twice as long resolve the partials of low voices, yet follow syllables
_MOST_MODES = 160  # the eigenvalues of the 2L x 2L rotation come from one call, which cannot be cancelled
_AUTOMATIC_IN_FRAME = 24, 40  # the cost grows as the square of L or faster, and more modes add little
_AUTOMATIC_IN_CLIP = 24, _MOST_MODES
_PROBES, _KNEE_PROBES = 32, 12


@dataclass(frozen=True)
class ModalSizes:
    """L damped sinusoids, from Hankel matrices of D rows, in frames of T samples."""

    modes: int
    window: int
    frame: int
    knee: bool | None = field(
        default=None, compare=False
    )  # whether an automatic L lies at one; without, it errs upwards


def choose_sizes(job: Job, progress: Progress) -> ModalSizes:
    """The job's L and D, checked against the recording, with automatic values for those left out."""
    frames, rate = job.recording.frames, job.recording.rate
    _check_length(frames)
    modes = job.settings.modal.modes
    window = _automatic_window(frames, rate, modes) if job.settings.modal.window is None else job.settings.modal.window
    least, most = window_limits(frames, rate)
    if not least <= window <= most:
        raise ParameterError(
            f"D = {window} does not fit {frames} samples at {rate} Hz. Choose D from {least} to {most}."
        )
    least, most = mode_limits(frames, rate, window)
    if modes is None:
        modes, knee = job.remember(("modal order", window), lambda: _automatic_modes(job, window, progress))
        return ModalSizes(modes, window, frame_length(frames, rate, window), knee)
    if not least <= modes <= most:
        cause = "is out of range" if most == _MOST_MODES else f"does not fit a Hankel matrix of D = {window} rows"
        raise ParameterError(f"L = {modes} {cause}. Choose L from {least} to {most}.")
    return ModalSizes(modes, window, frame_length(frames, rate, window))


def rough_sizes(job: Job, progress: Progress) -> ModalSizes:
    """At once, as D is dragged: an automatic L is that of the automatic D, which is known by then."""
    frames, rate, window = job.recording.frames, job.recording.rate, job.settings.modal.window
    if window is None or job.settings.modal.modes is not None:
        return choose_sizes(job, progress)
    usual = choose_sizes(replace(job, settings=Settings()), progress).modes
    modes = max(1, min(usual, most_modes(frame_length(frames, rate, window), window) // 2))
    return choose_sizes(replace(job, settings=job.settings.changed(modes=modes)), progress)


def frame_length(frames: int, rate: int, window: int) -> int:
    """T: all of a short clip, or else 2D."""
    return frames if _is_taken_whole(frames, rate) else 2 * window


def automatic_frame(frames: int, rate: int) -> int:
    """T for an analysis that has no D."""
    _check_length(frames)
    return frame_length(frames, rate, _automatic_window(frames, rate, None))


def window_limits(frames: int, rate: int) -> tuple[int, int]:
    """The least and the greatest D for a recording of this length and rate."""
    if _is_taken_whole(frames, rate):
        return max(4, frames // 50), max(4, 2 * frames // 3)
    return max(8, rate // 500), min(rate // 4, _WHOLE_SAMPLES // 2)


def mode_limits(frames: int, rate: int, window: int) -> tuple[int, int]:
    """The least and the greatest L for this recording and this D."""
    return 1, max(1, min(_MOST_MODES, most_modes(frame_length(frames, rate, window), window)))


def _check_length(frames: int) -> None:
    if frames < SHORTEST:
        raise RecordingError(f"{frames} samples are too few to find modes in. Choose at least {SHORTEST}.")


def _is_taken_whole(frames: int, rate: int) -> bool:
    return frames <= min(_WHOLE_SECONDS * rate, _WHOLE_SAMPLES)


def _automatic_window(frames: int, rate: int, modes: int | None) -> int:
    if _is_taken_whole(frames, rate):
        return frames // 2
    roomy = 3 * min(modes or 0, _MOST_MODES)
    return min(max(window_size(_WINDOW_MILLISECONDS, rate), roomy), window_limits(frames, rate)[1])


def _automatic_modes(job: Job, window: int, progress: Progress) -> tuple[int, bool]:
    """The order at the knee and True; or else one that suffices for three in four of the frames that sound."""
    frames, rate = job.recording.frames, job.recording.rate
    framing = Framing(frames, frame_length(frames, rate, window))
    if knee := _usual_knee(job, framing, window, progress):
        return knee, True
    orders = []
    for start in framing.spread(_PROBES):
        progress.check()
        if order := model_order(job.read(framing.span(start)), window):
            orders.append(order)
    least, most = _AUTOMATIC_IN_CLIP if framing.is_whole else _AUTOMATIC_IN_FRAME
    wanted = np.clip(np.percentile(orders, 75), least, most) if orders else most
    # Half the rows are left to the noise: with nearly all in use, the shift invariance is barely determined.
    return max(1, min(int(wanted), most_modes(framing.length, window) // 2)), False


def _usual_knee(job: Job, framing: Framing, window: int, progress: Progress) -> int | None:
    """If nearly all frames that sound have one. A frame in which a note begins has none, or a later one."""
    frames = [job.read(framing.span(start)) for start in framing.spread(_KNEE_PROBES)]
    loudest, knees, failures = max(frame.std() for frame in frames), [], 0
    for frame in (frame for frame in frames if frame.std() > 0.1 * loudest):
        if knee := order_at_knee(frame, window, progress):
            knees.append(knee)
        elif (failures := failures + 1) > _KNEE_PROBES // 6:
            return None
    return int(np.percentile(knees, 75, method="lower")) if len(knees) > 3 * failures else None
