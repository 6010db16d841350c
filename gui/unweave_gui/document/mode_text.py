"""How the figures of a struck object's modes are written."""

from math import floor, isfinite, log10

from unweave import Mode
from unweave.views.strikes import StrikeView
from unweave_gui.document.run import direction_text

_MOST_DECIMALS = 6


def to_error(value: float, error: float) -> str:
    """Down to the first digit of its error."""
    decimals = -floor(log10(error)) if error > 0 and isfinite(error) else _MOST_DECIMALS
    return f"{value:.{min(max(decimals, 0), _MOST_DECIMALS)}f}"


def note_text(mode: Mode) -> str:
    return f"{mode.note} {mode.cents:+z.0f}¢".replace("-", "−")


def mode_reading(shown: StrikeView, mode: Mode) -> str:
    """For the pointer. A changed mode is no measurement, and has no errors."""
    if mode.number in shown.retunings:
        parts = [f"Changed to {mode.hertz:.2f} Hz", f"T60 {mode.t60:.3g} s"]
    else:
        parts = [f"{_with_error(mode.hertz, mode.hertz_error)} Hz", f"T60 {_with_error(mode.t60, mode.t60_error)} s"]
    parts += [f"Q {mode.q:.0f}", note_text(mode), f"ratio {mode.ratio:.3f}", f"{mode.decibels:z.0f} dB"]
    if mode.beat is not None:
        parts.append(f"beats at {mode.beat:.2f} Hz")
    if len(mode.amplitudes) > 1:
        parts.append(direction_text(mode.direction))
    return ", ".join(parts)


def _with_error(value: float, error: float) -> str:
    return f"{to_error(value, error)} ± {to_error(error, error)}"
