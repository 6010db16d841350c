"""Single-link streaming of scores whose staves are known, and how its time grows.

    .venv/bin/python benchmarks/streams.py DATA [--alpha a] [--beta b]

DATA is the folder of public recordings. An error is a note that follows, in its stream, a note of the other staff.
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from unweave.analysis.pitch.streamers.single_link import link_notes
from unweave.core.values.pitches import Note
from unweave.files.scores import read_notes


def crossings(score: Sequence[Note], linked: Sequence[Note]) -> int:
    ordered = sorted((found.voice, note.start, note.voice) for note, found in zip(score, linked, strict=True))
    return sum(before[0] == after[0] and before[2] != after[2] for before, after in pairwise(ordered))


def seconds_to_link(score: Sequence[Note], count: int, alpha: float | None, beta: float | None) -> float:
    """The best of three runs on `count` notes: the score, played over and over."""
    length = max(note.end for note in score)
    shifts = [length * repeat for repeat in range(-(-count // len(score)))]
    notes = [replace(note, start=note.start + shift, end=note.end + shift) for shift in shifts for note in score]
    times = []
    for _ in range(3):
        began = time.process_time()
        link_notes(notes[:count], alpha=alpha, beta=beta)
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--alpha", type=float)
    parser.add_argument("--beta", type=float)
    arguments = parser.parse_args()
    weights = arguments.alpha, arguments.beta
    if not (paths := sorted(arguments.data.glob("scores/*.mid"))):
        parser.error(f"{arguments.data} holds no scores/*.mid.")
    for path in paths:
        score = read_notes(path)
        linked = link_notes(score, *weights)
        errors = crossings(score, linked)
        streams = len({note.voice for note in linked})
        print(f"{path.stem}: {errors} errors in {len(score)} notes ({errors / len(score):.3f}), {streams} streams")
        few, many = (seconds_to_link(score, count, *weights) for count in (2000, 20_000))
        print(f"  20,000 notes take {many:.2f} s, {many / few:.1f} times as long as 2,000; cubic growth is 1,000 times")


if __name__ == "__main__":
    main()
