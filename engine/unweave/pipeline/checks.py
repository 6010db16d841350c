"""Refusing what cannot work, before any work is done."""

from collections.abc import Iterable, Sized
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from unweave.analysis.tools import ESTIMATORS, STREAMERS
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.limits import check_count
from unweave.core.values.corrections import Gift, NoteEdit, Split
from unweave.core.values.directions import degrees_between, unit_directions
from unweave.core.values.identity import CONTENTS
from unweave.core.values.recording import Recording, refusal
from unweave.core.values.settings import AMPLITUDES, QUALITIES, PitchOptions, Settings
from unweave.core.values.shapes import Trace
from unweave.methods.table import MAX_SOURCES, METHODS, PARAMETERS, WAYS
from unweave.pipeline.turn_checks import check_talk

SILENT_LEVEL = 1e-30  # under it, a recording is refused as silent
_FEWEST_FRAMES = 64


def check_choice(kind: str, name: str, choices: Iterable[str]) -> None:
    if name not in (choices := list(choices)):
        raise ParameterError(f"There is no {kind} called {name!r}. Choose from {', '.join(choices)}.")


def check_is_recording(recording: object) -> None:
    if not isinstance(recording, Recording):
        raise ParameterError("Give a Recording: unweave.load(path), or unweave.Recording(samples, rate).")


def check_recording(recording: Recording, min_channels: int = 1) -> None:
    check_is_recording(recording)
    if recording.frames < _FEWEST_FRAMES:
        raise RecordingError(f"{recording.frames} samples are too short to analyse. Give at least {_FEWEST_FRAMES}.")
    if recording.level < SILENT_LEVEL:
        raise refusal(
            recording, "The audio is silent, so there is nothing to separate. Choose a part or file with sound."
        )
    if recording.channels < min_channels:
        raise refusal(
            recording,
            "The audio is mono, and directions need two channels or more. Use stereo, or separate by pitch. "
            "If each microphone has a file of its own, join the files as channels (--join).",
        )


def check_settings(settings: Settings) -> None:
    """The checks that hold for any recording. Methods check L and D against the audio."""
    check_counts(settings)
    check_choice("method", settings.method, ["auto", *METHODS])
    check_choice("content", settings.content, ["auto", *CONTENTS])
    check_choice("quality", settings.quality, QUALITIES)
    check_choice("amplitude estimator", settings.periodic.amplitude, AMPLITUDES)
    _check_pitch(settings.pitch)
    for name in ("sources", *settings.modal.names()):
        value = settings.named(name)
        if value is not None and (not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1):
            raise ParameterError(
                f"{PARAMETERS[name].symbol} ({name}) cannot be {value!r}. Give a whole number from 1, or leave it out."
            )
    for split in settings.splits:
        _check_split(split)
    for gift in (*settings.gifts, *(gift for split in settings.splits for gift in split.gifts)):
        _check_gift(gift)
    if settings.motion.paths is not None:
        _check_paths(settings.motion.paths)
    by_pitch = settings.method == "auto" or METHODS[settings.method].counter is None
    count = (
        len((settings.pitch.pitches if by_pitch else None) or settings.motion.paths or settings.directions or ())
        or settings.sources
    )
    if count and count > MAX_SOURCES:
        raise ParameterError(f"N (sources) cannot be {count}. Give a number from 1 to {MAX_SOURCES}.")
    if settings.sources not in (None, count):
        raise ParameterError(
            f"N is {settings.sources} but {count} directions, paths or pitches are given. Leave N out."
        )
    check_talk(settings.talk, settings.sources)


def check_counts(settings: Settings) -> None:
    check_count("splits", len(settings.splits))
    stages: list[Settings | Split] = [settings, *(split for split in settings.splits if isinstance(split, Split))]
    gifts = [gift for stage in stages for gift in stage.gifts if isinstance(gift, Gift)]
    shapes = [shape for gift in gifts for shape in (*gift.outlines, *gift.combs)]
    points = [len(shape) for shape in (*shapes, *(settings.motion.paths or ())) if isinstance(shape, Sized)]
    check_count("merges", sum(len(stage.merges) for stage in stages))
    check_count("gifts", len(gifts))
    check_count("points in one shape or path", max(points, default=0))
    check_count("points in all shapes", sum(points))
    check_count("note corrections", len(settings.pitch.moves) + len(settings.pitch.edits))
    check_count("marks and moved turns", len(settings.talk.marks) + len(settings.talk.turn_moves))
    check_count("pitches", len(settings.pitch.pitches or ()))
    check_count("directions", len(settings.directions or ()))


