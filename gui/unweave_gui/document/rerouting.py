"""Correcting the sources' paths. All of them then become settings, and so can be undone and saved."""

from collections.abc import Sequence

import numpy as np

from unweave import ParameterError
from unweave.views.direction_history import course
from unweave.views.units import FloatArray
from unweave_gui.document.corrections import current_run
from unweave_gui.document.document import Document
from unweave_gui.document.run import Run

_LEAP_SECONDS = 0.02


def can_reroute(run: Run | None) -> bool:
    """Only where places tell the sources apart."""
    return run is not None and not (run.track or run.plan.model.roles or (run.moments and run.delays is None))


def redrawn(path: FloatArray, stroke: FloatArray, ease: float) -> FloatArray:
    """Both are rows of (seconds, place). The path joins the stroke, and leaves it, over `ease` seconds."""
    stroke = stroke[::-1][np.unique(stroke[::-1, 0].round(2), return_index=True)[1]]
    start, end = stroke[0, 0] - ease, stroke[-1, 0] + ease
    seconds = np.unique(np.r_[path[:, 0], stroke[:, 0], np.linspace(start, end, 25)].round(2))
    before = np.interp(seconds, *path.T)
    shifts = stroke[:, 1] - np.interp(stroke[:, 0], *path.T)
    outside = np.maximum(stroke[0, 0] - seconds, seconds - stroke[-1, 0]).clip(0, ease) / ease
    return np.c_[seconds, before + np.interp(seconds, stroke[:, 0], shifts) * np.cos(np.pi / 2 * outside) ** 2]


def reroute(document: Document, number: int, path: FloatArray) -> None:
    run, paths = _paths(document)
    paths[run.members(number)[0]] = path
    _separate_along(document, paths)


def swap(document: Document, number: int, other: int, seconds: float) -> None:
    """From this moment on, each of the two lanes follows the other's path."""
    run, paths = _paths(document)
    first, second = (run.members(lane)[0] for lane in (number, other))

    def joined(early: FloatArray, late: FloatArray) -> FloatArray:
        ends = seconds - _LEAP_SECONDS, seconds + _LEAP_SECONDS
        leap = [(moment, np.interp(moment, *path.T)) for moment, path in zip(ends, (early, late), strict=True)]
        return np.r_[early[early[:, 0] < ends[0] - 0.01], leap, late[late[:, 0] > ends[1] + 0.01]]

    paths[first], paths[second] = joined(paths[first], paths[second]), joined(paths[second], paths[first])
    _separate_along(document, paths)


def _paths(document: Document) -> tuple[Run, list[FloatArray]]:
    run = current_run(document)
    seen = document.plot_data.direction_history.value
    found = [course(seen.axis, run.plan.learnt, k) for k in range(len(run.plan.learnt.directions))] if seen else [None]
    if not can_reroute(run) or any(path is None for path in found):
        raise ParameterError("These sources are not told apart by their places. Choose the method Sources that move.")
    return run, [np.add(path, [run.start, 0]) for path in found if path is not None]


def _separate_along(document: Document, paths: Sequence[FloatArray]) -> None:
    given = tuple(tuple((round(seconds, 3), round(place, 4)) for seconds, place in path.tolist()) for path in paths)
    document.choices.change_settings(method="moving", paths=given, directions=None, sources=None)
