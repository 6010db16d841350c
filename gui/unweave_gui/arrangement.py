"""How the tracks, the tables and the plots share the main page, and remembering it."""

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtWidgets import QSplitter, QWidget

from unweave_gui.common.preferences import Preferences
from unweave_gui.common.watched import follow
from unweave_gui.document.layout import Layout
from unweave_gui.tracks.panel import Tracks
from unweave_gui.widgets.layouts import column, row

_SIZES = {"top": [6800, 3200], "rows": [3800, 2480], "tracks": [1860, 1540], "plots": [1000, 1000, 1000]}


class Arrangement(QWidget):
    def __init__(
        self,
        layout: Layout,
        controls: QWidget,
        lesson: QWidget,
        tracks: Tracks,
        tables: QWidget,
        plots: QSplitter,
        comparison: QWidget,
    ) -> None:
        super().__init__()
        self._arranged, self._lesson, self._tables, self._plots, self._comparison = (
            layout,
            lesson,
            tables,
            plots,
            comparison,
        )
        self.top = QSplitter(childrenCollapsible=False, handleWidth=6)
        self.rows = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=6)
        for splitter, parts in ((self.top, (tracks, tables)), (self.rows, (self.top, plots))):
            for part in parts:
                splitter.addWidget(part)
        self._splitters = {"top": self.top, "rows": self.rows, "tracks": tracks.splitter, "plots": plots}
        self.setLayout(column(controls, (row(lesson, (self.rows, 1), (comparison, 1)), 1), spacing=4))
        switches = layout.lesson, layout.tables, layout.side_by_side, layout.enlarged
        follow(self._make_room, *(switch.changed for switch in switches))

    def _make_room(self) -> None:
        layout, paired = self._arranged, self._arranged.side_by_side.value
        wanted = {
            self._lesson: layout.lesson.value and not paired,
            self._tables: layout.tables.value,
            self.top: True,
            self._plots: True,
            self.rows: not paired,
            self._comparison: paired,
        }
        for part, shown in wanted.items():
            part.setVisible(shown and layout.leaves_room_for(part))

    def remember(self, preferences: Preferences) -> None:
        self._arranged.enlarged.set(None)
        for name, splitter in self._splitters.items():
            if all(sizes := splitter.sizes()):  # one that is hidden has none
                preferences.set_numbers(f"sizes/{name}", sizes)
        preferences.set_text("layout/window", bytes(self.window().saveGeometry().toBase64().data()).decode())
        preferences.set_text("layout/tables", "shown" if self._arranged.tables.value else "hidden")

    def restore(self, preferences: Preferences) -> None:
        """What is missing or damaged has its default."""
        self.window().resize(self.screen().availableSize().boundedTo(QSize(1280, 720)))
        self.window().restoreGeometry(QByteArray.fromBase64(preferences.text("layout/window").encode()))
        self._arranged.tables.set(preferences.text("layout/tables") == "shown")
        for name, splitter in self._splitters.items():
            sizes = preferences.numbers(f"sizes/{name}")
            sizes = sizes if len(sizes) == splitter.count() and min(sizes) > 0 else _SIZES[name]
            splitter.setSizes([20_000 * size // sum(sizes) for size in sizes])  # shares, whatever the room is now
