"""What the window shows of a stream: its sources as a run, and a frozen passage as a recording."""

from dataclasses import dataclass, replace

import numpy as np

from unweave import Progress, Recording
from unweave.views.live.passage import SHOWN_SECONDS, Passage, live_plan
from unweave.views.units import FloatArray
from unweave.workspace.controls import Settings
from unweave.workspace.file import Workspace
from unweave.workspace.running import step_powers
from unweave_gui.document.opened import Liveness, Opened, ready_to_show
from unweave_gui.document.run import Run
from unweave_gui.document.separating import with_stems
from unweave_gui.document.stems import StemBlock, Stems

_UNSEEN_RADIANS = 0.005
_UNSEEN_SECONDS = 1e-5


@dataclass(frozen=True, eq=False)
class Places:
    """Where the sources are that have a lane."""

    numbers: tuple[int, ...]
    directions: FloatArray
    delays: FloatArray | None
    capture: str | None

    def is_like(self, other: "Places") -> bool:
        """So nearly that the plots and the labels need not follow."""
        if self.numbers != other.numbers or (self.delays is None) != (other.delays is None):
            return False
        if self.delays is not None and other.delays is not None:
            return np.allclose(self.delays, other.delays, atol=_UNSEEN_SECONDS)
        return np.allclose(self.directions, other.directions, atol=_UNSEEN_RADIANS)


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
