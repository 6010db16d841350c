"""A recording that has been read and checked, ready to show."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import lru_cache
from importlib import import_module
from pathlib import Path

from unweave import Progress, Recording, RecordingError, Truth
from unweave.views.waveform import Outline, Waveform, summarise
from unweave.workspace.controls import Settings, check_recording
from unweave.workspace.file import Origin, Workspace, is_workspace
from unweave.workspace.lab import SOUNDS, Scene
from unweave.workspace.lessons import Lesson
from unweave.workspace.links import Link, link_to
from unweave.workspace.opening import located, read_origin, read_truth
from unweave.workspace.running import Cache, Job
from unweave.workspace.state import Interval, State
from unweave.workspace.storage import Watcher, tracks_of
from unweave_gui.document.disk_buffer import DiskBuffer

_OVERVIEW_COLUMNS = 1500

Liveness = Enum("Liveness", "RUNNING FROZEN")


class UnusableTrack(RecordingError):
    """Its file has other sound tracks, which may do."""

    def __init__(self, text: str, origin: Origin) -> None:
        super().__init__(text)
        self.origin = origin


@dataclass(frozen=True, eq=False)
class Opened:
    recording: Recording
    waveform: Waveform
    overview: Outline
    truth: Truth | None
    workspace: Workspace  # as it was on opening
    saved_at: Path | None = None  # the workspace file that it came from
    note: str = ""  # said once, on opening
    lesson: tuple[Lesson, int] | None = None  # and the index of the step that it was opened for
    liveness: Liveness | None = None  # None for a recording that is not from live mode
    is_back: bool = False  # it was set aside for live mode
    cache: Cache = field(default_factory=lambda: Cache(megabytes=600))
    disk_buffer: DiskBuffer = field(default_factory=DiskBuffer)

    def __post_init__(self) -> None:
        # Cached steps are filed under the excerpt itself, so the same interval must give the same object.
        object.__setattr__(self, "_excerpt", lru_cache(16)(self.recording.excerpt))

    @property
    def origin(self) -> Origin:
        return self.workspace.origin

    @property
    def is_new(self) -> bool:
        """Whether it ends the work on what was open before. Live mode only interrupts that."""
        return not (self.liveness or self.is_back)

    @property
    def path(self) -> Path | None:
        """The file that the user opened."""
        return self.saved_at or (Path(self.origin.audio.path) if self.origin.audio else None)

    def job(self, interval: Interval | None, settings: Settings) -> Job:
        if interval is None:
            return Job(self.recording, settings, self.cache)
        return Job(self._excerpt(*interval), settings.since(interval[0]), self.cache)  # type: ignore[attr-defined]


def open_file(
    path: Path, progress: Progress, watcher: Watcher | None = None, channels: tuple[int, ...] | None = None
) -> Opened:
    if is_workspace(path):
        return open_workspace(path, {}, progress, watcher)
    return open_origin(replace(origin_of([path]), channels=channels), progress, watcher)


def origin_of(paths: Sequence[Path]) -> Origin:
    """Of these files joined. They are not yet fingerprinted."""
    first, *others = (Link(str(path.absolute()), "") for path in paths)
    return Origin(first, joined=tuple(others))


def open_origin(origin: Origin, progress: Progress, watcher: Watcher | None = None) -> Opened:
    fingerprinting = Progress()
    with ThreadPoolExecutor(1) as pool:  # the files are fingerprinted while they are read
        links = pool.submit(lambda: {link: link_to(Path(link.path), fingerprinting) for link in origin.links})
        try:
            opened = _open(Workspace(origin), progress, watcher)
        except BaseException:
            fingerprinting.cancel()
            raise
    return replace(opened, workspace=Workspace(origin.relinked(links.result())))


def open_scene(scene: Scene, progress: Progress, watcher: Watcher | None = None) -> Opened:
    parts = [
        p if p.sound in SOUNDS or p.melody else replace(p, sound=str(Path(p.sound).absolute())) for p in scene.parts
    ]
    sounds = tuple(link_to(Path(part.sound), progress) for part in parts if Path(part.sound).is_absolute())
    origin = Origin(scene=replace(scene, parts=tuple(parts)), sounds=sounds)
    return _open(Workspace(origin, State(scene.settings)), progress, watcher)


def open_workspace(
    path: Path, chosen: Mapping[Link, Path], progress: Progress, watcher: Watcher | None = None
) -> Opened:
    return replace(_open(located(path, chosen, progress), progress, watcher), saved_at=path.absolute())


def with_references(opened: Opened, paths: tuple[Path, ...], progress: Progress) -> Opened:
    origin = replace(opened.origin, references=tuple(link_to(path, progress) for path in paths))
    truth = read_truth(origin, opened.recording, progress)
    return replace(opened, truth=truth, workspace=replace(opened.workspace, origin=origin))


def _open(workspace: Workspace, progress: Progress, watcher: Watcher | None) -> Opened:
    import_module("scipy.fft")  # here, once, and not by several workers at the same time
    recording, truth = read_origin(workspace.origin, progress, watcher)
    try:
        check_recording(recording)
    except RecordingError as error:
        text = f"{recording.name}: {error}"
        has_others = workspace.origin.audio and tracks_of(workspace.origin.paths[0])[1:]
        raise UnusableTrack(text, workspace.origin) if has_others else RecordingError(text) from error
    return ready_to_show(recording, truth, workspace, progress)


def ready_to_show(recording: Recording, truth: Truth | None, workspace: Workspace, progress: Progress) -> Opened:
    waveform = summarise(recording.samples, recording.rate, 0.0, progress)
    return Opened(recording, waveform, waveform.outline(0, recording.seconds, _OVERVIEW_COLUMNS), truth, workspace)
