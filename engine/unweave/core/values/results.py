"""What counting and separating return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError
from unweave.core.values.activity import Activity, ActivityMeter
from unweave.core.values.margins import Margins, runner_up
from unweave.core.values.moments import Moments
from unweave.core.values.notices import Notice
from unweave.core.values.paths import SourcePath
from unweave.core.values.pitches import PitchTrack
from unweave.core.values.rttm import rttm_text

REST = "Rest"  # the title of what is left of a song, which is in no one place


@dataclass(frozen=True, eq=False, kw_only=True)
class SourceCount:
    """How many sources a recording holds, and where.

    Attributes
    ----------
    method : str
        The counter that was used.
    directions : array, shape (count, channels)
        Unit vectors, left to right.
    confidences : array, shape (count,)
        How sure the counter is of each, from 0 to 1.
    rejected : array, shape (candidates, channels)
        Directions that were considered and not kept.
    delays : array, shape (count, channels), or None
        For microphone audio, the seconds by which each channel hears a source later than the first.
        `directions` then holds the gains.
    margins : mapping
        For each count that was weighed, the evidence for its weakest source over what that needs.
    notices : tuple of Notice
        What the user should know. `warnings` holds their texts.
    """

    method: str
    directions: FloatArray
    confidences: FloatArray
    rejected: FloatArray
    delays: FloatArray | None = None
    warnings: tuple[str, ...] = ()
    margins: Margins = field(default_factory=dict, repr=False)
    notices: tuple[Notice, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.notices:
            object.__setattr__(self, "warnings", tuple(notice.text for notice in self.notices))

    @property
    def count(self) -> int:
        return len(self.directions)

    @property
    def runner_up(self) -> int | None:
        """The count that nearly won instead, if it was a close call."""
        return runner_up(self.margins, self.count)


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """What a method learns of a whole recording: small, and enough to produce any block of the sources."""

    directions: FloatArray  # (sources, channels), in the order in which the sources are numbered
    delays: FloatArray | None = None  # (sources, channels), in seconds after the first channel
    paths: tuple[SourcePath | None, ...] | None = None  # if any source moves
    track: PitchTrack | None = None  # if the sources are voices
    moments: Moments | None = None  # if it tells sources apart by more than a direction
    roles: tuple[str | None, ...] | None = None  # if they are parts of a song or of a source, or one is music
    titles: tuple[str, ...] | None = None  # what those are called
    parameters: Mapping[str, Any] = field(default_factory=dict)  # as used: automatic values are filled in
    notices: tuple[Notice, ...] = ()
    margins: Margins = field(default_factory=dict)  # of its counter
    errors: Mapping[str, FloatArray] = field(default_factory=dict)  # kinds of the estimate's that it knows better
    detail: Any = None  # private to the method


@dataclass(frozen=True, eq=False, kw_only=True)
class Separation:
    """The sources of a recording. Sources plus residual equal the input.

    Attributes
    ----------
    sources : array, shape (count, frames, channels)
        Each source as the channels hear it, at its true level, left to right.
    residual : array, shape (frames, channels)
        What belongs to no source.
    directions : array, shape (count, channels)
        Unit vectors.
    delays : array, shape (count, channels), or None
        Seconds by which each channel hears a source later than the first, if the method models them.
    track : PitchTrack or None
        The notes of each source, if the method separates by pitch.
    roles : tuple
        For each source "lead", "drums", "bass" or "other" in a song; "music" for music under or between speech;
        or None.
    paths : tuple
        For each source that moves, its `SourcePath`, or else None. `directions` then holds the typical direction.
    estimated_sdr : tuple of float
        For each source, the SDR that it is expected to have, from 0 to 40 dB. Under 5 dB, `warnings` names the cause.
    runner_up : int or None
        The number of sources that nearly won instead, if the count was a close call.
    method, reason : str
        The method that ran and, if `auto` chose it, why.
    content : str or None
        What the recording was taken for, as in `Identity`. None if it is too brief to judge.
    parameters : mapping
        Every parameter used, with the automatic ones filled in.
    notices : tuple of Notice
        What the user should know. `warnings` holds their texts.
    """

    sources: FloatArray
    residual: FloatArray
    rate: int
    directions: FloatArray
    delays: FloatArray | None
    track: PitchTrack | None
    method: str
    reason: str
    parameters: Mapping[str, Any]
    warnings: tuple[str, ...]
    roles: tuple[str | None, ...] = ()
    paths: tuple[SourcePath | None, ...] = ()
    estimated_sdr: tuple[float, ...] = ()
    runner_up: int | None = None
    notices: tuple[Notice, ...] = ()
    content: str | None = None

    @property
    def count(self) -> int:
        return len(self.sources)

    @cached_property
    def activity(self) -> Activity:
        """For each source, the start and end in seconds of every stretch in which it sounds."""
        meter = ActivityMeter(self.count, self.sources.shape[1], self.rate)
        meter.add(self.sources)
        return meter.activity()

    def rttm(self, file: str = "recording", names: Sequence[str] | None = None) -> str:
        """Who spoke when, as the text of a NIST RTTM file. Music is left out.

        Parameters
        ----------
        file : str
            The recording's file name, whose stem each line carries.
        names : sequence of str, optional
            One for each source. A source without a name is "talker-1", "talker-2" and so on.
        """
        names = [""] * self.count if names is None else names
        if len(names) != self.count:
            raise ParameterError(f"There are {self.count} sources but {len(names)} names. Give a name for each.")
        return rttm_text(self.activity, self.roles or (None,) * self.count, range(1, self.count + 1), names, file)
