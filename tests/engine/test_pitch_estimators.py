import numpy as np
import pytest

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators import acf, capon, music, nls
from unweave.core.errors import Cancelled
from unweave.core.progress import Progress
from unweave.core.values.pitches import frame_count
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings

pytestmark = pytest.mark.parametrize("estimator", [acf, nls, music, capon], ids=["acf", "nls", "music", "capon"])
RATE = 16000


def chord(pitches, seconds=0.17, rate=RATE, harmonics=range(1, 9)):
    rng, time = np.random.default_rng(0), np.arange(round(seconds * rate)) / rate
    partials = [(pitch * number, number) for pitch in pitches for number in harmonics if pitch * number < rate / 2]
    sound = sum(np.sin(2 * np.pi * (hertz * time + rng.random())) / number for hertz, number in partials)
    return sound + 0.01 * rng.standard_normal(len(time))


def estimate(estimator, samples, rate=RATE, **settings):
    found = estimator.estimate(Job(Recording(samples, rate), Settings.of(**settings)), Progress())
    assert len(found.hertz) == frame_count(len(samples) / rate)
    assert ((found.strengths > 0) == (found.hertz > 0)).all() and found.strengths.max() <= 1
    return found.hertz


def assert_holds(rows, pitches):
    assert len(rows)
    for row in rows:
        assert sorted(row[row > 0]) == pytest.approx(pitches, rel=0.01)


@pytest.mark.parametrize("pitches", [[55], [1400], [220, 330], [196, 277.2], [261.6, 329.6, 392]], ids=str)
def test_chords_without_their_common_root_or_octaves(estimator, pitches):
    assert_holds(estimate(estimator, chord(pitches))[6:-7], pitches)


@pytest.mark.parametrize("harmonics", [[1], [1, 3, 5, 7]], ids=["sine", "odd"])
def test_sparse_harmonics(estimator, harmonics):
    assert_holds(estimate(estimator, chord([233], harmonics=harmonics))[6:-7], [233])


def test_a_given_count_limits_the_pitches_and_admits_a_faint_one(estimator):
    sound = chord([220]) + 0.1 * chord([311])
    assert_holds(estimate(estimator, sound)[6:-7], [220])
    assert_holds(estimate(estimator, sound, sources=2)[6:-7], [220, 311])
    assert estimate(estimator, chord([220, 311]), sources=1).shape[1] == 1


def test_notes_fall_at_their_times_and_silence_is_empty(estimator):
    # The second note crosses the end of the first block of frames, at 0.48 s.
    hertz = estimate(estimator, np.r_[chord([220], 0.18), np.zeros(RATE // 5), chord([311], 0.18)])
    assert_holds(hertz[5:15], [220])
    assert_holds(hertz[24:33], [])
    assert_holds(hertz[41:51], [311])


@pytest.mark.parametrize("colour", [np.asarray, np.cumsum], ids=["white", "brown"])
def test_noise_has_no_pitch(estimator, colour):
    assert not estimate(estimator, colour(np.random.default_rng(0).standard_normal(RATE))).any()


@pytest.mark.parametrize("rate", [2000, 11025, 96000])
def test_any_rate_with_inverted_and_separate_channels(estimator, rate):
    first, second = chord([196], rate=rate), chord([277.2], rate=rate)
    assert_holds(estimate(estimator, np.c_[first, -first, second] + 5, rate)[6:-7], [196, 277.2])


@pytest.mark.parametrize("samples", [2, 100])
def test_very_short_clips(estimator, samples):
    assert not estimate(estimator, chord([220])[:samples]).any()


def test_cancelling_stops_it(estimator):
    progress = Progress(lambda fraction, stage: progress.cancel())
    with pytest.raises(Cancelled):
        estimator.estimate(Job(Recording(chord([220]), RATE)), progress)
