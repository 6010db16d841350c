"""The `harmonic` method: each voice takes its notes' partials.

Harmonic combs, fitted to the spectrogram, give each voice's power at each point. With one channel they are soft masks.
With more, they drive a multichannel Wiener filter, in which gains and delays help to share out partials that collide.
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.combs import MASK_EXPONENT, fit_combs
from unweave.analysis.pitch.estimators.ensemble import voice_margins
from unweave.analysis.pitch.steering import Steering, learn_steering
from unweave.analysis.pitch.tracking import track_voices
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.core.values.margins import Margins
from unweave.core.values.pitches import PitchTrack
from unweave.core.values.results import Model
from unweave.dsp.powers import raised
from unweave.dsp.spans import spread_spans
from unweave.dsp.stft import Stft
from unweave.dsp.wiener.anechoic import anechoic_wiener

_TOP_HERTZ = 6000  # above this, partials blur into each other and a voice takes the share that it has just below
_RELEASE_SECONDS = 0.06  # in which a note that has ended fades by 1/e
_WINDOWS_MS = (64, 128, 256)
_EXCERPTS = 3  # from which the window, the gains and the delays are learnt
_EXCERPT_SECONDS = 4.0


@dataclass(frozen=True, eq=False)
class _Detail:
    track: PitchTrack
    stft: Stft
    steering: Steering | None  # if there are several channels


def learn(job: Job, progress: Progress) -> Model:
    recording = job.recording
    track = track_voices(job, progress.part(0, 0.8))
    excerpts = spread_spans(recording.frames, round(_EXCERPT_SECONDS * recording.rate), _EXCERPTS)
    stft = _sparsest_stft(job, excerpts)
    steering = None
    if recording.channels > 1:
        hertz = _comb_hertz(stft)
        spectra, magnitudes = zip(*(_analyse(job, track, stft, span, progress) for span in excerpts), strict=True)
        steering = learn_steering(np.concatenate(spectra, 1)[..., : len(hertz)], np.concatenate(magnitudes, 1), hertz)
    is_counted = track.estimator == "ensemble" and not job.settings.sources
    margins: Margins = {}
    if is_counted:  # a single voice is what is left when no two notes sound at once, so no second one is near
        margins = voice_margins(job, progress) if track.count > 1 else {2: 0.0}
    return Model(
        directions=steering.gains if steering else np.ones((track.count, 1)),
        delays=steering.delays if steering and steering.delays.any() else None,
        track=track,
        parameters={"window_ms": round(1000 * stft.size / recording.rate)},
        margins=margins,
        detail=_Detail(track, stft, steering),
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    detail: _Detail = model.detail
    hertz = _comb_hertz(detail.stft)
    spectra, magnitudes = _analyse(job, detail.track, detail.stft, span, progress)
    progress.report(0.6)
    low, high = np.split(spectra, [len(hertz)], axis=-1)
    powers = raised(magnitudes, MASK_EXPONENT)
    if steering := detail.steering:
        low_images = anechoic_wiener(low, powers, steering.vectors(hertz), steering.diffuseness, progress)
    else:
        low_images = (powers[:-1] / powers.sum(0))[:, None] * low
    # Above the combs, a voice takes the share of each frame that it has in their highest third.
    highest = magnitudes[..., 2 * len(hertz) // 3 :].sum(2, keepdims=True)
    high_masks = highest / highest.sum(0)
    images = np.empty((len(low_images), span.stop - span.start, len(spectra)), np.float32)
    for voice, image in enumerate(images):
        progress.check()
        image[:] = detail.stft.inverse(np.dstack([low_images[voice], high_masks[voice] * high]), len(image)).T
    return images


def _comb_hertz(stft: Stft) -> FloatArray:
    return stft.hertz[stft.hertz <= _TOP_HERTZ]


def _analyse(
    job: Job, track: PitchTrack, stft: Stft, span: slice, progress: Progress
) -> tuple[ComplexArray, FloatArray]:
    """The span's spectra (channels, frames, bins), and the combs' magnitudes (voices + 1, frames, fewer bins)."""
    spectra = stft.forward(job.read(span).T)
    magnitudes = np.linalg.norm(spectra[..., : len(_comb_hertz(stft))], axis=0)
    return spectra, fit_combs(magnitudes, stft, span.start / stft.rate, track, _RELEASE_SECONDS, progress)


def _sparsest_stft(job: Job, excerpts: list[slice]) -> Stft:
    """A long window for held notes, a short one for quick or wavering ones: the least L1 norm at equal energy."""

    def l1_norm(stft: Stft) -> float:
        bins = len(_comb_hertz(stft))
        return sum(abs(stft.forward(job.read(span).T)[..., :bins]).sum() for span in excerpts) / np.sqrt(stft.size)

    return min((Stft.lasting(ms, job.recording.rate, overlap=4, shape="hann") for ms in _WINDOWS_MS), key=l1_norm)
