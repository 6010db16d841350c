"""Choosing the pieces of a long recording to learn from."""

from collections.abc import Callable

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.clustering import kmeans
from unweave.dsp.spans import spread_spans
from unweave.dsp.stft import stft, window_size

PIECE_SECONDS = 2.5  # about one phrase of speech
_MOST_PROBES = 400  # pieces whose level is measured
_HIGHEST_HERTZ = 4000
_HALVES_AT_ONCE = 8
_FEWEST_MEMBERS = 8  # half pieces, for a kind of sound to be usual
_PAN_BINS = 60  # of 3 degrees, about the least distance between sources that the counters tell apart
_IMPURITY = 0.02  # the loss of purity that takes a region's weight down to 1/e: another source some 20 dB below
_QUIETEST = 1e-3  # power, relative to the recording's, below which a region is as likely noise

# Of half pieces (halves, frames, channels): the weight of each one's evidence, and a row of numbers that describes it.
Describer = Callable[[FloatArray, int], tuple[FloatArray, FloatArray]]


def audible_spans(job: Job, most: int, progress: Progress) -> list[slice]:
    """All of a short recording; of a long one, pieces spread evenly over its audible parts."""
    frames = job.recording.frames
    length = round(PIECE_SECONDS * job.recording.rate)
    if frames <= most * length:
        return spread_spans(frames, length, most)
    spans = spread_spans(frames, length, _MOST_PROBES)
    progress.check()
    levels = np.array([job.read(slice(span.start, span.stop, 37)).std() for span in spans])
    audible = np.flatnonzero(levels >= 0.1 * np.sort(levels)[-2])
    return [spans[k] for k in np.unique(audible[np.linspace(0, len(audible) - 1, most).round().astype(int)])]


def varied_spans(job: Job, most: int, progress: Progress, describe: Describer | None = None) -> list[slice]:
    """All of a short recording. Of a long one: a piece of each usual kind, the most unusual ones, and a quiet one.

    The whole recording is looked at, since a talker may speak for five seconds in an hour. Kinds are told apart by
    `describe`, or else by the phase and balance between channels.
    """
    frames = job.recording.frames
    half = round(PIECE_SECONDS * job.recording.rate / 2)
    if frames <= 2 * most * half:
        return spread_spans(frames, 2 * half, most)
    describe = describe or _describe_places
    levels, weights, rows = job.remember(("survey", describe), lambda: _survey(job, half, describe, progress))
    chosen = _choose(weights, rows, most - 1)
    if (hushed := np.where(levels[1:] * levels[:-1] > 0, levels[1:] + levels[:-1], np.inf)).min() < np.inf:
        chosen.append(int(hushed.argmin()))
    taken = np.isin(np.arange(-1, len(levels) + 1), np.add.outer(chosen, [0, 1]))
    edges = np.flatnonzero(taken[1:] != taken[:-1])
    return [slice(int(first) * half, int(last) * half) for first, last in edges.reshape(-1, 2)]


def _survey(job: Job, half: int, describe: Describer, progress: Progress) -> tuple[FloatArray, ...]:
    """The level, weight and row of every half piece."""
    count = job.recording.frames // half

    def look(first: int) -> tuple[FloatArray, ...]:
        samples = job.read(slice(first * half, min(first + _HALVES_AT_ONCE, count) * half))
        halves = samples.reshape(-1, half, job.recording.channels)
        return halves[:, ::7].std((1, 2)), *describe(halves, job.recording.rate)

    return tuple(map(np.concatenate, zip(*parallel_map(look, range(0, count, _HALVES_AT_ONCE), progress), strict=True)))


