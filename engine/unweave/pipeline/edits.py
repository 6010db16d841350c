"""The user's corrections to any method's result: merged sources, and patches given from one source to another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.job import Gift, Settings
from unweave.core.pitches import voice_table
from unweave.core.progress import Progress
from unweave.core.results import Model
from unweave.core.stft import istft, stft, window_size

Groups = tuple[tuple[int, ...], ...]  # for each source, those of the method's that it holds; the first leads
PATCH_MILLISECONDS = 96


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
    leaders, index, track = [group[0] for group in groups], group_indices(groups), model.track
    if track:
        notes = tuple(replace(note, voice=index[note.voice]) for note in track.notes)
        track = replace(track, notes=notes, count=len(groups), hertz=voice_table(notes, len(groups), seconds))
    delays = None if model.delays is None else model.delays[leaders]
    if moments := model.moments:
        moments = replace(moments, owners=np.array([index[k] for k in range(len(index))])[moments.owners])
    return replace(model, directions=model.directions[leaders], delays=delays, track=track, moments=moments)


def stale_edits(settings: Settings, count: int) -> tuple[str, ...]:
    named = [*(k for pair in settings.merges for k in pair), *(k for g in settings.gifts for k in (g.taker, g.giver))]
    if any(index is not None and not 0 <= index < count for index in named):
        return (f"Some corrections name a source beyond the {count} that were found, and were left out.",)
    return ()


def edited(
    sources: FloatArray, start: float, rate: int, groups: Groups, gifts: Sequence[Gift], progress: Progress
) -> FloatArray:
    """A new array of the merged sources, which begin at `start` seconds, with the gifts made. Their sum is the same."""
    result, index = np.array([sources[list(group)].sum(0) for group in groups]), group_indices(groups)
    end, size = start + result.shape[1] / rate, window_size(PATCH_MILLISECONDS, rate)
    gifts = [g for g in gifts if g.start < end and g.end > start and g.taker in index and g.giver in (None, *index)]
    if not gifts:
        return result
    seconds = start + np.arange(-(-result.shape[1] // (size // 2)) + 1) * size / 2 / rate
    hertz = np.fft.rfftfreq(size, 1 / rate)
    unchanged = np.arange(len(groups), dtype=np.int8)[:, None, None]
    owners = np.tile(unchanged, (1, len(seconds), len(hertz)))  # who ends up with each point of each source
    for gift in gifts:
        patch = owners[:, _between(seconds, gift.start, gift.end), _between(hertz, gift.low, gift.high)]
        patch[... if gift.giver is None else patch == index[gift.giver]] = index[gift.taker]
    handed = np.zeros_like(result)
    for giver in np.flatnonzero((owners != unchanged).any((1, 2))):
        spectra = stft(np.ascontiguousarray(result[giver].T), size, size // 2)
        for taker in set(np.unique(owners[giver])) - {giver}:
            progress.check()
            part = istft(spectra * (owners[giver] == taker), size, size // 2, result.shape[1]).T
            handed[taker] += part
            handed[giver] -= part
    return result + handed


def _between(values: FloatArray, low: float, high: float) -> slice:
    return slice(*np.searchsorted(values, [low, high]))
