"""A spectrum for each of 88 keys, with the stretched partials of a stiff string, and how much of each a sound holds."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.dsp.stft import power_of

RATE, WINDOW, HOP, _SIZE = 12_000, 1440, 240, 2400
KEYS = np.arange(21, 109)
FLOOR = np.float32(0.003)  # of the mean magnitude
_PARTIALS = np.arange(1, 31)
_HERTZ = np.fft.rfftfreq(_SIZE, 1 / RATE)
_NOISE_BANDS = 6  # broad ones, for the hammer's thump and the room
_LOYALTY = 0.3  # of the partials' strengths to the usual ones


@cache
def rows() -> tuple[FloatArray, FloatArray]:
    """Their hertz, and the triangles (bins, rows) that make them: 5 Hz apart, and 14 cents where that is more."""
    centres = np.r_[np.arange(25, 625, 5), 625 * 1.008 ** np.arange(276)]
    return centres, np.maximum(0, 1 - abs(_HERTZ[:, None] - centres) / np.maximum(5, 0.008 * centres)).astype("f4")


def powers_at(signals: FloatArray, centres: IntArray, window: int = WINDOW, size: int = _SIZE) -> FloatArray:
    """(centres, bins), summed over the channels of (channels, frames). Beyond the ends is silence."""
    margin, taper = RATE // 2, np.hanning(window).astype(np.float32)
    frames = sliding_window_view(np.pad(signals, [(0, 0), (margin, margin)]), window, axis=1)
    spectra = (scipy.fft.rfft(channel[centres + margin - window // 2] * taper, size) for channel in frames)
    return np.sum([power_of(spectrum) for spectrum in spectra], 0) / window


def tuning_of(powers: FloatArray) -> complex:
    """A vote for the share of a semitone by which the strong peaks lie above the keys of 440 Hz, as an angle."""
    logs = np.log(powers[:, 35:241] + 1e-12)
    before, at, after = logs[:, :-2], logs[:, 1:-1], logs[:, 2:]
    peaks = np.nonzero((at > before) & (at > after) & (at > np.log(powers.max(1, keepdims=True) + 1e-12) - 4.6))
    before, at, after = before[peaks], at[peaks], after[peaks]
    hertz = _HERTZ[1] * (36 + peaks[1] + (before - after) / (2 * (before - 2 * at + after) - 1e-6))
    return complex(np.exp(at / 2 + 2j * np.pi * hertz_to_midi(hertz)).sum())


@dataclass(frozen=True, eq=False)
class Keyboard:
    pitches: FloatArray  # of the keys as they are tuned, in MIDI numbers
    lobes: FloatArray  # (keys, partials, rows)
    strengths: FloatArray  # (keys, partials)

    @classmethod
    def tuned(cls, offset: float, stiffness: float, weights: FloatArray) -> "Keyboard":
        """`stiffness` is 1 for a usual piano, whose octaves are stretched to match. `weights` scale the rows."""
        inharmonicity = stiffness * (np.exp(-0.09 * (KEYS - 21) - 8.5) + np.exp(0.088 * (KEYS - 60) - 8.3))[:, None]
        pitches = KEYS + offset - 0.02 + stiffness * 2e-6 * (KEYS - 64.0) ** 3
        hertz = midi_to_hertz(pitches)[:, None] * _PARTIALS
        hertz *= np.sqrt((1 + inharmonicity * _PARTIALS**2) / (1 + inharmonicity))
        sharpest = 0.85 * RATE / WINDOW
        widths = np.hypot(sharpest, 0.002 * hertz)[..., None].astype(np.float32)
        off = (_HERTZ.astype(np.float32) - hertz[..., None].astype(np.float32)) / widths
        lobes = np.sqrt((np.exp(-np.minimum(off**2, 60)) * (sharpest / widths)) @ rows()[1]) * weights
        # A soundboard radiates little of the lowest partials, and a hammer excites little of the highest.
        usual = 1 / _PARTIALS / (1 + (hertz / 1200) ** 2) / (1 + (140 / hertz) ** 2)
        return cls(pitches, lobes.astype(np.float32), (usual / usual.max(1, keepdims=True)).astype(np.float32))

    @cached_property
    def _unscaled(self) -> FloatArray:
        places = np.linspace(0, _NOISE_BANDS - 1, self.lobes.shape[2], dtype=np.float32)
        noise = np.maximum(0, 1 - abs(places - np.arange(_NOISE_BANDS, dtype=np.float32)[:, None]))
        return np.r_[np.einsum("kh,khf->kf", self.strengths, self.lobes), noise]

    @cached_property
    def spectra(self) -> FloatArray:
        """(keys and noise bands, rows), each of length 1."""
        return self._unscaled / (np.linalg.norm(self._unscaled, axis=1, keepdims=True) + np.float32(1e-9))

    def levels(self, heard: FloatArray, rounds: int, progress: Progress, start: FloatArray | None = None) -> FloatArray:
        """(columns, keys and noise bands) for magnitudes (columns, rows), under the beta divergence of 0.5."""
        if (levels := start) is None:
            levels = (heard @ self.spectra.T) ** 2
            levels = levels * (heard.sum(1) / ((levels @ self.spectra).sum(1) + np.float32(1e-9)))[:, None] + 1e-4
        for _ in range(rounds):
            progress.check()
            rise, fall = self._slopes(heard, levels)
            levels = levels * ((rise @ self.spectra.T) / (fall @ self.spectra.T + 1e-12)) ** np.float32(1.3) + 1e-7
        return levels

    def misfit(self, heard: FloatArray, levels: FloatArray) -> float:
        made = np.sqrt(levels @ self.spectra + FLOOR)
        return float(((np.sqrt(heard + FLOOR) - made) ** 2 / made).sum())

    def adapted(self, heard: FloatArray, levels: FloatArray, trust: FloatArray, usual: FloatArray) -> "Keyboard":
        """One step towards this instrument's partials (after Vincent, Bertin and Badeau, 2010).

        A key learns where `trust` (columns, keys) says that it sounds, and a little from its neighbours.
        """
        sounding = (levels[:, : len(KEYS)] * trust).T / np.linalg.norm(self._unscaled[: len(KEYS)], axis=1)[:, None]
        rise, fall = (np.einsum("kf,khf->kh", sounding @ each, self.lobes) for each in self._slopes(heard, levels))
        rise, fall = (each * self.strengths for each in (rise, fall))
        rise, fall = (each + scipy.ndimage.gaussian_filter1d(each, 2, 0) for each in (rise, fall))
        loyalty = _LOYALTY * fall.mean(1, keepdims=True) + 1e-3 * fall.mean() + 1e-12
        pull = np.sqrt(usual / self.strengths)
        return replace(self, strengths=self.strengths * (rise + loyalty * pull) / (fall + loyalty / pull))

    def _slopes(self, heard: FloatArray, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        made = levels @ self.spectra + FLOOR
        fall = 1 / np.sqrt(made)
        return (heard + FLOOR) * fall / made, fall
