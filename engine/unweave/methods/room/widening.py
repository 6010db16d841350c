"""From the modelled band and channels back to all of the recording."""

import numpy as np

from unweave.analysis.directions.places.band import MOST_CHANNELS, model_rate, narrowed
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.hermitian import adjoint
from unweave.dsp.resampling import at_rate
from unweave.dsp.stft import istft, power_of, stft, window_size

_WIDE_MILLISECONDS, _TOP_MILLISECONDS = 256, 32


def widened(images: FloatArray, heard: FloatArray, job: Job, span: slice, progress: Progress) -> FloatArray:
    """(sources, frames, channels) over `span`, from the images (sources, channels, frames) of the narrowed `heard`."""
    rate, low_rate = job.recording.rate, model_rate(job)
    shares, whole = (_top_shares(images, heard, low_rate) if rate > low_rate else None), heard
    if len(heard) < job.recording.channels:
        whole = narrowed(job, [span], np.arange(job.recording.channels), progress)
        images = _to_all_channels(images, heard, whole, low_rate, progress)
    if shares is None:
        return np.ascontiguousarray(images.mT)
    samples = job.read(span)
    result = np.empty((len(images), *samples.shape), np.float32)
    times = np.arange(len(samples)) * low_rate / rate / (window_size(_TOP_MILLISECONDS, low_rate) // 2)
    gains = [np.interp(times, np.arange(len(share)), share).astype(np.float32) for share in shares]
    for channel, signal in enumerate(whole):
        progress.check()
        top = samples[:, channel] - at_rate(signal, low_rate, rate, len(samples))
        result[..., channel] = at_rate(images[:, channel], low_rate, rate, len(samples)) + gains * top
    return result


def _top_shares(images: FloatArray, heard: FloatArray, rate: int) -> FloatArray:
    """Each source's share (sources, columns) of the highest third of the band; what lies above it is shared alike."""
    size = window_size(_TOP_MILLISECONDS, rate)
    parts = [*images, heard - images.sum(0)]
    powers = np.array([power_of(stft(part, size, size // 2)[..., size // 3 :]).sum((0, 2)) for part in parts])
    return powers[:-1] / (powers.sum(0) + 1e-20)


def _to_all_channels(
    images: FloatArray, heard: FloatArray, whole: FloatArray, rate: int, progress: Progress
) -> FloatArray:
    """What the modelled channels predict of the others is split as they are. The rest is masked."""
    size = window_size(_WIDE_MILLISECONDS, rate)

    def analyse(signals: FloatArray) -> FloatArray:
        progress.check()
        return np.ascontiguousarray(np.moveaxis(stft(signals, size, size // 2), -1, 0))

    few, parts, wide = analyse(heard), [analyse(image) for image in images], np.empty((len(images), *whole.shape), "f4")
    powers = np.array([power_of(part).sum(1, keepdims=True) for part in [*parts, few - sum(parts)]])
    masks = powers[:-1] / (powers.sum(0) + 1e-20)
    gram = (few @ adjoint(few)).astype(complex)
    gram += (1e-3 * gram.trace(0, 1, 2).real[:, None, None] / len(heard) + 1e-12) * np.eye(len(heard))
    solver = adjoint(few) @ np.linalg.inv(gram).astype(np.complex64)
    for first in range(0, len(whole), MOST_CHANNELS):
        many = analyse(whole[first : first + MOST_CHANNELS])
        predictor = many @ solver
        rest = many - predictor @ few
        for image, part, mask in zip(wide, parts, masks, strict=True):
            spectra = np.moveaxis(predictor @ part + mask * rest, 0, -1)
            image[first : first + MOST_CHANNELS] = istft(spectra, size, size // 2, whole.shape[1])
    return wide
