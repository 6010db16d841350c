"""REPET-SIM: the repeating part of a sound, from its self-similarity (Rafii and Pardo, 2012)."""

import numpy as np

from unweave.analysis.masking.repetition import similar_frames
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import blurred
from unweave.dsp.spectrogram import Spectrogram


def repeating(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """Of (channels, samples): each point up to its median over the most similar frames. Both are smoothed first."""
    spectrogram = Spectrogram.of(signals, rate)
    magnitudes = np.sqrt(spectrogram.power)
    medians = np.empty_like(magnitudes)
    for frame, similar in enumerate(similar_frames(spectrogram.hertz, spectrogram.stft.hop_seconds, magnitudes)):
        progress.check()
        medians[frame] = np.sort(magnitudes[similar], axis=0)[len(similar) // 2]
    return spectrogram.masked(np.minimum(blurred(medians, 0.5, 0.5) / blurred(magnitudes, 0.5, 0.5), 1))
