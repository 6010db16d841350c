import numpy as np
import pytest

import unweave
from mixtures import RATE, images, mixture, sdr
from unweave.core.values.directions import directions_from_angles, stereo_angles
from unweave.lab.scenes import scenes
from unweave.pipeline import rendering


def test_with_no_settings_three_sources_come_from_two_channels():
    truth = images((15, 45, 75))
    recording = unweave.Recording(truth.sum(0), RATE)
    result = unweave.separate(recording)
    assert stereo_angles(result.directions) == pytest.approx([15, 45, 75], abs=0.5)
    assert sdr(truth, result.sources).min() > 8
    assert np.allclose(result.sources.sum(0) + result.residual, recording.samples, atol=1e-6)
    assert result.reason and result.parameters["sources"] == 3


def test_given_directions_are_used_in_their_order():
    truth, given = images((15, 75)), directions_from_angles([75, 15])
    result = unweave.separate(unweave.Recording(truth.sum(0), RATE), directions=given)
    assert result.directions == pytest.approx(given)
    assert sdr(truth[1:], result.sources[:1]) > 10


def test_blocks_join_without_a_seam(monkeypatch):
    recording = mixture(seconds=3)
    whole = unweave.separate(recording, method="modal", sources=3, modes=8)
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 1.0)
    in_blocks = unweave.separate(recording, method="modal", sources=3, modes=8)
    assert np.allclose(in_blocks.sources, whole.sources, atol=1e-5)


def test_progress_only_rises_and_cancel_stops():
    fractions = []
    unweave.separate(mixture(), progress=unweave.Progress(lambda fraction, _: fractions.append(fraction)))
    assert np.diff(fractions).min() > -1e-9 and fractions[-1] == pytest.approx(1)
    progress = unweave.Progress(lambda fraction, _: fraction > 0.3 and progress.cancel())
    with pytest.raises(unweave.Cancelled):
        unweave.separate(mixture(), progress=progress)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sources": 0}, "whole number"),
        ({"sources": 2.5}, "whole number"),
        ({"sources": 99}, "from 1 to 32"),
        ({"method": "magic"}, "Choose from auto"),
        ({"method": "modal", "modes": 5000}, "Choose L from"),
        ({"method": "modal", "window": 10**6}, "Choose D from"),
        ({"directions": [[1, 0, 0]]}, "one entry per channel"),
        ({"directions": [[1, 1], [-2, -2]]}, "the same"),
        ({"directions": [[1, 0]], "sources": 2}, "Leave N out"),
    ],
)
def test_impossible_settings_name_the_remedy(options, words):
    with pytest.raises(unweave.ParameterError, match=words):
        unweave.separate(mixture(), **options)


@pytest.mark.parametrize(
    ("samples", "words"),
    [(np.full((9000, 2), 0.1), "silent"), (np.eye(2), "too short"), (mixture().samples[:, 0], "mono")],
)
def test_unsuitable_audio_is_refused(samples, words):
    with pytest.raises(unweave.RecordingError, match=words):
        unweave.separate(unweave.Recording(samples, RATE), method="modal")


def test_the_first_demo_separates_well():
    scene = scenes()["quartet"]
    recording, truth = scene.render()
    result = unweave.separate(recording, method=scene.settings.method)
    assert result.count == 4
    assert sdr(truth.images, result.sources).mean() > 12
