"""The same sound gives the same answer: however often it is repeated, and in whatever form it comes."""

from functools import cache

import numpy as np
import pytest
import soundfile

import unweave
from encoding import convert, needs_ffmpeg
from mixtures import RATE, chatter, images
from rooms import conversation, ensemble, with_hiss
from studios import studio
from unweave import Progress, Recording
from unweave.analysis.distinct import distinct, distinct_spans
from unweave.analysis.job import Job
from unweave.core.cache import Cache
from unweave.core.values.settings import Settings
from unweave.dsp.resampling import resample
from unweave.pipeline.planning import make_plan

SCENES = {  # each with its content, its method and its count
    "panned": (lambda: images((15, 40, 60, 80), seconds=4).sum(0), "speech", "spatial", 4),
    "studio": (lambda: studio().sum(0), "speech", "studio", 3),
    "room": (lambda: with_hiss(conversation()[:, : 10 * RATE]), "speech", "room", 3),
    "memo": (lambda: with_hiss(conversation("mono")), "speech", "turns", 3),
    "duet": (
        lambda: ensemble([[48, 52, 50, 55, 53, 47], [67, 69, 72, 64, 71, 74]]).sum(0)[:, None],
        "music",
        "harmonic",
        2,
    ),
}


def silence(seconds, like):
    return np.zeros((round(seconds * RATE), like.shape[1]))


CHANGES = {
    "looped": lambda x: Recording(np.tile(x, (3, 1)), RATE),
    "amid silence": lambda x: Recording(np.vstack([silence(7.013, x), x, silence(20, x)]), RATE),
    "faint and swapped": lambda x: Recording(1e-4 * x[:, ::-1], RATE),
    "loud at 22.05 kHz": lambda x: Recording(30 * resample(x, RATE, 22050), 22050),
}


@cache
def scene(name):
    return SCENES[name][0]()


def plan(recording, **settings):
    return make_plan(recording, Settings(**settings), Cache(), Progress())


def answer(recording):
    found = plan(recording)
    return found.content, found.method.name, found.count


def kept_seconds(samples, rate=RATE):
    spans = distinct_spans(Job(Recording(samples, rate)), Progress())
    return np.array([(span.start, span.stop) for span in spans]) / rate


def coded(samples, path):
    soundfile.write(wav := path.with_suffix(".wav"), 0.5 * samples / abs(samples).max(), RATE)
    return unweave.load(convert(wav, path, "-ar", 44100))


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", SCENES)
def test_the_same_sound_gives_the_same_answer(name, change):
    assert answer(CHANGES[change](scene(name))) == SCENES[name][1:]


@needs_ffmpeg
@pytest.mark.parametrize(("name", "suffix"), [("panned", ".mp3"), ("studio", ".ogg"), ("memo", ".m4a")])
def test_and_so_does_a_loop_of_it_through_a_codec(tmp_path, name, suffix):
    recording = coded(np.tile(scene(name), (2, 1)), tmp_path / f"coded{suffix}")
    assert distinct(Job(recording), Progress()).recording.seconds == pytest.approx(len(scene(name)) / RATE, abs=0.1)
    assert answer(recording) == SCENES[name][1:]


def test_the_distinct_sound_is_the_very_samples_and_no_copy():
    x = scene("room")[:-37].astype(np.float32)
    once = Job(Recording(x, RATE))
    assert distinct(once, Progress()) is once
    uneven = [silence(1.234, x), x, silence(0.73, x), x, silence(3.1, x), x, x[: 3 * RATE]]
    for samples in (np.tile(x, (3, 1)), np.vstack(uneven)):
        job = Job(Recording(samples, RATE))
        found = distinct(job, Progress()).recording
        assert np.array_equal(found.samples, x) and np.shares_memory(found.samples, job.recording.samples)


def test_a_faint_talker_over_a_loop_is_kept_and_counted():
    samples = np.tile(images((15, 75), seconds=4).sum(0), (6, 1))
    samples[13 * RATE : 16 * RATE] += 0.1 * images((45,), seconds=3, seed=1)[0]
    np.testing.assert_allclose(kept_seconds(samples), [(0, 4), (13, 16)], atol=0.5)
    assert answer(Recording(samples, RATE)) == ("speech", "spatial", 3)


def test_a_loop_within_a_mix_is_no_repeat():
    samples = np.tile(chatter(1, 2), 5) + 0.2 * chatter(2, 10)
    np.testing.assert_array_equal(kept_seconds(samples), [(0, 10)])


def test_what_a_model_says_of_time_is_in_the_time_of_the_recording():
    once = plan(Recording(scene("memo"), RATE)).model
    late = plan(CHANGES["amid silence"](scene("memo"))).model
    ends = [0, -1]
    np.testing.assert_allclose(late.moments.spans[ends], once.moments.spans[ends] + 7.013, atol=0.52)
    once = plan(Recording(scene("duet"), RATE), method="harmonic")
    looped = plan(CHANGES["looped"](scene("duet")), method="harmonic")
    assert max(note.end for note in looped.model.track.notes) > 10
    assert looped.model.margins == once.model.margins != {} and looped.job.settings.sources is None
