"""Build the Linux bundle and the Windows installer into dist/, and try each. `./run bundle` starts this."""

import argparse
import tempfile
from pathlib import Path

from tools.bundle import linux, notices, windows
from tools.bundle.project import WORK

SYSTEMS = {"linux": linux, "windows": windows}


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bundle", description=__doc__)
    parser.add_argument("system", nargs="?", choices=SYSTEMS, help="default: both")
    parser.add_argument("--quick", action="store_true", help="compress little, to save some minutes")
    arguments = parser.parse_args()
    for name in [arguments.system] if arguments.system else SYSTEMS:
        system, work = SYSTEMS[name], WORK / name
        work.mkdir(parents=True, exist_ok=True)
        print(f"Building for {name}", flush=True)
        system.build(work)
        notices.collect(work)
        package = system.pack(work, quick=arguments.quick)
        print(f"Trying {package}, {package.stat().st_size / 2**20:.0f} MiB", flush=True)
        with tempfile.TemporaryDirectory(prefix="unweave-trial-") as scratch:
            system.try_out(package, Path(scratch))


if __name__ == "__main__":
    main()
