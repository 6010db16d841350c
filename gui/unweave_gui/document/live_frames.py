"""What the window shows of a stream: its sources as a run, its plots frame by frame, and a frozen passage."""

from dataclasses import dataclass, replace

import numpy as np

from unweave import Progress, Recording
from unweave.views.density import Density
from unweave.views.live import directions
from unweave.views.live.passage import SHOWN_SECONDS, Passage, live_plan
from unweave.views.live.tracks import TrackTrail
from unweave.views.units import FloatArray
from unweave.views.waveform import Outline
from unweave.workspace.controls import Settings
from unweave.workspace.file import Workspace
from unweave.workspace.running import step_powers
from unweave_gui.common.theme import Theme
from unweave_gui.document.opened import Liveness, Opened, ready_to_show
from unweave_gui.document.pictures import Picture, picture_of
from unweave_gui.document.run import Run
from unweave_gui.document.separating import with_stems
from unweave_gui.document.stems import StemBlock, Stems


@dataclass(frozen=True, eq=False)
class Places:
    """Where the sources are that have a lane."""

    numbers: tuple[int, ...]
    directions: FloatArray
    delays: FloatArray | None
    capture: str | None


@dataclass(frozen=True, eq=False)
class Frame:
    picture: Picture
    outlines: dict[int | None, Outline]
    density: Density | None = None
    gain_delay: object = None


def running(name: str, rate: int, channels: int, workspace: Workspace) -> Opened:
    """Its recording is silence that gives the plots their axes. What they show is fed to them."""
    recording = Recording(np.zeros((round(SHOWN_SECONDS * rate), channels), np.float32), rate, name=name)
    return replace(ready_to_show(recording, None, workspace, Progress()), liveness=Liveness.RUNNING)


def live_run(opened: Opened, settings: Settings, places: Places) -> Run | None:
    """Without sound. None until there is a source."""
    if not places.numbers:
        return None
    recording = opened.recording
    plan = live_plan(opened.job(None, Settings()), places.directions, places.delays, places.capture)
    stems = Stems((slice(0, 0),), (None,), recording.rate, len(places.numbers) + 1, recording.channels)
    return Run(plan, settings, None, places.numbers, stems, {}, {}, {}, is_live=True)


def frozen(live: Opened, workspace: Workspace, passage: Passage, places: Places) -> tuple[Opened, Run | None]:
    """The passage as a recording, with the stream's own sources as its run."""
    recording = Recording(passage.mix.samples, passage.mix.rate, name=live.recording.name)
    opened = replace(ready_to_show(recording, None, workspace, Progress()), liveness=Liveness.FROZEN)
    if (run := live_run(opened, workspace.state.settings, places)) is None:
        return opened, None
    lanes = [lane.samples for lane in passage.lanes.excerpts]
    piece = StemBlock.of(lanes, step_powers(passage.sources, 0, recording.rate), None, None, False, None)
    return opened, with_stems(run, replace(run.stems, spans=(slice(0, recording.frames),), pieces=(piece,)))


def next_frame(
    tracks: TrackTrail,
    trail: directions.DirectionTrail,
    passage: Passage,
    places: Places,
    lanes: frozenset[int],
    depth: float,
    theme: Theme,
    progress: Progress,
) -> Frame:
    """`lanes` are those that show a spectrogram."""
    tracks.update(passage, progress)
    frame = Frame(picture_of(tracks.spectrogram(lanes), lanes, depth, theme), tracks.outlines())
    if passage.mix.width < 2:
        return frame
    return replace(frame, density=trail.density(passage), gain_delay=trail.gain_delay(passage, places.delays, progress))
