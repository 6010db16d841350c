"""From audio to voices: multi-pitch estimation, note tracking, streaming, then the user's corrections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from unweave.analysis.counting import count_sources
from unweave.analysis.directions.acoustics import is_from_microphones
from unweave.analysis.idle_channels import without_idle
from unweave.analysis.job import Job
from unweave.analysis.pitch.note_events import find_notes
from unweave.analysis.pitch.note_spectra import is_monophonic, stands_out, with_velocities
from unweave.analysis.pitch.repeats import split_repeats
from unweave.analysis.pitch.streamers.events import with_voices
from unweave.analysis.pitch.streamers.hands import into_hands
from unweave.analysis.pitch.streamers.single_link import link_notes
from unweave.analysis.pitch.tempo import find_tempo
from unweave.analysis.pitch.tuning import tuning_cents, tuning_warning
from unweave.analysis.pitch.vibrato import join_swings
from unweave.analysis.tools import ESTIMATORS, STREAMERS
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, FramePitches, Note, PitchTrack, Score, voice_table
from unweave.core.values.settings import Settings
from unweave.dsp.spans import block_spans

_NO_PITCH = "No pitch was found. That takes notes or voiced sounds of 60 ms or more; noise and drums have none."
_HIGHEST_PITCH = 0.45  # of the sample rate
_SILENCE = 1e-3  # of the recording's level, from peak to peak
_NEAR_OCTAVES = 0.08  # a correction finds its note within this distance, which is just under a semitone


def track_voices(job: Job, progress: Progress) -> PitchTrack:
    """The user's pitches, as one steady note a voice, if there are any; or else at least one estimated voice."""
    seconds = job.recording.seconds
    if not (pitches := job.settings.pitch.pitches):
        return corrected(find_voices(job, progress), job.settings, seconds)
    if max(pitches) > (highest := _HIGHEST_PITCH * job.recording.rate):
        raise ParameterError(f"At {job.recording.rate} Hz, give pitches below {highest:.0f} Hz.")
    notes = [Note(0.0, seconds, hertz, voice) for voice, hertz in enumerate(pitches)]
    return replace(_as_track(notes, len(notes), seconds, "given", "given"), name=job.recording.name)


def find_voices(job: Job, progress: Progress) -> PitchTrack:
    """The voices before any correction. Notes and voices are cached apart, so a new streamer estimates nothing anew."""
    job = without_idle(job)
    settings = job.settings
    estimator = chosen_estimator(job, progress.part(0, 0.05, "Listening"))
    if (streamer := settings.pitch.streamer) == "auto":
        streamer = "hands" if estimator == "strikes" and (settings.sources or 0) <= 2 else "voices"
    is_ensemble = estimator == "ensemble"
    notes_key = ("notes", estimator, None if estimator == "strikes" else settings.sources)

    def estimate() -> list[Note]:
        found = ESTIMATORS[estimator].load("estimate")(job, progress.part(0.05, 0.8, "Finding pitches"))
        if isinstance(found, list):
            return found
        notes = join_swings(job, find_notes(_without_silence(job, found, progress)), progress)
        return [note for note in notes if not is_ensemble or stands_out(job, note)]

    def stream() -> PitchTrack:
        notes = job.remember(notes_key, estimate)
        may_be_one = is_ensemble and not settings.sources
        if may_be_one and is_monophonic(job, notes, progress) and not _has_several_pans(job, progress.part(0.8, 0.8)):
            return find_voices(job.with_sources(1), progress.part(0.8, 1))
        if notes:
            notes = STREAMERS[streamer].load("stream")(job, notes, progress.part(0.8, 0.95, "Joining notes"))
        if not notes:
            raise RecordingError(_NO_PITCH)
        if is_ensemble:
            notes = [part for note in notes for part in split_repeats(job, note)]
        score = Score(with_velocities(job, notes, progress), job.recording.name)
        return _described(_from_low_to_high(score.notes, job.recording.seconds, estimator, streamer), score, settings)

    return job.remember((*notes_key, settings.sources, streamer, settings.pitch.alpha, settings.pitch.beta), stream)


def chosen_estimator(job: Job, progress: Progress) -> str:
    from unweave.analysis.pitch.strikes.manner import is_struck  # late, as it loads scipy.ndimage

    if job.settings.pitch.estimator != "auto":
        return job.settings.pitch.estimator
    return "strikes" if is_struck(job, progress) else "ensemble"


def stream_score(score: Score, settings: Settings) -> PitchTrack:
    """Voices for notes that come from a file, and so have no sound to go by."""
    if (streamer := settings.pitch.streamer) in ("hands", "melody"):
        notes = into_hands(score.notes, settings, Progress())
    else:
        streamer = "single-link"
        notes = link_notes(score.notes, settings.pitch.alpha, settings.pitch.beta, settings.sources)
    return _described(_from_low_to_high(notes, max(note.end for note in notes), "given", streamer), score, settings)


