"""Panned mixes with a reverb, a delay or a codec."""

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import RATE, images, sdr
from studios import studio
from unweave import Progress, Recording
from unweave.analysis.directions.reverb import learn_reverb
from unweave.core.values.directions import stereo_angles
from unweave.dsp.resampling import delayed


def test_the_reverb_is_taken_off_and_can_be_put_back():
    dry, wet = (x.sum(0).T.astype(np.float32) for x in (images((10, 60, 85), seconds=6), studio()))
    reverb = learn_reverb(wet / wet.std(), RATE, Progress())
    assert sdr([dry], [reverb.removed(wet, RATE)]) > sdr([dry], [wet]) + 4
    assert sdr([wet], [reverb.added(reverb.removed(wet, RATE), RATE)]) > 25


@pytest.mark.parametrize("widened", [False, True])
def test_sources_are_counted_and_keep_their_own_echoes(widened):
    truth = studio(widened)
    result = unweave.separate(Recording(truth.sum(0), RATE))
    assert (result.method, result.count) == ("studio", 3) and sdr(truth, result.sources).min() > 9
    if widened:
        assert result.delays[:, 1] == pytest.approx([0.012, 0, 0], abs=5e-5)
    else:
        assert stereo_angles(result.directions) == pytest.approx([10, 60, 85], abs=1.5)


@pytest.mark.parametrize("frames", [3, -1.4])
def test_a_late_channel_is_found_and_allowed_for(frames):
    truth = images((15, 45, 75))
    for image in truth:
        image[:, 1] = delayed(image[:, 1], np.array([frames]))[:, 0]
    result = unweave.separate(Recording(truth.sum(0), RATE))
    assert (result.method, result.count) == ("spatial", 3) and sdr(truth, result.sources).mean() > 14
    assert f"{abs(frames):.1f} samples {'late' if frames > 0 else 'early'}" in result.warnings[0]


def test_close_directions_do_not_make_parts_louder_than_the_mix():
    mix = studio().sum(0)[: 2 * RATE]
    result = unweave.separate(
        Recording(mix, RATE), method="spatial", directions=[[1, 0.9], [1, 1], [0.9, 1]], quality="fast"
    )
    assert (result.sources**2).sum() < 1.05 * (mix**2).sum()


def test_a_codec_adds_no_sources(tmp_path):
    soundfile.write(tmp_path / "mix.ogg", images((16, 28, 54, 75), seconds=5, rate=16000).sum(0), 16000)
    found = unweave.count(unweave.load(tmp_path / "mix.ogg"))
    assert stereo_angles(found.directions) == pytest.approx([16, 28, 54, 75], abs=1.5)
