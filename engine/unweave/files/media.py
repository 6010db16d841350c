"""Reading, through FFmpeg, whatever libsndfile cannot be trusted with."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain, groupby
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import FileError
from unweave.core.progress import Progress
from unweave.files.wanted import Decoded, Wanted, check_size

_WAV_ORDER = ["FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"]
_PIECE_FRAMES = 1 << 15
_GROWTH_SAMPLES = 1 << 23  # for files that do not say how long they are


def decode_media(path: Path, wanted: Wanted, progress: Progress) -> Decoded:
    sound, position, filled, columns = _SoundTrack(path), 0, 0, list[int]()
    with closing(sound.pieces(progress)) as pieces:
        for piece in pieces:
            if not columns:
                columns, frames = wanted.columns(piece.shape[1]), wanted.frames(sound.rate)
                expected = max(min(frames.stop, int(sound.declared * sound.rate)) - frames.start, 0)
                check_size(expected, len(columns), sound.rate)
                samples = np.empty((expected + _PIECE_FRAMES, len(columns)), np.float32)
            kept = _columns(piece[max(frames.start - position, 0) : frames.stop - position], columns)
            if (needed := filled + len(kept)) > len(samples):
                check_size(needed, len(columns), sound.rate, held=samples.nbytes)
                samples.resize((needed + _GROWTH_SAMPLES // len(columns), len(columns)), refcheck=False)
            samples[filled:needed], filled = kept, needed
            if wanted.watcher:
                wanted.watcher(samples[:filled], sound.rate, sound.declared or filled / sound.rate / sound.share_read)
            if (position := position + len(piece)) >= frames.stop:
                break
        else:
            sound.whole &= not position or position / sound.rate > sound.declared - 0.25
    if not position:
        raise FileError(f"{path.name} holds no audio that can be read. If it is a recording, copy or export it again.")
    wanted.frames(sound.rate, position)
    samples.resize((filled, len(columns)), refcheck=False)
    return samples, sound.rate, sound.whole


class _SoundTrack:
    """A file's first. Its attributes are filled in as `pieces` goes along."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.rate, self.declared, self.whole, self.share_read = 0, 0.0, True, 1.0

    def pieces(self, progress: Progress) -> Generator[FloatArray, None, None]:
        """Arrays (frames, channels), in WAV order."""
        import av

        layout = None
        # Files joined end to end can change their rate or their channels on the way.
        for _, run in groupby(self._frames(progress), lambda f: (f.sample_rate, f.layout.name, f.format.name)):
            first = next(run)
            if layout is None:
                self.rate, layout = first.sample_rate, first.layout
                order = _wav_order([channel.name for channel in layout.channels])
            try:
                converter = av.AudioResampler("flt", layout, self.rate)
                for frame in chain(_joined(chain([first], run)), [None]):
                    for converted in converter.resample(frame):
                        yield _columns(converted.to_ndarray().reshape(-1, len(order)), order)
            except (av.FFmpegError, ValueError):  # a damaged frame can claim channels that cannot be converted
                self.whole = False
                return

    def _frames(self, progress: Progress) -> Iterator[Any]:
        import av

        path = self._path
        size = path.stat().st_size
        try:
            # Given a name, FFmpeg would trust its extension, and follow playlists to other files and hosts.
            options = {"protocol_whitelist": "none"}
            with path.open("rb") as file, av.open(_Nameless(file), "r", options=options) as media:  # type: ignore[call-overload]
                if not media.streams.audio:
                    raise FileError(f"{path.name} has no sound track. Choose a file with audio.")
                stream = media.streams.audio[0]
                # Without a length header, FFmpeg guesses the duration of these from the first bit rate.
                if not (media.format.name == "aac" or (media.format.name == "mp3" and not _has_length_header(path))):
                    self.declared = float((stream.duration or 0) * (stream.time_base or 0))
                for index, packet in enumerate(media.demux(stream)):
                    if index % 100 == 0:
                        self.share_read = min(max(packet.pos or file.tell(), 1) / size, 1)
                        progress.report(self.share_read)
                    try:
                        yield from packet.decode()
                    except av.FFmpegError:
                        self.whole = False
        except (av.FFmpegError, ValueError):
            self.whole = False


def _joined(frames: Iterator[Any]) -> Iterator[Any]:
    """Longer frames: converting a codec's short ones one by one costs half as much again as decoding them."""
    import av

    queue = av.AudioFifo()
    for frame in frames:
        frame.pts = None  # the queue would refuse a gap in the time stamps
        queue.write(frame)
        if queue.samples >= _PIECE_FRAMES:
            yield queue.read()
    if queue.samples:
        yield queue.read()


def _columns(piece: FloatArray, columns: list[int]) -> FloatArray:
    return piece if columns == list(range(piece.shape[1])) else piece.take(columns, axis=1)


def _wav_order(names: list[str]) -> list[int]:
    known = set(names) <= set(_WAV_ORDER)
    return sorted(range(len(names)), key=lambda k: _WAV_ORDER.index(names[k]) if known else k)


def _has_length_header(path: Path) -> bool:
    with path.open("rb") as file:
        tag = file.read(10).ljust(10)
        file.seek(sum(byte << 7 * (3 - k) for k, byte in enumerate(tag[6:])) if tag.startswith(b"ID3") else 0)
        start = file.read(512)
    return any(mark in start for mark in (b"Xing", b"Info", b"VBRI"))


class _Nameless:
    """An open file without its name."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.tell, self._file = file.read, file.tell, file

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except OSError:  # a damaged header can point before the start
            return -1
