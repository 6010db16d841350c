import os

import pytest

from mixtures import write_mix

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def mix_file(tmp_path):
    return write_mix(tmp_path)
