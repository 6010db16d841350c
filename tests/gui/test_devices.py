"""The sound devices, against a PortAudio that behaves as its documents and sources say it does on Windows."""

import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from driving import click, opened, wait_for
from mixtures import RATE
from unweave_gui.common.preferences import Preferences
from unweave_gui.sound import capture, devices
from unweave_gui.sound.gaps import GapCounter

BLOCK = 200  # 25 ms
MIC, SPEAKERS = "USB Mic (Windows WASAPI)", "Speakers (Windows WASAPI)"


class PortAudioError(Exception):
    pass


class Stream:
    def __init__(self, card, rate, device, callback):
        self.card, self.samplerate, self.device, self.callback = card, rate, device, callback
        self.latency, self.active = 0.0, False

    def start(self):
        self.card.check()
        self.active = True

    def close(self, ignore_errors):
        self.card.threads.add(threading.current_thread())
        self.active = False


class Wasapi:
    """Two microphones and two speakers of one name each. The second of each is the default."""

    PortAudioError = PortAudioError
    default = SimpleNamespace(device=(1, 3))

    def __init__(self):
        self.system, self.broken = "Windows WASAPI", False
        self.running, self.streams, self.threads = 0, [], set()

    def imported(self):
        if not self.threads:
            self._initialize()
        return self

    def _initialize(self):
        self.threads.add(threading.current_thread())
        if self.broken:
            raise PortAudioError("Error initializing PortAudio: Unanticipated host error")
        self.running, self.com_thread = self.running + 1, threading.current_thread()

    def _terminate(self):
        self.check()
        self.running -= 1

    def check(self, *_, **__):
        self.threads.add(threading.current_thread())
        if not self.running:
            raise PortAudioError("PortAudio not initialized")
        if threading.current_thread() is not self.com_thread:
            raise PortAudioError("CoInitialize has not been called")

    check_input_settings = check_output_settings = check

    def query_hostapis(self):
        self.check()
        return [{"name": self.system}]

    def query_devices(self):
        self.check()
        kinds = [("USB Mic", 1, 0), ("USB Mic", 2, 0), ("Speakers", 0, 2), ("Speakers", 0, 2)]
        common = {"hostapi": 0, "default_samplerate": RATE}
        return [
            {"name": name, "index": index, "max_input_channels": ins, "max_output_channels": outs, **common}
            for index, (name, ins, outs) in enumerate(kinds)
        ]

    def InputStream(self, rate, _block, device, *_, callback):
        self.check()
        self.streams.append(Stream(self, rate, device, callback))
        return self.streams[-1]

    OutputStream = InputStream


@pytest.fixture
def card(new_window, monkeypatch):
    card = Wasapi()
    monkeypatch.setattr(devices, "portaudio", card.imported)
    return card


def recorder_page(window):
    click(window.record)
    wait_for(window.pages.recorder.record.isEnabled, seconds=5)
    return window.pages.recorder


def listen(window, card):
    click(window.pages.recorder.listen)
    wait_for(lambda: window.recorder.capture and not window.recorder.busy, seconds=5)
    return card.streams[-1]


def play(window, card):
    count = len(card.streams)
    window.player.play()
    wait_for(lambda: len(card.streams) > count and card.streams[-1].active, seconds=5)
    return card.streams[-1]


def test_playing_recording_and_rescanning_share_one_thread(card, new_window, mix_file):
    window = opened(new_window, mix_file)
    speakers = play(window, card)
    click(recorder_page(window).rescan)
    wait_for(lambda: window.player.outputs and window.pages.recorder.record.isEnabled())
    microphone = listen(window, card)
    assert microphone.active and not speakers.active and card.running == 1
    window.close()
    assert not microphone.active and len(card.threads) == 1 and threading.main_thread() not in card.threads


def test_an_import_that_failed_is_tried_again_and_portaudio_ends_on_its_own_thread(tmp_path):
    (tmp_path / "sounddevice.py").write_text(
        "import os, threading\n"
        "class PortAudioError(Exception): pass\n"
        "if os.environ.pop('BROKEN', ''): raise PortAudioError('Host error')\n"
        "home = threading.current_thread()\n"
        "def _terminate(): print('ended at home:', threading.current_thread() is home is not threading.main_thread())\n"
    )
    code = (
        "from unweave_gui.sound import devices\n"
        "try: devices.portaudio()\n"
        "except devices.SoundError as error: print(error)\n"
        "devices.portaudio(), devices.portaudio()"
    )
    environment = os.environ | {"BROKEN": "1"}
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True, timeout=60)
    failure, ending = said.splitlines()
    assert "did not start (Host error)" in failure and ending == "ended at home: True"


