"""The `turns` method: each moment's speech goes to the talker whose voice it has.

Music gets a lane of its own, and noise goes to nobody.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from unweave.analysis.content.sound import judge_sound
from unweave.analysis.distinct import distinct_spans
from unweave.analysis.job import Job
from unweave.analysis.speech.centre import voices_are_centred
from unweave.analysis.speech.masks import talk_spectrogram, talk_stft
from unweave.analysis.talkers.diarisation import FEWEST_FRAMES, agglomerate, without_empty
from unweave.analysis.talkers.hierarchy import Hierarchy, corrected, extended, in_order, named_talkers
from unweave.analysis.talkers.listening import (
    Heard,
    has_clear_speech,
    has_music,
    hear,
    music_odds,
    speech_mask,
    step_seconds,
)
from unweave.analysis.talkers.overlap import Voices, learn_voices, overlap_cues, point_shares, sounding
from unweave.analysis.talkers.shares import sample_gains, through_pauses
from unweave.analysis.talkers.steps import Steps
from unweave.analysis.talkers.voiceprints import FRAMES_PER_STEP
from unweave.core.arrays import BoolArray, FloatArray
from unweave.core.errors import RecordingError
from unweave.core.fitted import fitted
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.margins import SURE_MARGIN
from unweave.core.values.moments import Moments, likeness_map
from unweave.core.values.notices import Notice
from unweave.core.values.results import Model
from unweave.core.values.rttm import MUSIC
from unweave.dsp.smoothing import sigmoid
from unweave.dsp.spectrogram import Spectrogram
from unweave.methods.locating import shared_directions

NO_SPEECH = "No speech stands out: the sound is music or noise, or too short. Choose a part in which people talk."

_CONTEXT_STEPS = 24  # read on either side of a block, so that its edges agree with its neighbours'
_FEWEST_STEPS = 3  # a syllable
_MUSIC_OPEN = 0.08  # the probability of music from which its lane is not turned down
_CLEAR_ODDS = 1.0  # from which a talker takes the last of N lanes before the music does
_MOMENT_STEPS = 8  # half a second, a point in the plot of voices
_MOST_MOMENTS = 1500


@dataclass(frozen=True, eq=False)
class _Lanes:
    mask: np.ndarray  # as in `Heard`
    talkers: FloatArray  # (steps, talkers): each one's share of the speech
    is_named: BoolArray  # (steps,): the user has said who speaks
    voices: Voices
    music: FloatArray | None  # (steps, 1): its share of all else
    is_centred: bool


def learn(job: Job, progress: Progress) -> Model:
    heard = hear(job, progress.part(0, 0.8))
    is_expected = job.settings.talk.marks or judge_sound(job, progress.part(0.8, 0.8)).content == "speech"
    if np.count_nonzero(heard.counts) < _FEWEST_STEPS or not (is_expected or has_clear_speech(heard)):
        raise RecordingError(NO_SPEECH)
    with single_threaded_blas():
        return _learn(job, heard, progress.part(0.8, 1))


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    lanes: _Lanes = model.detail
    size = talk_stft(job.recording.rate).size
    first, last, _ = span.indices(job.recording.frames)
    step = max(first // size - _CONTEXT_STEPS, 0)  # all blocks share one grid of steps
    samples = job.read(slice(step * size, last + _CONTEXT_STEPS * size))
    inner = slice(first - step * size, last - step * size)
    voices = samples.mean(1, keepdims=True) if lanes.is_centred else samples
    spectrogram = talk_spectrogram(voices.T, job.recording.rate)
    sources = np.zeros((len(model.directions), *samples[inner].shape), np.float32)
    with single_threaded_blas():
        for talker, mask in _talker_masks(lanes, spectrogram, step):
            progress.check()
            sources[talker] = spectrogram.masked(mask).T[inner]
    if lanes.music is not None:
        sources[-1] = sample_gains(job, lanes.music, span)[0] * (samples[inner] - sources.sum(0))
    return sources


def who_speaks(job: Job, model: Model, span: slice) -> Hashable:
    """The talker of each step of the span, and which steps the user has named: all that a correction changes there."""
    lanes: _Lanes = model.detail
    size = talk_stft(job.recording.rate).size
    steps = slice(span.start // size, span.stop // size + 1)
    return len(model.directions), lanes.talkers[steps].argmax(1).tobytes(), lanes.is_named[steps].tobytes()


def _talker_masks(lanes: _Lanes, spectrogram: Spectrogram, step: int) -> Iterator[tuple[int, FloatArray]]:
    """Of those who speak in a spectrogram that begins at this step."""
    speech = speech_mask(lanes.mask[step * FRAMES_PER_STEP :], spectrogram)
    steps = step + np.arange(len(speech)) // FRAMES_PER_STEP
    may_sound = sounding(lanes.talkers[steps])
    present = may_sound.sum(0) > 0
    shares = lanes.talkers[steps][:, present]
    masks = speech * shares.T[..., None]
    if (near := (may_sound.sum(1) > 1) & ~lanes.is_named[steps]).any():
        cues = overlap_cues(lanes.voices.only(present), spectrogram.hertz, speech * spectrogram.power, shares, near)
        masks[:, near] = speech[near] * np.moveaxis(point_shares(fitted("talk")["overlap"], cues), -1, 0)
    return zip(np.flatnonzero(present).tolist(), masks, strict=True)


def _learn(job: Job, heard: Heard, progress: Progress) -> Model:
    turns = (*job.settings.talk.marks, *job.settings.talk.turn_moves)
    named = named_talkers(turns, step_seconds(job, np.arange(len(heard.counts))))
    steps = Steps.of(heard, fitted("talk")["within a talker"])
    is_new = _is_new(job, steps, progress)
    new = steps.only(is_new)
    hierarchy = _hierarchy(job, new, progress)
    counted, with_music, notices = _lanes(job, hierarchy, has_music(heard))
    found = in_order(new, without_empty(new, hierarchy.of(counted)))
    count = max([counted, *(talker + 1 for _, _, talker in turns)])
    posteriors = extended(steps, is_new, found)
    if turns or found.shape[1] < count:
        posteriors = corrected(steps, posteriors, named[steps.numbers], count)
    shares = through_pauses(steps, posteriors, len(named))
    shares[named >= 0] = np.eye(count)[named[named >= 0]]
    music = (sigmoid(music_odds(heard))[:, None] / _MUSIC_OPEN).clip(max=1) if with_music else None
    voices = learn_voices(job, heard, steps, posteriors)
    margins = {count: SURE_MARGIN, count + 1: 0.0}
    doubts = np.zeros(count + with_music)
    if not job.settings.sources and count == counted:  # whoever gives N or adds a talker knows the count
        margins = {1: SURE_MARGIN, **hierarchy.margins}
        doubts[:count] = hierarchy.splitting_errors(new, found)
    return Model(
        directions=shared_directions(job, count + with_music),
        moments=_moments(job, steps, posteriors),
        roles=(*[None] * count, MUSIC) if with_music else None,
        titles=(*[""] * count, "Music") if with_music else None,
        notices=notices,
        margins={talkers + with_music: margin for talkers, margin in margins.items()},
        errors={"missed": 0 * doubts, "doubtful": doubts},  # the odds of one more talker foretell little error
        detail=_Lanes(heard.mask, shares, named >= 0, voices, music, voices_are_centred(job, progress)),
    )


def _is_new(job: Job, steps: Steps, progress: Progress) -> BoolArray:
    """The steps that are no repeats, and the marked ones. A repeat would make any cluster look like a talker."""
    rate = job.recording.rate
    turns = [(span.start / rate, span.stop / rate, 0) for span in distinct_spans(job, progress)]
    seconds = step_seconds(job, steps.numbers).clip(0, (job.recording.frames - 1) / rate)
    is_new = named_talkers([*turns, *job.settings.talk.marks], seconds) >= 0
    return is_new if steps.counts[is_new].sum() >= FEWEST_FRAMES else np.ones_like(is_new)


def _hierarchy(job: Job, steps: Steps, progress: Progress) -> Hierarchy:
    marks = job.settings.talk.marks

    def cluster(least: int) -> Hierarchy:
        named = named_talkers(marks, step_seconds(job, steps.numbers))
        return Hierarchy(tuple(agglomerate(steps, fitted("talk")["talker"], progress, named, least)))

    usual = job.remember(("talkers", marks), lambda: cluster(1))
    wanted = job.settings.sources or 1
    return usual if wanted <= usual.clusterings[0].count else cluster(wanted)


def _lanes(job: Job, hierarchy: Hierarchy, with_music: bool) -> tuple[int, bool, tuple[Notice, ...]]:
    """The number of talkers, and whether the music gets a lane. A given N counts both."""
    counted = hierarchy.counted()
    wanted = job.settings.sources
    if not wanted:
        return counted, with_music, ()
    if with_music and hierarchy.counted(_CLEAR_ODDS) >= wanted:
        finding = f"There is music too, but talkers take all {wanted} lanes, so it is in the residual."
        return wanted, False, (Notice("music-left", finding, f"Try N = {wanted + 1}.", remedy={"sources": wanted + 1}),)
    count = wanted - with_music
    if count <= hierarchy.counted(-_CLEAR_ODDS):
        return count, with_music, ()
    finding = f"Only {counted} of the {count} voices differ clearly; the others may be the same talker."
    return count, with_music, (Notice("overcounted", finding, remedy={"sources": counted + with_music}),)


def _moments(job: Job, steps: Steps, posteriors: FloatArray) -> Moments:
    """Half seconds that hold enough speech, by their mean voiceprints."""
    moments, starts = np.unique(steps.numbers // _MOMENT_STEPS, return_index=True)
    counts = np.add.reduceat(steps.counts, starts)
    kept = np.flatnonzero(counts > 0.4 * counts.max())
    kept = kept[:: 1 + len(kept) // _MOST_MOMENTS]
    means = np.add.reduceat(steps.prints, starts)[kept] / counts[kept, None]
    talkers = np.add.reduceat(posteriors * steps.counts[:, None], starts)[kept].argmax(1)
    edges = (moments[kept, None] + [0, 1]) * _MOMENT_STEPS - 0.5
    return likeness_map(step_seconds(job, edges).clip(0, job.recording.seconds), means, talkers, "voice")