def _check_pitch(options: PitchOptions) -> None:
    check_choice("estimator", options.estimator, ESTIMATORS)
    check_choice("streamer", options.streamer, STREAMERS)
    for name, weight in (("alpha", options.alpha), ("beta", options.beta)):
        if weight is not None and not 0 <= weight < np.inf:
            raise ParameterError(
                f"{PARAMETERS[name].symbol} ({name}) cannot be {weight}. Give a number from 0, or leave it out."
            )
    if options.pitches is not None and not (options.pitches and all(20 <= hertz <= 5000 for hertz in options.pitches)):
        raise ParameterError("Pitches must be from 20 to 5000 Hz. Give one or more in that range, or leave them out.")
    for edit in options.edits:
        new = edit.new if isinstance(edit, NoteEdit) else (0, 0, 0, 0)
        if new and not (new[0] < new[1] and 8 <= new[2] <= 20_000 and new[3] >= 0):
            raise ParameterError(
                "A note is impossible. Give a NoteEdit whose note starts before its end, at 8 Hz or more."
            )


def _check_paths(paths: tuple[Trace, ...]) -> None:
    for points in map(np.array, paths or [()]):
        if points.shape[1:] != (2,) or not (abs(points) < 1e6).all() or (np.diff(points[:, 0]) <= 0).any():
            raise ParameterError("A path is impossible. Give one or more points of (seconds, place), in order of time.")


def _check_split(split: Split) -> None:
    if not (isinstance(split, Split) and isinstance(split.source, Integral) and split.source >= 0):
        raise ParameterError("A split names no source. Give a Split with a source's index, from 0, and a way.")
    check_choice("way to split", split.way, [*WAYS, "auto", *METHODS])
    most = 2 if split.way in WAYS else MAX_SOURCES
    if split.count is not None and not (isinstance(split.count, Integral) and 2 <= split.count <= most):
        allowed = "2" if most == 2 else f"2 to {most}"
        raise ParameterError(
            f"A split by {split.way} cannot give {split.count} parts. Ask for {allowed}, or leave it out."
        )


def _check_gift(gift: Gift) -> None:
    if not (isinstance(gift, Gift) and gift.start < gift.end and gift.low < gift.high):
        raise ParameterError("A gift covers nothing. Give a Gift that starts before its end, with low below high.")
    if not 0 <= gift.share <= 1:
        raise ParameterError(f"A gift's share cannot be {gift.share}. Give a number from 0 to 1.")
    for trace, fewest in [*((outline, 3) for outline in gift.outlines), *((comb, 2) for comb in gift.combs)]:
        try:
            points = np.array(trace, float)
        except (TypeError, ValueError):
            points = np.empty(0)
        fits = points.shape[1:] == (2,) and len(points) >= fewest and np.isfinite(points).all()
        if not fits or (fewest == 2 and points[:, 1].min() <= 0):
            raise ParameterError(
                "A gift's shape is impossible. Give points as (seconds, hertz): three or more for an outline, "
                "and two or more above 0 Hz for a comb."
            )


def checked_directions(directions: ArrayLike, channels: int) -> tuple[tuple[float, ...], ...]:
    """Distinct unit vectors, in the form that `Settings` holds."""
    try:
        rows = np.asarray(directions, dtype=np.float64)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != channels or not len(rows):
        raise ParameterError(
            f"Each direction needs one entry per channel, here {channels}. Angles describe stereo recordings only."
        )
    check_count("directions", len(rows))
    if not np.isfinite(rows).all() or not rows.any(axis=1).all():
        raise ParameterError("A direction is zero or not a number. Give finite vectors that point somewhere.")
    rows = unit_directions(rows)
    if (degrees_between(rows, rows)[np.triu_indices(len(rows), 1)] < 0.05).any():
        raise ParameterError("Two directions are the same, so they cannot be told apart. Move or remove one.")
    return tuple(map(tuple, rows.tolist()))
