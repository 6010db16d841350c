"""One note, s(n) = a(n) theta(w(n)), fitted by turns (Triki and Slock, 2005)."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.methods.periodic.amplitude import energy_amplitude, least_squares_amplitude
from unweave.methods.periodic.frequency import steadiest_signature, track_phase
from unweave.methods.periodic.knots import Knots
from unweave.methods.periodic.signature import MOST_HARMONICS, fit_signature, harmonic_sums, read_signature

_FRAME = 0.3  # seconds at 1 Hz. Vibrato bends the phase in a frame by pitch x length^2, so length goes as pitch^-1/2
_AMPLITUDE_PERIODS, _AMPLITUDE_SECONDS = 2.5, 0.015  # between knots: the longer of the two
_DRIFT_SECONDS = 0.2  # between signatures: partials 5 Hz apart can still be told apart
_TRACKED_HARMONICS = 16


class NoteFit:
    """The estimates for one note, started from its pitch (samples,) in cycles per sample.

    The signature has unit power, so `amplitude` is the note's root mean square.
    """

    def __init__(self, pitch: FloatArray, rate: float) -> None:
        length, period = len(pitch), 1 / float(pitch.mean())
        self.phase = np.cumsum(pitch)
        self.amplitude = np.ones(length)
        self.signature = np.zeros(int(np.clip(0.48 / pitch.max(), 1, MOST_HARMONICS)), complex)
        self.sound = np.zeros(length)
        self._frames = Knots.spread(length, max(_FRAME * np.sqrt(period * rate), 2 * period))
        self._levels = Knots.spread(length, max(_AMPLITUDE_PERIODS * period, _AMPLITUDE_SECONDS * rate)).hamming()
        self._timbres = Knots.spread(length, _DRIFT_SECONDS * rate)

    def track(self, signal: FloatArray, reach: float, progress: Progress) -> None:
        """Fit the phase, given the amplitude and the signature."""
        frames, signature = self._frames, self.signature[:_TRACKED_HARMONICS]
        sums = harmonic_sums(self.amplitude * signal, self.phase, frames, len(signature))
        if not signature.any():
            signature = steadiest_signature(sums) / frames.spacing
        # Each frame counts by its periods, and by how far the note stands above what is left there.
        noise = frames.gather((signal - self.sound) ** 2)
        periods = (self.phase[-1] - self.phase[0]) / (frames.count - 1)
        evidence = periods * sums * signature.conj() / (noise + 0.1 * noise.mean() + 1e-30)[:, None]
        self.phase = track_phase(self.phase, evidence, frames, reach, progress)

    def shape(self, signal: FloatArray, estimator: str, drifts: bool) -> None:
        """Fit the signature and then the amplitude, given the phase.

        One signature cannot hold a plucked note, whose high partials die first; so it may drift, unlike the paper's.
        """
        whole, drift = fit_signature(signal, self.amplitude, self.phase, self._timbres, len(self.signature))
        size = np.sqrt(2 * (abs(whole) ** 2).sum()) + 1e-30
        self.signature = whole / size
        wave = read_signature((whole + drifts * drift) / size, self.phase, self._timbres)
        if estimator == "energy":
            self.amplitude = energy_amplitude(signal, wave, size * self.amplitude, self._levels)
        else:
            self.amplitude = least_squares_amplitude(signal, wave, self._levels)
        self.sound = self.amplitude * wave
