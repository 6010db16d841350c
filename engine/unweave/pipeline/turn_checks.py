"""Refusing marks and moved turns that cannot be followed. Messages count talkers from 1, as the lanes and files do."""

from collections.abc import Iterable, Iterator
from math import isfinite
from operator import index

from unweave.core.errors import ParameterError
from unweave.core.values.corrections import Turn
from unweave.core.values.settings import TalkOptions
from unweave.methods.table import MAX_SOURCES


def as_turns(name: str, given: Iterable[Turn]) -> tuple[Turn, ...]:
    """In the form that `Settings` holds."""
    try:
        return tuple((float(start), float(end), index(talker)) for start, end, talker in given)
    except (TypeError, ValueError):
        raise ParameterError(
            f"`{name}` has the wrong form. Give a list of (start, end, talker): seconds, and a whole number from 0."
        ) from None


def check_talk(talk: TalkOptions, sources: int | None) -> None:
    for called, (start, end, talker) in _described(talk):
        if not (isfinite(start) and isfinite(end)):
            raise ParameterError(f"{called} has a time that is not finite. Give both in seconds.")
        if start >= end:
            raise ParameterError(f"{called} covers nothing. Give a start that comes before its end.")
        if talker < 0:
            raise ParameterError(f"{called} has a negative talker. Count the talkers from 0.")
        if talker >= MAX_SOURCES:
            raise ParameterError(f"{called} names a talker beyond the {MAX_SOURCES} possible. Give a lower number.")
    marked = {talker for _, _, talker in talk.marks}
    if (skipped := _first_gap(marked)) is not None:
        raise ParameterError(
            f"The marks skip talker {skipped + 1}, counted from 1. Mark that voice too, or number them without a gap."
        )
    if sources is None:
        return
    if len(marked) > sources:
        raise ParameterError(f"N is {sources} but {len(marked)} voices are marked. Raise N, or leave it out.")
    if (skipped := _first_gap({*range(sources), *(talker for _, _, talker in talk.turn_moves)})) is not None:
        raise ParameterError(
            f"N is {sources}, and the moved turns skip talker {skipped + 1}, counted from 1. "
            "Give a new talker the next free number, or raise N."
        )


def check_talk_within(talk: TalkOptions, first: float, last: float) -> None:
    """For times that were typed. A workspace rightly keeps those outside the part that it separates."""
    for called, (start, end, _) in _described(talk):
        if start < 0 or end <= first or start >= last:
            raise ParameterError(f"{called} lies outside the audio. Give times from {first:g} to {last:g} s.")


def _described(talk: TalkOptions) -> Iterator[tuple[str, Turn]]:
    for kind, turns in (("mark", talk.marks), ("moved turn", talk.turn_moves)):
        for turn in turns:
            yield f"The {kind} from {turn[0]:g} to {turn[1]:g} s", turn


def _first_gap(talkers: set[int]) -> int | None:
    return min(set(range(len(talkers))) - talkers, default=None)
