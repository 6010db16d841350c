"""The window in other fonts than the system's."""

import pytest
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QToolButton

from driving import wait
from unweave_gui.common.glossary import entries

BUTTON_EDGES = 6  # pixels of border and padding, as the style sheet has them


@pytest.fixture(params=[(7, 100), (9, 125)], ids=["small", "wide"])
def other_font(application, request):
    usual = QApplication.font()
    font = QFont(usual)
    points, stretch = request.param
    font.setPointSize(points)
    font.setStretch(stretch)
    QApplication.setFont(font)
    yield
    QApplication.setFont(usual)


def test_the_tools_and_the_glossary_have_room(other_font, window):
    buttons = {button.text(): button for button in window.tracks.mix.header.findChildren(QToolButton)}
    for name in ("Time", "Box", "Lasso", "Brush", "Comb"):
        assert buttons[name].fontMetrics().horizontalAdvance(name) + BUTTON_EDGES <= buttons[name].width(), name
    window.document.layout.term_wanted.emit("")
    dialog = window.glossary.dialog
    for term in entries():
        dialog.open_at(term)
        wait(1)
        assert dialog.page.verticalScrollBar().maximum() == 0, term
