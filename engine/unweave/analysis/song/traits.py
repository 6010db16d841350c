"""What a few excerpts of a recording show of a singer and a rhythm section."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.song.bands import song_spectrogram
from unweave.analysis.song.mask_cues import lead_melody
from unweave.analysis.song.melody import pitch_glide
from unweave.analysis.song.parts import Parts, find_parts
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.resampling import resample
from unweave.dsp.spans import loud_spans
from unweave.dsp.spectrogram import TINY, Spectrogram

SUNG_GLIDE_CENTS = 0.75  # cents a frame by which a sung melody bends; keys, plucked strings and drums give less
_HIGHEST_RATE = 16000
_EXCERPTS = 4
_EXCERPT_SECONDS = 9.0
_BASS_HERTZ = 120
_BEAT_SECONDS = (0.23, 2.5)  # the shortest and longest period
_LEAST_LEAD_SHARE = 0.07  # of the energy; the glide of a fainter lead is not counted


@dataclass(frozen=True)
class Rhythm:
    low: float  # the share of the energy that lies in the bass
    beat: float  # from 0 to 1: how regular the onsets are
    floor: float  # the median power of the middle frequencies over their mean; drums fill the gaps between partials


def excerpts(job: Job, progress: Progress) -> list[FloatArray]:
    """Loud excerpts from all over the recording, as `read_excerpt` gives them."""

    def read() -> list[FloatArray]:
        spans = loud_spans(job.recording.samples, round(_EXCERPT_SECONDS * job.recording.rate), _EXCERPTS)
        return parallel_map(lambda span: read_excerpt(job, span), spans, progress)

    return job.remember("song excerpts", read)


def excerpt_rate(job: Job) -> int:
    return min(job.recording.rate, _HIGHEST_RATE)


def read_excerpt(job: Job, span: slice) -> FloatArray:
    """(channels, samples) at `excerpt_rate`, in phase. Of more than two channels, their mean."""
    signals = (job.read(span, centred=True) * polarity(job)).T
    if len(signals) > 2:
        signals = signals.mean(0, keepdims=True)
    return resample(signals, job.recording.rate, excerpt_rate(job), 1)


def rough_parts(job: Job, progress: Progress) -> list[Parts]:
    """Of each excerpt."""

    def measure(excerpt: FloatArray) -> Parts:
        return find_parts(song_spectrogram(excerpt, excerpt_rate(job)), progress, rough=True)

    return job.remember("rough parts", lambda: parallel_map(measure, excerpts(job, progress), progress))


def polarity(job: Job) -> FloatArray:
    """For each channel 1, or -1 if it is wired the other way and would cancel in the mid channel."""

    def measure() -> FloatArray:
        samples = job.read(slice(None, None, 1 + job.recording.frames // 100_000), centred=True)
        powers = samples.T @ samples
        loudest = powers.diagonal().argmax()
        return np.where(powers[loudest] < -0.5 * np.sqrt(powers.diagonal() * powers.max()), -1, 1).astype(np.float32)

    return job.remember("polarity", measure)


def rhythm(job: Job, progress: Progress) -> Rhythm:
    """The mean over the excerpts, weighted by their energy."""

    def measure(excerpt: FloatArray) -> tuple[float, ...]:
        spectrogram = Spectrogram.of(excerpt, excerpt_rate(job))
        power = spectrogram.power
        hertz = spectrogram.hertz
        low = power[:, hertz < _BASS_HERTZ].sum() / power.sum()
        middle = power[:, (hertz > 200) & (hertz < 4000)]
        return power.sum(), low, _beat_strength(spectrogram), np.median(middle[::3]) / middle.mean()

    def compute() -> Rhythm:
        energies, *traits = np.transpose(parallel_map(measure, excerpts(job, progress), progress))
        return Rhythm(*np.average(traits, 1, energies).tolist())

    return job.remember("rhythm", compute)


def glides(job: Job, progress: Progress) -> list[float]:
    """For each excerpt, the cents a frame by which its melody bends; 0 if it has no strong one."""

    def measure(excerpt: FloatArray, parts: Parts) -> float:
        spectrogram = song_spectrogram(excerpt, excerpt_rate(job))
        melody = lead_melody(parts.bands, parts.masks[0], progress)
        mask = parts.bands.spread(parts.masks[0])
        energies = (mask**2 * spectrogram.power).sum(1) + 1e-20
        is_strong = energies.sum() > _LEAST_LEAD_SHARE * spectrogram.power.sum()
        glide = pitch_glide(spectrogram, spectrogram.spectra.mean(0), melody, mask)
        return float(np.average(glide, weights=energies) * is_strong)

    return job.remember("glides", lambda: list(map(measure, excerpts(job, progress), rough_parts(job, progress))))


def _beat_strength(spectrogram: Spectrogram) -> float:
    """The highest peak in the normalised autocorrelation of the treble's onset strength."""
    treble = spectrogram.power[:, spectrogram.hertz > min(3000, 0.6 * spectrogram.hertz[-1])].mean(1)
    onsets = np.maximum(np.diff(np.log(treble + 1e-4))[4:-4], 0)  # the ends of a clip look like onsets
    shortest, longest = np.divide(_BEAT_SECONDS, spectrogram.stft.hop_seconds)
    if len(onsets) < 4 * shortest:
        return 0.0
    onsets -= onsets.mean()
    correlation = np.correlate(onsets, onsets, "full")[len(onsets) - 1 :]
    return float(correlation[round(shortest) : round(longest)].max() / (correlation[0] + TINY))
