"""Keys, and the player against a sound card that the test turns by hand."""

import re
import sys

import numpy as np
import pytest
from PySide6.QtTest import QTest

from driving import LEFT, drag, press, settle, wait_for
from unweave_gui.common.wording import worded
from unweave_gui.widgets.command import Command, Menu


def commands_of(entries):
    for entry in entries:
        if isinstance(entry, Menu) and not callable(entry.entries):
            yield from commands_of(entry.entries)
        elif isinstance(entry, Command):
            yield entry


def test_every_shortcut_is_unique_and_can_be_typed_on_any_keyboard(new_window, monkeypatch):
    commands = new_window().commands
    keyed = [command.keys for command in commands_of([*commands.menus, *commands.picks.givers]) if command.keys]
    assert len(keyed) > 50 and len({key for keys in keyed for key in keys}) == sum(map(len, keyed))
    assert all(re.fullmatch(r"(Ctrl\+)?((Shift\+)?[A-Z]\w*|\d)", keys[0]) for keys in keyed)
    monkeypatch.setattr(sys, "platform", "darwin")
    assert worded("Ctrl+click, or Shift+drag") == "⌘click, or ⇧drag"


def test_the_loop_repeats_and_the_pole_map_lets_go_when_playing_stops(window, listen):
    modes, mix = window.document.plot_data.modes, window.document.recording.opened.recording.samples
    window.document.view.set_loop((0.5, 1.0))
    press(window, "Space")
    sound = listen(0.8)
    assert np.allclose(sound[4200:], mix[4200:6400]) and window.player.position == pytest.approx(0.8)
    wait_for(lambda: modes.value.starts == pytest.approx([0.8], abs=0.1))
    drag(window.tracks.ruler, (1.4, 0.5), (1.8, 0.5))
    listen(0.1)
    assert window.player.position == pytest.approx(1.5, abs=0.01)
    press(window, "Space")
    settle(window)
    assert len(modes.value.starts) == 10


def test_the_volume_scales_the_output_and_the_meter_shows_clipping(window, listen, new_window):
    transport, mix = window.transport, window.document.recording.opened.recording.samples
    transport.volume.setValue(-20)
    press(window, "Space")
    assert np.allclose(listen(0.5)[100:], mix[100:4000] / 10, atol=1e-6)
    assert 0 < transport.meters.fills.max() < 0.7 and not transport.meters.clipped.any()
    transport.volume.setValue(12)
    window.document.choices.change_lane(1, gain=18.0)
    assert abs(listen(1)).max() == 1 and transport.meters.clipped[0]
    QTest.mouseClick(transport.meters, LEFT)
    assert not transport.meters.clipped.any() and new_window().transport.volume.value() == 12
