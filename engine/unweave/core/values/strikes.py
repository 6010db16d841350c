"""The modes of struck objects."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.damped import damped_sum
from unweave.core.values.directions import unit_directions
from unweave.core.values.notes import hertz_to_midi, note_name
from unweave.core.values.notices import Notice

SIXTY_DECIBELS = float(np.log(1000))  # in nepers


@dataclass(frozen=True, kw_only=True)
class Mode:
    """One damped sinusoid that a strike sets off.

    Attributes
    ----------
    number : int
        From 0, by rising frequency. It is the same for the same mode in every strike of the recording.
    hertz, t60 : float
        Its frequency, and the seconds in which it loses 60 dB.
    hertz_error, t60_error : float
        Their standard errors.
    amplitudes : tuple of complex
        In each channel, at the onset. Full scale is 1.
    ratio : float
        Of its frequency to that of the strike's lowest mode.
    beat : float or None
        If it has a twin, the hertz between the two, which is how often they beat in a second.
    """

    number: int
    hertz: float
    t60: float
    hertz_error: float
    t60_error: float
    amplitudes: tuple[complex, ...]
    ratio: float = 1.0
    beat: float | None = None

    @property
    def damping(self) -> float:
        """Nepers a second."""
        return SIXTY_DECIBELS / self.t60

    @property
    def q(self) -> float:
        """The quality factor: its frequency over its bandwidth."""
        return np.pi * self.hertz / self.damping

    @property
    def decibels(self) -> float:
        """Its level at the onset, over all channels. A sine wave at full scale has 0."""
        return float(10 * np.log10(np.mean(np.abs(self.amplitudes) ** 2) + 1e-30))

    @property
    def note(self) -> str:
        return note_name(self.hertz)

    @property
    def cents(self) -> float:
        """By which it lies above its note."""
        midi = float(hertz_to_midi(self.hertz))
        return 100 * (midi - round(midi))

    @property
    def direction(self) -> FloatArray:
        """A unit vector (channels,): the long axis of the ellipse that it traces in the channels."""
        amplitudes = np.array(self.amplitudes)
        return unit_directions((amplitudes * np.exp(-0.5j * np.angle(amplitudes @ amplitudes))).real)


@dataclass(frozen=True, kw_only=True)
class Strike:
    """One blow, and its ring.

    Attributes
    ----------
    onset, end : float
        Seconds. The ring is analysed up to `end`, which is the next strike at the latest.
    modes : tuple of Mode
        Those that this blow sets off, by rising frequency. What rings on from before is not among them.
    explained : float
        Decibels by which the fitted model lowers the energy of the ring.
    """

    onset: float
    end: float
    modes: tuple[Mode, ...]
    explained: float


@dataclass(frozen=True)
class Spread:
    """One mode over the strikes that set it off: the means, and the standard deviations, which are 0 for one strike."""

    strikes: int
    hertz: float
    t60: float
    hertz_deviation: float
    t60_deviation: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Ringing:
    """The strikes of a recording, and their modes.

    Attributes
    ----------
    strikes : tuple of Strike
        In order of time. There is at least one, and each has a mode.
    notices : tuple of Notice
        What the user should know.
    """

    strikes: tuple[Strike, ...]
    rate: int
    notices: tuple[Notice, ...] = ()

    @property
    def strongest(self) -> Strike:
        """The strike that has the loudest mode."""
        return max(self.strikes, key=lambda strike: max(mode.decibels for mode in strike.modes))

    @cached_property
    def spreads(self) -> Mapping[int, Spread]:
        """By the number of each mode."""
        found: dict[int, list[tuple[float, float]]] = {}
        for strike in self.strikes:
            for mode in strike.modes:
                found.setdefault(mode.number, []).append((mode.hertz, mode.t60))
        return {
            number: Spread(len(own), *np.mean(own, 0).tolist(), *np.std(own, 0, ddof=int(len(own) > 1)).tolist())
            for number, own in sorted(found.items())
        }

    def sound(self, modes: Iterable[Mode], seconds: float) -> FloatArray:
        """(frames, channels): these modes, struck at time 0. Change one first with `dataclasses.replace`."""
        audible = [mode for mode in modes if 0 < mode.hertz < self.rate / 2]
        exponents = np.array([2j * np.pi * mode.hertz - mode.damping for mode in audible]) / self.rate
        channels = len(self.strikes[0].modes[0].amplitudes)
        amplitudes = np.array([mode.amplitudes for mode in audible]).reshape(-1, channels)
        return damped_sum(exponents, amplitudes, round(seconds * self.rate)).astype(np.float32)
