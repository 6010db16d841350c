"""Vibrato: a pitch that swings as a sinusoid is one note, however the estimator's long frames break it up."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.pitch.note_events import change_points
from unweave.analysis.pitch.note_spectra import short_spectra
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.core.values.pitches import FRAME_SECONDS, Note
from unweave.dsp.resampling import interpolated
from unweave.dsp.spans import block_spans

_RATES = np.arange(3.5, 9.1, 0.25)  # hertz, at which singers and players swing
_WIDEST = 3.5  # semitones from crest to trough, in an opera singer's
_OFFSETS = np.arange(-3.2, 3.21, 0.04)  # semitones from a note, at which its pitch is sought
_HARMONICS = np.arange(1, 9)
_WINDOW_SECONDS = 0.035  # a fifth of a swing
_WINDOW_PERIODS = 4  # of a low pitch, so that its harmonics stay apart
_PADDING = 4  # bins of the zero-padded spectrum to an independent one
_FIT_FRAMES = 36  # two swings
_REACH_FRAMES = 32  # to either side of a moment, in which those may lie, since a real change of note may be near
_CYCLE_FRAMES = 18  # one swing, at the usual rate
_BLOCK_FRAMES = 200  # that are traced at once, which bounds the memory
_SINUSOIDAL = 0.8  # of the pitch's variance, that a sinusoid must explain
_TRILL = 0.15  # the third harmonic over the first: 0 in vibrato, and 1/3 in a square wave
_MOSTLY = 0.6  # the same share where the note is faint, and the pitch unsure
_SHALLOWEST = 0.04  # semitones to either side
_CLEAR_DEPTH = 0.1  # semitones; the beats of a piano's strings swing less
_SLACK = 0.3  # semitones by which a piece of the note may lie outside the swing
_CREST_SECONDS = 0.2  # at most, for which the estimator stays on one crest
_OFF_CENTRE = 0.3  # of the depth
_GAP_SECONDS = 0.22  # between two pieces: the estimator may miss a whole swing


def join_swings(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    """Notes in order of onset, with those joined that one vibrato runs through."""
    groups: list[list[Note]] = []
    latest: dict[int, Note] = {}  # of each group that may go on, the piece that ends last
    for note in notes:
        progress.check()
        latest = {index: last for index, last in latest.items() if note.start - last.end < _GAP_SECONDS}
        index = next((index for index, last in latest.items() if _is_one_swing(job, last, note)), len(groups))
        if index == len(groups):
            groups.append([])
        groups[index].append(note)
        latest[index] = max(latest.get(index, note), note, key=lambda piece: piece.end)
    joined = [note for group in groups for note in (_retraced(job, group) if len(group) > 1 else group)]
    return sorted(joined, key=lambda note: (note.start, note.hertz))


def swings_through(job: Job, note: Note, seconds: float) -> bool:
    """Whether the note's vibrato keeps its phase across this moment, as that of a new attack would not."""
    margin = min(_REACH_FRAMES * FRAME_SECONDS, (note.end - note.start) / 2)
    inside = min(max(seconds, note.start + margin), note.end - margin)
    shares, *_ = _sinusoids(job, inside, float(hertz_to_midi(note.hertz)))
    return bool(np.median(shares) > _MOSTLY)


def has_vibrato(job: Job, seconds: float, hertz: float) -> bool:
    """Whether the partial near `hertz` clearly swings around this moment."""
    shares, _, depths, _ = _sinusoids(job, seconds, float(hertz_to_midi(hertz)))
    return bool(np.median(shares) > _SINUSOIDAL and np.median(depths) > _CLEAR_DEPTH)


def _is_one_swing(job: Job, earlier: Note, later: Note) -> bool:
    pitches = hertz_to_midi([earlier.hertz, later.hertz])
    if np.ptp(pitches) > _WIDEST:
        return False
    shares, centres, depths, squareness = _sinusoids(job, later.start, pitches.mean())
    # A short piece may be a crest, but a long one averages out near the centre.
    reaches = [1 if piece.end - piece.start < _CREST_SECONDS else _OFF_CENTRE for piece in (earlier, later)]
    holds_both = (abs(pitches[:, None] - centres) < np.outer(reaches, depths) + _SLACK).all(0)
    fits = holds_both & (shares > _SINUSOIDAL)
    return bool(fits.any() and np.median(squareness[fits]) < _TRILL)


