"""The small models that tools/fit.py fits, as it stores them."""

import json
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def fitted(name: str) -> Any:
    return json.loads((files("unweave_resources") / "models" / f"{name}.json").read_text("utf-8"))
