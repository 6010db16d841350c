"""What `room`, `hall` and `turns` see: short stretches as dots, close together where they sound alike."""

import numpy as np

from unweave.views.picks import PatchPick
from unweave.views.units import Moments
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import Plot, Stroke, Table

_REACH_PIXELS = 10


class MomentMap(Plot):
    heading = "Who sounds alike"

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Each dot is a moment or a note. Those of one source sound alike, and so form a cloud."
        super().__init__(document, look, "Moments", purpose)
        self.redraw_on(document.result.changed, document.picks.changed)

    @property
    def _moments(self) -> Moments | None:
        moments = self.document.result.run.moments if self.document.result.run else None
        return moments if moments and len(moments.owners) else None

    def draw(self) -> None:
        run = self.document.result.run
        moments = self._moments
        if run is None or moments is None:
            self.say("Methods for talkers and halls draw this.")
            return
        low, high = moments.places.min(0), moments.places.max(0)
        margins = np.maximum(0.15 * (high - low), 0.3)
        (left, bottom), (right, top) = (
            (low - margins).tolist(),
            (high + margins * [1, 2.2]).tolist(),
        )  # with room for a badge
        self.set_frame((left, right), (bottom, top), *map(Axis, moments.axes))
        clouds = {number: moments.places[moments.owners == index] for index, number in enumerate(run.numbers)}
        for number, cloud in clouds.items():
            self.marks.dots(
                cloud[:, 0], cloud[:, 1], np.full(len(cloud), 7), translucent(self.theme.source(number), 0.7)
            )
        if isinstance(pick := self.document.picks.value, PatchPick):
            lit = moments.places[abs(run.start + moments.spans.mean(1) - (pick.start + pick.end) / 2) < 1e-6]
            self.marks.dots(lit[:, 0], lit[:, 1], np.full(len(lit), 11), translucent(self.theme.text, 0.9))
        for number, cloud in clouds.items():
            if len(cloud):
                self.badge(number, float(np.median(cloud[:, 0])), float(np.quantile(cloud[:, 1], 0.9)), (0.5, 1.2))

    def clicked(self, stroke: Stroke) -> None:
        if (found := self._near(*stroke.points[0])) and (opened := self.document.recording.opened):
            self.document.picks.point_at(PatchPick(found[1], found[2], 0.0, opened.recording.rate / 2))

    def describe(self, x: float, y: float) -> str:
        if (found := self._near(x, y)) is None or (run := self.document.result.run) is None:
            return ""
        return f"{found[1]:.1f} to {found[2]:.1f} s: {run.title(found[0], self.document.choices.state)}"

    def caption(self) -> str:
        return "Each cloud is a source; click a dot to hear it" if self._moments else ""

    def table(self) -> Table:
        if (run := self.document.result.run) is None or (moments := self._moments) is None:
            return {}
        starts, ends = (run.start + moments.spans).T
        x, y = moments.places.T
        return {"start": starts, "end": ends, "x": x, "y": y, "source": np.array(run.numbers)[moments.owners]}

    def _near(self, x: float, y: float) -> tuple[int, float, float] | None:
        """The source, start and end of the dot under the pointer."""
        if (run := self.document.result.run) is None or (moments := self._moments) is None:
            return None
        distances = self.pixels_apart(*(moments.places - [x, y]).T)
        nearest = int(distances.argmin())
        start, end = (run.start + moments.spans[nearest]).tolist()
        return (run.numbers[moments.owners[nearest]], start, end) if distances[nearest] < _REACH_PIXELS else None
