"""How clear a count was."""

from collections.abc import Mapping

from unweave.core.values.notices import Notice

# For a count of k sources, the evidence for the weakest of them over what it needs: the count holds from 1.
# Counts that a counter did not weigh are left out.
Margins = Mapping[int, float]

SURE_MARGIN = 9.0  # leaves no doubt
_CLOSE = 1.25  # a margin within this ratio of 1 is a close call


def runner_up(margins: Margins, count: int) -> int | None:
    """The count that nearly won instead, if any did."""
    fewer = margins.get(count, SURE_MARGIN) if count > 1 else SURE_MARGIN
    more = 1 / max(margins.get(count + 1, 0.0), 0.1)
    return None if min(fewer, more) > _CLOSE else count - 1 if fewer < more else count + 1


def count_notices(counted: int, kept: int, things: str, nothing: Notice) -> tuple[Notice, ...]:
    """Of a counter that believes in `counted` things and was made to keep `kept`. With none, `nothing` is said."""
    if not counted:
        return (nothing,)
    finding = f"Only {counted} of the {kept} {things} stand out; the others may be no sources."
    return (Notice("overcounted", finding, remedy={"sources": counted}),) if counted < kept else ()
