"""How regular the beat is."""

import numpy as np

from unweave.dsp.spectrogram import TINY, Spectrogram

_BEAT_SECONDS = (0.23, 2.5)


def beat(spectrogram: Spectrogram) -> float:
    """From 0 to 1: how regularly the treble leaps up."""
    treble = spectrogram.power[:, spectrogram.hertz > min(3000, 0.6 * spectrogram.hertz[-1])].mean(1)
    rises = np.maximum(np.diff(np.log(treble + 1e-4))[4:-4], 0)  # the ends of a clip leap too
    if len(rises) < 4 * _BEAT_SECONDS[0] / spectrogram.step:
        return 0.0
    rises -= rises.mean()
    likeness = np.correlate(rises, rises, "full")[len(rises) - 1 :]
    return float(
        likeness[slice(*(round(seconds / spectrogram.step) for seconds in _BEAT_SECONDS))].max() / (likeness[0] + TINY)
    )
