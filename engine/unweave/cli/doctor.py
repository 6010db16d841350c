"""`unweave-cli doctor`."""

import argparse
import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from importlib import metadata

from unweave.core.memory import free_bytes
from unweave.core.parallel import core_count

_ON_LINUX = sys.platform == "linux"  # elsewhere the packages bring their own libraries
_INSTALL_AGAIN = "Install Unweave again."

# Each runs in its own process: a missing system library can abort Qt, and the engine itself loads no sound or window.
_PROBES = {
    "Plain audio files": (
        "import soundfile; print('libsndfile', soundfile.__libsndfile_version__)",
        "Install soundfile again.",
    ),
    "Other audio and video": ("import av; print('FFmpeg', av.ffmpeg_version_info)", "Install av again."),
    "Sound": (
        "import sounddevice as s; print(s.get_portaudio_version()[1].split(',')[0]); "
        "print(s.query_devices() or 'No device was found, so there is no playback or recording.')",
        "Install PortAudio (libportaudio2 on Debian and Ubuntu)." if _ON_LINUX else _INSTALL_AGAIN,
    ),
    "Window": (
        "from PySide6 import QtCore, QtWidgets; a = QtWidgets.QApplication([]); "
        "print('Qt', QtCore.qVersion(), 'on', a.platformName())",
        "Install the library named above; in a checkout, ./run does." if _ON_LINUX else _INSTALL_AGAIN,
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if something is missing."
    parser.add_argument("--probe", choices=_PROBES, help=argparse.SUPPRESS)  # a bundle has no Python to run one in


def run(arguments: argparse.Namespace) -> int:
    if arguments.probe:
        exec(_PROBES[arguments.probe][0], {})
        return 0
    print(f"Unweave {metadata.version('unweave')}, Python {platform.python_version()}, {platform.platform()}")
    wanted = [re.split(r"[^\w.-]", line)[0] for line in metadata.requires("unweave") or () if "extra ==" not in line]
    versions = {name: _version(name) for name in wanted}
    with suppress(ImportError):  # the list below says so
        print(f"{core_count()} cores, {free_bytes() / 1e9:.1f} GB of memory free")
    print("Packages:", ", ".join(f"{name} {version}" for name, version in versions.items() if version))
    if missing := [name for name, version in versions.items() if not version]:
        print(f"MISSING packages: {', '.join(missing)}. {_INSTALL_AGAIN}")
    return int(not all([not missing, *(_probe(title, *probe) for title, probe in _PROBES.items())]))


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return ""


def _probe(title: str, code: str, remedy: str) -> bool:
    headless = _ON_LINUX and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    environment = {**({"QT_QPA_PLATFORM": "offscreen"} if headless else {}), **os.environ}
    environment["PYTHONIOENCODING"] = "utf-8"  # a device's name may be in any language
    try:
        done = subprocess.run(
            [sys.executable, *(["doctor", "--probe", title] if getattr(sys, "frozen", False) else ["-P", "-c", code])],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=environment,
            timeout=30,
            check=False,
        )
    except subprocess.TimeoutExpired:
        print(f"{title}: MISSING. It did not answer within 30 s.")
        return False
    complaints = [line for line in done.stderr.splitlines() if line.strip() and not line.startswith((" ", "Traceback"))]
    lines = ["MISSING", *complaints[:3], remedy] if done.returncode else done.stdout.splitlines()
    if title == "Window" and headless:
        lines.append("There is no display, so only unweave-cli can be used here.")
    print(f"{title}:", "\n    ".join(lines))
    return not done.returncode
