"""Players in a hall: pitch finds them, and their notes show how each reaches the channels."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.places.band import model_channels, model_rate, model_signals
from unweave.analysis.directions.places.counter import count as count_places
from unweave.analysis.directions.places.paths import DirectPaths
from unweave.analysis.job import Job
from unweave.analysis.pitch.combs import fit_combs
from unweave.analysis.pitch.estimators.ensemble import count_voices, voice_margins
from unweave.analysis.pitch.note_spectra import is_monophonic, timbre_and_direction
from unweave.analysis.pitch.steering import Steering, learn_steering
from unweave.analysis.pitch.tracking import chosen_estimator, track_voices
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.margins import Margins
from unweave.core.values.moments import Moments, likeness_map
from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.pitches import PitchTrack
from unweave.core.values.results import Model, SourceCount
from unweave.dsp.spans import spread_spans
from unweave.dsp.stft import Stft, power_of

WINDOW_MILLISECONDS = 200
_TOP_HERTZ = 5000  # above this, partials blur into each other and a voice takes the share that it has just below
_RELEASE_SECONDS = 0.2  # in which an echo fades by 1/e
_EXCERPTS = 2  # from which gains and delays are learnt
_EXCERPT_SECONDS = 4.0
_MOST_PLOTTED_NOTES = 400
_STRONG = 0.1  # the strength above which a note adds to its voice's confidence


@dataclass(frozen=True, eq=False)
class Players:
    track: PitchTrack
    paths: DirectPaths | None  # to the modelled channels, if there are no echoes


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
    """The voices, counted with allowance for echoes, and their gains and delays. The model's detail is `Players`."""
    settings = job.settings
    margins: Margins = {}
    if not (settings.sources or settings.pitch.pitches) and chosen_estimator(job, progress.part(0, 0)) == "ensemble":
        voices = count_voices(job, progress.part(0, 0.4, "Counting"), echoes=True)
        job = job.with_sources(voices)
        if voices > 1 and is_monophonic(job, track_voices(job, progress.part(0.4, 0.9)).notes, progress):
            job = job.with_sources(1)
            margins = {2: 0.0}
        else:
            margins = voice_margins(job, progress, echoes=True)
    track = track_voices(job, progress.part(0.4, 0.9))
    with single_threaded_blas():
        steering, paths = _direct_paths(job, track, progress)
    return Model(
        directions=steering.gains,
        delays=steering.delays,
        track=track,
        moments=_note_map(job, track, progress.part(0.9, 1)),
        parameters={"quality": settings.quality},
        margins=margins,
        detail=Players(track, paths),
    )


def voice_magnitudes(job: Job, power: FloatArray, track: PitchTrack, span: slice, progress: Progress) -> FloatArray:
    """`fit_combs` on the `power` (frames, bins) of a span, at the model's rate, as far up as partials are resolved."""
    stft = Stft.lasting(WINDOW_MILLISECONDS, model_rate(job))
    magnitudes = np.sqrt(power[:, stft.hertz <= _TOP_HERTZ])
    return fit_combs(magnitudes, stft, span.start / job.recording.rate, track, _RELEASE_SECONDS, progress)


def _direct_paths(job: Job, track: PitchTrack, progress: Progress) -> tuple[Steering, DirectPaths | None]:
    """Each voice's gains and delays; and those to the modelled channels, if they explain the sound without echoes."""
    recording = job.recording
    channels = model_channels(job)
    stft = Stft.lasting(WINDOW_MILLISECONDS, model_rate(job))
    hertz = stft.hertz[stft.hertz <= _TOP_HERTZ]
    excerpts, magnitudes = [], []
    for span in spread_spans(recording.frames, round(_EXCERPT_SECONDS * recording.rate), _EXCERPTS):
        spectra = stft.forward(model_signals(job, [span], np.arange(recording.channels), progress))
        magnitudes.append(voice_magnitudes(job, power_of(spectra[channels]).mean(0), track, span, progress))
        excerpts.append(spectra[..., : len(hertz)])
    spectra = np.concatenate(excerpts, 1)
    steering = learn_steering(spectra, np.concatenate(magnitudes, 1), hertz)
    paths = DirectPaths(steering.gains[:, channels], steering.delays[:, channels])
    return steering, paths if paths.explain(np.moveaxis(spectra[channels], -1, 0), hertz) else None


def _note_map(job: Job, track: PitchTrack, progress: Progress) -> Moments:
    """For the plot: each note by its direction and its pitch."""
    notes = track.notes[:: 1 + len(track.notes) // _MOST_PLOTTED_NOTES]
    spans = np.array([(note.start, note.end) for note in notes])
    voices = np.array([note.voice for note in notes])
    _, directions = timbre_and_direction(job, notes, progress)
    by_direction = likeness_map(spans, directions, voices, "place")
    points = np.c_[by_direction.places[:, 0], hertz_to_midi([note.hertz for note in notes])]
    return Moments(spans, points, voices, (by_direction.axes[0], "Pitch (MIDI)"))