def _sinusoids(job: Job, seconds: float, pitch: float) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """For each stretch around this moment: the best sinusoid's share of variance, centre, depth and squareness."""
    curve = _quick_pitches(job, seconds - _REACH_FRAMES * FRAME_SECONDS, np.full(2 * _REACH_FRAMES, pitch))
    stretches = np.lib.stride_tricks.sliding_window_view(curve, _FIT_FRAMES).T
    phases = 2 * np.pi * _RATES[:, None] * FRAME_SECONDS * np.arange(_FIT_FRAMES)
    bases = np.stack([np.ones_like(phases), np.cos(phases), np.sin(phases)], -1)  # (rates, frames, 3)
    weights = np.linalg.solve(bases.swapaxes(1, 2) @ bases, bases.swapaxes(1, 2) @ stretches)
    fits = bases @ weights  # (rates, frames, stretches)
    best = ((fits - stretches) ** 2).sum(1).argmin(0)
    each = np.arange(len(best))
    centres, cosines, sines = weights[best, :, each].T
    depths = np.hypot(cosines, sines) + 1e-9
    fit = fits[best, :, each].T
    residuals = stretches - fit
    # A trill dwells on its two notes, and so has a square wave's third harmonic.
    cosine = (fit - centres) / depths
    squareness = -2 * (residuals * (4 * cosine**3 - 3 * cosine)).mean(0) / depths
    shares = 1 - residuals.var(0) / (stretches.var(0) + 1e-9)
    return shares * (depths > _SHALLOWEST), centres, depths, squareness


def _quick_pitches(job: Job, start: float, around: FloatArray) -> FloatArray:
    """The MIDI pitch near `around` in each frame from `start` seconds on, by harmonic summation in short windows."""
    window = max(_WINDOW_SECONDS, _WINDOW_PERIODS / float(midi_to_hertz(around.mean())))
    trials = around[:, None] + _OFFSETS
    top_hertz = 1.01 * _HARMONICS[-1] * float(midi_to_hertz(trials.max()))
    spectra, hertz = short_spectra(job, start + FRAME_SECONDS * np.arange(len(around)), window, _PADDING, top_hertz)
    bins = (midi_to_hertz(trials) / hertz[1])[:, None] * _HARMONICS[:, None]
    sums = interpolated(spectra, bins.astype(np.float32)).sum(1)
    return trials[np.arange(len(trials)), sums.argmax(1)]


def _retraced(job: Job, pieces: list[Note]) -> list[Note]:
    """The notes that the pieces make up. One piece may be both a note's last crest and the next one's first trough."""
    start = pieces[0].start
    times = start + FRAME_SECONDS * np.arange(round((max(piece.end for piece in pieces) - start) / FRAME_SECONDS))
    rough = np.interp(times, [piece.start for piece in pieces], hertz_to_midi([piece.hertz for piece in pieces]))
    rough = scipy.ndimage.uniform_filter1d(rough, _CYCLE_FRAMES)
    blocks = block_spans(len(times), _BLOCK_FRAMES)
    curve = np.concatenate([_quick_pitches(job, times[block.start], rough[block]) for block in blocks])
    centre = scipy.ndimage.uniform_filter1d(curve, _CYCLE_FRAMES)
    strongest = max(pieces, key=lambda piece: piece.strength)
    return [
        replace(
            strongest,
            start=start + first * FRAME_SECONDS,
            end=start + last * FRAME_SECONDS,
            hertz=float(midi_to_hertz(np.median(centre[first:last]))),
            curve=tuple(midi_to_hertz(curve[first:last]).tolist()),
        )
        for first, last in pairwise(change_points(centre))
    ]
