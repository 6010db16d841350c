"""The glossary, and the words that open it."""

import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest

from driving import LEFT, press, wait, wait_for
from unweave_gui.common.glossary import entries, linked, look_up, search
from unweave_gui.drawing.card import Card
from unweave_gui.panels.glossary.picture import drawing_of


def links(text):
    return re.findall(r'<a href="([^"]*)">', linked(text))


def click_word(line, term):
    QTest.mouseClick(line, LEFT, pos=line.links()[term].center().toPoint())


def test_every_link_resolves():
    for entry in entries().values():
        assert {*entry.see, *links(entry.text)} <= entries().keys()
        assert all(look_up(name) is entry for name in (*entry.words, *entry.labels)), entry.term
        assert all(links(word) == [entry.term] for word in entry.words)
        assert bool(entry.picture) == bool(entry.caption) == bool(drawing_of(entry)), entry.term


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Poles, and a pole", ["pole"]),
        ("The pole map's damped\nsinusoids", ["pole map", "mode"]),
        ("Lower L; velocities", ["model order (L)", "velocity"]),
        ("Press Q or Shift+L in presentation mode: a tadpole, d, D#4", []),
    ],
)
def test_first_mentions_are_linked(text, terms):
    assert links(text) == terms


def test_markup_stays_text(application):
    text = '<a href="file:///x">a pole</a> &amp; <img src="image">\n<b>bold'
    document = QTextDocument()
    document.setHtml(linked(text))
    assert document.toPlainText() == text
    assert links(text) == ["pole", "image"]


def test_search_puts_names_first():
    assert [search(query)[0].term for query in ("L", " POLE ", "hank")] == ["model order (L)", "pole", "Hankel matrix"]
    assert search("") == list(entries().values())
    assert search("(*[") == []


def test_headings_and_captions_open_their_entries(window):
    assert window.glossary.dialog is None
    card = window.analysis.poles
    click_word(card.heading, "Pole map")
    dialog = window.glossary.dialog
    assert dialog.isVisible() and not dialog.isModal() and dialog.entry.term == "pole map"
    click_word(card.footer, "frame")
    assert dialog.entry.term == "frame"
    card.chooser.setCurrentText("Singular values")
    QTest.keyClick(card.heading, Qt.Key.Key_Return)
    assert dialog.entry.term == "Hankel matrix"
    for card in window.findChildren(Card):
        for plot in card.plots:
            card.show_plot(plot)
            assert look_up(card.heading.term), card.heading.term


def test_the_letters_ask_for_their_entries(new_window):
    window, asked = new_window(), []
    for control in window.parameters.controls.values():
        control.term_wanted.connect(asked.append)
        click_word(control.title, control.title.text())
    assert [look_up(name).term for name in asked] == ["number of sources (N)", "model order (L)", "window (D)"]


def test_it_works_from_the_keyboard(new_window):
    window = new_window()
    press(window, "Shift+F1")
    dialog = window.glossary.dialog
    wait_for(dialog.isActiveWindow, 5)
    QTest.keyClicks(dialog.focusWidget(), "pole")
    press(dialog, "Down")
    assert dialog.entry.term == "pole map"
    for keys in ("Tab", "Tab", "Tab", "Return"):
        press(dialog, keys)
    wait(10)
    assert dialog.entry.term == "pole"
    press(dialog, "Alt+Left")
    assert dialog.entry.term == "pole map"
    QTest.keyClicks(dialog.focusWidget(), "no such word")
    assert dialog.nothing.isVisible()
    press(dialog, "Esc")
    assert not dialog.isVisible()


@pytest.mark.parametrize("presenting", [False, True])
def test_every_entry_is_drawn_and_fits(new_window, presenting):
    window = new_window()
    window.document.layout.term_wanted.emit("")
    dialog = window.glossary.dialog
    window.look.present(presenting)
    try:
        for term in entries():
            dialog.open_at(term)
            wait(1)
            dialog.grab()
            assert dialog.page.verticalScrollBar().maximum() == 0, term
        assert dialog.width() < 1280 and dialog.height() < 720
    finally:
        window.look.present(False)
