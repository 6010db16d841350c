"""Separating one source again, and taking that back."""

from dataclasses import replace

from unweave import Split
from unweave_gui.document.corrections import current_run, keeping_directions
from unweave_gui.document.document import Document


def split(document: Document, number: int, way: str) -> None:
    """The corrections so far go into the split, so that it parts just what is heard. Its first part keeps the lane."""
    run = current_run(document)
    state = document.choices.state
    settings = keeping_directions(document)
    document.result.file_under(settings)  # for the numbers of the other lanes
    made = Split(run.numbers.index(number), way, None, settings.merges, settings.gifts, run.name(number, state))
    settings = replace(settings, splits=(*settings.splits, made), merges=(), gifts=())
    lanes = {n: lane for n, lane in state.lanes.items() if n in run.lanes} | {
        number: replace(state.lane(number), name="")
    }
    document.choices.apply(replace(state, settings=settings, lanes=lanes))


def join(document: Document) -> None:
    """The parts of the last split become one source again. Corrections made since then name them, and so go too."""
    state = document.choices.state
    settings = state.settings.before_split()
    last = state.settings.splits[-1]
    before = document.result.runs.find(settings, state.selection)
    if before and last.source < len(before.numbers):
        state = state.with_lane(before.numbers[last.source], name=last.name)
    document.choices.apply(replace(state, settings=settings))
