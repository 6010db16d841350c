"""Folders, pipes and odd names in the window."""

import io
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from driving import settle


def test_a_folder_opens_its_first_file_and_lists_the_rest(new_window, mix_file, tmp_path):
    (folder := tmp_path / "takes").mkdir()
    for name in ("10.wav", "2.wav", "notes.txt"):
        (folder / name).write_bytes(mix_file.read_bytes())
    (window := new_window()).open_path(folder)
    settle(window)
    others = window.commands.files.others.entries()
    assert (window.title.text(), [each.text for each in others]) == ("2.wav", ["2.wav", "10.wav"])
    others[1].run()
    settle(window)
    assert window.title.text() == "10.wav"


def test_what_is_piped_in_is_kept_with_the_takes(new_window, mix_file, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(mix_file.read_bytes())))
    (window := new_window()).open_path(Path("-"))
    settle(window)
    kept = window.document.recording.opened.path
    assert (kept.parent.name, kept.read_bytes()) == ("takes", mix_file.read_bytes())


@pytest.mark.skipif(sys.platform != "linux", reason="other disks refuse such names")
def test_a_dropped_file_whose_name_is_not_utf_8(new_window, mix_file):
    path, window, data = mix_file.rename(mix_file.with_name("caf\udce9 1%.wav")), new_window(), QMimeData()
    data.setUrls([QUrl.fromEncoded(path.as_uri().encode())])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *keys))
    settle(window)
    assert (window.title.text(), window.document.result.run.plan.count) == ("café 1%.wav", 3)
