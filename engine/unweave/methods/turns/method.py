"""The `turns` method: each moment goes to the talker whose voice it has, and the noise to nobody."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.directions.places.band import model_channels
from unweave.analysis.job import Job
from unweave.analysis.sampling import varied_spans
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.moments import Moments, likeness_map
from unweave.core.values.notices import Notice
from unweave.core.values.results import Model
from unweave.dsp.noise_floor import above, noise_floor, stands_out
from unweave.dsp.spans import recording_times
from unweave.dsp.stft import Stft
from unweave.methods.locating import shared_directions
from unweave.methods.turns.diarisation import decode, find_talkers
from unweave.methods.turns.voiceprints import (
    FRAMES_PER_STEP,
    Voiceprints,
    mean_power,
    run_sums,
    speech_loudness,
    voice_activity,
    voice_stft,
    warped_cepstra,
    within_talker_whitener,
)

NO_SPEECH = "No speech stands out: the sound is steady noise, or too short. Choose a part in which people talk."

_PIECES = 32  # of a long recording, to learn from
_CONTEXT_SECONDS = 2.0  # read on either side of a block, so that its edges agree with its neighbours'
_OVERSUBTRACTION = 1.3  # times the noise floor, in the Wiener gain
_FADE_FRAMES = 10  # talkers often overlap at a change, and then both keep some of it
_ENTRY_FRAMES = 40  # a talker has entered after this much speech
_MOMENT_STEPS = 8  # half a second, a point in the plot of voices


@dataclass(frozen=True, eq=False)
class _Voices:
    floor: FloatArray  # (bins, 1): the noise's power
    usual_loudness: float
    mean_cepstrum: FloatArray
    whitener: FloatArray
    means: FloatArray  # (talkers, coefficients)


def learn(job: Job, progress: Progress) -> Model:
    with single_threaded_blas():
        return job.remember(("turns", job.settings.sources, job.settings.talk), lambda: _learn(job, progress))


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    voices: _Voices = model.detail
    stft = voice_stft(job.recording.rate)
    first, last, _ = span.indices(job.recording.frames)
    context = round(_CONTEXT_SECONDS * stft.rate)
    start = max(first - context, 0) // stft.size * stft.size  # all blocks share one grid of steps
    samples = job.read(slice(start, last + context))
    with single_threaded_blas():
        power = mean_power(stft, samples[:, model_channels(job)])
        speech = voice_activity(speech_loudness(stft, power, voices.floor), voices.usual_loudness)
        cepstra = warped_cepstra(stft, power, voices.floor)
        prints = Voiceprints.of((cepstra - voices.mean_cepstrum) @ voices.whitener, speech)
        posteriors = _bridge_pauses(decode(prints, voices.means), prints.counts)
    posteriors = _as_told(job, posteriors, (start + stft.size * np.arange(len(posteriors))) / stft.rate)
    shares = scipy.ndimage.gaussian_filter1d(posteriors.T.repeat(FRAMES_PER_STEP, 1)[:, : len(speech)], _FADE_FRAMES)
    wiener_gain = above(scipy.ndimage.uniform_filter(power, (3, 5)).clip(0), _OVERSUBTRACTION * voices.floor).T
    denoised = np.empty_like(samples)
    for channel, signal in enumerate(samples.T):
        progress.report(channel / samples.shape[1])
        denoised[:, channel] = stft.inverse(stft.forward(signal) * wiener_gain, len(signal))
    seconds = np.arange(first - start, last - start) / stft.rate
    gains = np.array([np.interp(seconds, stft.seconds(len(share)), share) for share in shares], np.float32)
    return gains[..., None] * denoised[first - start : last - start]


def _learn(job: Job, progress: Progress) -> Model:
    stft = voice_stft(job.recording.rate)
    spans = varied_spans(job, _PIECES, progress.part(0, 0.3), _describe_voices)
    power = mean_power(stft, np.concatenate([job.read(span, channels=model_channels(job)) for span in spans]))
    floor = noise_floor(power, stft.hop_seconds, stft.rate / stft.size)
    loudness = speech_loudness(stft, power, floor)
    if not stands_out(power, floor) or np.count_nonzero(loudness) < 2 * FRAMES_PER_STEP:
        raise RecordingError(NO_SPEECH)
    usual_loudness = float(np.quantile(loudness[loudness > 0], 0.6))
    speech = voice_activity(loudness, usual_loudness)
    cepstra = warped_cepstra(stft, power, floor)
    mean_cepstrum = cepstra[speech].mean(0)
    whitener = within_talker_whitener(cepstra[speech])
    prints = Voiceprints.of((cepstra - mean_cepstrum) @ whitener, speech)
    posteriors, counted, margins = find_talkers(prints, job.settings.sources, progress.part(0.4, 1))
    # Talkers are numbered as they first speak.
    spoken = np.cumsum(posteriors * prints.counts[:, None], 0)
    entries = (spoken >= np.minimum(spoken[-1] / 2, _ENTRY_FRAMES)).argmax(0)
    posteriors = posteriors[:, np.argsort(entries, kind="stable")]
    times = recording_times(np.arange(len(posteriors)) * stft.size / stft.rate, spans, stft.rate)
    posteriors = _as_told(job, posteriors, times)
    means = posteriors.T @ prints.sums / (prints.counts @ posteriors + 1)[:, None]
    doubt = f"Only {counted} of the {len(means)} voices differ clearly; the others may be the same talker."
    return Model(
        directions=shared_directions(job, len(means)),
        moments=_moments(prints, posteriors, spans, stft),
        notices=(Notice("overcounted", doubt, remedy={"sources": counted}),) if counted < len(means) else (),
        margins=margins,
        detail=_Voices(floor, usual_loudness, mean_cepstrum, whitener, means),
    )


def _as_told(job: Job, posteriors: FloatArray, times: FloatArray) -> FloatArray:
    for start, end, talker in (*job.settings.talk.marks, *job.settings.talk.turn_moves):
        posteriors = np.pad(posteriors, [(0, 0), (0, max(talker + 1 - posteriors.shape[1], 0))])
        posteriors[(start <= times) & (times < end)] = np.eye(posteriors.shape[1])[talker]
    return posteriors


def _bridge_pauses(posteriors: FloatArray, counts: FloatArray) -> FloatArray:
    """A pause stays with the talker before it for two thirds of its length, and then goes to the next."""
    steps = np.arange(len(counts))
    latest = np.maximum.accumulate(np.where(counts, steps, 0))
    following = np.minimum.accumulate(np.where(counts, steps, steps[-1])[::-1])[::-1]
    is_next = (following - steps < (steps - latest) / 2) | (counts[latest] == 0)
    return posteriors[np.where(is_next, following, latest)]


def _moments(prints: Voiceprints, posteriors: FloatArray, spans: list[slice], stft: Stft) -> Moments:
    """Each half second that holds enough speech, by its mean voiceprint."""
    counts = run_sums(prints.counts, _MOMENT_STEPS)
    kept = np.flatnonzero(counts > 0.4 * counts.max())
    means = run_sums(prints.sums, _MOMENT_STEPS)[kept] / counts[kept, None]
    talkers = run_sums(posteriors * prints.counts[:, None], _MOMENT_STEPS)[kept].argmax(1)
    seconds = _MOMENT_STEPS * stft.size / stft.rate
    times = recording_times(kept * seconds, spans, stft.rate)[:, None] + [0, seconds]
    return likeness_map(times, means, talkers, "voice")


def _describe_voices(halves: FloatArray, rate: int) -> tuple[FloatArray, FloatArray]:
    """For `varied_spans`: how much speech each half piece holds, and its mean cepstrum."""
    stft = voice_stft(rate, overlap=2)
    power = mean_power(stft, halves[..., 0].reshape(-1, 1))
    floor = 3 * np.quantile(power, 0.1, axis=1, keepdims=True).astype(np.float32)
    weights = np.sqrt(speech_loudness(stft, power, floor))
    starts = np.linspace(0, len(weights), len(halves), endpoint=False).astype(int)
    totals = np.add.reduceat(weights, starts)
    sums = np.add.reduceat(warped_cepstra(stft, power, np.zeros_like(floor)) * weights[:, None], starts)
    return totals, sums / (totals[:, None] + 1e-6)
