"""The functions that `unweave` offers."""

import os
from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from unweave.analysis.counting import count_sources
from unweave.analysis.job import Job
from unweave.analysis.pitch.tracking import find_voices, stream_score
from unweave.analysis.tools import COUNTERS
from unweave.core.cache import Cache
from unweave.core.progress import Progress
from unweave.core.values.corrections import Gift, NoteEdit, Split, Turn
from unweave.core.values.identity import Identity
from unweave.core.values.pitches import PitchTrack
from unweave.core.values.recording import Recording
from unweave.core.values.results import Separation, SourceCount
from unweave.core.values.settings import Settings
from unweave.core.values.strikes import Ringing
from unweave.files.handed import as_file
from unweave.files.reading import read_sample
from unweave.files.scores import read_score
from unweave.files.wanted import Wanted
from unweave.pipeline.checks import (
    check_choice,
    check_is_recording,
    check_recording,
    check_settings,
    checked_directions,
)
from unweave.pipeline.identifying import identity_of
from unweave.pipeline.plan import LEARNING_SHARE
from unweave.pipeline.planning import make_plan
from unweave.pipeline.rendering import render_whole
from unweave.pipeline.ringing import ringing_of
from unweave.pipeline.turn_checks import as_turns, check_talk_within


def identify(recording: Recording | str | os.PathLike[str], *, progress: Progress | None = None) -> Identity:
    """Say what a recording is, how it was captured, and which method suits it.

    Of a path, only a bounded sample is held in memory.

    Raises
    ------
    RecordingError
        The audio is silent, or too brief to judge.
    """
    progress = progress or Progress()
    if isinstance(recording, str | os.PathLike):
        with as_file(Path(recording)) as file:
            sample, seconds = read_sample(file, Wanted(None, None, None), progress.part(0, 0.3))
        return identity_of(sample, seconds, progress.part(0.3, 1))
    check_is_recording(recording)
    return identity_of(recording, recording.seconds, progress)


def count(
    recording: Recording, *, method: str = "auto", sources: int | None = None, progress: Progress | None = None
) -> SourceCount:
    """Count the sources of a recording with two channels or more, and find their directions.

    Parameters
    ----------
    method : str, default "auto"
        "peaks" tests each peak of the directions' density for significance, and finds none in diffuse sound.
        "places" tells talkers at microphones apart by their delays, their echoes and who sounds when, and "players"
        counts music at microphones by pitch. "pans" takes a reverb off a stereo mix first.
        "paths" follows sources that move.
        "auto" picks one of those five from the signal.
        "delays" goes by delays and gains alone.
        "demix" is the algorithm of Arberet, Gribonval and Bimbot (2006).
    sources : int, optional
        N, if it is known: the N best directions are returned.
    """
    settings = Settings(sources=sources)
    check_choice("counter", method, ["auto", *COUNTERS])
    check_recording(recording, min_channels=2)
    check_settings(settings)
    return count_sources(Job(recording, settings), progress or Progress(), method)


