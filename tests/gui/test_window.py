import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDropEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QFileDialog, QSlider

from driving import (
    LEFT,
    MARKUP_NAME,
    PLAIN,
    click,
    heard,
    lanes,
    pixel,
    press,
    settle,
    sources,
    type_number,
    wait_for,
)
from mixtures import RATE, images, mixture, sdr
from recordings import DATA, needs_recordings
from unweave.analysis.modes import esprit as modes
from unweave.core.values.directions import unit_directions
from unweave_gui.common.theme import LIGHT


def test_opening_shows_plots_and_lanes(window):
    document = window.document
    assert [lane.title.text()[:2] for lane in lanes(window).values()] == ["15", "45", "75", "Re"]
    assert len(document.plot_data.modes.value.poles) > 50 and document.plot_data.density.value.counts.sum() > 1000
    assert set(np.unique(document.pictures.picture.value.spectrogram.owners)) >= {1, 2, 3}
    assert window.banner.facts.text() == "stereo, 8 kHz, 2.0 s"
    assert window.minimumSizeHint().width() <= 960 and window.minimumSizeHint().height() <= 500  # 200 % of 1080p


def test_solo_mute_gain_and_mix(window):
    truth, headers = images((15, 45, 75)), lanes(window)
    click(headers[2].solo)
    alone = heard(window)
    assert sdr(truth[1:2], [alone]) > 8
    headers[2].gain.setValue(-20)
    assert np.allclose(heard(window), alone / 10, atol=1e-6)
    click(headers[2].solo)
    click(headers[2].mute)
    assert np.allclose(heard(window), truth.sum(0) - alone, atol=1e-5)
    click(window.tracks.mix.heard["mix"])
    assert np.allclose(heard(window), truth.sum(0), atol=1e-6)
    press(window, "3")
    assert sdr(truth[2:], [heard(window)]) > 8


def test_l_and_d_rerun_and_the_old_result_stays_meanwhile(window):
    document, controls = window.document, window.parameters.controls
    document.choices.change_settings(method="modal")
    before = document.result.run
    type_number(controls["modes"], 6)
    type_number(controls["window"], 100)
    assert document.result.run is before and "Out of date" in window.status.caveat.text()
    settle(window)
    assert (document.result.run.plan.parameters["modes"], document.result.run.plan.parameters["window"]) == (6, 100)
    assert (document.plot_data.modes.value.sizes.modes, document.plot_data.modes.value.sizes.window) == (6, 100)
    assert window.status.caveat.text() == ""
    click(controls["modes"].auto)
    settle(window)
    assert controls["modes"].number.value() == document.result.run.plan.parameters["modes"] > 6


def test_a_new_n_does_not_repeat_esprit_and_sources_keep_their_numbers(window, monkeypatch):
    document = window.document
    document.choices.change_settings(method="modal")
    settle(window)
    monkeypatch.setattr(modes, "shift_invariance_poles", lambda *_, **__: pytest.fail("ESPRIT ran again"))
    type_number(window.parameters.controls["sources"], 4)
    settle(window)
    assert document.result.run.plan.count == 4 and window.banner.text.startswith("Source 4 is probably rough")
    places = [float(document.result.run.place(number)[:-1]) for number in (1, 2, 3)]
    assert places == pytest.approx([15, 45, 75], abs=3)


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (None, "no audio"),
        (np.zeros((0, 2)), "no audio"),
        (np.zeros((9000, 2)), "silent"),
    ],
)
def test_a_bad_file_leaves_what_was_open(window, tmp_path, samples, words):
    path, before = tmp_path / MARKUP_NAME, window.document.result.run
    path.write_text("not audio") if samples is None else soundfile.write(path, samples, RATE)
    window.open_path(path)
    settle(window)
    assert MARKUP_NAME in window.banner.text and words in window.banner.text
    assert window.banner.message.textFormat() == Qt.TextFormat.PlainText
    assert window.document.result.run is before


@pytest.mark.parametrize(("name", "value"), [("modes", 9000), ("window", 90000), ("sources", 500)])
def test_an_impossible_number_is_explained_until_it_is_mended(window, name, value):
    window.document.choices.change_settings(method="modal")
    before, control = window.document.result.run, window.parameters.controls[name]
    type_number(control, value)
    settle(window)
    assert str(value) in window.banner.text and window.document.result.run is before
    click(control.auto)
    settle(window)
    assert not window.banner.text and not window.document.result.out_of_date


