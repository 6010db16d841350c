"""Writing the sources, who spoke when, a strike, or what is heard. All are made anew, in full precision."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from unweave import Progress, Recording
from unweave.views.strikes import StrikeView
from unweave.views.units import FloatArray
from unweave.workspace.playing import stretched
from unweave.workspace.running import block_spans, render_blocks
from unweave.workspace.state import Interval, State
from unweave.workspace.storage import export, modes_csv, staged_file, who_spoke_when, write_audio
from unweave_gui.common.program import mix_program
from unweave_gui.document.heard import heard_program, lane_routings
from unweave_gui.document.opened import Opened
from unweave_gui.document.run import Run
from unweave_gui.document.transfers import Saved

_BLOCK_FRAMES = 1 << 18
_LONGEST_STRIKE_SECONDS = 60


def export_sources(
    opened: Opened, run: Run, state: State, loop: Interval | None, folder: Path, kind: str, progress: Progress
) -> Saved:
    """`loop` is the only part to write, in seconds of the run."""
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
        loop=loop,
        stretch=state.stretch,
    )
    return Saved(folder, levels.note)


def export_turns(opened: Opened, run: Run, state: State, path: Path, progress: Progress) -> Saved:
    names = [run.name(number, state) for number in run.numbers]
    text = who_spoke_when(run.plan, progress, start=run.start, numbers=run.numbers, names=names)
    with staged_file(path, inputs=opened.origin.paths) as scratch:
        scratch.write_bytes(text.encode())
    return Saved(path)


def export_heard(
    opened: Opened, run: Run, state: State, loop: Interval | None, path: Path, kind: str, progress: Progress
) -> Saved:
    recording = run.plan.job.recording
    part = recording.excerpt(*loop or ())
    first = round(loop[0] * recording.rate) if loop else 0

    def remixed() -> Iterator[FloatArray]:
        routings = lane_routings(opened, run, state)
        for span, sources in render_blocks(run.plan, progress, within=slice(first, first + part.frames)):
            yield np.matmul(sources, routings[:-1]).sum(0) + (recording.samples[span] - sources.sum(0)) @ routings[-1]

    def given() -> Iterator[FloatArray]:
        program = heard_program(opened, run, state, {})
        for span in block_spans(part.frames, _BLOCK_FRAMES):
            progress.report(span.start / part.frames)
            yield mix_program(program, run.stems.edges[0] + first + span.start, span.stop - span.start)

    with staged_file(path, inputs=opened.origin.paths) as scratch:
        blocks = remixed() if state.heard == "sources" else given()
        sound = stretched((block[None] for block in blocks), part, state.stretch, progress)
        levels = write_audio([scratch], sound, part, kind, progress, 2, state.stretch.length(part.frames))
    return Saved(path, levels.note)


def export_strike(opened: Opened, shown: StrikeView, path: Path, kind: str, progress: Progress) -> Saved:
    sound = Recording(shown.sound(shown.measured, _LONGEST_STRIKE_SECONDS), shown.ringing.rate)
    with staged_file(path, inputs=opened.origin.paths) as scratch:
        return Saved(path, write_audio([scratch], [[sound.samples]], sound, kind, progress).note)


def export_modes(opened: Opened, shown: StrikeView, path: Path, _: Progress) -> Saved:
    with staged_file(path, inputs=opened.origin.paths) as scratch:
        scratch.write_bytes(modes_csv(shown.ringing, shown.origin).encode())
    return Saved(path)