def separate(
    recording: Recording,
    *,
    method: str = "auto",
    content: str = "auto",
    sources: int | None = None,
    modes: int | None = None,
    window: int | None = None,
    directions: ArrayLike | None = None,
    paths: Sequence[Sequence[tuple[float, float]]] | None = None,
    quality: str = "normal",
    pitches: Sequence[float] | None = None,
    estimator: str = "auto",
    streamer: str = "auto",
    alpha: float | None = None,
    beta: float | None = None,
    amplitude: str = "least-squares",
    moves: Sequence[tuple[float, float, int]] = (),
    edits: Sequence[NoteEdit] = (),
    marks: Sequence[Turn] = (),
    turn_moves: Sequence[Turn] = (),
    merges: Sequence[tuple[int, int]] = (),
    gifts: Sequence[Gift] = (),
    splits: Sequence[Split] = (),
    progress: Progress | None = None,
) -> Separation:
    """Pull a recording apart. The same input and parameters give the same output.

    Parameters
    ----------
    method : str, default "auto"
        One of the methods that `unweave-cli separate --help` lists; "auto" picks from what the signal shows.
    content : {"auto", "speech", "song", "music", "struck", "other"}, default "auto"
        What the recording is, in place of the guess that `identify` makes. How it was captured is still found.
    sources : int, optional
        N, the number of sources. Counted when left out.
    modes, window : int, optional
        L, the damped sinusoids per frame, and D, the rows of the Hankel matrix, for the modal methods.
    directions : array, shape (sources, channels), optional
        Separate along these, in this order, instead of the directions that would be found.
    paths : sequence of sequences of (seconds, place), optional
        Separate along these by "moving". A place is an angle in degrees or, at microphones that stand apart, a delay
        in milliseconds. One point makes a still source. A path is drawn onto sound that lies just beside it.
    quality : {"fast", "normal", "best"}, default "normal"
        How much time to spend, for the methods that have the choice.
    pitches : sequence of float, optional
        Hertz: separate these steady notes, in this order, instead of the voices that would be found.
    estimator, streamer, alpha, beta
        As in `track_pitch`, for the methods that separate by pitch.
    amplitude : {"least-squares", "energy"}, default "least-squares"
        The amplitude estimator of "periodic".
    moves : sequence of (seconds, hertz, voice)
        Corrections: the note found at each time and pitch goes to that voice, counted from 0.
    edits : sequence of NoteEdit
        Corrections: notes to add, delete or change.
    marks : sequence of (start, end, talker)
        Seconds in which one talker speaks alone, as examples for "turns". They decide which number, counted from 0
        and without a gap, each voice gets. Voices that are not marked come after them.
    turn_moves : sequence of (start, end, talker)
        Corrections for "turns": these seconds go to that talker, and the numbers stay as they are. The number after
        the last talker's makes a new one.
    merges : sequence of (source, source)
        Corrections: the first of each pair, counted from 0, becomes part of the second.
    gifts : sequence of Gift
        Corrections: patches of time and frequency that go to another source.
    splits : sequence of Split
        Sources to separate again, one after the other. `merges` and `gifts` count the sources after the last.

    Raises
    ------
    ParameterError, RecordingError
        A setting is impossible, or the audio does not suit the method.
    """
    check_recording(recording)
    given = None if directions is None else checked_directions(directions, recording.channels)
    settings = Settings.of(
        method=method,
        content=content,
        sources=sources,
        modes=modes,
        window=window,
        directions=given,
        paths=None if paths is None else tuple(tuple((float(t), float(at)) for t, at in path) for path in paths),
        quality=quality,
        pitches=None if pitches is None else tuple(pitches),
        estimator=estimator,
        streamer=streamer,
        alpha=alpha,
        beta=beta,
        amplitude=amplitude,
        moves=tuple((seconds, hertz, voice) for seconds, hertz, voice in moves),
        edits=tuple(edits),
        marks=as_turns("marks", marks),
        turn_moves=as_turns("turn_moves", turn_moves),
        merges=tuple((absorbed, keeper) for absorbed, keeper in merges),
        gifts=tuple(gifts),
        splits=tuple(splits),
    )
    check_settings(settings)
    check_talk_within(settings.talk, 0, recording.seconds)
    return separate_with(recording, settings, progress or Progress())


def separate_with(recording: Recording, settings: Settings, progress: Progress) -> Separation:
    plan = make_plan(recording, settings, Cache(), progress.part(0, LEARNING_SHARE))
    return render_whole(plan, progress.part(LEARNING_SHARE, 1))


def find_modes(
    recording: Recording, *, modes: int | None = None, window: int | None = None, progress: Progress | None = None
) -> Ringing:
    """Find each strike of an object, and measure the frequency and decay of the modes in its ring.

    Parameters
    ----------
    modes : int, optional
        L: only so many of each strike's modes are given, the strongest. If fewer are sure, doubtful ones are let in.
    window : int, optional
        D: the poles then come from one ESPRIT with so many Hankel rows at the recording's rate, and not from one
        on a narrow band around each peak.

    Raises
    ------
    RecordingError
        There is no strike, or all of its ring is clipped.
    """
    settings = Settings.of(modes=modes, window=window)
    check_recording(recording)
    check_settings(settings)
    return ringing_of(Job(recording, settings), progress or Progress())


def track_pitch(
    recording: Recording,
    *,
    sources: int | None = None,
    estimator: str = "auto",
    streamer: str = "auto",
    alpha: float | None = None,
    beta: float | None = None,
    progress: Progress | None = None,
) -> PitchTrack:
    """Find the notes of a recording and join them into voices.

    Parameters
    ----------
    sources : int, optional
        N, the number of voices. Estimated when left out.
    estimator : {"auto", "strikes", "ensemble", "acf", "nls", "music", "capon"}, default "auto"
        "auto" takes "strikes" if the notes die away from their attacks, and else "ensemble".
    streamer : {"auto", "hands", "melody", "voices", "single-link", "htc"}, default "auto"
        The voices of "hands" and "melody" may hold chords. "auto" takes "hands" for struck notes, unless N is over 2.
    alpha, beta : float, optional
        The weights of time, per second, and of pitch, per semitone, in "single-link" (Szeto and Wong, 2003).

    Raises
    ------
    RecordingError
        The sound has no pitch.
    """
    settings = Settings.of(sources=sources, estimator=estimator, streamer=streamer, alpha=alpha, beta=beta)
    check_recording(recording)
    check_settings(settings)
    return find_voices(Job(recording, settings), progress or Progress())


def stream_notes(
    path: str | os.PathLike[str],
    *,
    sources: int | None = None,
    streamer: str = "single-link",
    alpha: float | None = None,
    beta: float | None = None,
) -> PitchTrack:
    """Join the notes of a MIDI file or a notes.csv into voices, by "single-link", "hands" or "melody"."""
    check_settings(settings := Settings.of(sources=sources, streamer=streamer, alpha=alpha, beta=beta))
    return stream_score(read_score(Path(path)), settings)
