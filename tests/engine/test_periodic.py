"""Periodic extraction, on notes whose every parameter is known."""

import json

import numpy as np
import pytest

from unweave import Recording
from unweave.analysis.job import Job
from unweave.core.errors import Cancelled
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note, PitchTrack, voice_table
from unweave.core.values.results import Model
from unweave.core.values.settings import AMPLITUDES, Settings
from unweave.methods.periodic.method import learn, note_curves, render

RATE = 8000
WEIGHTS = np.array([1, 0.7, 0.3, 0.4, 0.2, 0.1])


def envelope(times, onset=0.0, end=np.inf):
    return np.clip((times - onset) / 0.02, 0, 1) * np.clip((end - times) / 0.02, 0, 1) * np.exp(onset - times)


def tone(hertz, onset=0.0, end=np.inf, *, vibrato=0.0, delay=0.0, dulling=0.0, seconds=0.6, rate=RATE):
    times = (np.arange(round(seconds * rate)) - delay) / rate
    phase = hertz * (times + vibrato * np.sin(2 * np.pi * 5 * times) / (2 * np.pi * 5))
    k = np.arange(1, 7)[:, None]
    partials = np.exp(-dulling * (k - 1) * times) * np.cos(2 * np.pi * k * phase + k**2)
    return envelope(times, onset, end) * (WEIGHTS @ partials)


def job_of(samples, *pitches, rate=RATE, noise=0.01, **settings):
    noisy = samples + noise * np.random.default_rng(0).standard_normal(samples.shape)
    return Job(Recording(noisy, rate), Settings.of(pitches=pitches, **settings))


def model_of(notes, count, seconds=1.0):
    table = voice_table(notes, count, seconds)
    track = PitchTrack(notes=tuple(notes), count=count, hertz=table, estimator="nls", streamer="voices")
    return Model(directions=np.ones((count, 1)), track=track)


def sources_of(job, model=None, span=None):
    model = model or learn(job, Progress())
    return render(job, model, span or slice(0, job.recording.frames), Progress()) * job.recording.level


def curves_of(job):
    return note_curves(job, learn(job, Progress()), 0, Progress())


def snr(truth, found):
    return 10 * np.log10((truth**2).sum() / ((truth - found.reshape(truth.shape)) ** 2).sum())


@pytest.mark.parametrize("error", [0.97, 1, 1.03])
def test_finds_the_signature_of_a_fractional_period_from_a_rough_pitch(error):
    curves = curves_of(job_of(tone(RATE / 36.4), error * RATE / 36.4))
    assert np.median(curves.hertz) == pytest.approx(RATE / 36.4, abs=0.1)
    harmonics = abs(np.fft.rfft(curves.signature))[1:9]
    assert harmonics / harmonics[0] == pytest.approx([*WEIGHTS, 0, 0], abs=0.02)


@pytest.mark.parametrize("hertz", [150, 330, 600])
def test_follows_vibrato(hertz):
    job = job_of(note := tone(hertz, vibrato=0.02), hertz)
    curves = curves_of(job)
    swing = 0.02 * hertz * np.cos(2 * np.pi * 5 * curves.times)
    assert np.std(curves.hertz - hertz - swing) < 0.35 * np.std(swing)
    assert snr(note, sources_of(job)) > 22


@pytest.mark.parametrize("amplitude", AMPLITUDES)
def test_finds_the_onset_and_decay_under_another_note(amplitude):
    job = job_of(tone(220, 0.4) + tone(171), 220, 171, amplitude=amplitude)
    curves = note_curves(job, model := learn(job, Progress()), 0, Progress())
    assert model.parameters["amplitude"] == amplitude
    truth = envelope(curves.times, 0.4) * np.sqrt(WEIGHTS @ WEIGHTS / 2) / job.recording.level
    assert curves.times[np.argmax(curves.amplitude > 0.5 * truth.max())] == pytest.approx(0.41, abs=0.02)
    assert snr(truth, curves.amplitude) > 15


