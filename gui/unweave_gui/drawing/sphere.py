"""The backdrop of plots that show directions of three or more channels."""

from collections.abc import Iterable

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.results import REST
from unweave.views.projection import hemisphere
from unweave_gui.document.corrections import source_lines
from unweave_gui.drawing.plot import DOTTED, Plot

_TURN = np.linspace(0, 2 * np.pi, 91)


def draw_hemisphere(plot: Plot) -> None:
    """The rim, and a mark for each channel alone."""
    for radius, colour in ((1, plot.theme.muted), (np.sqrt(2) * np.sin(np.pi / 8), plot.theme.line)):
        plot.canvas.line(*ring(0, 0, radius), plot.pen(colour))
    for channel, (x, y) in enumerate(hemisphere(np.eye(plot.document.recording.channels)), 1):
        plot.text(f"ch {channel}", x, y)
    plot.set_frame((-1.08, 1.08), (-1.08, 1.08), square=True)


def ring(x: float, y: float, radius: float = 0.09) -> tuple[FloatArray, FloatArray]:
    return x + radius * np.cos(_TURN), y + radius * np.sin(_TURN)


def ring_sources(plot: Plot) -> None:
    for x, y in hemisphere(truth.directions) if (truth := plot.document.recording.truth) else ():
        plot.canvas.line(*ring(x, y, 0.05), plot.pen(plot.theme.text, 1.6, DOTTED))
    labels = hemisphere(np.eye(plot.document.recording.channels))
    for number, direction in source_lines(plot.document):
        x, y = hemisphere(direction[None])[0]
        plot.canvas.line(*ring(x, y), plot.pen(plot.theme.source(number), 1.5))
        # The badge takes the side that is further from any channel's label.
        right, left = (np.linalg.norm(labels - (x + step, y), axis=1).min() for step in (0.2, -0.2))
        side = 1 if right >= left else -1
        plot.badge(number, x + 0.1 * side, y, anchor=((1 - side) / 2, 0.5))


def line_angles(plot: Plot) -> list[tuple[int, float]]:
    """The number and the angle of each source's line. Parts of a song have one too, though it cannot be moved."""
    angles, run = plot.document.view.projection.value.angles, plot.document.result.run
    lines: Iterable[tuple[int, FloatArray]] = source_lines(plot.document)
    if run and not lines and run.plan.method.name in ("song", "studio"):
        sources = zip(run.numbers, run.directions, run.plan.titles, run.plan.lineage, strict=True)
        lines = [(number, direction) for number, direction, title, splits in sources if title != REST and not splits]
    return [(number, angles(direction[None])[0]) for number, direction in lines]


def pair_names(plot: Plot) -> tuple[str, str]:
    first, second = plot.document.view.projection.value.pair or (0, 1)
    return ("L", "R") if plot.document.recording.channels == 2 else (f"ch {first + 1}", f"ch {second + 1}")
