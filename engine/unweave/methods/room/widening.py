"""From the modelled band and channels back to all of the recording."""

from collections.abc import Sequence

import numpy as np

from unweave.analysis.directions.places.band import MOST_CHANNELS, model_rate, model_signals
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.hermitian import adjoint
from unweave.dsp.resampling import at_rate
from unweave.dsp.stft import Stft, power_of

_PREDICTION_MILLISECONDS = 256  # the window in which further channels are predicted
_TOP_MILLISECONDS = 32  # the window in which the top of the band is shared out
_LEAD_SECONDS = 0.5  # echoes at a block's start belong to what sounded before it


def with_lead_in(job: Job, span: slice) -> tuple[slice, int]:
    """`span`, begun a little earlier, and by how many samples."""
    first, last, _ = span.indices(job.recording.frames)
    lead = min(first, round(_LEAD_SECONDS * job.recording.rate))
    return slice(first - lead, last), lead


def widened(images: FloatArray, mix: FloatArray, job: Job, span: slice, progress: Progress) -> FloatArray:
    """(sources, samples, channels) over `span`, from the images (sources, channels, samples) of the modelled `mix`.

    What lies above the modelled band is shared out as the highest third of that band is.
    """
    rate, low_rate = job.recording.rate, model_rate(job)
    all_images, all_mix = images, mix
    if len(mix) < job.recording.channels:
        all_mix = model_signals(job, [span], np.arange(job.recording.channels), progress)
        all_images = _to_all_channels(images, mix, all_mix, low_rate, progress)
    if rate == low_rate:
        return np.ascontiguousarray(all_images.mT)

    samples = job.read(span)
    stft = Stft.lasting(_TOP_MILLISECONDS, low_rate)
    parts = [*images, mix - images.sum(0)]
    shares = _ratio_masks([power_of(stft.forward(part)[..., stft.size // 3 :]).sum((0, 2)) for part in parts])
    frames = np.arange(len(samples)) / rate / stft.hop_seconds
    gains = [np.interp(frames, np.arange(len(share)), share).astype(np.float32) for share in shares]
    result = np.empty((len(images), *samples.shape), np.float32)
    for channel, signal in enumerate(all_mix):
        progress.check()
        top = samples[:, channel] - at_rate(signal, low_rate, rate, len(samples))
        result[..., channel] = at_rate(all_images[:, channel], low_rate, rate, len(samples)) + gains * top
    return result


def _to_all_channels(
    images: FloatArray, mix: FloatArray, all_mix: FloatArray, rate: int, progress: Progress
) -> FloatArray:
    """Ridge regression in each bin predicts every channel from the modelled ones. What it leaves is masked."""
    stft = Stft.lasting(_PREDICTION_MILLISECONDS, rate)
    modelled = stft.forward_by_bin(mix)
    parts = [stft.forward_by_bin(image) for image in images]
    masks = _ratio_masks([power_of(part).sum(1, keepdims=True) for part in [*parts, modelled - sum(parts)]])
    gram = (modelled @ adjoint(modelled)).astype(complex)
    gram += (1e-3 * gram.trace(0, 1, 2).real[:, None, None] / len(mix) + 1e-12) * np.eye(len(mix))
    pseudo_inverse = adjoint(modelled) @ np.linalg.inv(gram).astype(np.complex64)
    result = np.empty((len(images), *all_mix.shape), np.float32)
    for first in range(0, len(all_mix), MOST_CHANNELS):
        channels = slice(first, first + MOST_CHANNELS)
        spectra = stft.forward_by_bin(all_mix[channels])
        predictor = spectra @ pseudo_inverse
        residual = spectra - predictor @ modelled
        for image, part, mask in zip(result, parts, masks, strict=True):
            progress.check()
            image[channels] = stft.inverse_by_bin(predictor @ part + mask * residual, mix.shape[1])
    return result


def _ratio_masks(powers: Sequence[FloatArray]) -> FloatArray:
    """The sources' shares of `powers`, of which the last is the noise's."""
    return powers[:-1] / (np.sum(powers, 0) + 1e-20)
