"""One note, s(n) = a(n) theta(w(n)), whose three factors are fitted in turn (the paper's section 3.2)."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.methods.periodic.amplitude import energy_amplitude, least_squares_amplitude
from unweave.methods.periodic.frequency import track_phase
from unweave.methods.periodic.knots import Knots
from unweave.methods.periodic.signature import fit_signature, harmonic_sums, read_signature, steadiest_signature

_FRAME_SECONDS = 0.3  # at 1 Hz. Vibrato bends a frame's phase by pitch x length^2, so length goes as pitch^-1/2
_AMPLITUDE_PERIODS = 2.5  # between the amplitude's knots
_AMPLITUDE_SECONDS = 0.015  # or this, if it is longer
_DRIFT_SECONDS = 0.2  # between signatures: partials 5 Hz apart can still be told apart
_MOST_HARMONICS = 80
_TRACKED_HARMONICS = 16  # the lowest, by which the phase is followed


class NoteFit:
    """The estimates for one note, started from its pitch (samples,) in cycles per sample.

    The signature has unit power, so `amplitude` is the note's root mean square.
    """

    def __init__(self, pitch: FloatArray, rate: float) -> None:
        length = len(pitch)
        period = 1 / float(pitch.mean())
        self.phase = np.cumsum(pitch)
        self.amplitude = np.ones(length)
        self.signature = np.zeros(int(np.clip(0.48 / pitch.max(), 1, _MOST_HARMONICS)), complex)
        self.sound = np.zeros(length)
        self._frames = Knots.spread(length, max(_FRAME_SECONDS * np.sqrt(period * rate), 2 * period))
        self._levels = Knots.spread(length, max(_AMPLITUDE_PERIODS * period, _AMPLITUDE_SECONDS * rate)).hamming()
        self._timbres = Knots.spread(length, _DRIFT_SECONDS * rate)

    def update_phase(self, signal: FloatArray, reach: float, progress: Progress) -> None:
        """Fit the phase, given the amplitude and the signature."""
        frames = self._frames
        signature = self.signature[:_TRACKED_HARMONICS]
        sums = harmonic_sums(self.amplitude * signal, self.phase, frames, len(signature))
        if not signature.any():
            signature = steadiest_signature(sums) / frames.spacing
        # Each frame counts by its periods, and by how far the note stands above what is left there.
        noise = frames.gather((signal - self.sound) ** 2)
        periods = (self.phase[-1] - self.phase[0]) / (frames.count - 1)
        evidence = periods * sums * signature.conj() / (noise + 0.1 * noise.mean() + 1e-30)[:, None]
        self.phase = track_phase(self.phase, evidence, frames, reach, progress)

    def update_shape(self, signal: FloatArray, estimator: str, drifts: bool) -> None:
        """Fit the signature and then the amplitude, given the phase.

        One signature cannot hold a plucked note, whose high partials die first; so it may drift, unlike the paper's.
        """
        whole, drift = fit_signature(signal, self.amplitude, self.phase, self._timbres, len(self.signature))
        level = np.sqrt(2 * (abs(whole) ** 2).sum()) + 1e-30
        self.signature = whole / level
        wave = read_signature((whole + drifts * drift) / level, self.phase, self._timbres)
        if estimator == "energy":
            self.amplitude = energy_amplitude(signal, wave, level * self.amplitude, self._levels)
        else:
            self.amplitude = least_squares_amplitude(signal, wave, self._levels)
        self.sound = self.amplitude * wave