def _choose(weights: FloatArray, rows: FloatArray, most: int) -> list[int]:
    """The first halves of the pieces."""
    trust = np.minimum(weights / (np.quantile(weights[weights >= 0.05 * weights.max()], 0.5) + 1e-20), 1)
    rows = _standardised(rows, trust) * trust[:, None]
    pieces = rows[1:] + rows[:-1]
    heard = np.flatnonzero(trust[1:] + trust[:-1] >= 0.6 * trust.max())
    pieces = pieces[heard]
    centres, labels = kmeans(pieces, max(1, min(3 * most // 8, len(pieces) // _FEWEST_MEMBERS)), starts=1)
    members = np.bincount(labels, minlength=len(centres))
    usual = centres[members >= min(_FEWEST_MEMBERS, members.max())]
    # What no blend of the usual kinds explains. Neighbouring halves agree in it if it is more than chance.
    axes = np.linalg.qr((usual - usual[0])[1:].T).Q
    offsets = rows - usual[0] / 2
    rest = offsets - offsets @ axes @ axes.T
    novelty = np.einsum("pd,pd->p", rest[1:], rest[:-1])[heard]
    typical = np.array([((pieces - centre) ** 2).sum(1).argmin() for centre in usual], int)
    chosen: list[int] = []
    for piece in heard[np.r_[typical, np.argsort(-novelty, kind="stable")[: 3 * most]]]:
        if len(chosen) < most and all(abs(piece - other) > 1 for other in chosen):
            chosen.append(int(piece))
    return chosen


def _standardised(rows: FloatArray, trust: FloatArray) -> FloatArray:
    """Centred, in units of how much each number changes from one half to the next."""
    both = trust[1:] * trust[:-1] + 1e-9
    spreads = np.sqrt(both @ np.diff(rows, axis=0) ** 2 / both.sum())
    return (rows - trust @ rows / (trust.sum() + 1e-9)) / (spreads + 0.1 * spreads.mean() + 1e-9)


def _describe_places(halves: FloatArray, rate: int) -> tuple[FloatArray, FloatArray]:
    """The mean phase and balance between two channels at each frequency, where the sound rises."""
    size = window_size(32, rate)
    pair = [0, halves.shape[2] // 2]
    spectra = stft(np.moveaxis(halves[..., pair], 2, 0).copy(), size, size, "hann")
    first, second = spectra[..., : _HIGHEST_HERTZ * size // rate]
    one = abs(first) ** 2
    two = abs(second) ** 2
    cross = 2 * second * first.conj()
    power = one + two + 1e-6 * size
    floor = 10 * np.quantile(power, 0.1, axis=(0, 1)).astype(np.float32)
    weights = np.maximum(1 - np.maximum(power[:, :-1], floor) / power[:, 1:], 0)
    cues = np.stack([one - two, cross.real, cross.imag])[:, :, 1:] * (weights / power[:, 1:])
    rows = cues.sum(2) / (weights.sum(1) + 0.05)
    return weights.sum((1, 2)), rows.swapaxes(0, 1).reshape(len(halves), -1)


def describe_pans(halves: FloatArray, rate: int) -> tuple[FloatArray, FloatArray]:
    """For `varied_spans`: a histogram of the pans of the regions that one source has to itself.

    A mean would not do, as a new source between two others looks like a blend of them.
    """
    size = window_size(64, rate)
    # More channels than two are panned from left to right, which keeps nearly all directions apart.
    angles = np.linspace(0, np.pi / 2, halves.shape[2], dtype=np.float32)
    stereo = np.stack([halves @ np.cos(angles), halves @ np.sin(angles)])
    left, right = stft(stereo, size, size, "hann")[..., 2 : _HIGHEST_HERTZ * size // rate]
    one = abs(left) ** 2
    two = abs(right) ** 2
    points = np.stack([one + two, one - two, 2 * (right * left.conj()).real])
    power, balance, cross = points[..., :-2] + points[..., 1:-1] + points[..., 2:]
    purity = np.sqrt(balance**2 + cross**2) / (power + _QUIETEST * _IMPURITY * size)
    weights = np.exp((purity - 1) / _IMPURITY)
    bins = np.round(np.arctan2(cross, balance) * (_PAN_BINS / (2 * np.pi))).astype(int) % _PAN_BINS
    bins += _PAN_BINS * np.arange(len(halves))[:, None, None]
    counts = np.bincount(bins.ravel(), weights.ravel(), _PAN_BINS * len(halves)).reshape(-1, _PAN_BINS)
    # The root gives every count the same spread, and keeps a source that is alone from outweighing those that are not.
    rows = np.sqrt(counts)
    return rows.sum(1), rows
