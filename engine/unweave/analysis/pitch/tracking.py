"""From audio to voices: an estimator, note events, a streamer, then the user's corrections."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unweave.analysis.content.kinds import why_microphones
from unweave.analysis.counting import count_sources
from unweave.analysis.idle_channels import without_idle
from unweave.analysis.job import Job
from unweave.analysis.tools import ESTIMATORS, STREAMERS
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note, PitchTrack, voice_table
from unweave.core.values.settings import Settings

NO_PITCH = "No pitch was found. That takes notes or voiced sounds of 60 ms or more; noise and drums have none."


def track_voices(job: Job, progress: Progress) -> PitchTrack:
    """The user's pitches, as one steady note a voice, if there are any; or else at least one estimated voice."""
    settings, recording = job.settings, job.recording
    if settings.pitch.pitches:
        if max(settings.pitch.pitches) > 0.45 * recording.rate:
            raise ParameterError(f"At {recording.rate} Hz, give pitches below {0.45 * recording.rate:.0f} Hz.")
        notes = [Note(0.0, recording.seconds, hertz, voice) for voice, hertz in enumerate(settings.pitch.pitches)]
        return _as_track(notes, len(notes), recording.seconds, "given", "given")
    return corrected(find_voices(job, progress), settings, recording.seconds)


def corrected(track: PitchTrack, settings: Settings, seconds: float) -> PitchTrack:
    if not (settings.pitch.moves or settings.pitch.edits):
        return track
    notes = list(track.notes)
    for moment, hertz, voice in settings.pitch.moves:
        if (index := note_at(notes, moment, hertz)) is not None and 0 <= voice < track.count:
            notes[index] = replace(notes[index], voice=voice)
    for edit in settings.pitch.edits:
        index = edit.old and note_at(notes, *edit.old)
        if edit.old and index is None:
            continue
        old = Note(0, 0, 0) if index is None else notes.pop(index)
        if edit.new and edit.new[0] < seconds and edit.new[1] > 0:
            start, end, hertz, voice = edit.new
            voice = min(voice, track.count - 1)
            notes.append(replace(old, start=max(start, 0), end=min(end, seconds), hertz=hertz, voice=voice, curve=()))
    return _as_track(notes, track.count, seconds, track.estimator, track.streamer)


def chosen_estimator(job: Job, progress: Progress) -> str:
    from unweave.analysis.pitch.strikes.manner import is_struck

    if job.settings.pitch.estimator != "auto":
        return job.settings.pitch.estimator
    return "strikes" if is_struck(job, progress) else "ensemble"


def find_voices(job: Job, progress: Progress) -> PitchTrack:
    from unweave.analysis.pitch import dynamics
    from unweave.analysis.pitch.note_events import find_notes

    job = without_idle(job)
    settings, estimator = job.settings, chosen_estimator(job, progress.part(0, 0.05, "Listening"))
    are_chords = estimator == "strikes" and (settings.sources or 0) <= 2
    streamer = settings.pitch.streamer if settings.pitch.streamer != "auto" else "hands" if are_chords else "voices"
    estimated = ("notes", estimator, None if estimator == "strikes" else settings.sources)

    def estimate() -> list[Note]:
        found = ESTIMATORS[estimator].load("estimate")(job, progress.part(0.05, 0.8, "Finding pitches"))
        if isinstance(found, list):
            return found
        notes = find_notes(dynamics.without_silence(job, found, progress))
        return [note for note in notes if estimator != "ensemble" or dynamics.stands_out(job, note)]

    def compute() -> PitchTrack:
        notes, stream = job.remember(estimated, estimate), STREAMERS[streamer].load("stream")
        may_be_one = estimator == "ensemble" and not settings.sources
        if may_be_one and dynamics.is_one_line(job, notes, progress) and not _has_several_pans(job, progress):
            return find_voices(replace(job, settings=replace(settings, sources=1)), progress.part(0.8, 1))
        if not notes or not (notes := stream(job, notes, progress.part(0.8, 0.95, "Joining notes"))):
            raise RecordingError(NO_PITCH)
        if estimator == "ensemble":
            notes = [each for note in notes for each in dynamics.played_again(job, note)]
        return _rising_track(dynamics.with_velocities(job, notes, progress), job.recording.seconds, estimator, streamer)

    return job.remember((*estimated, settings.sources, streamer, settings.pitch.alpha, settings.pitch.beta), compute)


def _has_several_pans(job: Job, progress: Progress) -> bool:
    is_panned = job.recording.channels > 1 and not why_microphones(job, progress.part(1, 1))
    return is_panned and count_sources(job, progress.part(1, 1), "peaks").count > 1


def stream_score(notes: Sequence[Note], settings: Settings) -> PitchTrack:
    """Voices for notes that come from a file, and so have no sound to go by."""
    from unweave.analysis.pitch.streamers.hands import into_hands
    from unweave.analysis.pitch.streamers.single_link import link_notes

    if (streamer := settings.pitch.streamer) in ("hands", "melody"):
        linked = into_hands(notes, settings.sources, Progress(), melody=streamer == "melody")
    else:
        streamer, linked = (
            "single-link",
            link_notes(notes, alpha=settings.pitch.alpha, beta=settings.pitch.beta, voices=settings.sources),
        )
    return _rising_track(linked, max(note.end for note in linked), "given", streamer)


def note_at(notes: Sequence[Note], seconds: float, hertz: float) -> int | None:
    """The index of the note that sounds then, nearest to this pitch and less than a semitone from it."""
    near = [(abs(np.log2(note.hertz / hertz)), k) for k, note in enumerate(notes) if note.start <= seconds <= note.end]
    return min(near)[1] if near and min(near)[0] < 0.08 else None


def _rising_track(notes: Sequence[Note], seconds: float, estimator: str, streamer: str) -> PitchTrack:
    voices = np.unique([note.voice for note in notes], return_inverse=True)[1]
    lengths = np.array([note.end - note.start + 1e-6 for note in notes])
    heights = np.bincount(voices, lengths * np.log([note.hertz for note in notes])) / np.bincount(voices, lengths)
    ranks = np.argsort(np.argsort(heights, kind="stable"))
    renumbered = [replace(note, voice=int(ranks[voice])) for note, voice in zip(notes, voices, strict=True)]
    return _as_track(renumbered, len(ranks), seconds, estimator, streamer)


def _as_track(notes: Sequence[Note], count: int, seconds: float, estimator: str, streamer: str) -> PitchTrack:
    ordered = tuple(sorted(notes, key=lambda note: (note.start, note.voice)))
    table = voice_table(ordered, count, seconds)
    return PitchTrack(notes=ordered, count=count, hertz=table, estimator=estimator, streamer=streamer)
