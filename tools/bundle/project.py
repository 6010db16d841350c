"""What the steps of a build share."""

import subprocess
import tomllib
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DIST = ROOT / "dist"
WORK = DIST / "work"
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]

Words = list[str | Path]


def output(*command: str | Path, **options: Any) -> str:
    """What a command prints. If it fails, so does the build, with all that it printed."""
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False, **options)
    if done.returncode:
        raise SystemExit(
            f"{done.stdout}{done.stderr}bundle: status {done.returncode} from {' '.join(map(str, command))}"
        )
    return done.stdout


def expect(holds: object, claim: str) -> None:
    if not holds:
        raise SystemExit(f"bundle: FAILED: {claim}")
    print(f"  ok: {claim}", flush=True)


def freeze(python: Path | str, work: Path) -> None:
    """Make `work`/unweave with the Python of the system that it is for."""
    # Relative paths are the same to Wine and to Linux.
    here = work.relative_to(ROOT)
    folders: Words = ["--distpath", here, "--workpath", here / "pyinstaller"]
    output(python, "-m", "PyInstaller", "--noconfirm", "--clean", *folders, "tools/bundle/unweave.spec", cwd=ROOT)
