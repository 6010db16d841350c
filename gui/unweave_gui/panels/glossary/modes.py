"""The glossary's pictures of modes and how they are found."""

import numpy as np

from unweave.views.units import FloatArray
from unweave_gui.common.theme import translucent
from unweave_gui.panels.glossary.sketch import Sketch

TIME = np.linspace(0, 1, 400)


def ringing(cycles: float, damping: float) -> FloatArray:
    return np.exp(-damping * TIME) * np.sin(2 * np.pi * cycles * TIME)


def mode(sketch: Sketch) -> None:
    theme = sketch.theme
    sketch.line([1, 29], 4.5, theme.line, 1)
    for sign in (4, -4):
        sketch.line(1 + 28 * TIME, 4.5 + sign * np.exp(-3 * TIME), theme.muted, 1, dashed=True)
    sketch.wave(4 * ringing(12, 3), 1, 29, 4.5, theme.source(1))
    sketch.text("the damping sets the envelope", 10, 7.2, anchor=0)
    sketch.text("the frequency sets the spacing", 10, 1.8, anchor=0)


def pole(sketch: Sketch) -> None:
    theme = sketch.theme
    steps = np.linspace(0, 36, 361)
    circle = 4 * np.exp(2j * np.pi * TIME)
    powers = 4 * (0.95 * np.exp(0.55j)) ** steps
    sketch.line(5 + circle.real, 4.5 + circle.imag, theme.muted, 1)
    sketch.line([1, 9], 4.5, theme.line, 1)
    sketch.line([12, 29], 4.5, theme.line, 1)
    for x, y in ((5 + powers.real, 4.5 + powers.imag), (12 + 17 * steps / 36, 4.5 + powers.real)):
        sketch.line(x, y, translucent(theme.source(1), 0.5), 1)
        sketch.dots(x[::10], y[::10], theme.source(1))
        sketch.dots(x[10], y[10], theme.source(2), 0.55)
    sketch.text("z", 9.2, 6.9, theme.source(2))
    sketch.text("1", 9.6, 4.5)
    sketch.text("samples", 29, 2.4, anchor=1)


def pole_map(sketch: Sketch) -> None:
    theme = sketch.theme
    sketch.axes("frequency", "damping")
    sketch.line([1, 29], 3, theme.muted, 1, dashed=True)
    for number, start, rise in ((1, 3, 0.25), (2, 8.5, 0.6)):
        for k in range(1, 8):
            sketch.dots(start + 7 * np.log(k), 3.3 + rise * k, theme.source(number), 0.95 / k**0.5)
    for words, y in (("dies away", 5.2), ("steady", 3.5), ("grows", 1.9)):
        sketch.text(words, 29, y, anchor=1)


def z_plane(sketch: Sketch) -> None:
    theme = sketch.theme
    arc = 6.5 * np.exp(1j * np.pi * TIME)
    sketch.line(8.5 + arc.real, 1.2 + arc.imag, theme.muted, 1)
    sketch.line([1, 16], 1.2, theme.line, 1)
    sketch.text("0 Hz", 15, 0.5)
    sketch.text("half the rate", 0.6, 0.5, anchor=0)
    for number, (size, angle, words) in enumerate([(0.8, 2.2, "dies"), (1, 1.2, "steady"), (1.12, 0.6, "grows")], 1):
        z = 6.5 * size * np.exp(1j * angle)
        colour = theme.source(number)
        y = 10.3 - 2.9 * number
        sketch.line([8.5, 8.5 + z.real], [1.2, 1.2 + z.imag], theme.line, 1)
        sketch.dots(8.5 + z.real, 1.2 + z.imag, colour, 0.6)
        wave = ringing(7 * angle, -14 * np.log(size))
        sketch.wave(1.1 * wave / abs(wave).max(), 17.5, 25.5, y, colour)
        sketch.text(words, 26, y, colour, anchor=0)


def damping(sketch: Sketch) -> None:
    for number, (rate, words) in enumerate([(8, "high"), (2, "low"), (-2, "negative")], 1):
        wave = ringing(18, rate)
        colour = sketch.theme.source(number)
        y = 10.5 - 3 * number
        sketch.wave(1.3 * wave / abs(wave).max(), 6, 29, y, colour)
        sketch.text(words, 5.3, y, colour, anchor=1)


def decay_time(sketch: Sketch) -> None:
    theme = sketch.theme
    sketch.axes("time", "level")
    sketch.line([1, 22, 22], [2, 2, 1], theme.muted, 1, dashed=True)
    sketch.line([1, 25], [7.5, 7.5 - 5.5 * 24 / 21], theme.source(1), 2)
    sketch.dots(22, 2, theme.source(1), 0.55)
    sketch.text("−60 dB", 1.4, 2.6, anchor=0)
    sketch.text("decay time", 22, 0.4, theme.source(1))


