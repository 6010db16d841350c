"""One separation, as the window shows and plays it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from unweave import PitchTrack, Score
from unweave.views.units import FloatArray, Moments, degrees_between, note_name, pair_up, stereo_angles
from unweave.workspace.controls import Settings
from unweave.workspace.running import MUSIC, Model, Plan, Trust
from unweave.workspace.state import RESIDUAL, Interval, State
from unweave_gui.document.stems import StemBlock, Stems

_SAME_SOURCE_DEGREES = 20
_COINCIDENT_SECONDS = 3e-5  # microphones a centimetre apart, which differ by gain
_DEGREES_PER_SECOND = 4e5  # a tenth of a millisecond is a clear difference


@dataclass(frozen=True, eq=False)
class Run:
    plan: Plan
    settings: Settings  # as the user gave them
    interval: Interval | None  # the part of the recording that it is learnt from
    numbers: tuple[int, ...]  # of each source, in the plan's order
    stems: Stems
    activity: Mapping[int, tuple[Interval, ...]]  # by source number: when it sounds
    scores: Mapping[int, Score]  # by lane number, if the truth is known
    names: Mapping[int, str]  # of the sources that are known to be something
    true_count: int = 0
    trust: Trust | None = None  # once it is no preview
    is_live: bool = False  # its sources come from a stream, and cannot be made again from its plan
    uncorrected: Mapping[Hashable, StemBlock] = field(default_factory=dict)  # by recipe: before merges and gifts

    @property
    def lanes(self) -> tuple[int, ...]:
        """In the order of the stems."""
        return *self.numbers, RESIDUAL

    @property
    def is_preview(self) -> bool:
        return any(piece and piece.is_preview for piece in self.stems.pieces)

    @property
    def directions(self) -> FloatArray:
        return self.plan.model.directions

    @property
    def delays(self) -> FloatArray | None:
        return self.plan.model.delays

    @property
    def track(self) -> PitchTrack | None:
        return self.plan.model.track

    @property
    def moments(self) -> Moments | None:
        return self.plan.model.moments

    @property
    def is_panned(self) -> bool:
        """Whether direction alone tells these sources apart."""
        model = self.plan.model
        return self.delays is None and not (model.track or model.moments or model.roles or model.paths)

    @property
    def talkers(self) -> tuple[int, ...]:
        """The lanes whose turns can be moved: lane n is the method's talker n - 1. After a split, that is not so."""
        if self.plan.method.name != "turns" or self.plan.parent:
            return ()
        return tuple(number for number, role in zip(self.numbers, self.plan.roles, strict=True) if role != MUSIC)

    @property
    def talker_count(self) -> int:
        """Before any merge or split."""
        learnt = self.plan.root.learnt
        return len(learnt.directions) - (learnt.roles or ()).count(MUSIC)

    @property
    def moves(self) -> bool:
        return any(self.plan.paths)

    def places_at(self, seconds: float) -> tuple[FloatArray, FloatArray | None]:
        """The directions and delays of that moment."""
        directions = self.directions.copy()
        delays = None if self.delays is None else self.delays.copy()
        for index, path in enumerate(self.plan.paths):
            if path:
                now = path.at(seconds - self.start)
                directions[index] = now.directions[0]
                if delays is not None and now.delays is not None:
                    delays[index] = now.delays[0]
        return directions, delays

    @property
    def start(self) -> float:
        return self.interval[0] if self.interval else 0.0

    def estimate(self, number: int) -> float | None:
        """The SDR that this source is expected to have."""
        return self.trust.sdrs[self.numbers.index(number)] if self.trust and number in self.numbers else None

    def sdr(self, number: int) -> float | None:
        """What every word on this source's quality goes by: its true SDR if that is known, and else the estimate."""
        return float(np.floor(10 * score.sdr)) / 10 if (score := self.scores.get(number)) else self.estimate(number)

    def name(self, number: int, state: State) -> str:
        """The user's, or else the one that is known, or none."""
        return (
            state.lane(number).name
            or (self.plan.titles[self.numbers.index(number)] if number in self.numbers else "")
            or self.names.get(number, "")
        )

    def title(self, number: int, state: State) -> str:
        """For the middle of a sentence."""
        if number == RESIDUAL:
            return "the residual"
        return f"{number}, {name}" if (name := self.name(number, state)) else f"source {number}"

    def label(self, number: int, state: State) -> str:
        """For beside its number."""
        if number == RESIDUAL:
            return "Residual"
        unnamed = self.stand_in(number) if self.moments and not self.track else ""
        return f"{self.name(number, state) or unnamed}  {self.place(number)}".strip()

    def stand_in(self, number: int) -> str:
        """For a name, where the source has none. Only speech has talkers."""
        is_talk = self.plan.content == "speech" or self.plan.method.name == "turns"
        return f"{'Talker' if is_talk else 'Sound'} {number}"

    def members(self, number: int) -> tuple[int, ...]:
        """The method's own sources that make up this one."""
        return self.plan.groups[self.numbers.index(number)]

    def place(self, number: int) -> str:
        """Where a source is, in a few characters."""
        index = self.numbers.index(number)
        if self.track:
            pitches = [note.hertz for note in self.track.notes if note.voice == index]
            ends = (min(pitches), max(pitches)) if pitches else ()
            return " to ".join(dict.fromkeys(note_name(hertz, self.track.tuning) for hertz in ends)) or "No notes"
        if path := self.plan.paths[index]:
            angles = stereo_angles(path.directions) if path.directions.shape[1] == 2 and path.delays is None else None
            return "moves" if angles is None else f"{angles.min():z.0f}° to {angles.max():z.0f}°"
        is_studio = self.plan.method.name == "studio" and self.delays is not None and not self.delays[index].any()
        if is_studio or (self.delays is not None and abs(self.delays).max() < _COINCIDENT_SECONDS):
            return direction_text(self.directions[index])
        if self.delays is not None:
            return " ".join(f"{1000 * delay:+z.2f}" for delay in self.delays[index, 1:]) + " ms"
        has_direction = self.directions.shape[1] > 1 and (self.is_panned or self.plan.model.paths)
        return direction_text(self.directions[index]) if has_direction else ""


