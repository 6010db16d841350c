"""Turns a program into blocks for the sound card. Every change is a short cross-fade, so nothing clicks."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from unweave.views.units import FloatArray
from unweave.workspace.playing import NORMAL, PhaseVocoder, Stretch
from unweave_gui.common.program import Program, mix_program

_FADE_SECONDS = 0.008
_HALF_TAPS = 16
_PHASES = 1024


@dataclass(frozen=True)
class Cue:
    """Positions are in frames of the recording."""

    program: Program = ()
    playing: bool = False
    position: float = 0.0
    start: int = 0
    end: int = 0
    loop: bool = False
    volume: float = 1.0
    speed: float = 1.0  # near 1, to keep up with another clock; the pitch goes with it
    stretch: Stretch = NORMAL  # the user's


class Deck:
    """`change` is for the window's thread and `render` for the sound card's. Neither waits for the other."""

    def __init__(self, rate: int, device_rate: int, cue: Cue) -> None:
        self.cue = cue
        self._rate = rate
        self._vocoder = self._new_vocoder()
        self._changes: deque[dict[str, Any]] = deque()
        self.peaks: deque[FloatArray] = deque(maxlen=64)  # of the blocks that no meter has seen, before any clipping
        self._rate_ratio = rate / device_rate
        self._kernels = _interpolation_kernels(min(1.0, 1 / self._rate_ratio))
        length = round(_FADE_SECONDS * device_rate)
        self._rise = (np.sin(np.pi / 2 * (np.arange(length, dtype=np.float32) + 0.5) / length) ** 2)[:, None]
        self._fading = np.zeros((length, 2), np.float32)  # what remains of the sound before the last change

    @property
    def settled(self) -> bool:
        """True once `cue` reflects every change."""
        return not self._changes

    @property
    def _step(self) -> float:
        """The frames of the recording that pass in one of the device."""
        return self._rate_ratio * self.cue.speed * self.cue.stretch.speed

    def change(self, **changes: Any) -> None:
        self._changes.append(changes)

    def render(self, frames: int) -> FloatArray:
        while self._changes:
            self._cut(**self._changes[0])
            self._changes.popleft()
        block = np.empty((frames, 2), np.float32)
        done = 0
        while done < frames:
            cue = self.cue
            left = int(np.ceil((cue.end - cue.position) / self._step)) if cue.playing else frames
            if left <= 0:
                self._cut(position=cue.start, playing=cue.loop and cue.end > cue.start)
                continue
            count = min(left, frames - done)
            block[done : done + count] = self._ahead(count)
            self._fading = self._fading[count:]
            if cue.playing:
                self.cue = replace(cue, position=cue.position + count * self._step)
            done += count
        self.peaks.append(abs(block).max(0))
        return block.clip(-1, 1)

    def _cut(self, **changes: Any) -> None:
        self._fading = self._ahead(len(self._rise)) * (1 - self._rise)
        before, self.cue = self.cue, replace(self.cue, **changes)
        if (before.position, before.stretch) != (self.cue.position, self.cue.stretch):
            self._vocoder = self._new_vocoder()

    def _new_vocoder(self) -> PhaseVocoder | None:
        stretch = self.cue.stretch
        if stretch == NORMAL:
            return None
        return PhaseVocoder(self._rate, stretch.speed, stretch.transpose, self.cue.position)

    def _ahead(self, frames: int) -> FloatArray:
        """What would sound next if nothing changed."""
        block = self.cue.volume * self._read(frames) if self.cue.playing else np.zeros((frames, 2), np.float32)
        if overlap := min(frames, len(self._fading)):
            block[:overlap] = block[:overlap] * self._rise[-len(self._fading) :][:overlap] + self._fading[:overlap]
        return block

    def _read(self, frames: int) -> FloatArray:
        cue = self.cue
        position = (cue.position - self._vocoder.origin) / cue.stretch.speed if self._vocoder else cue.position
        step = self._rate_ratio * cue.speed
        if step == 1:
            return self._edge_faded(self._stretched(round(position), frames))
        positions = position + step * np.arange(frames)
        whole = positions.astype(int)
        source = self._stretched(whole[0] - _HALF_TAPS + 1, whole[-1] - whole[0] + 2 * _HALF_TAPS)
        windows = np.lib.stride_tricks.sliding_window_view(source, 2 * _HALF_TAPS, axis=0)[whole - whole[0]]
        kernels = self._kernels[np.round((positions - whole) * _PHASES).astype(int)]
        return self._edge_faded(np.einsum("fct,ft->fc", windows, kernels))

    def _stretched(self, first: int, frames: int) -> FloatArray:
        """The sum of the lanes. With a vocoder, `first` counts the frames of its output."""
        program = self.cue.program
        if self._vocoder is None:
            return mix_program(program, first, frames)
        return self._vocoder.read(lambda start, count: mix_program(program, start, count).T[None], first, frames)[0].T

    def _edge_faded(self, block: FloatArray) -> FloatArray:
        """Audio may stop dead at the end of the range, so it is faded before it gets there."""
        left = (self.cue.end - self.cue.position) / self._step
        if left < len(block) + len(self._rise):
            block *= np.clip((left - np.arange(len(block))) / len(self._rise), 0, 1)[:, None]
        return block


def _interpolation_kernels(bandwidth: float) -> FloatArray:
    """A windowed sinc for each fraction of a frame."""
    distance = np.arange(1 - _HALF_TAPS, _HALF_TAPS + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    kernels = np.sinc(0.93 * bandwidth * distance) * np.cos(np.pi / 2 * distance / _HALF_TAPS) ** 2
    return (kernels / kernels.sum(1, keepdims=True)).astype(np.float32)
