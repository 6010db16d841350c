"""Writing MP3, M4A and Opus, through FFmpeg. Each container declares its encoder's delay and tail."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import FileError
from unweave.core.progress import Progress

_MOST_BITS_A_SECOND = 112_000  # for each channel
_MOST_BITS_A_SAMPLE = 4  # the codecs allow little more at low rates
_MPEG_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)


@dataclass(frozen=True)
class Codec:
    """In FFmpeg's names."""

    encoder: str
    container: str
    rates: tuple[int, ...]  # ascending

    def rate_for(self, rate: int) -> int:
        """The lowest that loses nothing, or else the highest."""
        return next((each for each in self.rates if each >= rate), self.rates[-1])


MP3 = Codec("libmp3lame", "mp3", _MPEG_RATES)
AAC = Codec("aac", "ipod", _MPEG_RATES)
OPUS = Codec("libopus", "opus", (48000,))


def encode(path: Path, pieces: Iterable[FloatArray], rate: int, channels: int, codec: Codec) -> None:
    """`pieces` are (frames, channels), in mono or stereo."""
    import av

    if codec.encoder not in av.codecs_available:
        raise FileError(f"This build of PyAV has no {codec.encoder} encoder. Choose FLAC or WAV.")
    layout = "mono" if channels == 1 else "stereo"
    coded_rate = codec.rate_for(rate)
    # An M4A would otherwise give its length in whole milliseconds.
    options = {"movie_timescale": str(coded_rate)} if codec is AAC else {}
    with path.open("wb") as file, av.open(file, "w", codec.container, container_options=options) as container:
        stream: Any = container.add_stream(codec.encoder, coded_rate, layout=layout)
        if codec is AAC:  # its default search for scale factors leaves larger errors in music at this bit rate
            stream.options = {"aac_coder": "fast"}
        stream.bit_rate = channels * min(_MOST_BITS_A_SECOND, _MOST_BITS_A_SAMPLE * coded_rate)
        position = 0
        for piece in pieces:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(piece, np.float32).reshape(1, -1), "flt", layout)
            frame.sample_rate = rate
            frame.time_base = Fraction(1, rate)
            frame.pts = position
            position += len(piece)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def decoded_peak(path: Path, progress: Progress) -> float:
    """A lossy codec's output overshoots its input."""
    import av

    peak = 0.0
    with path.open("rb") as file, av.open(file, "r") as container:
        for frame in container.decode(audio=0):
            progress.check()
            peak = max(peak, float(np.abs(frame.to_ndarray()).max()))
    return peak
