import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from driving import settle, wait_for
from mixtures import RATE, write_mix
from unweave import Progress
from unweave.methods.modal import clustering
from unweave.methods.room import refinement
from unweave.methods.spatial import method as spatial
from unweave.workspace.file import Origin, Workspace
from unweave.workspace.links import link_to
from unweave_gui.app import prepare
from unweave_gui.document.opened import open_file
from unweave_gui.sound import devices
from unweave_gui.window import Window


@pytest.fixture(scope="session")
def application(qapp):
    prepare(qapp)


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    """These tests are about the window. The engine's own tests check how well it separates at full effort."""
    monkeypatch.setitem(spatial.EFFORTS, "normal", spatial.EFFORTS["fast"])
    monkeypatch.setitem(refinement.EFFORTS, "normal", refinement.EFFORTS["fast"])
    monkeypatch.setattr(clustering, "_RANDOM_STARTS", 2)


@pytest.fixture
def new_window(application, qtbot, monkeypatch):
    """Makes windows that have no sound device, and checks that they leave no thread."""

    def no_portaudio():
        raise devices.SoundError("The PortAudio library is missing.")

    monkeypatch.setattr(devices, "portaudio", no_portaudio)
    windows = []

    def make():
        windows.append(Window())
        windows[-1].resize(1280, 720)
        windows[-1].show()
        return windows[-1]

    yield make
    for window in windows:
        wait_for(lambda window=window: not window.document.transfers.is_writing)
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # or every later test would restyle them
    assert not [thread.name for thread in threading.enumerate() if thread.name.startswith("unweave")]


@pytest.fixture(scope="session")
def opened_mix(tmp_path_factory):
    """Its cache is shared, so that the mixture is analysed and separated once for all windows."""
    return open_file(write_mix(tmp_path_factory.mktemp("mix")), Progress())


@pytest.fixture
def window(new_window, mix_file, opened_mix):
    """Showing three separated sources."""
    window = new_window()
    window.document.open(replace(opened_mix, workspace=Workspace(Origin(link_to(mix_file, Progress())))))
    settle(window)
    return window


@pytest.fixture
def listen(window, monkeypatch):
    """Gives the next seconds of output."""
    fills = []

    def open_output(name, rate, fill):
        fills.append(fill)
        return SimpleNamespace(samplerate=rate, latency=0, active=True, start=bool, close=dict)

    def listen(seconds):
        settle(window)
        fills[-1](block := np.empty((round(seconds * RATE), 2), np.float32), len(block))
        window.player._follow()
        return block

    monkeypatch.setattr(devices, "open_output", open_output)
    return listen
