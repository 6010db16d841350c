"""How long help and the window take to appear, in new processes: the median of five starts.

xvfb-run -a .venv/bin/python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

_FIRST_PAINT = """
import os
from unweave_gui import app
from unweave_gui.panels.transport import Transport
Transport.paintEvent = lambda *_: os._exit(0)
app.main([])
"""


def seconds(*command: str | Path) -> float:
    times = []
    for _ in range(5):
        with tempfile.TemporaryDirectory() as home:
            started = time.perf_counter()
            environment = os.environ | {"UNWEAVE_HOME": home}
            subprocess.run(command, check=True, capture_output=True, env=environment)
            times.append(time.perf_counter() - started)
    return median(times)


def main() -> int:
    floor = seconds(sys.executable, "-c", "import numpy")
    figures = {
        "help": (seconds(Path(sys.executable).with_name("unweave-cli"), "--help"), 0.3),
        "window": (seconds(sys.executable, "-c", _FIRST_PAINT), 1.5),
    }
    for name, (value, limit) in figures.items():
        verdict = "ok   " if value <= limit else "SHORT"
        print(f"{verdict} {name}: {value:.2f} s (limit {limit}), {value / floor:.1f} times importing numpy")
    return any(value > limit for value, limit in figures.values())


if __name__ == "__main__":
    sys.exit(main())
