"""The user's corrections to any method's result: merged sources, and patches given to another or erased."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.core.values.corrections import Gift
from unweave.core.values.notices import Notice
from unweave.core.values.pitches import voice_table
from unweave.core.values.results import Model
from unweave.core.values.settings import Settings
from unweave.core.values.shapes import within_shapes
from unweave.dsp.stft import Stft

Groups = tuple[tuple[int, ...], ...]  # for each source, those of the method's that it holds; the first leads
PATCH_MILLISECONDS = 96
STEERING = ("moves", "edits", "turn_moves")  # corrections that the method itself must follow


def merged_groups(count: int, merges: Sequence[tuple[int, int]]) -> Groups:
    groups = [[index] for index in range(count)]
    for absorbed, keeper in merges:
        first, second = (next((group for group in groups if index in group), None) for index in (absorbed, keeper))
        if first and second and first is not second:
            groups.remove(first)
            second += first
    return tuple(map(tuple, groups))


def group_indices(groups: Groups) -> dict[int, int]:
    return {member: index for index, group in enumerate(groups) for member in group}


def merged_model(model: Model, groups: Groups, seconds: float) -> Model:
    if len(groups) == len(model.directions):
        return model
    leaders = [group[0] for group in groups]
    index = group_indices(groups)
    track = model.track
    if track:
        notes = tuple(replace(note, voice=index[note.voice]) for note in track.notes)
        track = replace(track, notes=notes, count=len(groups), hertz=voice_table(notes, len(groups), seconds))
    delays = None if model.delays is None else model.delays[leaders]
    if moments := model.moments:
        moments = replace(moments, owners=np.array([index[k] for k in range(len(index))])[moments.owners])
    if model.roles and model.titles:
        model = replace(
            model, roles=tuple(model.roles[k] for k in leaders), titles=tuple(model.titles[k] for k in leaders)
        )
    paths = model.paths and tuple(model.paths[k] for k in leaders)
    return replace(
        model, directions=model.directions[leaders], delays=delays, paths=paths, track=track, moments=moments
    )


def stale_edits(settings: Settings, count: int) -> tuple[Notice, ...]:
    named = [*(k for pair in settings.merges for k in pair), *(k for g in settings.gifts for k in (g.taker, g.giver))]
    if any(index is not None and not 0 <= index < count for index in named):
        return (
            Notice(
                "stale-correction",
                f"Some corrections name a source beyond the {count} that were found, and were left out.",
            ),
        )
    return ()


def gifts_within(gifts: Sequence[Gift], start: float, end: float) -> tuple[Gift, ...]:
    return tuple(gift for gift in gifts if gift.start < end and gift.end > start)


def edited(
    sources: FloatArray, start: float, rate: int, groups: Groups, gifts: Sequence[Gift], progress: Progress
) -> FloatArray:
    """A new array of the merged sources, which begin at `start` seconds, with the gifts made in their order."""
    result = np.ascontiguousarray(sources[[group[0] for group in groups]])
    for merged, group in zip(result, groups, strict=True):
        for absorbed in group[1:]:
            merged += sources[absorbed]
    index = group_indices(groups)
    transform = Stft.lasting(PATCH_MILLISECONDS, rate)
    end = start + result.shape[1] / rate
    if gifts := [gift for gift in gifts_within(gifts, start, end) if {gift.taker, gift.giver} <= {None, *index}]:
        # Only the frames that the gifts reach are transformed. They lie on the grid of the whole block.
        first = int((max(min(gift.start for gift in gifts), start) - start) * rate) - transform.size
        first = max(first - first % transform.hop, 0)
        last = int((min(max(gift.end for gift in gifts), end) - start) * rate) + transform.size
        _give(result[:, first:last], start + first / rate, transform, index, gifts, progress)
    return result


def _give(
    result: FloatArray, start: float, transform: Stft, index: dict[int, int], gifts: Sequence[Gift], progress: Progress
) -> None:
    """In place."""
    samples = result.shape[1]
    seconds = start + transform.seconds(-(-samples // transform.hop) + 1)
    hertz = transform.hertz
    spectra = cache(lambda k: transform.forward(np.ascontiguousarray(result[k].T)))
    changes = defaultdict[int, ComplexArray](
        lambda: np.zeros((result.shape[2], len(seconds), len(hertz)), np.complex64)
    )
    for gift in gifts:
        frames, bins = _between(seconds, gift.start, gift.end), _between(hertz, gift.low, gift.high)
        shares: FloatArray | np.float32 = np.float32(gift.share)
        if gift.outlines or gift.combs:
            shares = shares * within_shapes(gift.outlines, gift.combs, seconds[frames, None], hertz[bins])
        taker = None if gift.taker is None else index[gift.taker]
        for giver in set(range(len(result)) if gift.giver is None else [index[gift.giver]]) - {taker}:
            progress.check()
            handed = shares * (spectra(giver)[:, frames, bins] + changes[giver][:, frames, bins])
            changes[giver][:, frames, bins] -= handed
            if taker is not None:
                changes[taker][:, frames, bins] += handed
    for source, change in changes.items():
        progress.check()
        result[source] += transform.inverse(change, samples).T


def _between(values: FloatArray, low: float, high: float) -> slice:
    return slice(*np.searchsorted(values, [low, high]))
