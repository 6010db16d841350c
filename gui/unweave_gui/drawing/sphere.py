"""The backdrop of plots that show directions of three or more channels."""

from collections.abc import Iterable

import numpy as np

from unweave.views.projection import hemisphere
from unweave.views.units import FloatArray
from unweave.workspace.running import REST
from unweave_gui.document.corrections import source_lines
from unweave_gui.drawing.plot import DOTTED, Plot

_TURN = np.linspace(0, 2 * np.pi, 91)


def draw_hemisphere(plot: Plot) -> None:
    """The rim, and a mark for each channel alone."""
    for radius, colour in ((1, plot.theme.muted), (np.sqrt(2) * np.sin(np.pi / 8), plot.theme.line)):
        plot.marks.line(*ring(0, 0, radius), plot.pen(colour))
    for channel, (x, y) in enumerate(hemisphere(np.eye(plot.document.recording.channels)), 1):
        plot.text(f"ch {channel}", x, y)
    plot.set_frame((-1.08, 1.08), (-1.08, 1.08), square=True)


def ring(x: float, y: float, radius: float = 0.09) -> tuple[FloatArray, FloatArray]:
    return x + radius * np.cos(_TURN), y + radius * np.sin(_TURN)


def ring_sources(plot: Plot) -> None:
    for x, y in hemisphere(true_directions(plot)):
        plot.marks.line(*ring(x, y, 0.05), plot.pen(plot.theme.text, 1.6, DOTTED))
    labels = hemisphere(np.eye(plot.document.recording.channels))
    for number, direction in _lines(plot):
        x, y = hemisphere(direction[None])[0]
        plot.marks.line(*ring(x, y), plot.pen(plot.theme.source(number), 1.5))
        # The badge takes the side that is further from any channel's label.
        right, left = (np.linalg.norm(labels - (x + step, y), axis=1).min() for step in (0.2, -0.2))
        side = 1 if right >= left else -1
        plot.badge(number, x + 0.1 * side, y, anchor=((1 - side) / 2, 0.5))


def line_angles(plot: Plot) -> list[tuple[int, float]]:
    """The number and the angle of each source's line."""
    angles = plot.document.view.projection.value.angles
    return [(number, angles(direction[None])[0]) for number, direction in _lines(plot)]


def follow_movement(plot: Plot) -> None:
    """Have the plot redrawn as the playhead goes, if sources move."""
    result = plot.document.result
    plot.document.view.playhead.changed.connect(
        lambda: plot.request_redraw() if result.run and result.run.moves else None
    )


def true_directions(plot: Plot) -> FloatArray:
    """Those of the moment."""
    if (truth := plot.document.recording.truth) is None:
        return np.empty((0, plot.document.recording.channels))
    now = plot.document.view.playhead.value
    paths = truth.paths or [None] * len(truth.directions)
    return np.array([p.at(now).directions[0] if p else still for p, still in zip(paths, truth.directions, strict=True)])


def _lines(plot: Plot) -> Iterable[tuple[int, FloatArray]]:
    """Parts of a song and moving sources have one too, though it cannot be dragged."""
    run = plot.document.result.run
    lines: Iterable[tuple[int, FloatArray]] = source_lines(plot.document)
    if run and not lines and run.plan.method.name in ("song", "studio", "moving"):
        now = run.places_at(plot.document.view.playhead.value)[0]
        sources = zip(run.numbers, now, run.plan.titles, run.plan.lineage, strict=True)
        lines = [(number, direction) for number, direction, title, splits in sources if title != REST and not splits]
    return lines


def pair_names(plot: Plot) -> tuple[str, str]:
    first, second = plot.document.view.projection.value.pair or (0, 1)
    return ("L", "R") if plot.document.recording.channels == 2 else (f"ch {first + 1}", f"ch {second + 1}")
