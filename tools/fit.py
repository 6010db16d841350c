"""Fit Unweave's small models, and write them to resources/unweave_resources/models.

    .venv/bin/python -m tools.fit DATA [MODEL...] [--keep FOLDER]

DATA is the folder of public recordings that docs/contributing.md describes. The figures that are printed are
cross-validated: no recording is judged by a model that has heard its artist or its collection.
"""

import argparse
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

MODELS = ("song", "content", "capture", "talk", "trust")  # each may use those before it
FOLDER = Path(__file__).parents[1] / "resources" / "unweave_resources" / "models"


def readable(model: object) -> str:
    """As JSON, with each list of numbers on one line."""
    text = json.dumps(model, indent=1)
    return re.sub(r"\[[-+\d\s.,e]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), text) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"of {', '.join(MODELS)}; by default all")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keeps what was measured, to go on from")
    arguments = parser.parse_args()
    if unknown := set(arguments.models) - set(MODELS):
        parser.error(f"there is no model called {min(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.models or MODELS:
            keep = (arguments.keep or Path(scratch)) / name
            keep.mkdir(parents=True, exist_ok=True)
            model = import_module(f"tools.fitting.{name}").fit(arguments.data, keep)
            (FOLDER / f"{name}.json").write_text(readable(model), "utf-8")


if __name__ == "__main__":
    main()
