"""A stereo file whose right channel is a few samples late or early, as a tape head or a converter leaves it."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.sampling import audible_spans
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.stft import stft, window_size

_LONGEST_SECONDS, _LEAST_FRAMES, _FINE = 0.001, 0.2, 32
_PIECES, _TOP_HERTZ = 4, 12_000
_IN_PHASE = 0.5  # mean cosine of the phase difference once it is allowed for; talkers at microphones give less


def find_skew(job: Job, progress: Progress) -> float:
    """Frames by which the second channel is late, if that one delay puts most of the sound in phase; or else 0."""

    def compute() -> float:
        rate = job.recording.rate
        size = window_size(64, rate)
        bins, crosses = min(size // 2, _TOP_HERTZ * size // rate), []
        for span in audible_spans(job, _PIECES, progress):
            left, right = stft(job.read(span, centred=True).T, size, size, "hann")[..., :bins]
            crosses.append(right * left.conj())
        cross = np.concatenate(crosses)
        cross /= abs(cross) ** np.float32(0.65) + np.float32(1e-12)
        reach = round(_FINE * _LONGEST_SECONDS * rate)
        lags = np.arange(-reach, reach + 1)
        cosines = (np.fft.ifft(cross.sum(0), _FINE * size).real * _FINE * size / (abs(cross).sum() + 1e-20))[lags]
        best = int(cosines.argmax())
        helps = cosines[best] > _IN_PHASE and 1 - cosines[best] < 0.95 * (1 - cosines[reach])
        if not helps or abs(lags[best]) < _FINE * _LEAST_FRAMES:
            return 0.0
        return _refined(float(lags[best] / _FINE), cross, 2 * np.pi * np.arange(bins) / size)

    return job.remember("skew", compute) if job.recording.channels == 2 else 0.0


def _refined(frames: float, cross: ComplexArray, turns: FloatArray) -> float:
    """By the points that are most nearly in phase: a hundredth of a frame still passes for a microphone's delay."""
    for tolerance in (0.1, 0.03, 0.01):
        phases = np.angle(cross * np.exp(1j * turns * frames))
        weights = abs(cross) * turns / (1 + (phases / tolerance) ** 2) ** 2
        frames -= float((weights * phases).sum() / ((weights * turns).sum() + 1e-20))
    return round(frames, 4)
