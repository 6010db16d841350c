"""From a workspace file to its audio, and to its result."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.core.values.results import Separation
from unweave.core.values.settings import Settings
from unweave.files.reading import load, read_joined, read_recording, silent_lead, tracks_of
from unweave.files.wanted import Wanted, Watcher
from unweave.lab.truth import Truth, truth_from_references
from unweave.pipeline.api import separate_with
from unweave.workspace.file import Origin, Workspace, read_workspace
from unweave.workspace.links import Link, follow, link_to
from unweave.workspace.migration import COUNTS_FROM_PICTURE, KNOWS_CONTENT, delayed, moved
from unweave.workspace.old_songs import has_songs, with_old_leads

_KNOWS_TRACKS = 4  # the first format that does


def reproduce(path: str | os.PathLike[str], *, progress: Progress | None = None) -> Separation:
    """The sources of a workspace file that the window saved, with its selection, parameters and corrections.

    Raises
    ------
    FileError
        The file is damaged or too new, or its audio is missing or has changed.
    """
    progress = progress or Progress()
    _, recording, settings = selected_part(Path(path), progress.part(0, 0.05))
    return separate_with(recording, settings, progress.part(0.05, 1))


def selected_part(path: Path, progress: Progress) -> tuple[Workspace, Recording, Settings]:
    workspace = located(path, {}, progress, references=False)
    start, end = workspace.state.selection or (0.0, None)
    return (
        workspace,
        read_origin(workspace.origin, progress)[0].excerpt(start, end),
        workspace.state.settings.since(start),
    )


def located(path: Path, chosen: Mapping[Link, Path], progress: Progress, *, references: bool = True) -> Workspace:
    """With its links brought up to date. `chosen` files stand in for missing ones, whatever they hold."""
    workspace, version = read_workspace(path)
    origin = workspace.origin if references else replace(workspace.origin, references=())
    found = {
        link: link_to(chosen[link], progress) if link in chosen else follow(link, path.parent, progress)
        for link in origin.links
    }
    workspace = replace(workspace, origin=origin.relinked(found))
    if version < _KNOWS_TRACKS and origin.audio:
        workspace = _as_it_was_read(workspace, version)
    if version < KNOWS_CONTENT and has_songs(workspace):
        recording, _ = read_origin(replace(workspace.origin, references=()), progress)
        workspace = with_old_leads(workspace, recording, progress)
    return workspace


def _as_it_was_read(workspace: Workspace, version: int) -> Workspace:
    """An older format means the first track, and its times count from where that release began the sound."""
    path = workspace.origin.paths[0]
    if tracks_of(path)[1:]:
        workspace = replace(workspace, origin=replace(workspace.origin, track=0))
    lead, former_lead = silent_lead(path)
    if not (shift := lead - former_lead * (version >= COUNTS_FROM_PICTURE)):
        return workspace
    markers = tuple(replace(each, seconds=max(each.seconds + shift, 0)) for each in workspace.state.markers)
    return replace(
        workspace,
        state=replace(delayed(workspace.state, shift), markers=markers),
        runs=tuple(delayed(run, shift) for run in workspace.runs),
        loop=moved(workspace.loop, shift),
    )


def read_origin(origin: Origin, progress: Progress, watcher: Watcher | None = None) -> tuple[Recording, Truth | None]:
    if origin.scene:
        recording, truth = origin.scene.render(progress.part(0, 1, "Mixing"))
    else:
        paths = [Path(link.path) for link in origin.files]
        wanted = Wanted(origin.channels, None, None, watcher, track=origin.track)
        reading = progress.part(0, 1, f"Reading {paths[0].name}")
        is_joined = origin.joined or origin.all_tracks
        recording = read_joined(paths, wanted, reading) if is_joined else read_recording(paths[0], wanted, reading)
        truth = None
    return recording, read_truth(origin, recording, progress) if origin.references else truth


def read_truth(origin: Origin, recording: Recording, progress: Progress) -> Truth:
    references = [load(link.path, progress=progress.part(0, 1, "Reading references")) for link in origin.references]
    if channels := origin.channels:
        references = [
            replace(r, samples=r.samples[:, channels]) if r.channels > max(channels) else r for r in references
        ]
    return truth_from_references(references, recording)
