"""The Help menu's pages."""

from collections.abc import Sequence
from importlib.metadata import version

from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from unweave_gui.common.desktop_entry import has_desktop_entries, install_desktop_entry
from unweave_gui.document.document import Document
from unweave_gui.widgets.command import Command, Menu
from unweave_gui.widgets.dialogs import show_lists

_TRACKS = {
    "Loop a passage": "Drag in time",
    "Zoom in time": "Scroll, or pinch",
    "Move in time": "Swipe, Shift+scroll or right-drag",
    "Zoom in frequency": "Alt+scroll, or scroll on the ticks",
    "Resize a lane": "Drag its lower edge",
    "Pick a box": "Shift+drag a spectrogram",
    "Add to the pick": "Ctrl+click or draw",
    "Move a note to a voice": "Right-click it",
    "Move a turn to a talker": "Drag it to that lane",
    "Mark a voice": "Loop it, then right-click",
    "Give a pitch": "Ctrl+click the piano roll",
    "Rename a marker or a lane": "Double-click it",
}
_PLOTS = {
    "Hear a mode": "Click it",
    "Hear several modes": "Draw around them",
    "Hear some directions": "Sweep the DEMIX plot",
    "Move a source": "Drag its line",
    "Add a source": "Double-click the DEMIX plot",
    "Delete a source": "Right-click its line",
    "Zoom and pan": "Scroll and right-drag",
    "Export a plot": "Right-click it",
}
_FOCUS = {"Next control": "Tab", "Press a button": "Enter", "Type N, L or D": "Enter, or click", "Edit a cell": "F2"}


def show_shortcuts(window: QWidget, menus: Sequence[Menu]) -> QDialog:
    """Read off the commands, so that the list cannot go stale."""
    keys = {menu.text.replace("&", ""): _keys(menu) for menu in menus}
    columns = [{title: keys[title] for title in titles} for titles in (("Play", "File", "Lab"), ("Edit", "View"))]
    return show_lists(window, "Keys and gestures", [*columns, {"Tracks": _TRACKS, "Plots": _PLOTS, "Controls": _FOCUS}])


def _keys(menu: Menu, prefix: str = "") -> dict[str, str]:
    keys: dict[str, str] = {}
    for entry in () if callable(menu.entries) else menu.entries:
        if isinstance(entry, Menu):
            title = entry.text.replace("&", "")
            keys |= {title: entry.keys} if entry.keys else _keys(entry, f"{title}: ")
        elif isinstance(entry, Command) and entry.keys:
            keys[prefix + entry.name] = entry.key
    return keys


def desktop_commands(document: Document) -> list[Command]:
    """None on a system without desktop entries."""
    if not has_desktop_entries():
        return []
    worker = document.pool.add_worker("desktop")
    messages = document.messages
    worker.failed.connect(messages.fail)
    return [
        Command("Add to the &desktop's menu", lambda: worker.submit(lambda _: install_desktop_entry(), messages.say))
    ]


def show_about(window: QWidget) -> None:
    text = f"Unweave {version('unweave')}\n\nSee where the sounds in a recording are, pull them apart and listen."
    QMessageBox.about(window, "About Unweave", text)
