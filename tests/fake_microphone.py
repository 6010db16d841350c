"""A stand-in for PortAudio, for the tests that record."""

import threading
import time
from types import SimpleNamespace

import numpy as np

from mixtures import RATE


class FakePortAudio:
    """One microphone that takes 8000 Hz only, and sends `samples` quickly and then nothing."""

    PortAudioError = OSError
    default = SimpleNamespace(device=(0, 0))

    def __init__(self, samples, overflows=0):
        self.samples, self.overflows, self.open_streams = samples, overflows, 0

    def query_hostapis(self):
        return [{"name": "test"}]

    def query_devices(self):
        channels = {"max_input_channels": self.samples.shape[1], "max_output_channels": 0}
        return [{"name": "Mic", "hostapi": 0, "index": 0, "default_samplerate": RATE, **channels}]

    def check_input_settings(self, *_, samplerate):
        if samplerate != RATE:
            raise OSError("Invalid sample rate")

    def InputStream(self, *_, callback):
        def send():
            for k, block in enumerate(np.array_split(self.samples.astype(np.float32), 20)):
                callback(block, len(block), None, SimpleNamespace(input_overflow=k < self.overflows))
                time.sleep(0.005)

        def close(**_):
            self.open_streams -= 1

        self.open_streams += 1
        return type("Stream", (), {"start": threading.Thread(target=send).start, "close": staticmethod(close)})()
