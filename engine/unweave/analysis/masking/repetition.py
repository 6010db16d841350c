"""Where a piece repeats itself."""

import math

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.dsp.spectrogram import TINY

_SIMILAR_FRAMES = 12
_APART_SECONDS = 0.5  # nearer frames are alike because they hold the same note, not a repetition
_SIMILARITY_HERTZ = 5000  # frames are compared below this


def similar_frames(hertz: FloatArray, hop_seconds: float, magnitudes: FloatArray) -> IntArray:
    """For each frame, those elsewhere of highest cosine similarity, as in REPET-SIM (Rafii and Pardo, 2012)."""
    features = np.sqrt(magnitudes[:, hertz < _SIMILARITY_HERTZ])
    features -= features.mean(0)
    features /= np.linalg.norm(features, axis=1, keepdims=True) + TINY
    similarity = features @ features.T
    near = math.ceil(_APART_SECONDS / hop_seconds) - 1
    frames = np.arange(len(features))[:, None]
    similarity[frames, (frames + np.arange(-near, near + 1)).clip(0, len(features) - 1)] = -1
    count = min(_SIMILAR_FRAMES, len(similarity) - 1)
    return np.argpartition(-similarity, count, axis=1)[:, :count]
