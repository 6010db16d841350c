"""`harmonic`: each voice takes its notes' partials, and direction or delay helps where there are several channels."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.pitch.combs import Grid, fit_combs
from unweave.analysis.pitch.estimators.ensemble import voice_margins
from unweave.analysis.pitch.steering import Steering, learn_steering, steered_images
from unweave.analysis.pitch.tracking import track_voices
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import PitchTrack
from unweave.core.values.results import Model
from unweave.dsp.spans import spread_spans
from unweave.dsp.stft import istft, stft, window_size

_TOP = 6000  # hertz; above this, partials blur into each other and a voice takes the share that it has just below
_WINDOWS_MS = (64, 128, 256)
_SAMPLE_SECONDS, _SAMPLES = 4.0, 3
_SHARPNESS = 1.2  # between magnitudes and powers: the combs are not sure enough for Wiener's 2


@dataclass(frozen=True, eq=False)
class _Detail:
    track: PitchTrack
    size: int
    steering: Steering | None


def learn(job: Job, progress: Progress) -> Model:
    track, recording = track_voices(job, progress.part(0, 0.8)), job.recording
    samples = spread_spans(recording.frames, round(_SAMPLE_SECONDS * recording.rate), _SAMPLES)
    size, steering = _choose_window(job, samples), None
    if recording.channels > 1:
        hertz = _band(size, recording.rate)
        spectra, parts = zip(*(_analyse(job, track, size, span, progress) for span in samples), strict=True)
        steering = learn_steering(np.concatenate(spectra, 1)[..., : len(hertz)], np.concatenate(parts, 1), hertz)
    is_counted = track.estimator == "ensemble" and track.count > 1 and not job.settings.sources
    return Model(
        directions=steering.gains if steering else np.ones((track.count, 1)),
        delays=steering.delays if steering and steering.delays.any() else None,
        track=track,
        parameters={"window_ms": round(1000 * size / recording.rate)},
        margins=voice_margins(job, progress) if is_counted else {},
        detail=_Detail(track, size, steering),
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    detail: _Detail = model.detail
    size, hertz = detail.size, _band(detail.size, job.recording.rate)
    spectra, parts = _analyse(job, detail.track, size, span, progress)
    progress.report(0.6)
    powers = parts**_SHARPNESS
    upper = parts[:, :, 2 * len(hertz) // 3 :].sum(2, keepdims=True)
    if detail.steering:
        lower = steered_images(spectra[..., : len(hertz)], powers, detail.steering, hertz, progress)
    else:
        lower = (powers[:-1] / powers.sum(0))[:, None] * spectra[..., : len(hertz)]
    images = np.empty((len(lower), span.stop - span.start, len(spectra)), np.float32)
    for image, low, share in zip(images, lower, upper / upper.sum(0), strict=False):
        progress.check()
        image[:] = istft(np.dstack([low, share * spectra[..., len(hertz) :]]), size, size // 4, len(image), "hann").T
    return images


def _band(size: int, rate: int) -> FloatArray:
    hertz = scipy.fft.rfftfreq(size, 1 / rate)
    return hertz[hertz <= _TOP]


def _analyse(
    job: Job, track: PitchTrack, size: int, span: slice, progress: Progress
) -> tuple[ComplexArray, FloatArray]:
    rate, hop = job.recording.rate, size // 4
    spectra = stft(job.read(span).T, size, hop, "hann")
    magnitudes = np.linalg.norm(spectra[..., : len(_band(size, rate))], axis=0)
    grid = Grid((span.start + hop - size / 2) / rate, hop / rate, size / rate)
    return spectra, fit_combs(magnitudes, grid, track.notes, track.count, progress)


def _choose_window(job: Job, samples: list[slice]) -> int:
    """The one that makes the spectrogram sparsest: long for held notes, short for quick or wavering ones."""

    def density(size: int) -> float:
        bins = len(_band(size, job.recording.rate))
        spectra = (stft(job.read(span).T, size, size // 4, "hann")[..., :bins] for span in samples)
        return sum(abs(each).sum() for each in spectra) / np.sqrt(size)

    return min((window_size(milliseconds, job.recording.rate) for milliseconds in _WINDOWS_MS), key=density)
