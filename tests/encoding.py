"""Test files, as FFmpeg writes them."""

import contextlib
import ctypes
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.cdll.ntdll, "wine_get_version")
needs_ffmpeg = pytest.mark.skipif(not (UNDER_WINE or shutil.which("ffmpeg")), reason="ffmpeg makes the test files")


def ffmpeg(*words):
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *words]
    _run_on_linux(command) if UNDER_WINE else subprocess.run(list(map(str, command)), check=True)
    return words[-1]


def convert(source, target, *options):
    return ffmpeg("-i", source, *options, target)


def _run_on_linux(command):
    """Wine starts a Linux program but cannot wait for it, so a shell leaves the outcome in a file."""
    linux_path = ctypes.CFUNCTYPE(ctypes.c_char_p, ctypes.c_wchar_p)(("wine_get_unix_file_name", ctypes.cdll.kernel32))
    with tempfile.TemporaryDirectory() as folder:
        script, outcome = Path(folder, "script"), Path(folder, "script.said")
        line = shlex.join(linux_path(str(word)).decode() if isinstance(word, Path) else str(word) for word in command)
        line = f'{{ /usr/bin/{line}; echo "status $?"; }} >"$0.part" 2>&1; /bin/mv "$0.part" "$0.said"'
        script.write_text(line, "utf-8", "surrogateescape")
        with contextlib.suppress(OSError):  # it is started, but there is no handle to it
            subprocess.run(["Z:/bin/sh", linux_path(str(script)).decode()], check=False)
        deadline = time.monotonic() + 60
        while not outcome.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        assert (said := outcome.read_text("utf-8")).endswith("status 0\n"), said
