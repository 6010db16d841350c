"""Colours, and how they are put on the application."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontInfo, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from unweave.views.units import FloatArray

_PRESENTING_TYPE = 1.35


@dataclass(frozen=True)
class Theme:
    window: str
    plot: str
    control: str
    line: str
    text: str
    muted: str
    accent: str
    warning: str
    error: str
    sources: tuple[str, ...]  # after Okabe and Ito (2008), then Tol (2021): safe for colour-blind viewers

    def source(self, number: int) -> str:
        """The colour of a lane; the residual, number 0, is grey."""
        return self.sources[(number - 1) % len(self.sources)] if number else self.muted


DARK = Theme(
    window="#1b1e26", plot="#11131a", control="#2a2f3b", line="#363c4a", text="#e4e7ee", muted="#939bad",
    accent="#6f8dfb", warning="#f0c05a", error="#ff8578",
    sources=("#56b4e9", "#f0a92b", "#2fc296", "#e08fc0", "#f0e442", "#f2703a", "#8f88f0", "#b5e0d2", "#bba36b",
             "#9ccb3b", "#ff9d9a", "#3f7fe0"),
)  # fmt: skip
LIGHT = Theme(
    window="#f0f2f6", plot="#ffffff", control="#fbfcfe", line="#d0d5df", text="#1d2330", muted="#606a7e",
    accent="#3d5bd9", warning="#8a5a00", error="#b3261e",
    sources=("#0072b2", "#d98c00", "#009e73", "#c2609a", "#938c12", "#c44800", "#4b3aa8", "#3fa3cf", "#882255",
             "#4c7a1e", "#e8706c", "#6b4a2b"),
)  # fmt: skip


class Look(QObject):
    """The theme in force: the system's, unless one is chosen."""

    changed = Signal()

    def __init__(self, choice: str = "system", parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.presenting = False
        self._font = QApplication.font()
        self.choose(choice)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply)

    def choose(self, choice: str) -> None:
        self.choice = choice
        self._apply()

    @property
    def weight(self) -> float:
        """Of lines."""
        return 2.0 if self.presenting else 1.0

    def present(self, presenting: bool) -> None:
        """Large type and thick lines, for a projector."""
        self.presenting = presenting
        font = QFont(self._font)
        font.setPointSizeF(QFontInfo(font).pointSizeF() * _PRESENTING_TYPE)
        QApplication.setFont(font if presenting else self._font)
        self.changed.emit()

    def _apply(self) -> None:
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.theme = {"dark": DARK, "light": LIGHT}.get(self.choice, DARK if system_is_dark else LIGHT)
        QApplication.setPalette(_palette(self.theme))
        self.changed.emit()


def _palette(theme: Theme) -> QPalette:
    palette = QPalette(QColor(theme.control), QColor(theme.window))
    role = QPalette.ColorRole
    for colour, roles in [
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.plot, (role.Base, role.HighlightedText, role.ToolTipBase)),
        (theme.accent, (role.Highlight, role.Accent, role.Link)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.window, (role.AlternateBase,)),
    ]:
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, translucent(theme.muted, 0.6))
    return palette


