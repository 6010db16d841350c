"""Each note as a comb of partials over the spectrogram, fitted so that the combs add up to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, Note

_RELEASE = 0.06  # seconds in which a note that has ended fades by 1/e
_WANDER = 0.005  # of a partial's frequency, within one window
_SKIRT = 0.1  # the height, beside a partial, of what its attack and its changes of level spread around it
_STRAY = 0.005  # of the local magnitude belongs to no note
_ROUNDS = 4
_KIN = 5.0  # semitones within which a voice's notes have much the same spectrum
_PASSES = 2


@dataclass(frozen=True)
class Grid:
    """Where the points of a spectrogram lie."""

    start: float  # seconds, of the first column's centre
    hop: float  # seconds
    window: float  # seconds; the bins are its inverse apart


@dataclass(eq=False)
class _Comb:
    voice: int
    pitch: float  # semitones
    columns: slice
    slots: IntArray  # (columns, bins): the entry of `levels` that each point belongs to
    teeth: FloatArray  # (columns, bins)
    areas: FloatArray  # (columns, partials): the teeth's sums
    gate: FloatArray  # (columns,)
    levels: FloatArray  # (columns, partials)

    def spectrum(self) -> FloatArray:
        return self.levels.ravel()[self.slots] * self.teeth

    def share(self, ratios: FloatArray) -> FloatArray:
        """How much of the observed magnitude each partial takes, (columns, partials)."""
        sums = np.bincount(self.slots.ravel(), (self.teeth * ratios[self.columns]).ravel(), self.levels.size)
        return self.levels * sums.reshape(self.levels.shape).astype(np.float32)


def fit_combs(
    magnitudes: FloatArray, grid: Grid, notes: Sequence[Note], count: int, progress: Progress, release: float = _RELEASE
) -> FloatArray:
    """Magnitudes (count + 1, columns, bins) of each voice and, last, of what is no note's.

    At first a note keeps one spectrum, started from its voice's usual one. So where two partials collide, each is
    told by its note's other partials and by the moments when it sounds alone. At last each partial is set free.
    """
    combs = [comb for note in notes if (comb := _make_comb(note, magnitudes, grid, release))]
    stray = _STRAY * abs(ndimage.uniform_filter(magnitudes, (3, 31))) + 1e-9

    def shares() -> list[tuple[_Comb, FloatArray]]:
        progress.check()
        total = stray.copy()
        for comb in combs:
            total[comb.columns] += comb.spectrum()
        ratios = magnitudes / total
        return [(comb, comb.share(ratios)) for comb in combs]

    for turn in range(_PASSES * _ROUNDS):
        if turn and turn % _ROUNDS == 0:
            _restart_from_kin(combs)
        for comb, share in shares():
            spectrum = share.sum(0) / (share.sum(1) @ comb.areas + 1e-20)
            loudness = share.sum(1) / (comb.areas @ spectrum + 1e-20)
            comb.levels = np.outer(np.minimum(loudness, 1.5 * comb.gate * loudness.max()), spectrum)
    for comb, share in shares():
        comb.levels = share / comb.areas
    parts = np.zeros((count + 1, *magnitudes.shape), np.float32)
    for comb in combs:
        parts[comb.voice, comb.columns] += comb.spectrum()
    parts[-1] = stray
    return parts


def _restart_from_kin(combs: Sequence[_Comb]) -> None:
    """An octave hides all of the upper note's partials, and only the voice's other notes show what they are like."""
    logs = np.zeros((len(combs), max((comb.levels.shape[1] for comb in combs), default=0)))
    for row, comb in zip(logs, combs, strict=True):
        spectrum = comb.levels.sum(0)
        row[:] = np.log(np.pad(spectrum / (spectrum.max() + 1e-20), (0, len(row) - len(spectrum)), "edge") + 1e-3)
    voices, pitches, lengths = np.array([(c.voice, c.pitch, len(c.gate)) for c in combs]).reshape(-1, 3).T
    for comb in combs:
        kinship = (voices == comb.voice) * lengths * np.exp(-0.5 * ((pitches - comb.pitch) / _KIN) ** 2)
        usual = np.exp(kinship @ logs / kinship.sum())[: comb.levels.shape[1]]
        comb.levels = np.outer(comb.levels.sum(1), usual / usual.sum()).astype(np.float32)


def _make_comb(note: Note, magnitudes: FloatArray, grid: Grid, release: float) -> _Comb | None:
    times = grid.start + grid.hop * np.arange(len(magnitudes))
    first, last = np.searchsorted(times, [note.start - grid.window / 2, note.end + grid.window / 2 + 3 * release])
    if first == last:
        return None
    times, (frames, curve) = times[first:last], note.frames()
    gate = np.minimum(
        0.5 + (times - note.start) / grid.window, np.exp(np.minimum(note.end - times, 0) / (release + grid.window / 4))
    )
    gate = np.maximum(gate, 1e-3)
    curve = ndimage.uniform_filter1d(curve, max(1, round(grid.window / 2 / FRAME_SECONDS)))
    pitch = grid.window * np.interp(times, FRAME_SECONDS * np.arange(frames.start, frames.stop), curve)[:, None]  # bins
    places = np.arange(magnitudes.shape[1], dtype=np.float32) / pitch.astype(np.float32)
    ratios = _partial_ratios(magnitudes[first:last] * gate[:, None], pitch, steady=not note.curve)
    numbers = np.searchsorted((ratios[1:] + ratios[:-1]) / 2, places)
    offsets = ((places - ratios[numbers]) * pitch) ** 2 / (0.8**2 + (_WANDER * pitch * ratios[numbers]) ** 2)
    teeth = (np.exp(-0.5 * np.minimum(offsets, 60)) + _SKIRT / (1 + offsets / 4)).astype(np.float32)
    slots = (numbers + len(ratios) * np.arange(len(times))[:, None]).astype(np.int32)
    areas = np.bincount(slots.ravel(), teeth.ravel(), len(times) * len(ratios)).reshape(len(times), -1) + 1e-3
    levels = np.outer(gate, 1 / ratios) * magnitudes[first:last].max()
    return _Comb(
        note.voice,
        12 * np.log2(note.hertz),
        slice(first, last),
        slots,
        teeth,
        areas.astype(np.float32),
        gate,
        levels.astype(np.float32),
    )


def _partial_ratios(magnitudes: FloatArray, pitch: FloatArray, steady: bool) -> FloatArray:
    """Each partial's frequency over the pitch. Stiff strings stretch them, and a typed pitch is seldom exact."""
    bins, typical = np.arange(magnitudes.shape[1]), float(np.median(pitch))
    numbers = np.arange(1, max(2, len(bins) / pitch.min()) + 1)
    tunings = 1 + (0.03 if steady else 0.004) * np.linspace(-1, 1, 121 if steady else 9)
    stretches = np.sqrt(1 + np.r_[0, np.geomspace(1e-5, 1e-3, 16)][:, None] * (numbers**2 - 1))
    trials = (tunings[:, None, None] * numbers * stretches).reshape(-1, len(numbers))
    spectrum = np.sqrt(magnitudes.mean(0))
    fits = np.interp(trials[:, :30] * typical, bins, spectrum, right=0).sum(1)
    return trials[fits.argmax()].astype(np.float32)
