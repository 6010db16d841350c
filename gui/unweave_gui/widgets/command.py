"""A command is a value. Menus, buttons, keys and the help are all made from it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import SignalInstance
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from unweave_gui.common.watched import follow
from unweave_gui.widgets.controls import explained


@dataclass(frozen=True, eq=False)
class Command:
    text: str  # & marks the letter that chooses it in a menu
    run: Callable[[], object]
    keys: tuple[str, ...] = ()  # the first is the one shown, and can be typed on any keyboard
    tip: str = ""
    short: str = ""  # on a button
    enabled: Callable[[], object] | None = None
    checked: Callable[[], object] | None = None
    watch: tuple[SignalInstance, ...] = ()  # when to ask `enabled` and `checked` again

    @property
    def name(self) -> str:
        return self.text.replace("&", "").rstrip("…")

    @property
    def key(self) -> str:
        """As this system writes it."""
        return QKeySequence(self.keys[0]).toString(QKeySequence.SequenceFormat.NativeText) if self.keys else ""


@dataclass(frozen=True, eq=False)
class Menu:
    text: str
    entries: "Entries | Callable[[], Entries]"  # a function is asked each time that the menu opens
    keys: str = ""  # for the help, in place of its entries' own


Entries = Sequence[Command | Menu | None]  # None is a line


def literal(text: object) -> str:
    """Users' text, for a menu."""
    return str(text).replace("&", "&&")


class Actions:
    """Qt's side of the commands. `attempt` runs one, and reports a refusal."""

    def __init__(self, window: QWidget, attempt: Callable[[Callable[[], object]], None]) -> None:
        self._window, self._attempt = window, attempt
        self._actions: dict[Command, QAction] = {}

    def action(self, command: Command) -> QAction:
        if command not in self._actions:
            action = self._actions[command] = self._make(command, self._window)
            follow(partial(_refresh, command, action), *command.watch)
        return self._actions[command]

    def button(self, command: Command, role: str = "") -> QToolButton:
        button = QToolButton()
        action = self.action(command)
        action.setIconText(command.short or command.name)
        button.setDefaultAction(action)
        button.setObjectName(role)
        tip = command.tip or command.name
        explained(button, command.name, f"{tip} ({command.key})." if command.keys else f"{tip}.")
        action.setToolTip(button.toolTip())
        return button

    def menu(self, menu: Menu, parent: QWidget | None = None) -> QMenu:
        made = QMenu(menu.text, parent or self._window, toolTipsVisible=True)
        if callable(entries := menu.entries):
            made.aboutToShow.connect(
                lambda: self.refill(made, entries() or [Command("Nothing yet", bool, enabled=bool)])
            )
        else:
            self._fill(made, entries, self.action)
        return made

    def refill(self, menu: QMenu, entries: Entries) -> None:
        """With commands that last only while it is open."""
        menu.clear()
        self._fill(menu, entries, lambda command: self._actions.get(command) or self._make(command, menu))

    def _fill(self, menu: QMenu, entries: Iterable[Command | Menu | None], make: Callable[[Command], QAction]) -> None:
        for entry in entries:
            if isinstance(entry, Menu):
                menu.addMenu(self.menu(entry, menu))
            else:
                menu.addAction(make(entry)) if entry else menu.addSeparator()

    def _make(self, command: Command, parent: QWidget) -> QAction:
        action = QAction(command.text, parent, checkable=command.checked is not None)
        action.setToolTip(f"{command.tip}." if command.tip else "")
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        action.triggered.connect(lambda: self._attempt(command.run))
        action.triggered.connect(lambda: _refresh(command, action))  # Qt ticks it even if it was refused
        _refresh(command, action)
        return action


def _refresh(command: Command, action: QAction) -> None:
    action.setEnabled(command.enabled is None or bool(command.enabled()))
    action.setChecked(command.checked is not None and bool(command.checked()))