def test_separates_a_chord_and_least_squares_does_it_better():
    notes = [tone(hertz, onset, dulling=0.5) for hertz, onset in [(131, 0), (147, 0.1), (185, 0.2)]]
    scores = {}
    for amplitude in AMPLITUDES:
        found = sources_of(job_of(sum(notes), 130, 149, 183, amplitude=amplitude))
        scores[amplitude] = min(map(snr, notes, found))
    assert scores["least-squares"] > scores["energy"] + 1 > 13


def test_finds_fractional_delays_and_gains():
    paths = [(131, 0, 0.7, -3.3), (147, 0.1, -1, 0), (185, 0.2, 1.4, 5.6)]
    images = [np.c_[tone(hertz, onset), gain * tone(hertz, onset, delay=delay)] for hertz, onset, gain, delay in paths]
    model = learn(job := job_of(sum(images), 131, 147, 185), Progress())
    assert model.delays * RATE == pytest.approx(np.array([[0, -3.3], [0, 0], [0, 5.6]]), abs=0.08)
    assert model.directions[:, 1] / model.directions[:, 0] == pytest.approx([0.7, -1, 1.4], abs=0.03)
    assert np.linalg.norm(model.directions, axis=1) == pytest.approx(1)
    assert min(map(snr, images, sources_of(job, model))) > 18
    assert json.loads(json.dumps(model.parameters))["estimator"] == "given"


def test_a_voice_is_the_sum_of_its_notes_in_any_span():
    notes = [Note(0, 0.5, 200), Note(0.1, 0.9, 317, 2, curve=(317.0,) * 80), Note(0.4, 1, 251)]
    first, held, second = (tone(note.hertz, note.start, note.end, seconds=1) for note in notes)
    low, empty, high = sources_of(job_of(first + held + second), model_of(notes, 3), span := slice(1500, 7001))
    assert snr((first + second)[span], low) > 18
    assert snr(held[span], high) > 18
    assert not empty.any()


def test_learns_a_voice_that_the_evenly_spread_sample_misses(monkeypatch):
    notes = [Note(4.5, 4.8, 200)]
    job = job_of(np.outer(tone(200, 4.5, 4.8, seconds=15), [0.6, 0.8]))
    monkeypatch.setattr("unweave.methods.periodic.method.track_voices", lambda *_: model_of(notes, 1, 15).track)
    assert learn(job, Progress()).directions[0] == pytest.approx([0.6, 0.8], abs=0.01)


@pytest.mark.parametrize(("rate", "gains"), [(RATE, [0, 1]), (RATE, [1, -1, 0]), (44100, [1]), (192000, [1, 0.5])])
def test_any_rate_and_silent_or_inverted_channels(rate, gains):
    image = np.outer(tone(300, seconds=0.15, rate=rate), gains)[:-1]
    assert snr(image, sources_of(job_of(image, 300, rate=rate, noise=0))) > 20


@pytest.mark.parametrize("frames", [2, 9, 100])
def test_very_short_clips_stay_finite(frames):
    job = job_of(np.zeros((frames, 2)), 30, 3500)
    found = render(job, model := learn(job, Progress()), slice(0, frames), Progress())
    assert (found.shape, found.dtype) == ((2, frames, 2), np.float32)
    for values in [found, model.directions, model.delays, *vars(note_curves(job, model, 1, Progress())).values()]:
        assert np.isfinite(values).all()


def test_stops_when_cancelled():
    model = learn(job := job_of(tone(200), 200), Progress())
    progress = Progress(lambda fraction, _: fraction > 0.3 and progress.cancel())
    with pytest.raises(Cancelled):
        render(job, model, slice(0, job.recording.frames), progress)


def test_a_given_pitch_may_sound_for_only_a_little_of_the_recording():
    late = tone(220, 4, 5, seconds=5.5)
    job = job_of(late + tone(171, seconds=5.5), 224, 171)
    assert snr(late, sources_of(job)[0]) > 18
    curves = curves_of(job)
    assert curves.times[curves.amplitude.argmax()] == pytest.approx(4, abs=0.1)