def rgb(colour: str) -> FloatArray:
    return np.array(list(bytes.fromhex(colour[1:])), float)


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def style_sheet(theme: Theme) -> str:
    return f"""
    #card {{ background: {theme.plot}; border: 1px solid {theme.line}; border-radius: 6px; }}
    #popup {{ background: {theme.window}; border: 1px solid {theme.muted}; }}
    #heading {{ font-weight: 600; }}
    #note {{ color: {theme.muted}; }}
    #warning {{ color: {theme.warning}; }}
    #banner {{ border: 1px solid transparent; border-left-width: 5px; }}
    #banner[kind="note"], #banner[kind="warning"], #banner[kind="error"] {{ background: {theme.plot}; }}
    #banner[kind="note"] {{ border-color: {theme.accent}; }}
    #banner[kind="warning"] {{ border-color: {theme.warning}; }}
    #banner[kind="error"] {{ border-color: {theme.error}; }}
    QPushButton, QToolButton {{
        background: {theme.control}; border: 1px solid {theme.line}; border-radius: 4px; padding: 3px 10px; }}
    QToolButton {{ padding: 3px 7px; }}
    QToolButton#small {{ padding: 1px 2px; }}
    QPushButton#small {{ padding: 2px 8px; }}
    QToolButton#flat {{ padding: 1px; background: transparent; border-color: transparent; }}
    QToolButton#flat:hover, QToolButton#flat:focus {{ border-color: {theme.accent}; }}
    QToolButton#link {{ background: transparent; border-color: transparent; color: {theme.accent}; padding: 1px 2px; }}
    QToolButton#link:hover, QToolButton#link:focus {{ border-color: {theme.accent}; }}
    QPushButton:hover, QToolButton:hover, QPushButton:focus, QToolButton:focus {{ border-color: {theme.accent}; }}
    QPushButton:checked, QToolButton:checked {{ background: {theme.accent}; color: {theme.plot}; }}
    QPushButton:checked:disabled, QToolButton:checked:disabled {{ background: {theme.line}; color: {theme.muted}; }}
    QPushButton:checked:focus, QToolButton:checked:focus {{ border-color: {theme.text}; }}
    QPushButton::menu-indicator {{ subcontrol-position: right center; right: 4px; }}
    #primary:enabled {{ background: {theme.accent}; color: {theme.plot}; font-weight: 600; }}
    #primary {{ padding: 6px 10px; }}
    #primary:focus {{ border-color: {theme.text}; }}
    QSlider::groove:horizontal {{ height: 4px; background: {theme.line}; border-radius: 2px; }}
    QSlider::handle:horizontal {{ width: 12px; margin: -4px 0; background: {theme.accent}; border-radius: 6px; }}
    QSlider::handle:horizontal:focus {{ background: {theme.text}; }}
    QSlider::handle:horizontal:disabled {{ background: {theme.line}; }}
    QProgressBar {{ background: {theme.line}; border: none; border-radius: 3px; max-height: 6px; }}
    QProgressBar::chunk {{ background: {theme.accent}; border-radius: 3px; }}
    QRadioButton::indicator, QCheckBox::indicator {{
        width: 10px; height: 10px; border: 2px solid {theme.muted}; border-radius: 7px; }}
    QCheckBox::indicator {{ border-radius: 3px; }}
    QRadioButton::indicator:disabled, QCheckBox::indicator:disabled {{ border-color: {theme.line}; }}
    QRadioButton::indicator:checked, QCheckBox::indicator:checked {{
        background: {theme.accent}; border-color: {theme.accent}; }}
    QRadioButton::indicator:disabled {{ border-color: {theme.line}; }}
    QTabBar::tab {{ color: {theme.muted}; padding: 3px 10px; border-bottom: 2px solid transparent; }}
    QTabBar::tab:selected {{ color: {theme.text}; border-color: {theme.accent}; }}
    QTabBar::tab:focus {{ color: {theme.accent}; }}
    QTableView {{ border: none; }}
    QTableView::item:selected {{ background: {theme.accent}; color: {theme.plot}; }}
    QHeaderView::section {{ background: {theme.plot}; color: {theme.muted}; border: none; padding: 2px 10px 2px 3px;
        border-bottom: 1px solid {theme.line}; }}
    QSplitter::handle {{ background: transparent; }}
    QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; border: none; }}
    QScrollBar:vertical {{ width: 10px; background: transparent; }}
    QScrollBar:horizontal {{ height: 10px; background: transparent; }}
    QScrollBar::handle {{ background: {theme.muted}; border-radius: 3px; margin: 2px; }}
    QScrollBar::handle:vertical {{ min-height: 20px; }}
    QScrollBar::handle:horizontal {{ min-width: 20px; }}
    QScrollBar::handle:disabled {{ background: transparent; }}
    QScrollBar::handle:hover {{ background: {theme.accent}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; border: none; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
    QAbstractScrollArea::corner {{ background: transparent; border: none; }}
    QMenuBar {{ background: {theme.window}; }}
    """
