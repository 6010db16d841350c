"""The frames of a file's first sound track as FFmpeg decodes them, with the silences that keep them in time."""

from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

from unweave.core.errors import FileError
from unweave.core.progress import Progress
from unweave.files.containers.part import Part, PartFile
from unweave.files.placement import time_reference, timecode_seconds
from unweave.files.wanted import Flaws

_UNTIMED = ("mp3", "aac", "ac3", "eac3", "dts", "loas", "amr", "wav", "aiff", "w64", "caf", "au")
_UNMEASURED = ("mp3", "aac", "ac3", "eac3", "dts", "loas", "amr", "mpegts", "mpeg")  # FFmpeg guesses their length
_FROM_ZERO = ("mov", "matroska")  # even without a picture
_JITTER_SECONDS = 0.05  # by which time stamps may be off
_JITTER_FRAMES = 2.5  # the same in codec frames, if that is more
_LONGEST_GAP = 600.0  # more is a clock that was set anew
_SLACK = 0.25  # seconds by which a stated length may be off
_TAGS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICS")


class SoundTrack:
    """Its attributes are filled in as `frames` goes along."""

    def __init__(self, path: Path, parts: Sequence[Part]) -> None:
        self._path = path
        self._parts = parts
        self.flaws = Flaws()
        self.declared, self.share_read, self.timeline = 0.0, 1.0, 0.0

    def frames(self, progress: Progress) -> Generator[Any, None, None]:
        """PyAV's frames and, between them, seconds of silence as floats."""
        import av

        options: dict[str, Any] = {"options": {"protocol_whitelist": "none"}}
        if int(av.__version__.split(".")[0]) < 19:  # which would refuse a file for one tag that is not UTF-8
            options["metadata_errors"] = "replace"
        with self._path.open("rb") as file:
            for part in self._parts:
                try:
                    with av.open(PartFile(file, part), "r", **options) as media:
                        if not media.streams.audio:
                            raise FileError(f"{self._path.name} has no sound track. Choose a file with audio.")
                        if media.streams.audio[0].codec_context is None:  # on which older av would crash
                            raise ValueError("no decoder")
                        yield from self._timed(media, part, progress)
                except (av.FFmpegError, ValueError):
                    self.flaws.is_damaged = True

    def _timed(self, media: Any, part: Part, progress: Progress) -> Iterator[Any]:
        stream = media.streams.audio[0]
        kind = media.format.name.split(",")[0]
        stated = float((stream.duration or 0) * (stream.time_base or 0))
        self.declared += stated
        is_first, is_timed = part is self._parts[0], kind not in _UNTIMED
        due, read, length, tolerance, lost = None, 0.0, 0.0, _JITTER_SECONDS, 0.0
        for frame in self._decoded(media, part, progress):
            if frame is None:
                lost += length
                continue
            length = frame.samples / frame.sample_rate
            time = frame.time if is_timed else None
            tolerance = max(tolerance, _JITTER_FRAMES * length)
            gap = lost
            if due is None:
                due = time or 0.0
                if is_first and (lead := self._place(media, kind, due)):
                    yield lead
            elif time is not None and (lost or abs(time - due) > tolerance):
                gap = time - due
                due = time
            else:
                due += lost
            if 0 < gap < _LONGEST_GAP:
                self.flaws.gaps.append(gap)
                read += gap
                yield gap
            self.flaws.has_leap |= gap >= _LONGEST_GAP
            due = due + length
            read = read + length
            lost = 0.0
            yield frame
        if stated and kind not in _UNMEASURED:
            self.flaws.is_cut |= read + self.flaws.lead < stated - _SLACK and not self.flaws.has_leap
            self.flaws.is_understated |= kind == "flac" and read > stated + _SLACK

    def _decoded(self, media: Any, part: Part, progress: Progress) -> Iterator[Any]:
        """None stands for a packet that is damaged."""
        import av

        for index, packet in enumerate(media.demux(media.streams.audio[0])):
            if index % 100 == 0:
                self.share_read = min((part.start + max(packet.pos or 1, 1)) / self._parts[-1].stop, 1)
                progress.report(self.share_read)
            try:
                yield from packet.decode()
            except av.FFmpegError:
                if not bytes(packet).startswith(_TAGS):  # as lie between MP3 files that were joined
                    self.flaws.is_damaged = True
                    yield None

    def _place(self, media: Any, kind: str, start: float) -> float:
        """The seconds from the start of the picture to that of the sound."""
        tags = {**media.metadata}
        zero = 0.0 if kind in _FROM_ZERO and start > 2 * _JITTER_SECONDS else start
        self.timeline = time_reference(tags | media.streams.audio[0].metadata) / (media.streams.audio[0].rate or 1)
        if picture := next(filter(_moves, media.streams.video), None):
            zero = start if picture.start_time is None else float(picture.start_time * picture.time_base)
            code = next(
                (each.metadata["timecode"] for each in (media, *media.streams) if "timecode" in each.metadata), ""
            )
            self.timeline = self.timeline or timecode_seconds(code, float(picture.guessed_rate or 0))
        self.flaws.lead = start - zero if 0.001 < abs(start - zero) < _LONGEST_GAP else 0.0
        self.timeline = max(self.timeline + min(self.flaws.lead, 0), 0)
        return max(self.flaws.lead, 0)


def _moves(picture: Any) -> bool:
    """A cover does not."""
    coding = picture.codec_context.name if picture.codec_context else ""
    return bool(picture.average_rate) or coding not in ("mjpeg", "png", "bmp", "gif")
