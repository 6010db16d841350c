"""How the tracks, the tables and the plots share the main page in each layout, and remembering it."""

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtWidgets import QSplitter, QWidget

from unweave_gui.common.preferences import Preferences
from unweave_gui.common.watched import follow
from unweave_gui.document.layout import CARDS, Layout, Panel, Purpose, Setup
from unweave_gui.tracks.panel import Tracks
from unweave_gui.widgets.layouts import boxed, column, row

# The shares of each splitter's parts, until the user drags it. Explore's keys are those of the settings' format 2.
_SHARES = {
    Purpose.EXPLORE: {"top": [68, 32], "rows": [60, 40], "tracks": [54, 46], "plots": [1, 1, 1]},
    Purpose.LISTEN: {"top": [68, 32], "tracks": [22, 78]},
    Purpose.PRESENT: {"top": [68, 32], "rows": [45, 55], "plots": [1, 1, 1]},
}
_WHOLE = 20_000  # pixels, more than any screen has: a splitter then takes sizes for shares
_UNLIMITED = 100_000


class Arrangement(QWidget):
    def __init__(
        self,
        layout: Layout,
        preferences: Preferences,
        *,
        controls: QWidget,
        lesson: QWidget,
        tracks: Tracks,
        tables: QWidget,
        plots: QSplitter,
        presenting: QWidget,
        comparison: QWidget,
    ) -> None:
        super().__init__()
        self._layout, self._preferences = layout, preferences
        self._lesson, self._tracks, self._tables, self._plots = lesson, tracks, tables, plots
        self._presenting, self._comparison = presenting, comparison
        self._had_ruler_alone = False
        self.top = QSplitter(childrenCollapsible=False, handleWidth=6)
        self.rows = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=6)
        for splitter, parts in ((self.top, (tracks, tables)), (self.rows, (self.top, plots))):
            for part in parts:
                splitter.addWidget(part)
        self._splitters = {"top": self.top, "rows": self.rows, "tracks": tracks.splitter, "plots": plots}
        for name, splitter in self._splitters.items():
            splitter.splitterMoved.connect(lambda *_, name=name: self._keep_sizes(name))
        self._stage = boxed(column((self.rows, 1), presenting, spacing=4))
        self.setLayout(column(controls, (row(lesson, (self._stage, 1), (comparison, 1)), 1), spacing=4))
        switches = layout.lesson, layout.tables, layout.side_by_side
        follow(self._make_room, layout.rearranged, tracks.ruler_resized, *(switch.changed for switch in switches))
        layout.setup.changed.connect(self._take_sizes)

    def _make_room(self) -> None:
        layout = self._layout
        setup = self._layout.setup.value
        paired = self._layout.side_by_side.value
        wanted = {
            self._lesson: layout.lesson.value and not paired,
            self._tables: layout.tables.value,
            self.top: True,
            self._plots: any(map(setup.shows, CARDS)),
            self._stage: not paired,
            self._presenting: setup.purpose is Purpose.PRESENT,
            self._comparison: paired,
        }
        for part, shown in wanted.items():
            part.setVisible(shown and layout.leaves_room_for(part))
        has_ruler_alone = not (setup.shows(Panel.MIX) or layout.tables.value)
        self._tracks.setMaximumHeight(self._tracks.ruler_height if has_ruler_alone else _UNLIMITED)
        self._tracks.setMinimumHeight(self._tracks.ruler_height if has_ruler_alone else 0)
        if has_ruler_alone != self._had_ruler_alone:
            self._had_ruler_alone = has_ruler_alone
            self._take_sizes()

    def _key(self, name: str) -> str:
        purpose = self._layout.setup.value.purpose
        return f"sizes/{name}" if purpose is Purpose.EXPLORE else f"sizes/{purpose.name.lower()}-{name}"

    def _keep_sizes(self, name: str) -> None:
        if all(sizes := self._splitters[name].sizes()):  # a part that is hidden has none
            self._preferences.set_numbers(self._key(name), sizes)

    def _take_sizes(self) -> None:
        """What is missing or damaged has its default."""
        for name, usual in _SHARES[self._layout.setup.value.purpose].items():
            sizes = self._preferences.numbers(self._key(name))
            sizes = sizes if len(sizes) == len(usual) and min(sizes) > 0 else usual
            self._splitters[name].setSizes([_WHOLE * size // sum(sizes) for size in sizes])

    def remember(self) -> None:
        preferences = self._preferences
        chosen = self._layout.chosen.value
        preferences.set_text("layout/window", bytes(self.window().saveGeometry().toBase64().data()).decode())
        wants_tables = self._layout.tables.value and not self._layout.tables_are_offered
        preferences.set_text("layout/tables", "shown" if wants_tables else "hidden")
        preferences.set_text("layout/purpose", chosen.purpose.name.lower())
        preferences.set_text("layout/presented", " ".join(panel.name.lower() for panel in chosen.presented))

    def restore(self) -> None:
        preferences = self._preferences
        self.window().resize(self.screen().availableSize().boundedTo(QSize(1280, 720)))
        self.window().restoreGeometry(QByteArray.fromBase64(preferences.text("layout/window").encode()))
        self._layout.tables.set(preferences.text("layout/tables") == "shown")
        purpose = Purpose.__members__.get(preferences.text("layout/purpose").upper(), Purpose.EXPLORE)
        names = preferences.text("layout/presented").upper().split()
        presented = tuple(panel for panel in (Panel.MIX, *CARDS) if panel.name in names)[:2]
        self._layout.choose(Setup(purpose, presented or Setup().presented))
        self._take_sizes()
