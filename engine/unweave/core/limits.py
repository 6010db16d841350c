"""How much a file or an argument may hold. Each limit is far above what people bring, and docs/files.md lists them."""

from unweave.core.errors import ParameterError

MOST = {
    "splits": 100,
    "merges": 1000,
    "gifts": 10_000,
    "points in one shape or path": 20_000,
    "points in all shapes": 1_000_000,
    "note corrections": 10_000,
    "marks and moved turns": 10_000,
    "pitches": 1000,
    "directions": 1000,
    "runs": 1000,
    "lanes": 10_000,
    "markers": 10_000,
    "linked files": 1000,
    "parts in a scene": 256,
    "notes in a melody": 5000,
    "notes in a chord": 32,
    "steps": 1000,
    "entries in one list": 100_000,
    "characters in one text": 1_000_000,
}


def check_count(what: str, count: int) -> None:
    if count > MOST[what]:
        raise ParameterError(f"There are {count:,} {what}, and the limit is {MOST[what]:,}. Use fewer.")
