"""Cutting off the tail that fills an encoder's last frames. FFmpeg leaves it in MP4, and in a brief Ogg Vorbis."""

import re
from math import inf
from typing import Any

_ROUNDING = 0.002  # seconds: an edit list counts in the movie's ticks, of which there may be only 600 a second
_LONGEST_TAIL = 0.3  # seconds; what lies further out is sound that the header did not count


class Trimmer:
    def __init__(self, media: Any, stream: Any) -> None:
        self._is_mp4 = media.format.name.startswith("mov")
        is_vorbis = (media.format.name, stream.codec_context.name, stream.start_time) == ("ogg", "vorbis", 0)
        itunes = re.match(r"\s*(?:[0-9A-Fa-f]{8} ){3}([0-9A-Fa-f]{16})", media.metadata.get("iTunSMPB", ""))
        ticks = min(stream.duration or inf, (itunes and int(itunes[1], 16)) or inf)
        self._seconds = float(ticks * stream.time_base) if self._is_mp4 or is_vorbis else inf
        # The clock of a Vorbis stream of one page is off by its first block, so that goes by its first frame.
        self._start = float((stream.start_time or 0) * stream.time_base) if self._is_mp4 else None

    def kept(self, frame: Any, packet: Any) -> Any:
        """The frame, its beginning alone, or None."""
        if self._seconds == inf or frame.time is None or packet.pts is None:
            return frame
        self._start = frame.time if self._start is None else self._start
        end = self._start + self._seconds
        packet_end = float((packet.pts + (packet.duration or 0)) * packet.time_base)
        if self._is_mp4 and abs(packet_end - end) <= _ROUNDING:  # the last packet's own length is exact
            end = packet_end
        count = round((end - frame.time) * frame.sample_rate)
        if count >= frame.samples or frame.time > end + _LONGEST_TAIL:
            return frame
        return _beginning(frame, count) if count > 0 else None


def _beginning(frame: Any, count: int) -> Any:
    import av

    pts = frame.pts
    frame.pts = None  # the queue would refuse a clock that does not start at 0
    queue = av.AudioFifo()
    queue.write(frame)
    kept: Any = queue.read(count)
    kept.pts = pts
    kept.time_base = frame.time_base
    return kept
