"""The frames of a file's sound track as FFmpeg decodes them, with the silences that keep them in time."""

from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

from unweave.core.errors import UnweaveError
from unweave.core.progress import Progress
from unweave.files.containers.part import Part
from unweave.files.gapless import Trimmer
from unweave.files.placement import time_reference, timecode_seconds
from unweave.files.tracks import chosen_track, open_media, track_titles
from unweave.files.wanted import Flaws

_UNTIMED = ("mp3", "aac", "ac3", "eac3", "dts", "loas", "amr", "wav", "aiff", "w64", "caf", "au")
# FFmpeg guesses their length, or gives that of the picture or the time at which they end.
_UNMEASURED = ("mp3", "aac", "ac3", "eac3", "dts", "loas", "amr", "mpegts", "mpeg", "asf", "ogg")
_FEWEST_BYTES = 50  # a second: less than even silence takes in Ogg or ASF
_JITTER_SECONDS = 0.05  # by which time stamps may be off
_JITTER_FRAMES = 2.5  # the same in codec frames, if that is more
_LONGEST_GAP = 600.0  # more is a clock that was set anew
_SLACK = 0.25  # seconds by which a stated length may be off
_TAGS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICS")


class SoundTrack:
    """Its attributes are filled in as `frames` goes along."""

    def __init__(self, path: Path, parts: Sequence[Part], track: int | None = None) -> None:
        self._path = path
        self._parts = parts
        self._choice = track
        self.track = 0
        self.clock = 0.0  # at which an MP4 or Matroska file without a picture starts
        self.tracks = tuple[str, ...]()
        self.flaws = Flaws()
        self.declared, self.share_read, self.timeline = 0.0, 1.0, 0.0

    def frames(self, progress: Progress) -> Generator[Any, None, None]:
        """PyAV's frames and, between them, seconds of silence as floats."""
        import av

        with self._path.open("rb") as file:
            for part in self._parts:
                try:
                    with open_media(file, part) as media:
                        self.tracks = track_titles(media, self._path)
                        self.track = chosen_track(media, self._choice)
                        if media.streams.audio[self.track].codec_context is None:  # on which older av would crash
                            raise ValueError("no decoder")
                        yield from self._timed(media, part, progress)
                except UnweaveError:
                    raise
                except (av.FFmpegError, ValueError):
                    self.flaws.is_damaged = True

    def _timed(self, media: Any, part: Part, progress: Progress) -> Iterator[Any]:
        stream = media.streams.audio[self.track]
        kind = media.format.name.split(",")[0]
        stated = float((stream.duration or 0) * (stream.time_base or 0))
        if kind == "asf" or (kind == "ogg" and stream.codec_context.name != "vorbis"):  # they state when they end
            stated = max(stated - _start_of(stream), 0)
        if kind in ("asf", "ogg"):  # and the start of a brief one is not known
            stated = min(stated, (part.stop - part.start) / _FEWEST_BYTES)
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
                if is_first and (lead := self._place(media, due)):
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

        stream = media.streams.audio[self.track]
        trimmer = Trimmer(media, stream)
        for index, packet in enumerate(media.demux(stream)):
            if index % 100 == 0:
                self.share_read = min((part.start + max(packet.pos or 1, 1)) / self._parts[-1].stop, 1)
                progress.report(self.share_read)
            try:
                yield from filter(None, [trimmer.kept(frame, packet) for frame in packet.decode()])
            except av.FFmpegError:
                if not bytes(packet).startswith(_TAGS):  # as lie between MP3 files that were joined
                    self.flaws.is_damaged = True
                    yield None

    def _place(self, media: Any, start: float) -> float:
        """The seconds to the start of the sound from that of the picture or, with none, of the earliest track."""
        stream = media.streams.audio[self.track]
        zero = start - _start_of(stream) + min(map(_start_of, media.streams.audio))
        self.timeline = time_reference(media.metadata | stream.metadata) / (stream.rate or 1)
        if picture := next(filter(_moves, media.streams.video), None):
            zero = start if picture.start_time is None else float(picture.start_time * picture.time_base)
            code = next(
                (each.metadata["timecode"] for each in (media, *media.streams) if "timecode" in each.metadata), ""
            )
            self.timeline = self.timeline or timecode_seconds(code, float(picture.guessed_rate or 0))
        elif media.format.name.startswith(("mov", "matroska")) and 2 * _JITTER_SECONDS < start < _LONGEST_GAP:
            self.clock = start
        self.flaws.lead = start - zero if 0.001 < abs(start - zero) < _LONGEST_GAP else 0.0
        self.timeline = max(self.timeline + min(self.flaws.lead, 0), 0)
        return max(self.flaws.lead, 0)


def _start_of(stream: Any) -> float:
    return float((stream.start_time or 0) * (stream.time_base or 0))


def _moves(picture: Any) -> bool:
    """A cover does not."""
    coding = picture.codec_context.name if picture.codec_context else ""
    return bool(picture.average_rate) or coding not in ("mjpeg", "png", "bmp", "gif")
