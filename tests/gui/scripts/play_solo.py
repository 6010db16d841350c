"""Solo a source and play it while the engine works; save that source and what the sound card heard."""

import sys
from pathlib import Path

import numpy as np
import sounddevice
from PySide6.QtWidgets import QApplication

from driving import click, lanes, settle, sources, wait, wait_for
from unweave_gui.app import prepare
from unweave_gui.window import Window

folder = Path(sys.argv[1])
application = QApplication([])
prepare(application)
window = Window()
window.show()
window.open_path(folder / "mix.wav")
settle(window)
click(lanes(window)[2].solo)
run, blocks, engine_busy = window.document.result.run, [], []

with sounddevice.InputStream(
    16000, 1024, channels=2, latency=0.2, callback=lambda data, *_: blocks.append(data.copy())
):
    wait_for(lambda: len(blocks) > 4)
    click(window.transport.play)
    size = 1500
    while window.player.playing:
        # A new request before the last can finish keeps the engine at work and the source unchanged.
        size += 8
        window.document.choices.change_settings(method="modal", window=size, modes=100)
        window.document.separator.start()
        for _ in range(30):
            wait(10)
            engine_busy.append(window.document.separator.worker.busy)
    window.document.cancel()
    wait(800)

assert window.document.result.run is run and not window.player.trouble, window.player.trouble
source = sources(window, run)[2]
np.savez(folder / "capture.npz", source=source, captured=np.concatenate(blocks), engine_share=np.mean(engine_busy))
window.close()