def test_cancel_keeps_the_old_result_and_separate_resumes(window):
    before = window.document.result.run
    window.document.choices.change_settings(method="modal", window=900)
    wait_for(lambda: window.document.separator.worker.busy)
    click(window.status.cancel)
    settle(window)
    assert window.document.result.run is before and window.status.activity.text() == "Stopped."
    click(window.status.again)
    settle(window)
    assert window.document.result.run.plan.parameters["window"] == 900


def test_closing_during_a_run_stops_it(new_window):
    window = new_window()
    window.open_demo()
    wait_for(lambda: window.document.separator.worker.busy)
    assert window.close() and window.document.result.run is None


def test_without_sound_a_line_says_why(window):
    click(window.transport.play)
    settle(window)
    assert not window.player.playing
    assert "PortAudio" in window.status.sound.text()


def test_drop_dialog_and_recent_files(window, new_window, tmp_path, monkeypatch):
    three = tmp_path / "three.wav"
    soundfile.write(three, mixture(unit_directions([[1, 0, 0.2], [0, 1, 0.3]])).samples, RATE)
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(three)])
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    settle(window)
    assert window.document.result.run.directions.shape == (2, 3) and window.analysis.projection.isVisible()
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "mix.wav"), ""))
    press(window, "Ctrl+O")
    settle(window)
    assert window.document.recording.channels == 2
    later = new_window()
    later.commands.files.recent.entries()[1].run()
    settle(later)
    assert later.title.text() == "three.wav"


def test_export_writes_the_lanes(window, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    press(window, "Ctrl+E")
    settle(window)
    assert np.array_equal(soundfile.read(tmp_path / "mix/source-2.wav", dtype="float32")[0], sources(window)[2])
    assert str(tmp_path / "mix") in window.banner.text


def test_hovering_a_pole_reads_it_out(window):
    plot, found = window.analysis.poles.plot, window.document.plot_data.modes.value
    x, y = (values[found.decibels.argmax()] for values in plot.places(found))
    QTest.mouseMove(plot, pixel(plot, x, y))
    wait_for(lambda: "Hz" in window.analysis.poles.footer.text())
    assert window.analysis.poles.footer.text().startswith(f"{found.hertz[found.decibels.argmax()]:.1f} Hz")


def test_every_control_has_a_name_and_a_tooltip(window):
    for kind in (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider):
        for control in window.findChildren(kind):
            qt_own = control.objectName().startswith(("qt_", "Scroll")) or control.inherits("QTableCornerButton")
            assert qt_own or (control.accessibleName() and control.toolTip()), control


@needs_recordings
def test_three_real_speakers_are_separated(new_window):
    window, folder = new_window(), DATA / "panned/dev1_female3"
    window.open_path(folder / "mix.flac")
    settle(window)
    truth = [soundfile.read(path)[0] for path in sorted(folder.glob("image-*"))]
    assert sdr(truth, [sources(window)[number] for number in (1, 2, 3)]).mean() > 8


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_real_window_opens_under_x(mix_file, tmp_path):
    environment = os.environ | {"QT_QPA_PLATFORM": "xcb"}
    command = [Path(sys.executable).with_name("unweave"), mix_file, "--screenshot", tmp_path / "window.png"]
    subprocess.run(["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", *command], env=environment, check=True, timeout=90)
    image = QImage(str(tmp_path / "window.png")).convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32)
    assert (image.width(), image.height()) == (1280, 720)
    assert all((pixels == QColor(colour).rgb()).sum() > 500 for colour in LIGHT.sources[:3])


def test_a_preview_comes_first_and_quality_reruns(window):
    document, runs, truth = window.document, [], images((15, 45, 75))
    document.result.changed.connect(lambda: runs.append((document.result.run, window.status.caveat.text())))
    QTest.keyClick(window.parameters.options.choices["quality"], Qt.Key.Key_Up)
    settle(window)
    (preview, note), (refined, _) = runs
    assert preview.is_preview and note.startswith("Preview") and not refined.is_preview
    assert refined.plan.parameters["quality"] == "fast" and refined.numbers == preview.numbers
    rough, clean = (sdr(truth, [sources(window, run)[n] for n in run.numbers]).mean() for run in (preview, refined))
    assert 8 < rough < clean
    assert window.analysis.directions.footer.text().startswith("3 spires kept")