def direction_text(direction: FloatArray) -> str:
    if len(direction) == 2:
        return f"{float(stereo_angles(direction)):z.1f}°"
    return " ".join(f"{entry:z.2f}" for entry in direction)


def number_sources(
    plan: Plan, settings: Settings, known: Callable[[Settings], Sequence[int]], previous: Run | None
) -> tuple[int, ...]:
    """As they were `known` to be. Of a split's parts the first keeps the number, and the others take free ones."""
    if len(numbers := known(settings)) == plan.count:
        return tuple(numbers)
    if plan.parent is None:
        return keep_numbers(plan, previous)
    before = number_sources(plan.parent, settings.before_split(), known, previous)
    at = settings.splits[-1].source + 1
    count = len(plan.learnt.directions)
    free = [number for number in range(1, count + 1) if number not in before]
    members = [*before[:at], *free[: count - len(before)], *before[at:]]
    return tuple(members[group[0]] for group in plan.groups)


def keep_numbers(plan: Plan, previous: Run | None) -> tuple[int, ...]:
    """A source keeps the number, and so the colour, of the one that stood in its place; others take free numbers."""
    model = plan.model
    directions = plan.model.directions
    if plan.job.settings.motion.paths and previous and previous.plan.groups == plan.groups:
        return previous.numbers  # a lane stays with its path, wherever that is taken
    if _has_no_places(model):  # voices are simply numbered upwards, and talkers as they first speak
        return tuple(group[0] + 1 for group in plan.groups)
    if previous is None or _has_no_places(previous.plan.model):
        return tuple(range(1, len(directions) + 1))
    distances = degrees_between(directions, previous.directions)
    if model.delays is not None and previous.delays is not None:
        distances = distances + _DEGREES_PER_SECOND * abs(model.delays[:, None] - previous.delays).mean(2)
    return inherit_numbers(distances, previous.numbers)


def _has_no_places(model: Model) -> bool:
    return model.track is not None or bool(model.roles) or (model.moments is not None and model.delays is None)


def inherit_numbers(degrees: FloatArray, before: Sequence[int]) -> tuple[int, ...]:
    """`degrees` holds how far each new source is from each old one."""
    numbers = np.zeros(len(degrees), int)
    # The root favours those that stayed put: a source that is dragged past another must not trade numbers with it.
    for new, old in pair_up(np.sqrt(np.minimum(degrees, _SAME_SOURCE_DEGREES))):
        numbers[new] = before[old]
    free = [number for number in range(1, len(degrees) + 1) if number not in numbers]
    return tuple(int(number) or free.pop(0) for number in numbers)
