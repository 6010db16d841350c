"""Each note as a harmonic comb over the magnitude spectrogram, fitted so that the combs add up to it.

The updates are those of Kullback-Leibler NMF with one component a note. But a comb's teeth follow its note's pitch from
frame to frame, so the model is no product of two matrices, and `dsp.nmf` cannot fit it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.pitches import FRAME_SECONDS, Note, PitchTrack
from unweave.dsp.resampling import interpolated
from unweave.dsp.stft import Stft

MASK_EXPONENT = 1.2  # between magnitudes and powers: the combs are not sure enough for Wiener's 2
_TOOTH_BINS = 0.8  # the standard deviation of a steady partial's peak
_WANDER = 0.005  # of a partial's frequency, within one window; it widens the tooth
_SKIRT = 0.1  # the height, beside a partial, of what its attack and its changes of level spread around it
_BACKGROUND = 0.005  # of the local magnitude belongs to no note
_ITERATIONS = 8  # halfway through, each note's spectrum starts again from its voice's
_SIMILAR_SEMITONES = 5.0  # within which a voice's notes have much the same spectrum
_INHARMONICITIES = np.r_[0, np.geomspace(1e-5, 1e-3, 16)]  # those tried; stiff strings stretch their partials
_CURVE_TUNINGS = 1 + 0.004 * np.linspace(-1, 1, 9)  # the factors tried on a measured pitch curve
_STEADY_TUNINGS = 1 + 0.03 * np.linspace(-1, 1, 121)  # and on a steady pitch: one that is typed is seldom exact


@dataclass(eq=False)
class _Comb:
    note: Note
    frames: slice
    widths: IntArray  # (frames * partials,): each entry of `levels` has a run of so many points
    teeth: FloatArray  # (frames, bins)
    areas: FloatArray  # (frames, partials): the teeth's sums
    gate: FloatArray  # (frames,): rises to 1 at the note's start, and dies away after its end
    levels: FloatArray  # (frames, partials)

    def magnitudes(self) -> FloatArray:
        return self.levels.ravel().repeat(self.widths).reshape(self.teeth.shape) * self.teeth

    def share(self, ratios: FloatArray) -> FloatArray:
        """The magnitude (frames, partials) that each partial takes, given the ratios of observed to modelled."""
        return self.levels * _run_sums(self.teeth * ratios[self.frames], self.widths).reshape(self.levels.shape)


def fit_combs(
    magnitudes: FloatArray, stft: Stft, start: float, track: PitchTrack, release: float, progress: Progress
) -> FloatArray:
    """Magnitudes (voices + 1, frames, bins) of each voice and, last, of the background.

    `magnitudes` (frames, bins) is of a signal that begins at `start` seconds. After its end, a note fades by 1/e in
    `release` seconds. It keeps one spectrum until the last step, so where two partials collide, each is told by its
    note's other partials and by the moments when it sounds alone.
    """
    times = start + stft.seconds(len(magnitudes))
    window = stft.size / stft.rate
    combs = [comb for note in track.notes if (comb := _make_comb(note, magnitudes, times, window, release))]
    background = _BACKGROUND * abs(ndimage.uniform_filter(magnitudes, (3, 31))) + 1e-9

    def observed_over_modelled() -> FloatArray:
        progress.check()
        modelled = background.copy()
        for comb in combs:
            modelled[comb.frames] += comb.magnitudes()
        return magnitudes / modelled

    for iteration in range(_ITERATIONS):
        if combs and iteration == _ITERATIONS // 2:
            _restart_from_similar_notes(combs)
        ratios = observed_over_modelled()
        for comb in combs:
            share = comb.share(ratios)
            totals = share.sum(1)
            spectrum = share.sum(0) / (totals @ comb.areas + 1e-20)
            envelope = totals / (comb.areas @ spectrum + 1e-20)
            comb.levels = np.outer(np.minimum(envelope, 1.5 * comb.gate * envelope.max()), spectrum)
    ratios = observed_over_modelled()
    voices = np.zeros((track.count + 1, *magnitudes.shape), np.float32)
    for comb in combs:
        comb.levels = comb.share(ratios) / comb.areas
        voices[comb.note.voice, comb.frames] += comb.magnitudes()
    voices[-1] = background
    return voices


def _restart_from_similar_notes(combs: Sequence[_Comb]) -> None:
    """An octave hides all of the upper note's partials, and only the voice's other notes show what they are like."""
    log_spectra = np.zeros((len(combs), max(comb.levels.shape[1] for comb in combs)))
    for row, comb in zip(log_spectra, combs, strict=True):
        spectrum = comb.levels.sum(0)
        row[:] = np.log(np.pad(spectrum / (spectrum.max() + 1e-20), (0, len(row) - len(spectrum)), "edge") + 1e-3)
    voices, hertz, lengths = np.array([(comb.note.voice, comb.note.hertz, len(comb.gate)) for comb in combs]).T
    pitches = hertz_to_midi(hertz)
    for comb, voice, pitch in zip(combs, voices, pitches, strict=True):
        weights = (voices == voice) * lengths * np.exp(-0.5 * ((pitches - pitch) / _SIMILAR_SEMITONES) ** 2)
        usual = np.exp(weights @ log_spectra / weights.sum())[: comb.levels.shape[1]]
        comb.levels = np.outer(comb.levels.sum(1), usual / usual.sum()).astype(np.float32)


def _make_comb(note: Note, magnitudes: FloatArray, times: FloatArray, window: float, release: float) -> _Comb | None:
    """None if the note sounds at none of the `times`. The window's length is in seconds."""
    frames = slice(*np.searchsorted(times, [note.start - window / 2, note.end + window / 2 + 3 * release]))
    times = times[frames]
    if not len(times):
        return None
    magnitudes = magnitudes[frames]
    attack = 0.5 + (times - note.start) / window
    decay = np.exp(np.minimum(note.end - times, 0) / (release + window / 4))
    gate = np.minimum(attack, decay).clip(1e-3)

    # From here on, frequencies are in bins, which lie 1 / window hertz apart.
    curve_frames, curve = note.frames()
    curve = ndimage.uniform_filter1d(curve, max(1, round(window / 2 / FRAME_SECONDS)))
    pitch = window * np.interp(times, FRAME_SECONDS * np.r_[curve_frames], curve)[:, None]
    ratios = _partial_ratios(magnitudes * gate[:, None], pitch, _CURVE_TUNINGS if note.curve else _STEADY_TUNINGS)
    bin_ratios = np.arange(magnitudes.shape[1], dtype=np.float32) / pitch.astype(np.float32)
    nearest = np.searchsorted((ratios[1:] + ratios[:-1]) / 2, bin_ratios)  # the partial of each point
    centres = pitch.astype(np.float32) * ratios[nearest]
    variances = _TOOTH_BINS**2 + (_WANDER * centres) ** 2
    squares = (np.arange(magnitudes.shape[1], dtype=np.float32) - centres) ** 2 / variances
    teeth = np.exp(-0.5 * np.minimum(squares, 60)) + _SKIRT / (1 + squares / 4)

    levels = (np.outer(gate, 1 / ratios) * magnitudes.max()).astype(np.float32)
    widths = np.bincount((nearest + len(ratios) * np.arange(len(times))[:, None]).ravel(), minlength=levels.size)
    return _Comb(note, frames, widths, teeth, _run_sums(teeth, widths).reshape(levels.shape) + 1e-3, gate, levels)


def _run_sums(values: FloatArray, widths: IntArray) -> FloatArray:
    """The sums of consecutive runs of the flattened `values`. A run may be empty."""
    sums = np.zeros(len(widths), np.float32)
    is_full = widths > 0
    sums[is_full] = np.add.reduceat(values.ravel(), (np.cumsum(widths) - widths)[is_full])
    return sums


def _partial_ratios(magnitudes: FloatArray, pitch: FloatArray, tunings: FloatArray) -> FloatArray:
    """Each partial's frequency over the pitch, by the tuning and inharmonicity that suit the first 30 best."""
    spectrum = np.sqrt(magnitudes.mean(0))
    numbers = np.arange(1, max(2, len(spectrum) / pitch.min()) + 1)
    stretches = np.sqrt(1 + _INHARMONICITIES[:, None] * (numbers**2 - 1))
    partials = (numbers[:30] * stretches[:, :30]).T.astype(np.float32)
    trials = partials[:, None] * (tunings * np.median(pitch)).astype(np.float32)[:, None]
    fits = interpolated(spectrum[None], trials[None])[0].sum(0)
    tuning, stretch = np.unravel_index(fits.argmax(), fits.shape)
    return (tunings[tuning] * numbers * stretches[stretch]).astype(np.float32)
