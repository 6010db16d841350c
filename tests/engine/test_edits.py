"""Corrections, and the workspace file that keeps them."""

import json
from pathlib import Path

import numpy as np
import pytest

import unweave
from mixtures import RATE, mixture
from unweave import FileError, Gift, ParameterError, Progress
from unweave.core.values.directions import unit_directions
from unweave.views.projection import Projection, hemisphere
from unweave.workspace.file import Origin, Workspace, read_workspace, save_workspace
from unweave.workspace.links import link_to
from unweave.workspace.state import Lane

FIRST_FORMAT = Path(__file__).with_name("format-1.unweave")


def separate(**corrections):
    return unweave.separate(mixture(), method="binary-mask", sources=3, **corrections)


def test_merges_chain_and_one_that_names_no_source_is_reported():
    plain, merged = separate(), separate(merges=[(0, 1), (1, 2), (7, 0)])
    assert merged.count == 1 and np.allclose(merged.sources[0], plain.sources.sum(0), atol=1e-6)
    assert np.array_equal(merged.directions[0], plain.directions[2]) and "left out" in merged.warnings[0]


def test_a_gift_moves_its_patch_alone_and_can_be_passed_on():
    plain, given = separate(), separate(gifts=[Gift(0.5, 1.5, 0, RATE, 1, giver=0)])
    inside, outside = slice(round(0.7 * RATE), round(1.3 * RATE)), slice(round(0.3 * RATE))
    assert np.allclose(given.sources[1, inside], plain.sources[:2, inside].sum(0), atol=1e-5)
    assert np.allclose(given.sources[:, outside], plain.sources[:, outside], atol=1e-6)
    assert np.allclose(given.residual, plain.residual, atol=1e-5)
    passed = separate(gifts=[Gift(0.5, 1.5, 0, RATE, 1, giver=0), Gift(0.5, 1.5, 0, RATE, 2, giver=1)])
    assert np.allclose(passed.sources[2, inside], plain.sources[:, inside].sum(0), atol=1e-5)
    with pytest.raises(ParameterError, match="starts before"):
        separate(gifts=[Gift(1, 0, 0, 100, 0)])


@pytest.mark.parametrize("channels", [3, 5])
def test_a_moved_direction_shows_where_it_was_put(channels):
    direction = unit_directions(np.random.default_rng(channels).standard_normal(channels))
    assert hemisphere(Projection(None).moved(direction, (0.3, -0.4))[None])[0] == pytest.approx([0.3, -0.4])
    turned = Projection((0, 2)).moved(direction, (20,))
    assert Projection((0, 2)).angles(turned[None]) == pytest.approx(20) and abs(turned[1]) == pytest.approx(
        abs(direction[1])
    )


def test_a_workspace_of_the_first_format_opens_whole(tmp_path):
    workspace = read_workspace(FIRST_FORMAT)[0]
    assert workspace.state.lane(2) == Lane(gain=-3.0, pan=0.25, name="Zoë") and workspace.pins == {"A": 1}
    assert workspace.state.settings.gifts == (Gift(0.4, 0.9, 200, 400, 1, 0),)
    save_workspace(workspace, tmp_path / "again.unweave")
    assert read_workspace(tmp_path / "again.unweave")[0] == workspace
    assert unweave.reproduce(FIRST_FORMAT).sources.shape == (2, 8000, 2)


@pytest.mark.parametrize("version", [2, 3])
def test_a_workspace_of_each_later_release_opens_whole(version):
    """Each is the first format's file, as that release saved it again."""
    workspace, found_version = read_workspace(FIRST_FORMAT.with_name(f"format-{version}.unweave"))
    assert (workspace, found_version) == (read_workspace(FIRST_FORMAT)[0], version)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 99', "newer Unweave"),
        ('"format": 1', '"format": "one"', "no format number"),
        ('"gain": -3.0', '"gain": NaN', "gain cannot be"),
        ('"gain": -3.0', '"gain": "loud"', "gain cannot be"),
        ('"pan"', '"__class__"', "unknown entry"),
        ('"A": 1', '"A": 9', "pins"),
        ('"pins"', '"pins', "cut short"),
    ],
)
def test_a_damaged_or_newer_workspace_is_explained(tmp_path, old, new, words):
    (path := tmp_path / "bad.unweave").write_text(FIRST_FORMAT.read_text().replace(old, new))
    with pytest.raises(FileError, match=f"bad.unweave.*{words}"):
        read_workspace(path)


def test_a_workspace_never_replaces_its_audio_and_finds_it_by_a_relative_path(mix_file, tmp_path):
    workspace = Workspace(Origin(link_to(mix_file, Progress())))
    with pytest.raises(FileError, match="would replace the input"):
        save_workspace(workspace, mix_file)
    save_workspace(workspace, path := tmp_path / "work" / "a.unweave")
    assert json.loads(path.read_text())["origin"]["audio"]["relative"] == "../mix.wav"
