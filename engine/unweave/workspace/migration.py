"""Bringing an older workspace up to date.

Names and corrections go by source number. What `auto` picks, and how sources are counted, changes between formats; so
each run is pinned to the method and the counts that it recorded, and a name stays with its sound.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from unweave.core.values.settings import Settings
from unweave.methods.table import MAX_SOURCES, WAYS
from unweave.pipeline.edits import merged_groups
from unweave.workspace.state import Interval, RunRecord, State

Timed = TypeVar("Timed", State, RunRecord)
COUNTS_FROM_PICTURE = 3  # older formats count time from the first sound of a video
KNOWS_CONTENT = 4
LOOPS_APART = 3  # in older formats the part that is separated bounded playback too


def delayed(record: Timed, seconds: float) -> Timed:
    return replace(record, settings=record.settings.since(-seconds), selection=moved(record.selection, seconds))


def moved(interval: Interval | None, seconds: float) -> Interval | None:
    """What would lie before the beginning is cut off."""
    if interval is None or interval[1] + seconds <= 0:
        return None
    return max(interval[0] + seconds, 0), interval[1] + seconds


def pinned(state: State, runs: tuple[RunRecord, ...]) -> tuple[State, tuple[RunRecord, ...]]:
    settings = state.settings
    counts = {(run.settings, run.selection): len(run.numbers) for run in reversed(runs)}
    same_part = [run for run in runs if run.selection == state.selection]
    current = next((run for run in same_part if run.settings == settings), None)
    if current:
        settings = _as_it_ran(current, counts)
    elif settings.method == "auto":
        # It was saved before its run ended. Only directions and pitches sway `auto`, so another run knows the method.
        chosen = (run.method for run in reversed(same_part) if _sways(run.settings) == _sways(settings))
        settings = replace(settings, method=next(chosen, "auto"))

    def migrated(run: RunRecord) -> RunRecord:
        run = replace(run, settings=_as_it_ran(run, counts))
        # Runs that differed only in what was left out are now the same, and must agree on the numbers.
        is_current = current and (run.settings, run.selection) == (settings, state.selection)
        return replace(run, numbers=current.numbers) if current and is_current else run

    return replace(state, settings=settings), tuple(map(migrated, runs))


def _sways(settings: Settings) -> tuple[str, bool, bool]:
    return settings.method, bool(settings.directions), bool(settings.pitch.pitches)


def _as_it_ran(run: RunRecord, counts: Mapping[tuple[Settings, Interval | None], int]) -> Settings:
    """`counts` are those of the sources of all runs."""
    settings = replace(run.settings, method=run.method)
    if not run.numbers:
        return settings
    count = _before_merges(len(run.numbers), settings)
    # The splits are undone from the last. A run from before a split tells how many parts that made.
    splits = list(settings.splits)
    stage = run.settings
    for index, split in reversed(list(enumerate(splits))):
        stage = stage.before_split()
        before = counts.get((stage, run.selection), count + 1 - (split.count or 2))
        if split.way not in WAYS and count > before:
            splits[index] = replace(split, count=split.count or count + 1 - before)
        count = _before_merges(max(before, 1), stage)
    is_counted = not (settings.sources or settings.directions or settings.pitch.pitches or settings.motion.paths)
    return replace(settings, splits=tuple(splits), sources=count if is_counted else settings.sources)


def _before_merges(count: int, settings: Settings) -> int:
    counts = range(count, max(min(count + len(settings.merges), MAX_SOURCES), count) + 1)
    return max(each for each in counts if len(merged_groups(each, settings.merges)) <= count)
