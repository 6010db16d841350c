"""Choosing a sound track, joining files, and folding many channels down for playback."""

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QComboBox, QDialog

from driving import settle
from encoding import ffmpeg, needs_ffmpeg
from mixtures import RATE, mixture
from unweave_gui.common.program import stereo_routing

SOUND = mixture().samples[:RATE]


def written(folder, *channels):
    for k, channel in enumerate(channels):
        soundfile.write(folder / f"Tr{k}.wav", channel, RATE, "FLOAT")
    return sorted(folder.glob("Tr*.wav"))


def test_files_that_come_together_can_be_joined(new_window, tmp_path):
    paths = written(tmp_path, *SOUND.T)
    (window := new_window()).open_path(*paths)
    settle(window)
    window.document.messages.shown.value.offer[1]()
    settle(window)
    assert np.array_equal(window.document.recording.opened.recording.samples, SOUND)
    origin = window.document.workspace().origin
    assert origin.paths == paths and all(link.sha256 for link in origin.links)


@needs_ffmpeg
def test_a_silent_track_leads_to_the_others(new_window, tmp_path):
    silent, sound = written(tmp_path, 0 * SOUND, SOUND)
    path = ffmpeg("-i", silent, "-i", sound, "-map", 0, "-map", 1, "-c:a", "pcm_f32le", tmp_path / "a.mka")
    (window := new_window()).open_path(path)
    settle(window)
    message = window.document.messages.shown.value
    assert "track 2 (stereo)" in message.text and "--" not in message.text
    message.offer[1]()
    settle(window)
    [dialog] = [each for each in window.findChildren(QDialog) if each.isVisible()]
    box = dialog.findChild(QComboBox)
    box.setCurrentIndex(box.findText("Track 2 (stereo)"))
    dialog.accept()
    settle(window)
    assert np.array_equal(window.document.recording.opened.recording.samples, SOUND)
    assert window.document.workspace().origin.track == 1


@pytest.mark.parametrize(
    ("mask", "sides"),
    [
        *((0, sides) for sides in ("LR", "LRC", "LRLR", "LRCLR", "LRCCLR", "LRCCCLR", "LRCCLRLR")),
        (0x107, "LRCC"),
        (0x603, "LRLR"),
        (0x2D63F, "LRCCLRLRLRLR"),
        (0x3, "LRC"),
    ],
)
def test_each_loudspeaker_keeps_its_side(mask, sides):
    routing = stereo_routing(len(sides), mask)
    assert "".join("C" if np.isclose(*gains) else "LR"[gains.argmax()] for gains in routing) == sides
    assert np.linalg.norm(routing, axis=1) == pytest.approx(np.sqrt(2 / len(sides)))


@pytest.mark.parametrize(("convention", "from_the_left"), [("fuma", [0.5**0.5, 0, 1, 0]), ("ambix", [1, 1, 0, 0])])
def test_ambisonics_are_decoded(convention, from_the_left):
    assert from_the_left @ stereo_routing(4, 0, convention) == pytest.approx([1, 0], abs=1e-6)
