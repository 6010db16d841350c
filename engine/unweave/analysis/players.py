"""Players in a hall: pitch finds them, and their notes show how each reaches the channels."""

from dataclasses import dataclass, replace

import numpy as np

from unweave.analysis.directions.places.band import model_channels, model_rate, narrowed
from unweave.analysis.directions.places.counter import count as count_places
from unweave.analysis.directions.places.paths import Paths
from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.analysis.job import Job
from unweave.analysis.pitch.combs import Grid, fit_combs
from unweave.analysis.pitch.dynamics import is_one_line
from unweave.analysis.pitch.estimators.ensemble import count_voices, voice_margins
from unweave.analysis.pitch.steering import Steering, learn_steering
from unweave.analysis.pitch.streamers.timbre import describe
from unweave.analysis.pitch.tracking import chosen_estimator, track_voices
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.moments import Moments, likeness_map
from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.pitches import PitchTrack
from unweave.core.values.results import Model, SourceCount
from unweave.dsp.spans import spread_spans

WINDOW_MILLISECONDS = 200
_TOP = 5000  # hertz; above this, partials blur into each other and a voice takes the share that it has just below
_RELEASE = 0.2  # seconds in which an echo fades by 1/e
_SAMPLE_SECONDS, _SAMPLES = 4.0, 2
_MOST_DOTS = 400
_STRONG = 0.1


@dataclass(frozen=True, eq=False)
class Players:
    track: PitchTrack
    paths: Paths | None  # to the modelled channels, if there are no echoes


def count(job: Job, progress: Progress) -> SourceCount:
    """The voices from low to high. A voice's confidence is the share of its notes that are strong."""
    try:
        model = find_players(job, progress)
    except RecordingError:  # the sound is steady, but has no pitch
        return count_places(job, progress)
    voices, strong = np.array([(note.voice, note.strength > _STRONG) for note in model.detail.track.notes]).T
    return SourceCount(
        method="players",
        directions=model.directions,
        confidences=np.bincount(voices, strong) / np.bincount(voices),
        rejected=model.directions[:0],
        delays=model.delays,
        margins=model.margins,
    )


def find_players(job: Job, progress: Progress) -> Model:
    settings, margins = job.settings, dict[int, float]()
    if not (settings.sources or settings.pitch.pitches) and chosen_estimator(job, progress.part(0, 0)) == "ensemble":
        voices = count_voices(job, progress.part(0, 0.4, "Counting"), echoes=True)
        margins |= voice_margins(job, progress, echoes=True)
        job = replace(job, settings=replace(settings, sources=voices))
        if voices > 1 and is_one_line(job, track_voices(job, progress.part(0.4, 0.9)).notes, progress):
            job, margins = replace(job, settings=replace(settings, sources=1)), {}
    track = track_voices(job, progress.part(0.4, 0.9))
    with single_threaded_blas():
        steering, paths = _direct_sound(job, track, progress)
    return Model(
        directions=steering.gains,
        delays=steering.delays,
        track=track,
        moments=_moments(job, track),
        parameters={"quality": settings.quality},
        margins=margins,
        detail=Players(track, paths),
    )


def tonal_clip(job: Job, span: slice, progress: Progress) -> Clip:
    return Clip(narrowed(job, [span], model_channels(job), progress), model_rate(job), has_noise=True, is_tonal=True)


def voice_magnitudes(job: Job, plane: WhitenedStft, track: PitchTrack, span: slice, progress: Progress) -> FloatArray:
    """Magnitudes (voices + 1, columns, bins up to the top); the last is what belongs to no note."""
    window, magnitudes = 1 / float(plane.hertz[1]), np.sqrt(plane.loudness[plane.hertz <= _TOP, 0]).T
    grid = Grid((span.start or 0) / job.recording.rate, window / 2, window)
    return fit_combs(magnitudes, grid, track.notes, track.count, progress, _RELEASE)


def _direct_sound(job: Job, track: PitchTrack, progress: Progress) -> tuple[Steering, Paths | None]:
    """Each voice's gains and delays; and those to the modelled channels, if they say all."""
    recording, channels, spectra, parts = job.recording, model_channels(job), [], []
    for span in spread_spans(recording.frames, round(_SAMPLE_SECONDS * recording.rate), _SAMPLES):
        plane = WhitenedStft(tonal_clip(job, span, progress), WINDOW_MILLISECONDS, progress)
        parts.append(voice_magnitudes(job, plane, track, span, progress))
        spectra.append(plane.analyse(narrowed(job, [span], np.arange(recording.channels), progress)))
    hertz = plane.hertz[plane.hertz <= _TOP]
    joined = np.concatenate(spectra, 2)[: len(hertz)]
    steering = learn_steering(joined.transpose(1, 2, 0), np.concatenate(parts, 1), hertz)
    paths = Paths(steering.gains[:, channels], steering.delays[:, channels])
    return steering, paths if paths.explain(joined[:, channels], hertz) else None


def _moments(job: Job, track: PitchTrack) -> Moments:
    """Each note by its place and its pitch."""
    notes = track.notes[:: 1 + len(track.notes) // _MOST_DOTS]
    spans, voices = np.array([(note.start, note.end) for note in notes]), np.array([note.voice for note in notes])
    by_place = likeness_map(spans, np.array([describe(job, note)[1] for note in notes]), voices, "place")
    places = np.c_[by_place.places[:, 0], hertz_to_midi([note.hertz for note in notes])]
    return Moments(spans, places, voices, (by_place.axes[0], "Pitch (MIDI)"))
