import gc
import shutil
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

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
    gc.freeze()  # as the program does, so that no collection looks through all that was imported


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    """These tests are about the window. The engine's own tests check how well it separates at full effort."""
    monkeypatch.setitem(spatial.EFFORTS, "normal", spatial.EFFORTS["fast"])
    monkeypatch.setitem(refinement.EFFORTS, "normal", refinement.EFFORTS["fast"])
    monkeypatch.setattr(clustering, "_RANDOM_STARTS", 2)


def delete_our_objects():
    """Windows, and their models, which have no parent and are kept alive by their own connections.

    Every later test would restyle such a window, and each connection that is left slows every deletion in PySide.
    """
    for each in gc.get_objects():
        is_ours = issubclass(type(each), QObject) and type(each).__module__.startswith("unweave_gui")
        if is_ours and isValid(each) and each.parent() is None:
            each.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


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
    delete_our_objects()
    assert not [thread.name for thread in threading.enumerate() if thread.name.startswith("unweave")]


@pytest.fixture(scope="session")
def shared_mix_file(tmp_path_factory):
    return write_mix(tmp_path_factory.mktemp("mix"))


@pytest.fixture
def mix_file(shared_mix_file, tmp_path):
    """A copy, which is quicker than synthesizing it for every test."""
    return Path(shutil.copy(shared_mix_file, tmp_path))


@pytest.fixture(scope="session")
def opened_mix(shared_mix_file):
    """Its cache is shared, so that the mixture is analysed and separated once for all windows."""
    return open_file(shared_mix_file, Progress())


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
