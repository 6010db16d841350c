"""Direction against time, and correcting a path."""

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import unweave
from driving import choose, click_at, drag, opened, press, save_as, settle, sources, wait_for
from mixtures import RATE, chatter, sdr
from unweave.core.values.directions import directions_from_angles
from unweave_gui.drawing.sphere import line_angles

TIME = np.arange(4 * RATE) / RATE
TRUTH = np.array([chatter(k, 4)[:, None] * directions_from_angles(at) for k, at in enumerate([10 + 15 * TIME, 80])])


@pytest.fixture
def sweep(new_window, tmp_path):
    soundfile.write(tmp_path / "sweep.wav", TRUTH.sum(0), RATE, "FLOAT")
    return opened(new_window, tmp_path / "sweep.wav")


def test_paths_are_shown_followed_swapped_saved_and_undone(sweep, tmp_path, monkeypatch):
    plot = sweep.tracks.mix.paths
    assert plot.isVisible() and np.interp(2, *plot.paths[1].T) == pytest.approx(40, abs=1)
    sweep.document.view.seek(3)
    assert dict(line_angles(sweep.analysis.scatter.plot)) == pytest.approx({1: 55, 2: 80}, abs=1)
    click_at(plot, 2, 40, Qt.MouseButton.RightButton)
    wait_for(QApplication.activePopupWidget)
    choose(QApplication.activePopupWidget(), "Swap with source 2")
    settle(sweep)
    swapped, after = np.where((TIME < 2)[:, None], TRUTH, TRUTH[::-1]), sources(sweep)
    assert min(sdr(swapped[[k]], [after[k + 1]])[0] for k in (0, 1)) > 10
    save_as(monkeypatch, path := tmp_path / "sweep.unweave")
    press(sweep, "Ctrl+S")
    settle(sweep)
    assert np.allclose(unweave.reproduce(path).sources[0], after[1], atol=1e-4)
    press(sweep, "Ctrl+Z")
    settle(sweep)
    assert sdr(TRUTH[:1], [sources(sweep)[1]]) > 18


def test_a_line_of_any_method_can_be_drawn_into_a_path(sweep):
    choices, plot = sweep.document.choices, sweep.tracks.mix.paths
    choices.change_settings(
        method="binary-mask", directions=tuple(map(tuple, directions_from_angles([10, 80]).tolist()))
    )
    settle(sweep)
    press(sweep, "W")
    settle(sweep)
    assert plot.isVisible() and sdr(TRUTH[:1], [sources(sweep)[1]]) < 10
    drag(plot, (0.2, 10), *((seconds, 11 + 15 * seconds) for seconds in (0.3, 1, 2, 3, 3.99)))
    settle(sweep)
    assert choices.settings.method == "moving" and sdr(TRUTH[:1], [sources(sweep)[1]]) > 15
    assert sweep.document.view.loop.value is None
