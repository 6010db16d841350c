"""The NMF dictionary: a spectral template for each of 88 keys, with the inharmonic partials of a stiff string."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage, sparse

from unweave.analysis.pitch.frames import power_spectra
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.dsp.nmf import beta_gradient_parts
from unweave.dsp.peaks import parabolic_offset

RATE = 12_000
HOP = 240  # samples: 20 ms
KEYS = np.arange(21, 109)  # MIDI numbers
BAND_HERTZ = np.r_[np.arange(25, 625, 5), 625 * 1.008 ** np.arange(276)]  # 5 Hz apart, or 14 cents where that is more
_WINDOW = 1440  # samples: 120 ms
_FFT_SIZE = 2400
_HERTZ = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE)
_FILTER_BANK = np.maximum(0, 1 - abs(_HERTZ[:, None] - BAND_HERTZ) / np.maximum(5, 0.008 * BAND_HERTZ)).astype("f4")
_MAIN_LOBE = 0.85 * RATE / _WINDOW  # hertz: the width of a Gaussian that stands for the window's main lobe
_PARTIALS = np.arange(1, 31)
_NOISE_TEMPLATES = 6  # broad ones, for the hammer's thump and the room
_PRIOR_WEIGHT = 0.3  # how strongly the partials' amplitudes are held to the usual ones
_TUNING_BINS = np.arange(36, 240)  # 180 to 1200 Hz
_TUNING_RANGE = 4.6  # in log power, so 20 dB: peaks further under a frame's highest do not vote


def band_magnitudes(signals: FloatArray, centres: IntArray) -> FloatArray:
    """(centres, bands) of (channels, samples)."""
    return np.sqrt(power_spectra(signals, centres, _WINDOW, _FFT_SIZE) @ _FILTER_BANK)


def tuning_vote(signals: FloatArray) -> complex:
    """A sum of phasors, one for each strong peak. A full turn is a semitone above the keys of A = 440 Hz."""
    logs = np.log(power_spectra(signals, np.arange(0, signals.shape[1], 5 * HOP), _WINDOW, _FFT_SIZE) + 1e-12)
    before, at, after = (logs[:, _TUNING_BINS + step] for step in (-1, 0, 1))
    is_peak = (at > before) & (at > after) & (at > logs.max(1, keepdims=True) - _TUNING_RANGE)
    hertz = _HERTZ[1] * (_TUNING_BINS + parabolic_offset(before, at, after))
    return np.exp(at[is_peak] / 2 + 2j * np.pi * hertz_to_midi(hertz[is_peak])).sum()


@dataclass(frozen=True, eq=False)
class Keyboard:
    """Each key's template is a weighted sum of fixed partials (after Vincent, Bertin and Badeau, 2010)."""

    pitches: FloatArray  # of the keys as they are tuned, in MIDI numbers
    partials: FloatArray  # (keys, partials, bands): the spectrum of each
    amplitudes: FloatArray  # (keys, partials)
    prior: FloatArray  # the usual amplitudes
    stiffness: float  # 1 for a usual piano

    @classmethod
    def tuned(cls, tuning: float, stiffness: float, whitening: FloatArray) -> "Keyboard":
        """`tuning` is in semitones, and `whitening` scales the bands.

        `stiffness` is 1 for a usual piano, whose octaves are stretched to match. Partial h lies in proportion to
        h sqrt(1 + B h^2), for the inharmonicity B (Fletcher, 1964).
        """
        inharmonicity = stiffness * (np.exp(-0.09 * (KEYS - 21) - 8.5) + np.exp(0.088 * (KEYS - 60) - 8.3))[:, None]
        pitches = KEYS + tuning - 0.02 + stiffness * 2e-6 * (KEYS - 64.0) ** 3
        hertz = midi_to_hertz(pitches)[:, None] * _PARTIALS
        hertz *= np.sqrt((1 + inharmonicity * _PARTIALS**2) / (1 + inharmonicity))
        centres = hertz.ravel().astype(np.float32)
        widths = np.hypot(_MAIN_LOBE, 0.002 * centres)
        lobes = np.exp(-np.minimum(((_HERTZ[:, None].astype(np.float32) - centres) / widths) ** 2, 60))
        powers = sparse.csr_array(_FILTER_BANK.T) @ lobes * (_MAIN_LOBE / widths)  # (bands, all the partials)
        partials = np.sqrt(powers.T, order="C").reshape(*hertz.shape, -1) * whitening
        # A soundboard radiates little of the lowest partials, and a hammer excites little of the highest.
        usual = 1 / _PARTIALS / (1 + (hertz / 1200) ** 2) / (1 + (140 / hertz) ** 2)
        prior = (usual / usual.max(1, keepdims=True)).astype(np.float32)
        return cls(pitches, partials, prior, prior, stiffness)

    @cached_property
    def _key_spectra(self) -> FloatArray:
        return np.einsum("kh,khf->kf", self.amplitudes, self.partials)

    @cached_property
    def dictionary(self) -> FloatArray:
        """(templates, bands), each of unit length: the keys, and then triangles of noise."""
        places = np.linspace(0, _NOISE_TEMPLATES - 1, len(BAND_HERTZ), dtype=np.float32)
        noise = np.maximum(0, 1 - abs(places - np.arange(_NOISE_TEMPLATES, dtype=np.float32)[:, None]))
        templates = np.r_[self._key_spectra, noise]
        return templates / (np.linalg.norm(templates, axis=1, keepdims=True) + 1e-9)

    def adapted(self, magnitudes: FloatArray, activations: FloatArray, trust: FloatArray) -> "Keyboard":
        """One multiplicative update of the amplitudes, towards `magnitudes` (frames, bands) and towards the prior.

        A key learns where `trust` (frames, keys) says that it sounds, and a little from its neighbours.
        """
        sounding = (activations[:, : len(KEYS)] * trust).T / np.linalg.norm(self._key_spectra, axis=1)[:, None]

        def by_partial(part: FloatArray) -> FloatArray:
            own = np.einsum("kf,khf->kh", sounding @ part, self.partials) * self.amplitudes
            return own + ndimage.gaussian_filter1d(own, 2, 0)

        negative, positive = map(by_partial, beta_gradient_parts(magnitudes, activations @ self.dictionary))
        weight = _PRIOR_WEIGHT * positive.mean(1, keepdims=True) + 1e-3 * positive.mean() + 1e-12
        pull = np.sqrt(self.prior / self.amplitudes)
        return replace(self, amplitudes=self.amplitudes * (negative + weight * pull) / (positive + weight / pull))
