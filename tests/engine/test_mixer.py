"""The mixer's hard cases: movement, reverb, rooms and turns."""

import json

import numpy as np
import pytest
import soundfile

import unweave
from unweave import Part
from unweave.cli.main import main
from unweave.core.records import as_entries, from_entries
from unweave.core.values.directions import stereo_angles
from unweave.lab.devices import DEVICES
from unweave.lab.metrics import sdr
from unweave.lab.scenes import Scene

RATE = 16000


@pytest.fixture
def hiss(tmp_path):
    soundfile.write(path := tmp_path / "hiss.wav", 0.1 * np.random.default_rng(5).standard_normal(9 * RATE), RATE)
    return str(path)


@pytest.fixture
def click(tmp_path):
    soundfile.write(path := tmp_path / "click.wav", np.eye(1, 100)[0], RATE, "FLOAT")
    return str(path)


def mixed(*parts, seconds=2, **options):
    return unweave.mix(parts, rate=RATE, seconds=seconds, **options)[1]


def around(image, seconds, half=0.02):
    return image[round((seconds - half) * RATE) : round((seconds + half) * RATE)]


def lag(image):
    """Seconds by which the second channel is late, by GCC-PHAT."""
    left, right = np.fft.rfft(image.T[:2])
    peaks = np.fft.fftshift(np.fft.irfft(np.exp(1j * np.angle(right * left.conj())), 16 * len(image)))
    return (peaks.argmax() - len(peaks) // 2) / 16 / RATE


def test_a_part_is_panned_there_and_back(hiss):
    truth = mixed(Part(hiss, 10, end_angle=70, trips=2), Part("harp", 80))
    moments, angles = [0.25, 0.5, 1, 1.75], [25, 40, 70, 25]
    heard = np.array([around(truth.images[0], moment, 0.005).std(0) for moment in moments])
    assert stereo_angles(heard) == pytest.approx(angles, abs=0.3)
    assert stereo_angles(truth.paths[0].at(moments).directions) == pytest.approx(angles, abs=0.01)
    assert stereo_angles(truth.directions) == pytest.approx([40, 80])
    assert truth.paths[1] is truth.paths[0].delays is truth.delays is None
    assert truth.images[0].std() == pytest.approx(truth.images[1].std(), rel=0.01)


def test_a_delay_is_part_of_the_truth():
    truth = mixed(Part("harp", 10, delay=0.5), Part("bass", 80, end_angle=80), channels=3, seconds=0.5)
    assert np.allclose(truth.delays, [[0, 0.0005, 0.001], [0, 0, 0]]) and truth.paths == (None, None)


def test_reverb_lies_so_far_under_each_source_and_has_no_direction(hiss):
    parts = Part(hiss, 0), Part("harp", 60, -6)
    dry, (recording, wet) = mixed(*parts), unweave.mix(parts, rate=RATE, seconds=2, reverb=12)
    gain = wet.images[0, :200].std() / dry.images[0, :200].std()  # before the first echo
    assert [sdr(gain * d, w) for d, w in zip(dry.images, wet.images, strict=True)] == pytest.approx([12, 12], abs=0.05)
    left, right = (wet.images[0] - gain * dry.images[0]).T
    assert abs(np.corrcoef(left, right)[0, 1]) < 0.1 and left.std() == pytest.approx(right.std(), rel=0.15)
    assert np.allclose(wet.images.sum(0), recording.samples, atol=1e-6)


@pytest.mark.parametrize(("room", "metres"), [("laptop", 0.07), ("phone", 0.14), ("ortf", 0.17), ("ring", 0.08)])
def test_a_source_on_the_left_reaches_the_right_microphone_later(hiss, room, metres):
    truth = mixed(Part(hiss, 30), Part(hiss, 45), Part(hiss, 60), room=room, rt60=0.2, seconds=1)
    assert truth.images.shape[2] == DEVICES[room].channels
    assert truth.delays[:, 1] == pytest.approx(np.array([0.5, 0, -0.5]) * metres / 343, abs=1e-6)
    assert [lag(image) for image in truth.images] == pytest.approx(truth.delays[:, 1], abs=1e-5)


def test_an_xy_pair_hears_levels_and_no_delays(hiss):
    truth = mixed(Part(hiss, 17.5), room="xy", rt60=0.1)  # on the left capsule's axis
    angle = np.degrees(np.arctan((1 + np.cos(np.radians(110))) / 2))
    assert stereo_angles(truth.directions) == pytest.approx([angle]) and not truth.delays.any()
    assert stereo_angles(truth.images[0].std(0)) == pytest.approx(angle, abs=2)


@pytest.mark.parametrize("rt60", [0.3, 1.0])
def test_the_room_rings_for_its_reverberation_time(click, rt60):
    response = mixed(Part(click, 30), room="mono", rt60=rt60).images[0, :, 0]
    left = np.cumsum(response[::-1] ** 2)[::-1] / (response**2).sum()
    assert 2 * ((left < 1e-4).argmax() - (left < 0.1).argmax()) / RATE == pytest.approx(rt60, rel=0.1)


def test_a_walker_is_heard_where_its_path_says(hiss):
    truth = mixed(Part(hiss, 10, end_angle=80, trips=2), Part("harp", 45), room="phone", rt60=0.2, seconds=4)
    moments = [0.3, 1, 1.6, 3.5]
    delays = truth.paths[0].at(moments).delays[:, 1]
    assert delays[0] > 2e-4 and delays[2] < -2e-4 and truth.paths[1] is None
    assert [lag(around(truth.images[0], moment)) for moment in moments] == pytest.approx(delays, abs=2e-5)


def test_turns_go_round_with_pauses_and_overlaps_at_one_level(hiss):
    parts = Part(hiss, 0), Part(hiss, 45)
    truth = mixed(*parts, turns=True, seconds=9)
    sounding = truth.images[:, :, 0] != 0
    pause, alone, overlap = np.bincount(sounding.sum(0)) / sounding.shape[1]
    assert alone > 0.85 and pause > 0.01 and overlap > 0.005
    assert sounding[:, np.array([1, 3, 5, 8]) * RATE].argmax(0).tolist() == [0, 1, 0, 1]
    first, second = (image[active].std() for image, active in zip(truth.images, sounding, strict=True))
    assert first == pytest.approx(second, rel=0.01)
    assert np.array_equal(truth.images, mixed(*parts, turns=True, seconds=9).images)


@pytest.mark.parametrize("room", [None, "spaced"])
def test_everyone_is_heard_in_the_shortest_mixture(room):
    parts = [Part(sound, 0, end_angle=20, trips=30) for sound in ("harp", "low talker", "drums")]
    images = mixed(*parts, seconds=0.1, turns=True, reverb=10, room=room).images
    assert np.isfinite(images).all() and images.std((1, 2)).min() > 0.01


def test_a_walk_can_be_cancelled(hiss):
    progress = unweave.Progress(lambda fraction, _: fraction > 0.1 and progress.cancel())
    with pytest.raises(unweave.Cancelled):
        mixed(Part(hiss, 0, end_angle=90), room="ring", progress=progress)


@pytest.mark.parametrize(
    ("part", "options", "remedy"),
    [
        ({"end_angle": np.nan}, {}, "from -180 to 180"),
        ({"end_angle": 9, "trips": 0}, {}, "from 1 to 100"),
        ({"end_angle": 9, "trips": 1.5}, {}, "whole number"),
        ({"trips": 2}, {}, "Give it an end angle"),
        ({}, {"reverb": np.inf}, "from -20 to 60"),
        ({}, {"room": "attic"}, "one of mono, laptop"),
        ({}, {"room": "xy", "rt60": 0}, "from 0.1 to 2"),
        ({}, {"rt60": 0.5}, "needs a room"),
        ({}, {"room": "ring", "channels": 2}, "at 4. Leave the number out"),
        ({"delay": 1}, {"room": "xy"}, "Leave out the delay of harp"),
    ],
)
def test_bad_values_get_a_remedy(part, options, remedy):
    with pytest.raises(unweave.ParameterError, match=remedy):
        unweave.mix([Part("harp", 0, **part)], **options)


def test_the_command_line_and_a_stored_scene_make_the_same_mixture(tmp_path):
    flags = "--room ring --rt60 0.2 --reverb 20 --turns --seconds 1"
    assert main(["mix", "harp@-10:70x3,-6", "bass@80", "flute@5:0", "-o", str(tmp_path), *flags.split()]) == 0
    parts = Part("harp", -10, -6, end_angle=70, trips=3), Part("bass", 80), Part("flute", 5, end_angle=0)
    scene = Scene(parts, seconds=1, room="ring", rt60=0.2, reverb=20, turns=True)
    recording, _ = from_entries(Scene, json.loads(json.dumps(as_entries(scene)))).render()
    assert np.array_equal(soundfile.read(tmp_path / "mix.wav", dtype="float32")[0], recording.samples)


@pytest.mark.parametrize("text", ["harp@20:", "harp@20x2", "harp@20:70x", "harp@20:70x1.5", "harp@1,2,3,4", "@20"])
def test_a_garbled_place_gets_an_example(text, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["mix", text, "-o", str(tmp_path)])
    assert "flute@10:80x2" in capsys.readouterr().err
