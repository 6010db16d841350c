import json

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import chatter
from unweave import Part
from unweave.cli.main import main
from unweave.dsp.resampling import resample
from unweave.lab.metrics import nmse, sdr


def test_the_mixer_sets_angle_level_delay_and_noise():
    recording, truth = unweave.mix([Part("harp", 30), Part("low talker", 45, -12, 0.5)], rate=16000, seconds=2, snr=20)
    harp, talker = truth.images
    assert np.allclose(harp[:, 1], np.tan(np.radians(30)) * harp[:, 0], atol=1e-6)
    assert 20 * np.log10(talker.std() / harp.std()) == pytest.approx(-12, abs=0.1)
    assert np.allclose(talker[8:, 1], talker[:-8, 0], atol=1e-5)
    assert sdr(harp + talker, recording.samples) == pytest.approx(20, abs=0.1)


def test_files_are_resampled_and_any_three_directions_are_independent(tmp_path):
    soundfile.write(tmp_path / "a.wav", 0.5 * np.sin(2 * np.pi * 440 * np.arange(8000) / 8000), 8000)
    _, truth = unweave.mix(
        [Part(str(tmp_path / "a.wav"), 0), Part("bass", 45), Part("flute", 90)], channels=3, seconds=2
    )
    assert abs(np.fft.rfft(truth.images[0, :22050, 0])).argmax() == 440 and not truth.images[0, 22050:].any()
    assert abs(np.linalg.det(truth.directions)) == pytest.approx(0.5**0.5)
    assert resample(np.ones(800), 8000, 44100)[2000] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("options", [{"channels": 0}, {"seconds": np.nan}, {"rate": 10}, {"snr": -99}])
def test_impossible_mixtures_are_refused(options):
    with pytest.raises(unweave.ParameterError, match="Give a value from"):
        unweave.mix([Part("harp", 0)], **options)


def test_sdr_counts_level_and_nmse_does_not():
    truth, other = np.array([1.0, 0]), np.array([0, 1.0])
    assert sdr(truth, 0.9 * truth) == pytest.approx(20)
    assert nmse(truth, 5 * (truth + other)) == pytest.approx(0.5)


def test_dry_references_are_paired_whatever_their_order():
    dry = np.array([chatter(1), chatter(2)])
    result = unweave.separate(unweave.Recording(dry.T @ np.array([[1, 0.2], [0.3, 0.6]]), 8000))
    scores = unweave.score(result, [unweave.Recording(signal, 8000) for signal in dry[::-1]])
    assert [(score.source, score.reference) for score in scores] == [(0, 1), (1, 0)]
    assert min(score.sdr for score in scores) > 30 and max(score.degrees for score in scores) < 0.1
    with pytest.raises(unweave.RecordingError, match="8000 Hz"):
        unweave.score(result, [unweave.Recording(dry[0], 16000)])


def test_mix_separate_and_score_from_the_command_line(tmp_path, capsys):
    assert main(["mix", "harp@70", "low talker@-10,-3", "--seconds", "2", "-o", str(tmp_path)]) == 0
    assert main(["separate", str(tmp_path / "mix.wav"), "-o", str(tmp_path)]) == 0
    capsys.readouterr()
    assert main(["score", str(tmp_path / "mix"), *map(str, sorted(tmp_path.glob("image-*"))), "--json"]) == 0
    first = json.loads(capsys.readouterr().out.splitlines()[0])
    assert (first["source"], first["reference"]) == ("source-1.wav", "image-2.wav") and first["sdr"] > 25