def test_microphones_of_one_name_are_told_apart_and_remembered(card, new_window):
    Preferences().set_text("input/device", MIC)  # as it was saved before twins had numbers
    window = new_window()
    page = recorder_page(window)
    assert [page.device.itemText(k) for k in range(page.device.count())] == [f"{MIC} #2", MIC]
    assert (listen(window, card).device, page.channels.value()) == (0, 1)
    click(page.listen)
    wait_for(page.device.isEnabled)
    page.device.setCurrentIndex(0)
    page.device.activated.emit(0)
    assert (listen(window, card).device, page.channels.value()) == (1, 2)
    card.default = SimpleNamespace(device=(0, 2))
    assert recorder_page(new_window()).device.currentText() == f"{MIC} #2"


def test_speakers_of_one_name_are_told_apart_and_remembered(card, new_window, mix_file):
    card.default = SimpleNamespace(device=(0, 2))
    window = opened(new_window, mix_file)
    entries = window.commands.play.outputs.entries()
    assert [entry.text for entry in entries] == ["System default", SPEAKERS, f"{SPEAKERS} #2"]
    entries[2].run()
    assert [entry.checked() for entry in window.commands.play.outputs.entries()] == [False, False, True]
    assert play(window, card).device == 3 and new_window().player.device == f"{SPEAKERS} #2"


def test_a_failed_rescan_can_be_tried_again(card, new_window):
    window = new_window()
    page = recorder_page(window)
    card.broken = True
    click(page.rescan)
    wait_for(lambda: window.banner.text and window.player.trouble and page.rescan.isEnabled())
    assert all("Unanticipated host error" in text for text in (window.banner.text, window.player.trouble))
    assert "Unexpected" not in window.banner.text and not page.record.isEnabled()
    card.broken = False
    click(page.rescan)
    wait_for(lambda: window.player.outputs and page.record.isEnabled(), seconds=5)
    assert listen(window, card).active and not window.player.trouble and card.running == 1


@pytest.mark.parametrize(("system", "gaps"), [("Windows WASAPI", 1), ("Windows DirectSound", 1), ("ALSA", 0)])
def test_the_clock_stands_in_for_a_flag_that_is_never_raised(card, monkeypatch, system, gaps):
    card.system, now = system, 0.0
    monkeypatch.setattr(capture, "perf_counter", lambda: now)
    microphone = capture.Capture(capture.Input(f"USB Mic ({system})", 1, RATE), keep=False)
    for k in range(80):
        now = k * BLOCK / RATE + 0.2 * (k > 50)
        card.streams[-1].callback(np.zeros((BLOCK, 1), np.float32), BLOCK, None, SimpleNamespace(input_overflow=False))
    microphone.stop()
    assert (microphone.overflows, microphone.frames) == (gaps, 80 * BLOCK)


def gaps_in(losses=(), *, seconds=120, drift=0.0, period=0.01, stall=0.0):
    """The device hands over its sound once a `period`, to a thread that wakes late and now and then stalls."""
    rng, counter = np.random.default_rng(0), GapCounter(RATE)
    made = np.arange(1, seconds * RATE // BLOCK) * BLOCK / RATE
    made += sum(length * (made > start) for start, length in losses)
    came = np.ceil(made / period) * period * (1 + drift) + rng.exponential(0.004, len(made))
    came += stall * (rng.random(len(made)) < 0.01)
    for time in np.maximum.accumulate(came):
        counter.add(BLOCK, 1000 + time)
    counter.finish()
    return counter.count


@pytest.mark.parametrize("drift", [-0.003, 0, 0.003])
@pytest.mark.parametrize(("period", "stall"), [(0.01, 0), (0.01, 0.6), (0.0249, 0), (0.0251, 0), (0.12, 0.2)])
def test_jitter_stalls_and_drift_are_no_gaps(drift, period, stall):
    assert gaps_in(drift=drift, period=period, stall=stall) == 0


@pytest.mark.parametrize("drift", [-0.0005, 0.0005])
def test_each_loss_is_one_gap(drift):
    assert gaps_in([(1, 0.05), (30, 2.0), (60, 0.1), (61.5, 0.1), (119, 0.3)], drift=drift, stall=0.2) == 5


def test_small_losses_add_up():
    assert gaps_in([(10 + k / 2, 0.01) for k in range(10)]) > 0
