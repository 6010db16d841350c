"""Play a mixture into the sound card and record it with the window; then stop, hear source 1, or die."""

import os
import signal
import sys
from pathlib import Path

import numpy as np
import sounddevice
import soundfile
from PySide6.QtWidgets import QApplication

from driving import click, lanes, settle, sources, wait, wait_for
from unweave_gui.app import prepare
from unweave_gui.window import Window

folder, ending = Path(sys.argv[1]), sys.argv[2]
samples, rate = soundfile.read(folder / "mix.wav", dtype="float32")
application = QApplication([])
prepare(application)
window = Window()
window.show()
click(window.record)
page, recorder = window.pages.recorder, window.recorder
wait_for(page.record.isEnabled)
click(page.rescan)
wait(200)
wait_for(page.record.isEnabled)
assert recorder.capture is None
page.channels.setValue(samples.shape[1])
page.rate.setCurrentText(f"{rate} Hz")
click(page.record)
wait_for(lambda: recorder.capture and recorder.capture.frames)
# Silence follows, because what is still buffered is dropped when playing ends.
sounddevice.play(np.pad(samples, [(0, rate), (0, 0)]), rate, blocksize=2048, latency=0.3)
wait(1000 * len(samples) // rate // 2)
assert not recorder.trouble and page.meters.fills.max() > 0.3
wait(1000 * len(samples) // rate // 2 + 900)
if ending == "kill":
    os.kill(os.getpid(), signal.SIGKILL)
window.grab().save(str(folder / "recorder.png"))
click(page.record)
wait_for(lambda: window.document.recording.opened)
settle(window)
run = window.document.result.run
found = list(sources(window).values())
heard = []
if ending == "hear":
    click(lanes(window)[1].solo)
    with sounddevice.InputStream(
        rate, 1024, channels=2, latency=0.2, callback=lambda data, *_: heard.append(data.copy())
    ):
        wait_for(lambda: len(heard) > 4)
        click(window.transport.play)
        wait(1000 * len(samples) // rate // 2)
    window.grab().save(str(folder / "separated.png"))
take = window.document.recording.opened.recording.samples
np.savez(folder / "take.npz", take=take, sources=found, method=run.plan.method.name, heard=heard)
window.close()
