"""A stereo file whose right channel is a few samples late or early, as a tape head or a converter leaves it."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.sampling import audible_spans
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.gcc_phat import cross_correlation, phase_transform
from unweave.dsp.stft import Stft

_LONGEST_SECONDS = 0.001
_LEAST_SAMPLES = 0.2  # a smaller skew is left alone
_OVERSAMPLING = 32  # lags of the correlation in one sample
_PIECES = 4  # sampled from a long recording
_HIGHEST_HERTZ = 12_000
_WHITENING = 0.65  # the exponent of the phase transform; under 1, so that loud points count for more
_IN_PHASE = 0.5  # mean cosine of the phase difference once the skew is out; talkers at microphones give less


def find_skew(job: Job, progress: Progress) -> float:
    """Samples by which the second channel is late, by GCC-PHAT; 0 unless that one delay puts most sound in phase."""

    def compute() -> float:
        stft = Stft.lasting(64, job.recording.rate, overlap=1, shape="hann")
        bins = min(stft.size // 2, _HIGHEST_HERTZ * stft.size // stft.rate)
        spans = audible_spans(job, _PIECES, progress)
        left, right = np.hstack([stft.forward(job.read(span, centred=True).T)[..., :bins] for span in spans])
        cross = phase_transform(right * left.conj(), 1e-12, _WHITENING)
        mean = cross.sum(0) / (abs(cross).sum() + 1e-20)
        mean[0] *= 2  # the correlation halves this bin, and a mean cosine must not
        delays, cosines = cross_correlation(mean, stft.hertz[1], _LONGEST_SECONDS, _OVERSAMPLING * stft.size)
        skew = float(delays[cosines.argmax()] * stft.rate)
        beats_no_skew = 1 - cosines.max() < 0.95 * (1 - cosines[len(cosines) // 2])
        if cosines.max() > _IN_PHASE and beats_no_skew and abs(skew) >= _LEAST_SAMPLES:
            return _refined(skew, cross, 2 * np.pi * np.arange(bins) / stft.size)
        return 0.0

    return job.remember("skew", compute) if job.recording.channels == 2 else 0.0


def _refined(skew: float, cross: ComplexArray, omega: FloatArray) -> float:
    """Reweighted least squares on the phase slope: a hundredth of a sample still passes for a microphone's delay."""
    for tolerance in (0.1, 0.03, 0.01):  # radians
        phases = np.angle(cross * np.exp(1j * omega * skew))
        weights = abs(cross) * omega / (1 + (phases / tolerance) ** 2) ** 2
        skew -= float((weights * phases).sum() / ((weights * omega).sum() + 1e-20))
    return round(skew, 4)
