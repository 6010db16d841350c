"""Changing speed and pitch apart: a phase vocoder with identity phase locking (Laroche and Dolson, 1999).

It transposes by giving each frame back at another length. Around an attack the frames advance at the sound's own pace
and new partials keep their phases, so that the attack stays one and stays sharp.
"""

from collections.abc import Callable

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.dsp.stft import taper

Reader = Callable[[int, int], FloatArray]  # from a first sample and a count to (parts, channels, samples)

_WINDOW_SECONDS = 0.064  # longer makes speech hollow, and shorter blurs the partials of low notes
_OVERLAP = 4
_HANN_POWER = 1.5  # the sum of the squared windows at that overlap
_SHORTEST_HOP = 16  # samples
_CELLS = 24  # in a window, whose energies show an attack
_QUIET_CELLS = 8  # before an attack; they span a period of the lowest voice, whose pulses are no attacks
_ATTACK_RISE = 4.0  # in energy, over the loudest of those
_NEW_PARTIAL_RISE = 2.0  # in power, within a hop


class PhaseVocoder:
    """Sample n of its output is what sounds at sample `origin + n * speed` of the input.

    All parts and channels get the same phase rotations, which are those of the parts' sum. So each source stays in its
    place, and the parts still add up to what their sum would give.
    """

    def __init__(self, rate: int, speed: float, semitones: float, origin: float = 0.0) -> None:
        self.origin = origin
        self._speed = speed
        self._ratio = 2 ** (semitones / 12)
        hop = round(_WINDOW_SECONDS * rate / self._ratio / _OVERLAP)
        self._hop = int(scipy.fft.next_fast_len(max(hop, _SHORTEST_HOP)))
        self._size_out = _OVERLAP * self._hop
        self._size_in = 2 * round(self._size_out * self._ratio / 2)
        self._bins = min(self._size_in, self._size_out) // 2  # any above these would alias
        self._window_in = taper(self._size_in, "hann", np.dtype(np.float32))
        gain = self._size_out / self._size_in / _HANN_POWER
        self._window_out = gain * taper(self._size_out, "hann", np.dtype(np.float32))
        self._rotation = np.zeros(self._bins)
        self._last: ComplexArray | None = None  # the spectra of the frame before
        self._ready = -self._size_out  # the output is whole up to here, where the next frame begins
        self._first = self._ready  # the sample at which `_output` begins
        self._output: FloatArray | None = None

    def read(self, source: Reader, first: int, count: int) -> FloatArray:
        """Output (parts, channels, count). `first` is never less than before, nor than minus a hop."""
        output = self._output
        while output is None or self._ready < first + count:
            frame = self._frame(source)
            at = self._ready - self._first
            if output is None:
                output = frame[..., :0]
            if output.shape[-1] < at + self._size_out:
                room = first + count + self._size_out - self._first - output.shape[-1]
                output = np.concatenate([output, np.zeros((*frame.shape[:-1], room), np.float32)], axis=-1)
            output[..., at : at + self._size_out] += frame
            self._ready += self._hop
        self._output = output[..., first - self._first :]
        self._first = first
        return self._output[..., :count].copy()

    def _frame(self, source: Reader) -> FloatArray:
        size = self._size_in
        due = round(self.origin + (self._ready + self._size_out // 2) * self._speed)
        reach = 3 * size // 2
        parts = source(due - reach, 2 * reach)
        mix = parts.sum(0)
        start = reach - size // 2
        attack = self._attack_near(mix, due - reach)
        if attack is not None:
            start += attack - int(np.clip(round(attack * self._ratio / self._speed), -size // 2, size // 2))
        step = self._hop * self._ratio  # the input that a hop of output stands for
        earlier = start - round(step)
        frames = np.concatenate([parts[..., start : start + size], mix[None, :, earlier : earlier + size]])
        spectra = scipy.fft.rfft(frames * self._window_in)[..., : self._bins]
        self._rotate(spectra[:-1].sum(0), spectra[-1], step - round(step), attack is not None)
        turned = spectra[:-1] * np.exp(1j * self._rotation.astype(np.float32))
        return scipy.fft.irfft(turned, self._size_out) * self._window_out

    def _rotate(self, now: ComplexArray, before: ComplexArray, fraction: float, is_attack: bool) -> None:
        """The frame a step `before` this one must have the phases that the last frame was given."""
        power = (abs(now) ** 2).sum(0)
        if self._last is not None:
            self._rotation += np.angle((self._last * before.conj()).sum(0))
            self._rotation += 2 * np.pi * fraction / self._size_in * np.arange(self._bins)
        if is_attack:
            self._rotation[power > _NEW_PARTIAL_RISE * (abs(before) ** 2).sum(0)] = 0
        self._rotation = self._rotation[_peak_of_each_bin(power)] % (2 * np.pi)
        self._last = now

    def _attack_near(self, mix: FloatArray, first: int) -> int | None:
        """The samples from the middle of `mix` to the nearest attack, if that is within half a window."""
        cell = max(self._size_in // _CELLS, 1)
        skipped = -first % cell  # all frames share one grid, and so agree on where an attack is
        slopes = np.diff(mix[:, skipped:])  # which stress the high frequencies
        count = slopes.shape[1] // cell
        energy = (slopes[:, : count * cell] ** 2).reshape(-1, count, cell).sum((0, 2))
        before = np.lib.stride_tricks.sliding_window_view(energy[:-2], _QUIET_CELLS).max(1)
        rises = energy[_QUIET_CELLS + 1 :] > _ATTACK_RISE * before
        cells = np.flatnonzero(rises[1:] & ~rises[:-1]) + _QUIET_CELLS + 2
        offsets = skipped + cells * cell + cell // 2 - mix.shape[1] // 2
        return min((offset for offset in offsets.tolist() if abs(offset) < self._size_in // 2), key=abs, default=None)


def _peak_of_each_bin(power: FloatArray) -> IntArray:
    """The top of the hill that it lies on."""
    rising = np.diff(power, prepend=-1, append=-1) > 0
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    valleys = ~rising[:-1] & rising[1:]
    return peaks[np.cumsum(valleys)]