def _described(track: PitchTrack, score: Score, settings: Settings) -> PitchTrack:
    """With its name, tuning, tempo and warnings."""
    tuning = tuning_cents(track.notes)
    warnings = [*score.warnings, *idle_options(track, settings)]
    if tuning:
        warnings.append(tuning_warning(tuning))
    tempos = score.tempos or find_tempo(track.notes)
    return replace(track, name=score.name, tuning=tuning, tempos=tempos, warnings=tuple(warnings))


def idle_options(track: PitchTrack, settings: Settings) -> Iterator[str]:
    """A sentence for each choice that had no effect on the track."""
    options = settings.pitch
    if track.estimator == "given" and options.estimator != "auto":
        yield f"The estimator {options.estimator} does not apply, as the notes are given."
    if options.streamer not in ("auto", track.streamer):
        yield f"The streamer {options.streamer} does not apply, as the notes are given."
    if track.streamer in ("hands", "melody") and (settings.sources or 0) > 2:
        yield f"The streamer {track.streamer} does not apply to more than two voices, so single-link joined the notes."
    for name in ("alpha", "beta"):
        if settings.named(name) is not None and track.streamer != "single-link":
            yield f"The weight {name} does not apply, as only the streamer single-link takes it."


def corrected(track: PitchTrack, settings: Settings, seconds: float) -> PitchTrack:
    """With the user's moves and edits. One whose note is not found is passed over."""
    if not (settings.pitch.moves or settings.pitch.edits):
        return track
    notes = list(track.notes)
    for moment, hertz, voice in settings.pitch.moves:
        if (index := _note_at(notes, moment, hertz)) is not None and 0 <= voice < track.count:
            notes[index] = replace(notes[index], voice=voice)
    for edit in settings.pitch.edits:
        old = Note(0, 0, 0)  # an added note has the default strength and velocity
        if edit.old:
            if (index := _note_at(notes, *edit.old)) is None:
                continue
            old = notes.pop(index)
        if edit.new and edit.new[0] < seconds and edit.new[1] > 0:
            start, end, hertz, voice = edit.new
            voice = min(voice, track.count - 1)
            notes.append(replace(old, start=max(start, 0), end=min(end, seconds), hertz=hertz, voice=voice, curve=()))
    edited = _as_track(notes, track.count, seconds, track.estimator, track.streamer)
    return replace(track, notes=edited.notes, hertz=edited.hertz)


def _note_at(notes: Sequence[Note], seconds: float, hertz: float) -> int | None:
    """The index of the note that sounds then, and is nearest to this pitch."""
    near = [(abs(np.log2(note.hertz / hertz)), k) for k, note in enumerate(notes) if note.start <= seconds <= note.end]
    return min(near)[1] if near and min(near)[0] < _NEAR_OCTAVES else None


def _without_silence(job: Job, found: FramePitches, progress: Progress) -> FramePitches:
    """Estimators go by the spectrum's shape, and see pitches in rounding errors too."""
    hop = job.recording.rate * FRAME_SECONDS
    levels = np.zeros(len(found.hertz))
    for frames in block_spans(len(levels), 1000):
        progress.check()
        edges = ((np.arange(frames.start, frames.stop + 1) - 0.5).clip(0) * hop).astype(int)
        samples = job.read(slice(edges[0], max(edges[-1], edges[0] + 1)))
        if len(samples):
            starts = (edges[:-1] - edges[0]).clip(max=len(samples) - 1)
            levels[frames] = (np.maximum.reduceat(samples, starts) - np.minimum.reduceat(samples, starts)).max(1)
    return replace(found, hertz=found.hertz * (levels > _SILENCE)[:, None])


def _has_several_pans(job: Job, progress: Progress) -> bool:
    is_panned = job.recording.channels > 1 and not is_from_microphones(job, progress)
    return is_panned and count_sources(job, progress, "peaks").count > 1


def _from_low_to_high(notes: Sequence[Note], seconds: float, estimator: str, streamer: str) -> PitchTrack:
    """The track, with its voices numbered by their mean pitch."""
    _, voices = np.unique([note.voice for note in notes], return_inverse=True)
    lengths = np.array([note.end - note.start + 1e-6 for note in notes])
    registers = np.bincount(voices, lengths * np.log([note.hertz for note in notes])) / np.bincount(voices, lengths)
    ranks = np.argsort(np.argsort(registers, kind="stable"))
    return _as_track(with_voices(notes, ranks[voices]), len(ranks), seconds, estimator, streamer)


def _as_track(notes: Sequence[Note], count: int, seconds: float, estimator: str, streamer: str) -> PitchTrack:
    ordered = tuple(sorted(notes, key=lambda note: (note.start, note.voice)))
    table = voice_table(ordered, count, seconds)
    return PitchTrack(notes=ordered, count=count, hertz=table, estimator=estimator, streamer=streamer)
