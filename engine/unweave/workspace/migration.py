"""Bringing an older workspace up to date.

Names and corrections go by source number. What `auto` picks, and how a room is counted, changes between formats; so
each run is pinned to the method and the count that it recorded, and a name stays with its sound.
"""

from dataclasses import replace
from typing import TypeVar

from unweave.core.values.settings import Settings
from unweave.pipeline.edits import merged_groups
from unweave.workspace.state import RunRecord, State

Timed = TypeVar("Timed", State, RunRecord)
COUNTS_FROM_PICTURE = 3  # older formats count time from the first sound of a video


def delayed(record: Timed, seconds: float) -> Timed:
    selection = record.selection and (record.selection[0] + seconds, record.selection[1] + seconds)
    return replace(record, settings=record.settings.since(-seconds), selection=selection)


def pinned(state: State, runs: tuple[RunRecord, ...]) -> tuple[State, tuple[RunRecord, ...]]:
    settings = state.settings
    same_part = [run for run in runs if run.selection == state.selection]
    current = next((run for run in same_part if run.settings == settings), None)
    if current:
        settings = _as_it_ran(current)
    elif settings.method == "auto":
        # It was saved before its run ended. Only directions and pitches sway `auto`, so another run knows the method.
        chosen = (run.method for run in reversed(same_part) if _sways(run.settings) == _sways(settings))
        settings = replace(settings, method=next(chosen, "auto"))

    def migrated(run: RunRecord) -> RunRecord:
        run = replace(run, settings=_as_it_ran(run))
        # Runs that differed only in what was left out are now the same, and must agree on the numbers.
        is_current = current and (run.settings, run.selection) == (settings, state.selection)
        return replace(run, numbers=current.numbers) if current and is_current else run

    return replace(state, settings=settings), tuple(map(migrated, runs))


def _sways(settings: Settings) -> tuple[str, bool, bool]:
    return settings.method, bool(settings.directions), bool(settings.pitch.pitches)


def _as_it_ran(run: RunRecord) -> Settings:
    settings = run.settings
    if settings.method not in ("auto", "room"):
        return settings
    if settings.sources or settings.directions or settings.pitch.pitches or not run.numbers:
        return replace(settings, method=run.method)
    # The numbers are those after merging, and N counts the sources before it.
    counts = range(len(run.numbers), len(run.numbers) + len(settings.merges) + 1)
    count = max(n for n in counts if len(merged_groups(n, settings.merges)) <= len(run.numbers))
    return replace(settings, method=run.method, sources=count)
