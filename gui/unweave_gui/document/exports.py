"""Writing the sources, who spoke when, a strike, or what is heard. All are made anew, in full precision."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from unweave import Progress, Recording
from unweave.views.strikes import StrikeView
from unweave.views.units import FloatArray
from unweave.workspace.running import block_spans, render_blocks
from unweave.workspace.state import State
from unweave.workspace.storage import export, modes_csv, staged_file, who_spoke_when, write_audio
from unweave_gui.common.program import mix_program
from unweave_gui.document.heard import heard_program, lane_routings
from unweave_gui.document.opened import Opened
from unweave_gui.document.run import Run
from unweave_gui.document.transfers import Saved

_BLOCK_FRAMES = 1 << 18
_LONGEST_STRIKE_SECONDS = 60


def export_sources(opened: Opened, run: Run, state: State, folder: Path, kind: str, progress: Progress) -> Saved:
    names = [run.name(number, state) for number in run.numbers]
    inputs = opened.origin.paths
    levels, _ = export(
        run.plan,
        folder,
        progress,
        start=run.start,
        numbers=run.numbers,
        names=names,
        kind=kind,
        inputs=inputs,
        names_on_files=True,
    )
    return Saved(folder, levels.note)


def export_turns(opened: Opened, run: Run, state: State, path: Path, progress: Progress) -> Saved:
    names = [run.name(number, state) for number in run.numbers]
    text = who_spoke_when(run.plan, progress, start=run.start, numbers=run.numbers, names=names)
    with staged_file(path, inputs=opened.origin.paths) as scratch:
        scratch.write_bytes(text.encode())
    return Saved(path)


def export_heard(opened: Opened, run: Run, state: State, path: Path, kind: str, progress: Progress) -> Saved:
    recording = run.plan.job.recording

    def remixed() -> Iterator[list[FloatArray]]:
        routings = lane_routings(opened, run, state)
        for span, sources in render_blocks(run.plan, progress):
            yield [np.matmul(sources, routings[:-1]).sum(0) + (recording.samples[span] - sources.sum(0)) @ routings[-1]]

    def given() -> Iterator[list[FloatArray]]:
        program = heard_program(opened, run, state, {})
        for span in block_spans(recording.frames, _BLOCK_FRAMES):
            progress.report(span.start / recording.frames)
            yield [mix_program(program, run.stems.edges[0] + span.start, span.stop - span.start)]

    with staged_file(path, inputs=opened.origin.paths) as scratch:
        blocks = remixed() if state.heard == "sources" else given()
        return Saved(path, write_audio([scratch], blocks, recording, kind, progress, channels=2).note)


def export_strike(opened: Opened, shown: StrikeView, path: Path, progress: Progress) -> Saved:
    sound = Recording(shown.sound(shown.measured, _LONGEST_STRIKE_SECONDS), shown.ringing.rate)
    with staged_file(path, inputs=opened.origin.paths) as scratch:
        return Saved(path, write_audio([scratch], [[sound.samples]], sound, "wav", progress).note)


def export_modes(opened: Opened, shown: StrikeView, path: Path, _: Progress) -> Saved:
    with staged_file(path, inputs=opened.origin.paths) as scratch:
        scratch.write_bytes(modes_csv(shown.ringing, shown.origin).encode())
    return Saved(path)
