"""The workspace file: JSON with a version, and no code."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from unweave.core.errors import FileError, ParameterError
from unweave.core.limits import check_count
from unweave.core.records import as_entries, from_entries
from unweave.files.joining import MAX_JOINED
from unweave.files.staging import staged_file
from unweave.lab.scenes import Scene
from unweave.methods.table import MAX_SOURCES
from unweave.pipeline.checks import check_counts
from unweave.workspace.links import Link, seen_from
from unweave.workspace.migration import LOOPS_APART, pinned
from unweave.workspace.state import HEARD, Interval, RunRecord, State

FORMAT = 4
SUFFIX = ".unweave"
_MARK = "unweave workspace"
_MOST_BYTES = 200e6


@dataclass(frozen=True)
class Origin:
    """Where a recording comes from: a file, or a scene that is mixed anew."""

    audio: Link | None = None
    channels: tuple[int, ...] | None = None  # those of the file that are analysed, from 0
    scene: Scene | None = None
    sounds: tuple[Link, ...] = ()  # the files among the scene's parts
    references: tuple[Link, ...] = ()
    track: int | None = None  # from 0; the file's default if None
    joined: tuple[Link, ...] = ()  # further files, whose channels follow those of `audio`
    all_tracks: bool = False  # the file's tracks are joined

    @property
    def files(self) -> list[Link]:
        """Those that hold the recording's channels."""
        return [self.audio, *self.joined] if self.audio else []

    @property
    def links(self) -> list[Link]:
        return [*self.files, *self.sounds, *self.references]

    @property
    def paths(self) -> list[Path]:
        return [Path(link.path) for link in self.links]

    def relinked(self, new: Mapping[Link, Link]) -> "Origin":
        scene = self.scene
        paths = {link.path: new[link].path for link in self.sounds}
        if scene:
            scene = replace(scene, parts=tuple(replace(p, sound=paths.get(p.sound, p.sound)) for p in scene.parts))
        sounds, references, joined = (
            tuple(new[link] for link in links) for links in (self.sounds, self.references, self.joined)
        )
        audio = self.audio and new[self.audio]
        return replace(self, audio=audio, scene=scene, sounds=sounds, references=references, joined=joined)


@dataclass(frozen=True)
class Workspace:
    origin: Origin
    state: State = field(default_factory=State)
    runs: tuple[RunRecord, ...] = ()
    pins: Mapping[str, int] = field(default_factory=dict)  # the serials of runs A and B
    loop: Interval | None = None

    def numbers(self, count: int) -> tuple[int, ...]:
        """The numbers that the sources had in the window, if `count` of them came out there too."""
        wanted = self.state.settings, self.state.selection, count
        same = (run.numbers for run in self.runs if (run.settings, run.selection, len(run.numbers)) == wanted)
        return next(same, tuple(range(1, count + 1)))


def is_workspace(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def save_workspace(workspace: Workspace, path: Path) -> None:
    origin = workspace.origin.relinked({link: seen_from(link, path.parent) for link in workspace.origin.links})
    entries = {"kind": _MARK, "format": FORMAT, **as_entries(replace(workspace, origin=origin))}
    with staged_file(path, inputs=origin.paths) as scratch:
        scratch.write_text(json.dumps(entries, indent=1) + "\n", encoding="utf-8")


def read_workspace(path: Path) -> tuple[Workspace, int]:
    """With the format that it was saved in."""
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise FileError(f"{path.name} is over {_MOST_BYTES / 1e6:g} MB, too large for a workspace. Choose another.")
        entries = json.loads(path.read_bytes())
        if not isinstance(entries, dict) or entries.pop("kind", None) != _MARK:
            raise ValueError("it is no workspace")
        if type(version := entries.pop("format", None)) is not int or version < 1:
            raise ValueError("it has no format number")
        if version > FORMAT:
            raise FileError(f"{path.name} comes from a newer Unweave (format {version}, not {FORMAT}). Update Unweave.")
        workspace = _checked(from_entries(Workspace, entries))
        if version < FORMAT:
            state, runs = pinned(workspace.state, workspace.runs)
            workspace = replace(workspace, state=state, runs=runs)
        if version < LOOPS_APART:
            workspace = replace(workspace, loop=workspace.state.selection)
        return workspace, version
    except OSError as error:
        raise FileError(f"{path.name} cannot be opened: {error.strerror}. Check the path {path}.") from error
    except ParameterError as error:
        raise FileError(f"{path.name} cannot be opened. {error}") from error
    except (ValueError, RecursionError) as error:
        raise FileError(
            f"{path.name} is damaged: {_cause(error)}. Use another copy, or open its audio instead."
        ) from error


def _cause(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"it is cut short, or not JSON, at line {error.lineno}"
    if isinstance(error, UnicodeError):
        return "it is cut short, or not JSON"
    if isinstance(error, RecursionError):
        return "its lists are nested too deeply"
    return "a number has too many digits" if "digits" in str(error) else str(error)


def _checked(workspace: Workspace) -> Workspace:
    state = workspace.state
    check_count("runs", len(workspace.runs))
    check_count("lanes", len(state.lanes))
    check_count("markers", len(state.markers))
    check_count("linked files", len(workspace.origin.links))
    for settings in (state.settings, *(run.settings for run in workspace.runs)):
        check_counts(settings)
    if any("\0" in link.path + link.relative for link in workspace.origin.links):
        raise ValueError("a file's name is impossible")
    serials = [run.serial for run in workspace.runs]
    if (workspace.origin.audio is None) == (workspace.origin.scene is None):
        raise ValueError("it names no recording")
    if len(workspace.origin.files) > MAX_JOINED:
        raise ValueError(f"it joins more than {MAX_JOINED} files")
    if state.heard not in HEARD or any(abs(lane.gain) > 120 or abs(lane.pan) > 1 for lane in state.lanes.values()):
        raise ValueError("its lanes are impossible")
    if len(set(serials)) < len(serials) or not set(workspace.pins.values()) <= set(serials):
        raise ValueError("its runs do not match its pins")
    if any(len(run.numbers) > MAX_SOURCES for run in workspace.runs):
        raise ValueError(f"a run has more than {MAX_SOURCES} sources")
    if any(len(set(run.numbers)) < len(run.numbers) or min(run.numbers, default=0) < 1 for run in workspace.runs):
        raise ValueError("its sources' numbers are impossible")
    return workspace
