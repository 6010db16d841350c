"""The modal model laid over the sound that it was fitted to, to be seen and heard."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import real_coefficients
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.sizes import rough_sizes
from unweave.analysis.modes.vandermonde import ridge_solve, waveforms
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.dsp.spans import block_spans
from unweave.methods.modal.joint import frame_modes
from unweave.views.listening import Sound
from unweave.views.modes import ModeView

_PIECE_SECONDS = 0.5  # of the model that are made before any is heard
_PADDING = 4  # times the frame, for a smooth spectrum


@dataclass(frozen=True, eq=False)
class FrameFit:
    """The first frame of a `ModeView`, in its loudest channel."""

    view: ModeView
    seconds: FloatArray
    samples: FloatArray
    modes: FloatArray  # (modes, samples)
    hertz: FloatArray
    decibels: FloatArray  # (2, hertz): of the samples and of the modes' sum, against the highest


def fit_frame(recording: Recording, view: ModeView, progress: Progress) -> FrameFit:
    frame = recording.samples[round(view.starts[0] * view.rate) :][: view.sizes.frame].astype(float)
    samples = frame[:, frame.var(0).argmax()]
    poles = view.frames[0].poles
    rows = waveforms(poles, np.ones(len(samples)), progress)
    weighted = ridge_solve(rows @ rows.T, rows @ samples[:, None]) * rows if len(poles) else rows
    modes = weighted[: len(poles)] + weighted[len(poles) :]
    size = scipy.fft.next_fast_len(_PADDING * len(samples), real=True)
    levels = abs(scipy.fft.rfft(np.array([samples, modes.sum(0)]) * np.hanning(len(samples)), size)) + 1e-12
    seconds = view.starts[0] + np.arange(len(samples)) / view.rate
    hertz = np.fft.rfftfreq(size, 1 / view.rate)
    decibels = 20 * np.log10(levels / levels[0].max())
    return FrameFit(view, seconds, samples, modes, hertz, decibels)


def model_sound(
    job: Job, span: tuple[float, float], left_out: bool, progress: Progress, *, first: float, before: Sound | None
) -> Iterator[Sound]:
    """The span rebuilt from L modes a frame, or what those leave out; piece by piece, from `first` seconds on.

    Until its piece is ready, a moment keeps the sound that it had `before`, so nothing drops out as L is dragged.
    """
    recording = job.recording
    sizes = rough_sizes(job, progress)
    framing = Framing(recording.frames, sizes.frame)
    rate = recording.rate
    begin = round(span[0] * rate)
    end = min(round(span[1] * rate), recording.frames)
    samples = np.zeros((end - begin, recording.channels), np.float32)
    if before and before.samples.shape[1] == recording.channels:
        shift = round(before.start * rate) - begin
        kept = before.samples[max(-shift, 0) : max(len(samples) - shift, 0)]
        samples[max(shift, 0) :][: len(kept)] = kept

    def rebuilt(start: int) -> FloatArray:
        modes = frame_modes(job, sizes, start, progress)
        return real_coefficients(modes.amplitudes).T @ waveforms(modes.poles, framing.taper(start), progress)

    pieces = block_spans(len(samples), max(round(_PIECE_SECONDS * rate), sizes.frame))
    for piece in sorted(pieces, key=lambda piece: begin + piece.stop <= first * rate):
        whole = slice(begin + piece.start, begin + piece.stop)
        model = recording.level * framing.overlap_add(rebuilt, recording.channels, whole, progress).T
        samples = samples.copy()
        samples[piece] = recording.samples[whole] - model if left_out else model
        yield Sound(samples, begin / rate)
