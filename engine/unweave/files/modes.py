"""The modes of a recording's strikes as a table."""

from unweave.core.values.directions import stereo_angles
from unweave.core.values.strikes import Mode, Ringing, Spread


def modes_csv(ringing: Ringing, origin: float = 0.0) -> str:
    """A row for each strike and mode. `origin` is the time, in seconds, that the onsets count from."""
    rows = [
        _row(origin + strike.onset, mode, ringing.spreads[mode.number])
        for strike in ringing.strikes
        for mode in strike.modes
    ]
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def _row(onset: float, mode: Mode, spread: Spread) -> dict[str, str]:
    return {
        "onset": f"{onset:.6f}",
        "hertz": f"{mode.hertz:.12g}",
        "t60": f"{mode.t60:.9g}",
        "decibels": f"{mode.decibels:z.2f}",
        "hertz_error": f"{mode.hertz_error:.3g}",
        "t60_error": f"{mode.t60_error:.3g}",
        "mode": str(mode.number + 1),
        "q": f"{mode.q:.1f}",
        "note": mode.note.replace("#", "s"),  # numpy takes # for the start of a comment
        "cents": f"{mode.cents:z.2f}",
        "ratio": f"{mode.ratio:.6f}",
        "beat": "" if mode.beat is None else f"{mode.beat:.6g}",
        "strikes": str(spread.strikes),
        "hertz_spread": f"{spread.hertz_deviation:.3g}",
        "t60_spread": f"{spread.t60_deviation:.3g}",
        **_direction(mode),
    }


def _direction(mode: Mode) -> dict[str, str]:
    channels = len(mode.amplitudes)
    if channels == 1:
        return {}
    if channels == 2:
        return {"degrees": f"{float(stereo_angles(mode.direction)):z.2f}"}
    return {f"gain_{channel}": f"{gain:z.4f}" for channel, gain in enumerate(mode.direction, 1)}
