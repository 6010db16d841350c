"""Where the ticks of an axis go, and what they say: hertz, minutes, and values that matter in a plot."""

from collections.abc import Callable, Mapping
from math import ceil, floor, log10

from unweave.views.spectrogram import FrequencyAxis

Ticks = Mapping[float, str]  # by place; where there is no room for all, the first are kept
Ticker = Callable[[float, float, float], Ticks]  # from the range in view, and about how many ticks would fit
_TIME_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 7200)


def round_ticks(low: float, high: float, count: float) -> Ticks:
    rough = (high - low) / max(count, 4)
    step = next(step for k in (1, 2, 5, 10) if (step := k * 10.0 ** floor(log10(rough))) >= 0.8 * rough)
    digits = max(0, -floor(log10(step)))
    steps = range(ceil(low / step), floor(high / step) + 1)
    return {k * step: f"{k * step:z.{digits}f}".replace("-", "−") for k in steps}


def marked(marks: Ticks, value: Callable[[float], float] = float, place: Callable[[float], float] = float) -> Ticker:
    """These ticks and, once a zoom leaves too few of them, round values between."""

    def ticks(low: float, high: float, count: float) -> Ticks:
        seen = {at: text for at, text in marks.items() if low <= at <= high}
        if len(seen) >= min(len(marks), 3):
            return seen
        return {float(place(at)): text for at, text in round_ticks(value(low), value(high), count).items()} | seen

    return ticks


def hertz_ticks(band: FrequencyAxis) -> Ticker:
    """For an axis of the band's heights."""
    marks = [k * 10**e for k in (1, 3) for e in range(1, 6)] if band.log else []

    def ticks(low: float, high: float, count: float) -> Ticks:
        lowest, highest = band.hertz([low, high]).tolist()
        wide = band.log and highest > 20 * lowest
        values = (
            [hertz for hertz in marks if lowest <= hertz <= highest] if wide else round_ticks(lowest, highest, count)
        )
        return {float(band.heights(hertz)): f"{hertz / 1000:g}k" if hertz >= 1000 else f"{hertz:g}" for hertz in values}

    return ticks


def time_ticks(start: float, end: float, count: float) -> Ticks:
    """Round seconds, or round minutes."""
    step = next((step for step in _TIME_STEPS if step * count >= 1.2 * (end - start)), _TIME_STEPS[-1])
    digits = max(0, ceil(-log10(step)))
    times = [round(k * step, 6) for k in range(ceil(start / step), floor(end / step) + 1)]
    if end < 120:
        return {time: f"{time:z.{digits}f} s" for time in times}
    return {time: f"{time // 60:.0f}:{time % 60:0{2 + digits + bool(digits)}.{digits}f}" for time in times}
