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
    dry = np.float32(images((10, 60, 85), seconds=6).sum(0).T)
    wet = np.float32(studio().sum(0).T)
    reverb = learn_reverb(wet / wet.std(), RATE, Progress())
    assert sdr([dry], [reverb.removed(wet, RATE)]) > sdr([dry], [wet]) + 4
    assert sdr([wet], [reverb.added(reverb.removed(wet, RATE), RATE)]) > 25


@pytest.mark.parametrize(("widened", "quality"), [(False, "normal"), (True, "fast")])
def test_sources_are_counted_and_keep_their_own_echoes(widened, quality):
    truth = studio(widened)[:, : 3 * RATE]
    result = unweave.separate(Recording(truth.sum(0), RATE), quality=quality)
    assert (result.method, result.count) == ("studio", 3) and sdr(truth, result.sources).min() > 9
    if widened:
        assert result.delays[:, 1] == pytest.approx([0.012, 0, 0], abs=5e-5)
    else:
        assert stereo_angles(result.directions) == pytest.approx([10, 60, 85], abs=1.5)


@pytest.mark.parametrize("samples", [3, -1.4])
def test_a_late_channel_is_found_and_allowed_for(samples):
    truth = images((15, 45, 75))
    for image in truth:
        image[:, 1] = delayed(image[:, 1], np.array([samples]))[:, 0]
    result = unweave.separate(Recording(truth.sum(0), RATE), quality="fast")
    assert (result.method, result.count) == ("spatial", 3) and sdr(truth, result.sources).mean() > 14
    assert f"{abs(samples):.1f} samples {'late' if samples > 0 else 'early'}" in result.warnings[0]


def test_close_directions_do_not_make_parts_louder_than_the_mix():
    mix = studio().sum(0)[:RATE]
    result = unweave.separate(
        Recording(mix, RATE), method="spatial", directions=[[1, 0.9], [1, 1], [0.9, 1]], quality="fast"
    )
    assert (result.sources**2).sum() < 1.05 * (mix**2).sum()


def test_a_codec_adds_no_sources(tmp_path):
    soundfile.write(tmp_path / "mix.ogg", images((16, 28, 54, 75), seconds=3, rate=16000).sum(0), 16000)
    found = unweave.count(unweave.load(tmp_path / "mix.ogg"))
    assert stereo_angles(found.directions) == pytest.approx([16, 28, 54, 75], abs=1.5)
