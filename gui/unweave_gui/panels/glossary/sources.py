"""The glossary's pictures of sources: where they are, and what tells them apart."""

import numpy as np

from unweave.views.units import FloatArray
from unweave_gui.common.theme import translucent
from unweave_gui.panels.glossary.modes import TIME, ringing
from unweave_gui.panels.glossary.sketch import Sketch

_DEGREES = 12, 45, 70


def mixing(sketch: Sketch) -> None:
    theme = sketch.theme
    low = 1.5 * ringing(4, 1.5)
    high = ringing(15, 0) * np.sin(np.pi * TIME)
    sketch.wave(low, 1, 12, 6.7, theme.source(1))
    sketch.wave(high, 1, 12, 2.1, theme.source(2))
    sketch.wave(low + high, 17, 29, 4.4, theme.text)
    sketch.text("+", 6.5, 4.4, theme.text)
    sketch.text("=", 14.5, 4.4, theme.text)


def image(sketch: Sketch) -> None:
    for words, y, start, gain in (("left", 6.6, 8, 2.2), ("right", 2.8, 12, 1.2)):
        sketch.line([4, start], y, sketch.theme.source(1))
        sketch.wave(gain * ringing(9, 5), start, 29 - 12 + start, y, sketch.theme.source(1))
        sketch.line([17 + start, 29], y, sketch.theme.source(1))
        sketch.line(start, [1, y], sketch.theme.muted, 1, dashed=True)
        sketch.text(words, 3.4, y, anchor=1)
    sketch.text("delay", 10, 1)


def _on_fan(degrees: FloatArray | float, radius: FloatArray | float, centre: float) -> tuple[FloatArray, FloatArray]:
    turn = np.radians(np.asarray(degrees) - 45)
    return centre + radius * np.sin(turn), 0.5 + radius * np.cos(turn)


def _fan(sketch: Sketch, centre: float) -> None:
    sketch.line(*_on_fan(np.linspace(-45, 135, 90), 7, centre), sketch.theme.line, 1)
    for degrees, words in ((-45, ""), (0, "L 0°"), (45, "45°"), (90, "90° R"), (135, "")):
        sketch.line(*_on_fan(degrees, np.array([0, 7.0]), centre), sketch.theme.line, 1)
        x, y = _on_fan(degrees, 7.8, centre)
        sketch.text(words, float(x), float(y), anchor=1 - degrees / 90)


def directions(sketch: Sketch) -> None:
    _fan(sketch, 8.5)
    for number, degrees in enumerate(_DEGREES, 1):
        colour = sketch.theme.source(number)
        left = 14.5 + 4 * number
        sketch.line(*_on_fan(degrees, np.array([0, 7.0]), 8.5), colour, 2.5)
        sketch.text(f"{degrees}°", left + 1.2, 8.3, colour)
        for x, words, gain in ((left, "L", np.cos), (left + 1.3, "R", np.sin)):
            sketch.box(x, 1.4, 1.1, 6 * gain(np.radians(degrees)), colour)
            sketch.text(words, x + 0.55, 0.7)


def scatter(sketch: Sketch) -> None:
    _fan(sketch, 15)
    for number, degrees in enumerate(_DEGREES, 1):
        radii = sketch.random.uniform(1.5, 6.8, 26)
        angles = degrees + sketch.random.normal(0, 9, len(radii)) / radii
        sketch.dots(*_on_fan(angles, radii, 15), translucent(sketch.theme.source(number), 0.8))


def confidence(sketch: Sketch) -> None:
    theme = sketch.theme
    for x, across, words in ((7.5, 0.07, "one source: high T"), (22.5, 0.9, "several: low T")):
        along, off = sketch.random.normal(0, 1, (2, 70)).clip(-2.2, 2.2)
        points = (1.7 * along + 1j * across * off) * np.exp(0.55j)
        sketch.line([x - 5, x + 5], 5.2, theme.line, 1)
        sketch.line(x, [1.7, 8.7], theme.line, 1)
        sketch.dots(x + points.real, 5.2 + points.imag, translucent(theme.source(1), 0.8), 0.25)
        sketch.text(words, x, 0.7)


def spires(sketch: Sketch) -> None:
    sketch.axes("direction", "confidence")
    random = sketch.random
    sketch.dots(random.uniform(1.5, 28.5, 300), 1.2 + 1.5 * random.beta(1.5, 3, 300), sketch.theme.muted, 0.13)
    for number, degrees in enumerate(_DEGREES, 1):
        heights = 6.5 * random.beta(1.2, 1.8, 260)
        x = 4 + 0.28 * degrees + 1.8 * np.exp(-0.7 * heights) * random.normal(0, 1, 260).clip(-2.5, 2.5)
        sketch.dots(x, 1.4 + heights, sketch.theme.source(number), 0.15)


