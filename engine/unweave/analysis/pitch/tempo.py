"""A piece's tempo, from the autocorrelation of its onsets under a preference for moderate tempos (Ellis, 2007)."""

from collections.abc import Sequence

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.values.pitches import FRAME_SECONDS, Note, Tempo

_TEMPOS = np.arange(400, 2201) / 10  # beats a minute
_LIKELIEST = 115  # beats a minute; an octave away, a tempo is 0.6 times as likely
_JITTER_SECONDS = 0.02  # of a played onset about its beat
_BEATS = 4  # over which the pulse is chosen
_FINE_BEATS = 32  # over which it is then measured
_FINE_SHARE = 0.02  # of the tempo, by which that may move it
_HALF_BEAT_WEIGHT = 0.15  # beats are more often halved than divided in three
_LEAST_PULSE = 0.1  # the autocorrelation at the beats, under which there is no pulse
_FEWEST_ONSETS = 4
_MOST_SECONDS = 600  # that are looked at


def find_tempo(notes: Sequence[Note]) -> tuple[Tempo, ...]:
    """One steady tempo, or none if the notes have no pulse."""
    starts, lengths = np.array([(note.start, note.end - note.start) for note in notes]).T
    frames = np.round((starts - starts.min()) / FRAME_SECONDS).astype(int)
    # Long notes and chords tend to fall on beats.
    accents = np.sqrt(np.bincount(frames, lengths.clip(FRAME_SECONDS, 1))[: round(_MOST_SECONDS / FRAME_SECONDS)])
    if np.count_nonzero(accents) < _FEWEST_ONSETS:
        return ()
    onsets = scipy.ndimage.gaussian_filter1d(np.pad(accents, 10), _JITTER_SECONDS / FRAME_SECONDS)
    power = abs(np.fft.rfft(onsets - onsets.mean(), 2 * len(onsets))) ** 2
    correlation = np.fft.irfft(power)[: len(onsets)]

    def pulse(beats: FloatArray) -> FloatArray:
        """For each tempo, the mean correlation at lags of so many beats."""
        lags = 60 / _TEMPOS[:, None] * beats / FRAME_SECONDS
        return np.interp(lags, np.arange(len(onsets)), correlation / correlation[0], right=0).mean(1)

    support = pulse(np.arange(1.0, _BEATS + 1))
    preference = np.exp(-0.5 * np.log2(_TEMPOS / _LIKELIEST) ** 2)
    best = np.argmax((support + _HALF_BEAT_WEIGHT * pulse(np.array([0.5]))) * preference)
    if support[best] < _LEAST_PULSE:
        return ()
    is_near = abs(_TEMPOS / _TEMPOS[best] - 1) < _FINE_SHARE
    return ((0.0, float(_TEMPOS[is_near][pulse(np.arange(1.0, _FINE_BEATS + 1))[is_near].argmax()])),)
