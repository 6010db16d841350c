"""A stereo file whose right channel as a whole is a few samples late or early, as a tape head or a converter leaves it."""

import numpy as np

from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.core.stft import stft, window_size
from unweave.directions.sampling import audible_spans

_LONGEST_SECONDS, _LEAST_FRAMES, _FINE = 0.001, 0.2, 32
_PIECES, _TOP_HERTZ = 4, 12_000
_IN_PHASE = 0.5  # mean cosine of the phase difference once it is allowed for; talkers at microphones give less


def find_skew(job: Job, progress: Progress) -> float:
    """Frames by which the second channel is late, if that one delay puts most of the sound in phase; or else 0."""

    def compute() -> float:
        rate = job.recording.rate
        size = window_size(64, rate)
        bins, sums, total = min(size // 2, _TOP_HERTZ * size // rate), 0j, 1e-20
        for span in audible_spans(job, _PIECES, progress):
            left, right = stft(job.read(span, centred=True).T, size, size, "hann")[..., :bins]
            cross = right * left.conj()
            cross /= abs(cross) ** np.float32(0.65) + np.float32(1e-12)
            sums, total = sums + cross.sum(0), total + abs(cross).sum()
        reach = round(_FINE * _LONGEST_SECONDS * rate)
        lags = np.arange(-reach, reach + 1)
        cosines = (np.fft.ifft(sums, _FINE * size).real * _FINE * size / total)[lags]
        best = int(cosines.argmax())
        helps = cosines[best] > _IN_PHASE and 1 - cosines[best] < 0.95 * (1 - cosines[reach])
        return float(lags[best] / _FINE) if helps and abs(lags[best]) >= _FINE * _LEAST_FRAMES else 0.0

    return job.remember("skew", compute) if job.recording.channels == 2 else 0.0