def reverb(sketch: Sketch) -> None:
    theme = sketch.theme
    times = 7 + 22 * sketch.random.random(130) ** 0.6
    sketch.axes("time", "level")
    sketch.line(3, [1, 7.6], theme.source(1), 3)
    for time in (5.5, 7, *times):
        sketch.line(time, [1, 1 + 6.5 * np.exp(-0.11 * time + 0.2) * sketch.random.uniform(0.4, 1)], theme.source(2), 1)
    sketch.text("direct sound", 3.6, 7.2, theme.source(1), anchor=0)
    sketch.text("echoes, ever denser and weaker", 19, 4.4, theme.source(2))


def mask(sketch: Sketch) -> None:
    theme = sketch.theme
    first, second = (np.exp(-(((TIME - centre) / 0.25) ** 2)) for centre in (0.33, 0.67))
    for number, power in enumerate((first, second), 1):
        sketch.wave(3 * power, 6, 29, 5.5, theme.source(number))
    sketch.line(6 + 23 * TIME, 1.2 + 3 * (first > second), theme.text, 1, dashed=True)
    sketch.wave(3 * first / (first + second), 6, 29, 1.2, theme.source(1), 2)
    for words, y in (("power", 7), ("1", 4.2), ("mask", 2.7), ("0", 1.2)):
        sketch.text(words, 5.2, y, anchor=1)
    sketch.text("binary", 18, 3.9, theme.text, anchor=0)
    sketch.text("soft", 15, 2.9, theme.source(1), anchor=1)
    sketch.text("frequency", 29, 0.4, anchor=1)


def errors(sketch: Sketch) -> None:
    true = ringing(5, 0)
    error = (ringing(23, 0) + ringing(37, 0)) / np.sqrt(2)
    for row, decibels in enumerate((20, 10, 0)):
        y = 7.7 - 2.9 * row
        sketch.wave(0.7 * true, 5, 29, y, sketch.theme.muted, 1)
        sketch.wave(0.7 * (true + 10 ** (-decibels / 20) * error), 5, 29, y, sketch.theme.source(1))
        sketch.text(f"{decibels} dB", 4.2, y, anchor=1)


def partials(sketch: Sketch) -> None:
    sketch.axes("frequency", "level")
    for number, spacing in ((1, 2.8), (2, 4.2)):
        for k in range(1, int(27 / spacing) + 1):
            sketch.line(0.7 + k * spacing + 0.2 * number, [1, 1 + 6.5 / k**0.6], sketch.theme.source(number), 2.5)
    for x, y in ((9.4, 6), (17.8, 4.6), (26.2, 4)):
        sketch.text("shared", x, y)


def spectrogram(sketch: Sketch) -> None:
    theme = sketch.theme
    fade = np.linspace(0, 1, 24)
    sketch.axes("time", "frequency")
    for k in range(1, 7):
        for at in fade:
            sketch.box(2 + 9.2 * at, 0.9 + k, 0.4, 0.22, translucent(theme.source(1), np.exp(-at * (1 + 0.6 * k))))
    for at in fade:
        sketch.box(13.5 + 1.84 * at, 1.2, 0.08, 6.6, translucent(theme.source(2), np.exp(-4 * at)))
    for k in range(1, 5):
        sketch.wave(0.1 * k * ringing(7, 0), 17.5, 28.5, 1 + 1.55 * k, translucent(theme.source(3), 1.15 - 0.15 * k), 3)


def period(sketch: Sketch) -> None:
    theme = sketch.theme
    wave = sum(ringing(5 * k, 0.4) / k for k in (1, 2, 4))
    sketch.box(6.6, 1.3, 5.6, 7.4, translucent(theme.accent, 0.15))
    sketch.wave(2.2 * wave, 1, 29, 5, theme.source(1))
    sketch.text("one period", 9.4, 0.6, theme.accent)


def voices(sketch: Sketch) -> None:
    sketch.axes("time", "pitch")
    for number, keys in enumerate([(7, 9, 11, 12, 11, 9, 7, 9), (0, 4, 2, 5)], 1):
        step = 27 / len(keys)
        for k, key in enumerate(keys):
            sketch.box(1.6 + k * step, 1.5 + 0.48 * key, step - 0.25, 0.48, sketch.theme.source(number))


def paths(sketch: Sketch) -> None:
    sketch.axes("time", "direction")
    for number, path in enumerate([np.full(2, 3.0), np.full(2, 6.0), 4.5 - 2.9 * np.cos(np.pi * TIME)], 1):
        sketch.wave(path, 1, 29, 0, sketch.theme.source(number), 2.5)


def clouds(sketch: Sketch) -> None:
    for number, (x, y) in enumerate([(7, 4.5), (19, 6), (23, 3.2)], 1):
        across, up = sketch.random.normal(0, 1, (2, 45)).clip(-2.3, 2.3)
        sketch.dots(x + 1.5 * across, y + up, translucent(sketch.theme.source(number), 0.8))
