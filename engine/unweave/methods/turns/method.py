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
from unweave.core.values.directions import unit_directions
from unweave.core.values.moments import Moments, likeness_map
from unweave.core.values.notices import Notice
from unweave.core.values.results import Model
from unweave.dsp.noise_floor import above, noise_floor, stands_out
from unweave.dsp.spans import recording_times
from unweave.dsp.stft import istft, stft
from unweave.methods.turns.diarising import Talkers, find_talkers, step_scores, turn_shares
from unweave.methods.turns.voiceprints import COLUMNS_PER_STEP, Analysis, speaking, step_prints, whitening

NO_SPEECH = "No speech stands out: the sound is steady noise, or too short. Choose a part in which people talk."

_PIECES = 32
_MARGIN_SECONDS = 2.0  # a block is heard in its context, so that its edges agree with its neighbours'
_FADE_COLUMNS = 10  # talkers often overlap at a change, and then both keep some of it
_MOMENT_STEPS = 8


@dataclass(frozen=True, eq=False)
class _Voices:
    floor: FloatArray  # (bins, 1): the noise's power
    usual: float  # loudness of speech
    centre: FloatArray
    whitener: FloatArray
    means: FloatArray  # (talkers, coefficients)


def learn(job: Job, progress: Progress) -> Model:
    with single_threaded_blas():
        return job.remember(("turns", job.settings.sources), lambda: _learn(job, progress))


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    voices: _Voices = model.detail
    analysis, (first, last, _) = Analysis(job.recording.rate), span.indices(job.recording.frames)
    margin, step = round(_MARGIN_SECONDS * analysis.rate), analysis.hop * COLUMNS_PER_STEP
    start = max(first - margin, 0) // step * step
    samples = job.read(slice(start, last + margin))
    with single_threaded_blas():
        power = analysis.power(samples[:, model_channels(job)])
        speech = speaking(analysis.loudness(power, voices.floor), voices.usual)
        sums, masses = step_prints((analysis.cepstra(power, voices.floor) - voices.centre) @ voices.whitener, speech)
        shares = _by_columns(turn_shares(step_scores(sums, masses, voices.means), masses), masses, len(speech))
    clean = above(scipy.ndimage.uniform_filter(power, (3, 5)).clip(0), 1.3 * voices.floor)
    inner, voiced = slice(first - start, last - start), np.empty((last - first, samples.shape[1]), np.float32)
    for channel, signal in enumerate(samples.T):
        progress.report(channel / samples.shape[1])
        spectrum = stft(signal, analysis.size, analysis.hop, "hann") * clean.T
        voiced[:, channel] = istft(spectrum, analysis.size, analysis.hop, len(signal), "hann")[inner]
    columns = (np.arange(inner.start, inner.stop) + analysis.size / 2) / analysis.hop - 1
    faded = scipy.ndimage.gaussian_filter1d(shares, _FADE_COLUMNS, axis=1)
    gains = np.array([np.interp(columns, np.arange(len(share)), share) for share in faded], np.float32)
    return gains[..., None] * voiced


def _learn(job: Job, progress: Progress) -> Model:
    analysis, wanted = Analysis(job.recording.rate), job.settings.sources
    spans = varied_spans(job, _PIECES, progress.part(0, 0.3), _describe_voices)
    samples = np.concatenate([job.read(span, channels=model_channels(job)) for span in spans])
    power = analysis.power(samples)
    floor = noise_floor(power, analysis.hop / analysis.rate, analysis.rate / analysis.size)
    loudness = analysis.loudness(power, floor)
    if not stands_out(power, floor) or np.count_nonzero(loudness) < 2 * COLUMNS_PER_STEP:
        raise RecordingError(NO_SPEECH)
    usual = float(np.quantile(loudness[loudness > 0], 0.6))
    speech, cepstra = speaking(loudness, usual), analysis.cepstra(power, floor)
    centre, whitener = cepstra[speech].mean(0), whitening(cepstra[speech])
    sums, masses = step_prints((cepstra - centre) @ whitener, speech)
    talkers, counted, margins = find_talkers(sums, masses, wanted, progress.part(0.4, 1))
    # Talkers are numbered as they first speak.
    spoken = np.cumsum(talkers.shares * masses[:, None], 0)
    order = np.argsort((spoken >= np.minimum(spoken[-1] / 2, 10 * COLUMNS_PER_STEP)).argmax(0), kind="stable")
    talkers = Talkers(talkers.means[order], talkers.shares[:, order])
    doubt = f"Only {counted} of the {talkers.count} voices differ clearly; the others may be the same talker."
    levels = job.read(slice(None, None, 1 + job.recording.frames // 20_000)).std(0)
    return Model(
        directions=np.tile(unit_directions(levels + 1e-9), (talkers.count, 1)),
        moments=_moments(sums, masses, talkers, spans, analysis),
        notices=(Notice("overcounted", doubt, remedy={"sources": counted}),) if counted < talkers.count else (),
        margins=margins,
        detail=_Voices(floor, usual, centre, whitener, talkers.means),
    )


def _by_columns(shares: FloatArray, masses: FloatArray, columns: int) -> FloatArray:
    """(talkers, columns) from (steps, talkers). A pause stays with who spoke last, until just before the next word."""
    latest = np.maximum.accumulate(np.where(masses > 0, np.arange(len(masses)), 0))
    spoken = np.r_[np.flatnonzero(masses > 0), len(masses) - 1]
    following = spoken[np.searchsorted(spoken, np.arange(len(masses)))]
    steps = np.arange(len(masses))
    nearest = np.where((following - steps < (steps - latest) / 2) | (masses[latest] == 0), following, latest)
    return shares[nearest].T.repeat(COLUMNS_PER_STEP, 1)[:, :columns]


def _moments(sums: FloatArray, masses: FloatArray, talkers: Talkers, spans: list[slice], analysis: Analysis) -> Moments:
    """Each half second by its mean voiceprint."""
    starts = np.arange(0, len(masses), _MOMENT_STEPS)
    prints, shares, weights = (np.add.reduceat(a, starts) for a in (sums, talkers.shares * masses[:, None], masses))
    kept, seconds = weights > 0.4 * weights.max(), analysis.size / analysis.rate
    times = recording_times(starts[kept] * seconds, spans, analysis.rate)[:, None] + [0, _MOMENT_STEPS * seconds]
    return likeness_map(times, prints[kept] / weights[kept, None], shares[kept].argmax(1), "voice")


def _describe_voices(halves: FloatArray, rate: int) -> tuple[FloatArray, FloatArray]:
    """How much each half piece speaks, and its mean cepstrum."""
    analysis = Analysis(rate)
    power = analysis.power(halves[..., 0].reshape(-1, 1), step=2)
    floor = np.quantile(power, 0.1, axis=1, keepdims=True).astype(np.float32) * 3
    weights = np.sqrt(analysis.loudness(power, floor))
    starts = np.linspace(0, len(weights), len(halves), endpoint=False).astype(int)
    totals = np.add.reduceat(weights, starts)
    return totals, np.add.reduceat(analysis.cepstra(power, 0 * floor) * weights[:, None], starts) / (
        totals[:, None] + 1e-6
    )
