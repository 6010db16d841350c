"""Access to the public recordings, which are not part of the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("UNWEAVE_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
needs_recordings = pytest.mark.skipif(not DATA.is_dir(), reason="set UNWEAVE_DATA to the folder of public recordings")
