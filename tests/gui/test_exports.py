import csv
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QApplication, QLineEdit

from driving import MARKUP_NAME, RIGHT, choose, click, click_at, heard, press, save_as, settle, wait_for
from mixtures import RATE, images
from unweave import FileError
from unweave_gui.document.transfers import Saved
from unweave_gui.plots.lead_cue import LeadCuePlot
from unweave_gui.plots.strike_plot import StrikePlot


def test_what_is_heard_is_exported_with_a_gain_if_it_would_clip(window, tmp_path, monkeypatch):
    window.document.choices.change_lane(1, gain=18.0, pan=1.0)
    window.document.choices.change_lane(2, mute=True)
    expected = heard(window)
    for name, gain in (("remix.wav", 1), ("remix.flac", 1 / abs(expected).max())):
        save_as(monkeypatch, tmp_path / name)
        press(window, "Ctrl+Shift+E")
        settle(window)
        assert np.allclose(soundfile.read(tmp_path / name)[0], gain * expected, atol=2e-4)
        assert ("over full scale" if gain == 1 else "avoid clipping") in window.banner.text
    assert gain < 1


def test_an_export_never_replaces_the_input(window, mix_file, monkeypatch):
    before = mix_file.read_bytes()
    save_as(monkeypatch, mix_file)
    press(window, "Ctrl+Shift+E")
    settle(window)
    assert "would replace the input" in window.banner.text and mix_file.read_bytes() == before


def test_a_plot_is_exported_from_its_menu_as_a_slide(window, tmp_path, monkeypatch):
    save_as(monkeypatch, tmp_path / "slide.png")
    click_at(window.analysis.confidence, 120, 100, RIGHT)
    choose(window.commands.plot_menu, "Export this plot")
    settle(window)
    image = QImage(str(tmp_path / "slide.png")).convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32)
    assert (image.width(), image.height()) == (1920, 1080)
    assert all((pixels == QColor(window.look.theme.source(number)).rgb()).sum() > 1000 for number in (1, 2, 3))


def test_every_plot_gives_svg_and_csv(new_window, tmp_path, monkeypatch):
    window = new_window()
    soundfile.write(path := tmp_path / MARKUP_NAME, images((15, 75)).sum(0), RATE)
    window.open_path(path)
    settle(window)
    window.document.choices.change_settings(method="hall")
    cards = window.analysis.poles, window.analysis.scatter, window.analysis.directions
    for card, plot in [
        *((c, p) for c in cards for p in c.plots if not isinstance(p, LeadCuePlot | StrikePlot)),
        *((None, p) for p in window.tracks.mix.plots.values()),
    ]:
        settle(window)
        card.show_plot(plot) if card else window.tracks.mix.stack.setCurrentWidget(plot)
        for suffix in ("", "svg", "csv"):
            if suffix:
                save_as(monkeypatch, tmp_path / f"plot.{suffix}")
                window.commands.exports.plot(plot)
            settle(window)
        assert f"{plot.name}: {MARKUP_NAME}" in "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
        assert all(name in (tmp_path / "plot.svg").read_text("utf-8") for name in plot.legend().values())
        header, first, *_ = csv.reader((tmp_path / "plot.csv").read_text("utf-8").splitlines())
        assert header == list(plot.table())
        for cell, (value, *_) in zip(first, plot.table().values(), strict=True):
            assert cell == value if isinstance(value, str) else float(cell) == pytest.approx(value, rel=1e-6)


def test_a_slide_carries_a_caption_and_the_values_and_is_made_of_vectors(window, tmp_path, monkeypatch):
    save_as(monkeypatch, path := tmp_path / "slide.svg")
    window.commands.exports.captioned(plot := window.analysis.scatter.plot)
    dialog = QApplication.activeModalWidget()
    dialog.findChild(QLineEdit).setText("<b>Three & rays")
    dialog.accept()
    settle(window)
    root, sizes = ElementTree.parse(path).getroot(), plot.shown.sizes
    words = " ".join("".join(root.itertext()).split())
    assert "<b>Three & rays" in words and f"L = {sizes.modes}, D = {sizes.window}, N = 3" in words
    tags = [element.tag.rpartition("}")[2] for element in root.iter()]
    assert "image" not in tags and tags.count("path") > len(plot.shown.poles)


@pytest.mark.parametrize(("name", "written"), [("karaoke.wma", []), ("take 1.5", ["take 1.5.wav"])])
def test_an_ending_of_another_format_is_refused(window, tmp_path, monkeypatch, name, written):
    (folder := tmp_path / "out").mkdir()
    save_as(monkeypatch, folder / name)
    press(window, "Ctrl+Shift+E")
    settle(window)
    assert [path.name for path in folder.iterdir()] == written
    assert written or "End the name in .wav or .flac" in window.banner.text


@pytest.mark.parametrize("ending", ["written", "failed", "dropped", "taken back"])
def test_quitting_waits_for_an_export(new_window, tmp_path, ending):
    window, go_on = new_window(), threading.Event()

    def export(progress):
        while not go_on.wait(0.01):
            progress.part(0, 1, "Separating").report(0.5)
        if ending == "failed":
            raise FileError("The disk is full.")
        return Saved(tmp_path)

    window.document.transfers.write(export)
    wait_for(lambda: "50%" in window.status.activity.text())
    assert window.status.activity.text().startswith("Exporting")
    assert not window.close() and "still running" in window.banner.text
    if ending == "dropped":
        click(window.banner.offer)
    elif ending == "taken back":
        window.document.messages.shown.set(None)
    go_on.set()
    settle(window)
    assert window.isVisible() == (ending in ("failed", "taken back"))
