"""What the releases stored, and the label track beside the stems."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import unweave
from unweave import Split
from unweave.cli.main import main
from unweave.core.progress import Progress
from unweave.core.values.activity import ActivityMeter
from unweave.core.values.corrections import NoteEdit
from unweave.core.values.settings import Settings, TalkOptions
from unweave.core.values.stretch import Stretch
from unweave.files.writing import write_sources
from unweave.lab.scenes import Scene
from unweave.workspace.file import Origin, Workspace, read_workspace, save_workspace
from unweave.workspace.migration import pinned
from unweave.workspace.state import Marker, RunRecord, State

HERE = Path(__file__).parent


def test_names_stay_with_their_sounds_though_auto_now_picks_another_method(tmp_path):
    workspace = read_workspace(path := HERE / "format-1-auto.unweave")[0]
    recording, truth = workspace.origin.scene.render()
    assert unweave.separate(recording, quality="fast").method != "room"
    result = unweave.reproduce(path)
    assert (result.method, result.count) == ("room", 3)
    scores = unweave.score(result, truth)
    names = workspace.state.names(workspace.numbers(3))
    assert [truth.names[score.reference] for score in sorted(scores, key=lambda score: score.source)] == names
    assert min(score.sdr for score in scores) > 10

    fresh = replace(workspace, state=State(), runs=(replace(workspace.runs[0], settings=Settings()),))
    save_workspace(fresh, tmp_path / "new.unweave")
    assert read_workspace(tmp_path / "new.unweave")[0] == fresh


@pytest.mark.parametrize(
    ("given", "ran", "numbers", "wanted"),
    [
        (Settings(), "harmonic", (1, 2), Settings(method="harmonic", sources=2)),
        (Settings(method="room"), "room", (2, 1, 3), Settings(method="room", sources=3)),
        (Settings(merges=((2, 0),)), "room", (1, 2), Settings(method="room", sources=3, merges=((2, 0),))),
        (Settings(merges=((9, 0),)), "room", (1, 2), Settings(method="room", sources=2, merges=((9, 0),))),
        (Settings.of(pitches=(110.0,)), "harmonic", (1,), Settings.of(method="harmonic", pitches=(110.0,))),
        (Settings(sources=4), "spatial", (1, 2, 3), Settings(method="spatial", sources=4)),
        (Settings(method="modal"), "modal", (1, 2), Settings(method="modal", sources=2)),
    ],
)
def test_old_runs_are_pinned_to_what_they_recorded(given, ran, numbers, wanted):
    state, runs = pinned(State(given), (RunRecord(1, given, None, ran, numbers),))
    assert state.settings == runs[0].settings == wanted and runs[0].numbers == numbers


def test_an_old_split_keeps_its_parts_and_the_count_before_it():
    first = Split(0, "harmonic", merges=((3, 2),))
    stages = [Settings(merges=first.merges), Settings(splits=(first,)), Settings(splits=(first, Split(1, "echo")))]
    runs = [
        RunRecord(n, each, None, "spatial", tuple(range(1, n + 1))) for each, n in zip(stages, (3, 5, 6), strict=True)
    ]
    state, _ = pinned(State(stages[-1]), tuple(runs))
    assert state.settings == Settings(method="spatial", sources=4, splits=(replace(first, count=3), Split(1, "echo")))


@pytest.mark.parametrize(
    ("first", "roles"), [("singer", ("lead", "drums", "bass", "other")), ("clarinet", ("drums", "bass", "other"))]
)
def test_an_old_song_keeps_the_parts_that_its_release_found(tmp_path, first, roles):
    parts = tuple(unweave.Part(sound, 45) for sound in (first, "drums", "bass"))
    run = RunRecord(1, Settings(), None, "song", tuple(range(1, len(roles) + 1)))
    path = tmp_path / "old.unweave"
    save_workspace(Workspace(Origin(scene=Scene(title="", parts=parts, seconds=4, rate=16000)), runs=(run,)), path)
    path.write_text(path.read_text().replace('"format": 4', '"format": 3'))
    assert unweave.reproduce(path).roles == roles


def test_a_workspace_of_format_4_opens_whole():
    workspace, version = read_workspace(path := HERE / "format-4.unweave")
    state = workspace.state
    assert (version, workspace.loop, workspace.pins) == (4, (0.5, 1.5), {"A": 1, "B": 2})
    assert (state.markers, state.stretch) == ((Marker(0.5, "Verse"),), Stretch(0.75, -2))
    assert state.names(workspace.numbers(3)) == ["Harp", "Flöte", ""]
    (gift,) = state.settings.gifts
    assert (state.settings.content, gift.taker, gift.share) == ("music", None, 0.5)
    assert (gift.outlines[0][2], gift.combs[0][1]) == ((0.4, 900), (0.6, 230))
    placed, pitched, talk = workspace.runs
    assert (placed.sdr, placed.estimate) == (18.5, 16.25)
    assert pitched.settings.pitch.edits == (NoteEdit((0.5, 440), (0.4, 0.9, 466, 1)),)
    assert talk.settings.talk == TalkOptions(marks=((0, 0.5, 0), (1, 1.5, 1)), turn_moves=((1.6, 1.9, 0),))
    result = unweave.reproduce(path)
    assert (result.method, result.count) == ("spatial", 3)


def test_a_state_whose_run_never_ended_takes_the_method_of_another():
    state, _ = pinned(State(Settings(sources=3)), (RunRecord(1, Settings(), None, "harmonic", (1, 2)),))
    assert state.settings == Settings(method="harmonic", sources=3)


def test_a_report_keeps_every_entry_of_the_first_format(mix_file, tmp_path):
    assert main(["separate", str(mix_file), "-o", str(tmp_path)]) == 0
    old, new = (json.loads(path.read_text()) for path in (HERE / "report-1.json", tmp_path / "mix/report.json"))
    assert {key: type(new[key]) for key in old} == {key: type(value) for key, value in old.items()}
    assert new["format"] == 1 and new["angles"] == pytest.approx(old["angles"], abs=0.1)


def bursts():
    """The first sounds from 1 to 3 s with a breath between, and leaks into the second, which sounds from 4 to 5 s."""
    sources = np.zeros((3, 6000, 1), np.float32)
    sources[0, 1000:1800] = sources[0, 2100:3000] = 0.5
    sources[1] = 0.03 * sources[0]
    sources[1, 4000:5000] = 0.1
    return sources


def test_activity_bridges_breaths_ignores_leaks_and_is_the_same_in_blocks():
    meter = ActivityMeter(3, 6000, 1000)
    for first, last in ((1250, 4999), (0, 1234), (4999, 6000), (1234, 1250)):
        meter.add(bursts()[:, first:last], first)
    assert meter.activity() == (((1.0, 3.0),), ((4.0, 5.0),), ())


def test_the_label_track_has_three_columns_whatever_the_names(tmp_path):
    recording, report = unweave.Recording(bursts().sum(0), 1000), {"names": ["", "Zoë\tand\nme", ""]}
    lanes = np.pad(bursts(), [(0, 1), (0, 0), (0, 0)])  # with a silent residual
    write_sources(tmp_path, recording, [lanes], lambda: report, Progress(), frames=6000, numbers=[3, 1, 2])
    lines = (tmp_path / "activity.txt").read_text(encoding="utf-8").splitlines()
    assert lines == ["1.000000\t3.000000\tSource 3", "4.000000\t5.000000\t1 Zoë and me"]
