"""Choosing among the three layouts, and what Present shows."""

from dataclasses import replace

from unweave_gui.document.layout import Layout, Page, Panel, Purpose
from unweave_gui.widgets.command import Command, Menu

_PURPOSES = {
    Purpose.EXPLORE: ("F6", "Show the tracks and all three plots"),
    Purpose.LISTEN: ("F7", "Give the room to the lanes"),
    Purpose.PRESENT: ("F8", "Show one or two plots large, with L, D and N"),
}
_PANELS = {Panel.MIX: "Mix", Panel.POLES: "Pole map", Panel.MODES: "Modes", Panel.DIRECTIONS: "Directions"}


class LayoutCommands:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.purposes = [self._purpose(purpose, key, tip) for purpose, (key, tip) in _PURPOSES.items()]
        self.panels = [self._panel(panel, title) for panel, title in _PANELS.items()]
        self.presented = Menu("Plots to present", self.panels)

    def _purpose(self, purpose: Purpose, key: str, tip: str) -> Command:
        layout = self._layout

        def choose() -> None:
            layout.turn_to(Page.MAIN)
            layout.choose(replace(layout.setup.value, purpose=purpose))

        def is_in_force() -> bool:
            return layout.setup.value.purpose is purpose

        return Command(purpose.value, choose, (key,), tip, checked=is_in_force, watch=(layout.setup.changed,))

    def _panel(self, panel: Panel, title: str) -> Command:
        layout = self._layout

        def toggle() -> None:
            layout.choose(replace(layout.setup.value.toggled(panel), purpose=Purpose.PRESENT))

        def is_presented() -> bool:
            return panel in layout.setup.value.presented

        tip = "Present this, alone or beside one other"
        return Command(title, toggle, tip=tip, checked=is_presented, watch=(layout.setup.changed,))
