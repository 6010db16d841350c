"""A correction is heard without separating all again."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import unweave
from driving import heard, press, settle, sources, wait_for
from mixtures import RATE, images
from rooms import RATE as TALK_RATE
from talks import talk
from unweave import Progress
from unweave.pipeline import rendering
from unweave.views.picks import PatchPick
from unweave.workspace.controls import Settings
from unweave.workspace.file import Origin, Workspace
from unweave.workspace.running import Cache
from unweave.workspace.state import State
from unweave_gui.document import corrections, note_edits, separating, turns
from unweave_gui.document.opened import ready_to_show


@pytest.fixture
def rendered(monkeypatch):
    """The second at which each block begins that a method is run on."""
    starts, render = [], rendering._learnt_sources
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 2.0)
    monkeypatch.setattr(
        rendering,
        "_learnt_sources",
        lambda plan, span, *rest: starts.append(span.start / plan.job.recording.rate) or render(plan, span, *rest),
    )
    return starts


def showing(window, recording, megabytes=600, **settings):
    opened = ready_to_show(recording, None, Workspace(Origin(), State(Settings.of(**settings))), Progress())
    window.document.open(replace(opened, cache=Cache(megabytes)))
    settle(window)
    return window.document


def held_back(monkeypatch):
    """No method learns anything until the event is set."""
    go_on, make_plan = threading.Event(), separating.make_plan
    monkeypatch.setattr(separating, "make_plan", lambda *given: go_on.wait(20) and make_plan(*given))
    return go_on


def test_gifts_and_merges_never_run_the_method(new_window, rendered, monkeypatch):
    """Even on a long recording, whose blocks are on the disk and have left the cache."""
    monkeypatch.setattr(separating, "_BYTES_IN_MEMORY", 0)
    window, recording = new_window(), unweave.Recording(images((15, 45, 75), seconds=5).sum(0), RATE)
    document = showing(window, recording, megabytes=0, method="binary-mask", content="music")
    assert len(rendered) == 3
    rendered.clear()
    corrections.give(document, [PatchPick(3.9, 4.4, 100, 900)], 2)
    settle(window)
    monkeypatch.setattr(separating, "make_plan", None)  # the first correction has fixed the directions
    corrections.take_out(document, [PatchPick(0.5, 2.5, 300, 2000)], 1.0)
    settle(window)
    corrections.merge(document, 3, 1)
    settle(window)
    assert not rendered and not document.result.out_of_date
    given = {name: document.choices.settings.named(name) for name in ("method", "directions", "gifts", "merges")}
    assert np.allclose(list(sources(window).values()), unweave.separate(recording, **given).sources, atol=1e-4)


def test_a_moved_turn_is_heard_before_anything_is_learnt_again(new_window, rendered, monkeypatch):
    window = new_window()
    document = showing(window, unweave.Recording(talk(), TALK_RATE), method="turns", content="speech", sources=2)
    blocks, before = len(rendered), sources(window)
    start = document.result.run.activity[1][0][0]
    middle = slice(round((start + 0.3) * TALK_RATE), round((start + 0.7) * TALK_RATE))
    rendered.clear()
    go_on = held_back(monkeypatch)
    press(window, "2")
    turns.move_turn(document, (start, start + 1), 1, 2)
    wait_for(lambda: np.allclose(heard(window)[middle], (before[1] + before[2])[middle], atol=1e-3), 5)
    assert before[1][middle].std() > 0.01 and not rendered
    go_on.set()
    settle(window)
    assert 0 < len(rendered) < blocks / 2 and not (document.result.out_of_date or document.result.run.is_preview)


def test_a_deleted_note_goes_at_once_and_only_the_blocks_near_it_are_separated_again(new_window, rendered, monkeypatch):
    window = new_window()
    tune = unweave.Part("flute", 45, melody="C5 E5 G5 E5 D5 F5 A5 F5 C5 E5 G5 E5")
    document = showing(window, unweave.mix([tune], channels=1, rate=RATE, seconds=6)[0], method="harmonic", sources=1)
    blocks, note = len(rendered), document.result.run.track.notes[0]
    middle = slice(round((note.start + 0.1) * RATE), round((note.end - 0.1) * RATE))
    level = sources(window)[1][middle].std()
    rendered.clear()
    go_on = held_back(monkeypatch)
    press(window, "1")
    note_edits.delete_note(document, note, 0.0)
    wait_for(lambda: heard(window)[middle].std() < 0.2 * level, 5)
    go_on.set()
    settle(window)
    assert rendered[0] == 0 and len(rendered) <= blocks / 2 and note not in document.result.run.track.notes
