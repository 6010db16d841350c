"""Reading, through FFmpeg, whatever libsndfile cannot be trusted with."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import FileError, ParameterError
from unweave.core.progress import Progress
from unweave.files.containers.part import Part
from unweave.files.placement import SPEAKERS, mask_of
from unweave.files.sound_track import SoundTrack
from unweave.files.thinning import Thinning
from unweave.files.wanted import Decoded, Wanted, extended, room_for, trimmed

_PIECE_FRAMES = 1 << 15
_GROWTH_SAMPLES = 1 << 23  # for files that do not say how long they are
_LASTS_SECONDS = 0.3  # a damaged frame can claim any rate and channels, but not for so long
_MONO, _STEREO = ("FC",), ("FL", "FR")
_STAND_INS = {"SL": "BL", "SR": "BR", "BL": "SL", "BR": "SR"}


@dataclass(frozen=True)
class _Form:
    rate: int
    speakers: tuple[str, ...]  # those without a name are numbered

    @property
    def mask(self) -> int:
        is_worth_saying = self.speakers not in (_MONO, _STEREO) and set(self.speakers) <= set(SPEAKERS)
        return sum(1 << SPEAKERS.index(name) for name in self.speakers) if is_worth_saying else 0

    def ordered(self) -> "_Form":
        """As WAV has them."""
        is_known = set(self.speakers) <= set(SPEAKERS)
        return _Form(self.rate, tuple(sorted(self.speakers, key=SPEAKERS.index)) if is_known else self.speakers)

    def routing(self, other: "_Form") -> FloatArray:
        """From the other's channels to these. Mono goes to left and right, as players have it."""
        if other.speakers == _MONO and "FC" not in self.speakers:
            return np.eye(len(self.speakers), dtype=np.float32)[:2].sum(0, keepdims=True)
        names = [
            n if n in self.speakers or _STAND_INS.get(n) in other.speakers else _STAND_INS.get(n)
            for n in other.speakers
        ]
        if not set(names) & set(self.speakers) and self.speakers != _MONO:
            return np.eye(len(names), len(self.speakers), dtype=np.float32)
        return np.array([[name == own for own in self.speakers] for name in names], np.float32)

    def holding(self, other: "_Form") -> "_Form":
        """The least that loses nothing of either."""
        less, more = sorted((other, self), key=lambda form: len(form.speakers))
        lost = [name for name, row in zip(less.speakers, more.routing(less), strict=True) if not row.any()]
        return _Form(max(self.rate, other.rate), (*more.speakers, *lost)).ordered()


class _Outgrown(Exception):
    """The stream goes on with more channels or a higher rate, so reading must begin again."""

    def __init__(self, form: _Form) -> None:
        self.form = form


def decode_media(path: Path, parts: Sequence[Part], wanted: Wanted, progress: Progress) -> Decoded:
    form = None
    while True:
        try:
            return _decode(path, SoundTrack(path, parts, wanted.track), form, wanted, progress)
        except _Outgrown as outgrown:
            form = outgrown.form


def _decode(path: Path, sound: SoundTrack, best: _Form | None, wanted: Wanted, progress: Progress) -> Decoded:
    position = 0
    filled = 0
    columns = list[int]()
    thinning = None
    with closing(_pieces(sound, best, progress)) as pieces:
        for piece, form in pieces:
            if not columns:
                try:
                    columns, frames = wanted.columns(piece.shape[1]), wanted.frames(form.rate)
                except ParameterError:
                    deque(pieces, 0)  # the channel may yet come
                    raise
                expected = max(min(frames.stop, int(sound.declared * form.rate)) - frames.start, 0)
                if wanted.most_samples:
                    thinning = Thinning(wanted.most_samples // len(columns), form.rate)
                    expected = thinning.most_frames + _PIECE_FRAMES
                samples = room_for(expected, len(columns), form.rate, spare=_PIECE_FRAMES)
            kept = piece[max(frames.start - position, 0) : frames.stop - position]
            kept = thinning.wanted(kept) if thinning else kept
            if (needed := filled + len(kept)) > len(samples):
                samples = extended(samples, needed, form.rate, spare=_GROWTH_SAMPLES // len(columns))
            samples[filled:needed] = kept[:, columns] if wanted.channels else kept
            filled = thinning.make_room(samples[:needed]) if thinning else needed
            if wanted.watcher:
                wanted.watcher(samples[:filled], form.rate, sound.declared or filled / form.rate / sound.share_read)
            if (position := position + len(piece)) >= frames.stop:
                break
    if not position:
        raise FileError(f"{path.name} holds no audio that can be read. If it is a recording, copy or export it again.")
    wanted.frames(form.rate, position)
    samples = trimmed(samples, filled)
    mask = mask_of(form.mask, len(form.speakers), columns)
    left_out = thinning.seen - filled if thinning else 0
    timeline = sound.timeline + frames.start / form.rate
    ambisonics = "ambix" if form.speakers[0] == "AMBI0" else ""
    return Decoded(samples, form.rate, mask, timeline, sound.flaws, left_out, ambisonics, sound.tracks, sound.track)


def _pieces(
    sound: SoundTrack, form: _Form | None, progress: Progress
) -> Generator[tuple[FloatArray, _Form], None, None]:
    """Arrays (frames, channels), all in one form."""
    import av

    def kind(frame: Any) -> object:
        return None if isinstance(frame, float) else (frame.sample_rate, frame.layout.name, frame.format.name)

    silence = 0.0
    with closing(sound.frames(progress)) as frames:
        for is_sound, run in groupby(frames, kind):
            if not is_sound:
                silence = sum(run)
                continue
            own = _form_of(first := next(run))
            lasted = 0
            form = form or own.ordered()
            for left in range(round(silence * form.rate), 0, -_PIECE_FRAMES):
                yield np.zeros((min(left, _PIECE_FRAMES), len(form.speakers)), np.float32), form
            silence = 0.0
            routing = form.routing(own)
            needed = form.holding(own)
            try:
                converter = av.AudioResampler("flt", first.layout, form.rate)
                for frame in chain(_joined(chain([first], run)), [None]):
                    for converted in converter.resample(frame):
                        piece = converted.to_ndarray().reshape(-1, len(own.speakers))
                        if (lasted := lasted + len(piece)) > _LASTS_SECONDS * form.rate:
                            if needed != form:
                                raise _Outgrown(needed)
                            sound.flaws.rates.add(own.rate)
                            sound.flaws.channels.add(len(own.speakers))
                        yield piece if own.speakers == form.speakers else piece @ routing, form
            except (av.FFmpegError, ValueError):
                sound.flaws.is_damaged = True


def _form_of(frame: Any) -> _Form:
    names = tuple(channel.name for channel in frame.layout.channels)
    if len(names) == 1 or len(set(names)) < len(names):
        names = {1: _MONO, 2: _STEREO}.get(len(names), tuple(map(str, range(len(names)))))
    return _Form(frame.sample_rate, names)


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
