import os
import sys
from pathlib import Path

import pytest

from mixtures import write_mix

if sys.platform != "win32":  # where Qt has no fonts offscreen
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


def move_home(patch, home):
    """No test, and no program that one starts, may write to the user's own folders."""
    for name in ("UNWEAVE_HOME", "HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"):
        patch.setenv(name, str(home))
    for kind in ("data", "cache", "config", "state"):
        patch.setenv(f"XDG_{kind.upper()}_HOME", str(home / kind))


@pytest.fixture(scope="session", autouse=True)
def shared_home(tmp_path_factory):
    """For the fixtures that outlast a test."""
    with pytest.MonkeyPatch.context() as patch:
        if sys.platform == "linux":  # X looks for its key in the home
            patch.setenv("XAUTHORITY", os.environ.get("XAUTHORITY") or str(Path.home() / ".Xauthority"))
        move_home(patch, tmp_path_factory.mktemp("home"))
        yield


@pytest.fixture(autouse=True)
def own_home(tmp_path):
    with pytest.MonkeyPatch.context() as patch:  # not the test's own, which it may undo
        move_home(patch, tmp_path)
        yield


@pytest.fixture
def mix_file(tmp_path):
    return write_mix(tmp_path)