def quality(sketch: Sketch) -> None:
    sketch.axes("frequency", "amplitude")
    hertz = np.linspace(0.6, 1.4, 401)
    for number, q in ((2, 5), (1, 50)):
        colour = sketch.theme.source(number)
        sketch.wave(7 / np.hypot(1, 2 * q * (hertz - 1)), 1, 29, 1, colour)
        sketch.text(f"Q = {q}", 29, 8.7 - 1.2 * number, colour, anchor=1)


def model_order(sketch: Sketch) -> None:
    modes = np.array([ringing(3, 1.5), 0.6 * ringing(8, 2), 0.35 * ringing(19, 2)])
    for kept in (1, 2, 3):
        y = 10.3 - 3 * kept
        sketch.wave(modes.sum(0), 5, 29, y, translucent(sketch.theme.muted, 0.7), 1)
        sketch.wave(modes[:kept].sum(0), 5, 29, y, sketch.theme.source(1))
        sketch.text(f"L = {kept}", 1, y, anchor=0)


def hankel(sketch: Sketch) -> None:
    theme = sketch.theme
    rows = 5
    columns = 8
    samples = np.exp(-0.07 * np.arange(rows + columns - 1)) * np.cos(0.8 * np.arange(rows + columns - 1))
    sketch.box(0.5, 1.6, rows, 6.5, translucent(theme.accent, 0.15))
    sketch.text("D samples", 3, 8.6, theme.accent)
    for k, value in enumerate(samples):
        colour = theme.source(1 if value > 0 else 2)
        sketch.line(1 + k, [4.8, 4.8 + 2.8 * value], colour)
        sketch.dots(1 + k, 4.8 + 2.8 * value, colour, 0.4)
        sketch.text(str(k + 1) if k < rows else "", 1 + k, 1)
    for row, column in np.ndindex(rows, columns):
        value = samples[row + column]
        x = 17 + 1.5 * column
        y = 6.6 - 1.5 * row
        sketch.box(x, y, 1.4, 1.4, translucent(theme.source(1 if value > 0 else 2), 0.1 + 0.45 * abs(value)))
        sketch.text(str(row + column + 1), x + 0.7, y + 0.7, theme.text)
    sketch.line([16.7, 16.4, 16.4, 16.7], [8, 8, 0.6, 0.6], theme.accent)
    sketch.text("D", 15.6, 4.3, theme.accent)


def singular_values(sketch: Sketch) -> None:
    theme = sketch.theme
    n = np.arange(120)
    samples = sum(level * 0.99**n * np.cos(turn * n) for level, turn in ((1, 0.5), (0.4, 1.3), (0.15, 2.2)))
    matrix = np.lib.stride_tricks.sliding_window_view(samples + sketch.random.normal(0, 0.01, len(n)), 24)
    values = np.linalg.svd(matrix, compute_uv=False)
    x, y = 2 + 1.15 * np.arange(24), 7.6 + 2.4 * np.log10(values / values[0])
    sketch.axes("rank", "level (dB)")
    sketch.line(8.3, [1, 8], theme.accent, 1, dashed=True)
    sketch.dots(x[:6], y[:6], theme.accent, 0.45)
    sketch.dots(x[6:], y[6:], theme.muted, 0.45)
    sketch.text("2L = 6", 8.8, 7.4, theme.accent, anchor=0)
    sketch.text("noise floor", 20, 3.6)


def sifting(sketch: Sketch) -> None:
    theme = sketch.theme
    slow = 1.5 * ringing(1.5, 0)
    fast = ringing(14, 0)
    for side in (1, -1):
        sketch.line(1 + 28 * TIME, 6.2 + slow + side, theme.muted, 1, dashed=True)
    sketch.wave(slow + fast, 1, 29, 6.2, theme.text, 1)
    sketch.wave(slow, 1, 29, 6.2, theme.source(2), 2)
    sketch.wave(fast, 1, 29, 1.5, theme.source(1))


def frames(sketch: Sketch) -> None:
    theme = sketch.theme
    sketch.wave(ringing(30, 1) + 0.6 * ringing(47, 0), 1, 29, 7, theme.muted, 1)
    sketch.box(9, 0.8, 8, 8, translucent(theme.accent, 0.15))
    for left in range(1, 22, 4):
        sketch.wave(3.6 * np.sin(np.pi * TIME), left, left + 8, 0.8, theme.accent if left == 9 else theme.muted)
