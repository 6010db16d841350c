"""Print, as constraints for pip, the lowest version that pyproject.toml allows of each package that the tests need."""

import re
import tomllib
from pathlib import Path


def lowest(requirement: str) -> str:
    wanted, semicolon, marker = requirement.partition(";")
    if not (found := re.match(r"([\w.-]+).*?>=\s*([\d.]+)", wanted)):
        raise SystemExit(f"{requirement} states no lowest version.")
    return f"{found[1]}=={found[2]}{semicolon}{marker}"


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    print(*map(lowest, [*project["dependencies"], *project["optional-dependencies"]["test"]]), sep="\n")
