"""Runs A and B."""

from dataclasses import replace

from unweave import ParameterError
from unweave.views.units import FloatArray
from unweave.workspace.state import Lane, RunRecord
from unweave_gui.document.choices import NOT_WHILE_LIVE
from unweave_gui.document.document import Document
from unweave_gui.document.run import Run


def pin(document: Document, letter: str) -> None:
    if document.recording.liveness:
        raise ParameterError(NOT_WHILE_LIVE)
    if (record := document.result.record) is None:
        raise ParameterError("This run has not finished. Pin it when it has.")
    document.result.pin(letter, record)


def pinned_pair(document: Document) -> tuple[RunRecord, RunRecord]:
    first, second = map(document.result.runs.pinned, "AB")
    if first is None or second is None or first == second:
        raise ParameterError("There are no two runs to compare. Press A on one, change something, and press B.")
    return first, second


def switch(document: Document) -> None:
    """To B from A, and to A from anywhere else. All lanes together are the mix in both, so one is soloed."""
    choices = document.choices
    result = document.result
    first, second = pinned_pair(document)
    choices.recall(second if result.record == first else first)
    choices.hear("sources")
    if all(replace(choices.state.lane(number), name="") == Lane() for number in (0, *first.numbers, *second.numbers)):
        one, other = map(result.runs.run_of, (first, second))
        shared = sorted({*first.numbers} & {*second.numbers}) or list(first.numbers)
        number = max(shared, key=lambda number: _difference(one, other, number, document.view.focus))
        choices.apply(choices.state.with_only(number))
        document.messages.say(
            f"All lanes together sound the same in A and B, so source {number} is soloed. A digit chooses another."
        )


def _difference(first: Run | None, second: Run | None, number: int, seconds: float) -> float:
    """By what share its outline differs between two runs, around this time."""
    one, other = (_outline(run, number, seconds) for run in (first, second))
    if one is None or other is None or one.shape != other.shape:
        return 0.0
    return float(abs(one - other).sum() / (abs(one).sum() + abs(other).sum() + 1e-30))


def _outline(run: Run | None, number: int, seconds: float) -> FloatArray | None:
    piece = run.stems.pieces[run.stems.index_at(seconds)] if run and number in run.numbers else None
    return piece.summary[run.numbers.index(number)] if run and piece else None
