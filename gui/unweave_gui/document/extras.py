"""The numbers behind plots that are computed only while they are shown. Even their modules are imported only then."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from unweave import Note, Progress, Recording
from unweave.core.arrays import BoolArray
from unweave.core.job import Job
from unweave.pipeline.checks import check_recording, check_settings
from unweave.pipeline.tracking import find_voices
from unweave.views.density import pick_density
from unweave.views.listening import LONGEST_SECONDS, partial_boxes, pick_sound
from unweave.views.modes import ModeView
from unweave.views.picks import BoxPick, DirectionPick, ModePick, NotePick, Pick
from unweave.views.spectrogram import Spectrogram, faint_cells
from unweave.views.waveform import summarise
from unweave.workspace.state import Interval
from unweave_gui.document.document import Document
from unweave_gui.document.opened import Opened
from unweave_gui.document.run import Run

Task = Callable[[Progress], Any]


def extra_task(document: Document, name: str) -> Task | None:
    """None while what it rests on is missing."""
    opened, modes, run = document.opened, document.modes, document.run
    if opened is None:
        return None
    job = partial(opened.job, document.region, document.state.settings)
    if name == "gain_delay":
        pair = document.projection.pair or (0, 1)
        return partial(_gain_delay, job(), pair) if document.channels > 1 else None
    if name == "track":
        return lambda progress: find_voices(_checked(job()), progress)
    if name == "pick_density" and isinstance(pick := document.pick, BoxPick | NotePick):
        return partial(pick_density, job(), document.region[0] if document.region else 0.0, document.projection, pick)
    if name == "veil" and document.pick and document.picture:
        return partial(_veil, opened, document.pick, document.picture.spectrogram, listening_range(document))
    if name in ("pick_density", "veil"):
        return None
    if name == "note_curves":
        return partial(_curves, run, document.pick) if run and run.track else None
    return partial(_frame_detail, name, opened.recording, modes) if modes else None


def listening_range(document: Document) -> Interval:
    """Where a pick of directions is heard: in what is both selected and in view, from the playhead if that is long."""
    first, last = document.region or (0.0, document.seconds)
    start, end = max(first, document.view[0]), min(last, document.view[1])
    if start >= end:
        return first, last
    return document.playhead if end - start > LONGEST_SECONDS and start < document.playhead < end - 1 else start, end


def _veil(opened: Opened, pick: Pick, shown: Spectrogram, around: Interval, progress: Progress) -> BoolArray:
    """The cells of the spectrogram that hold little of what is picked."""
    if isinstance(pick, DirectionPick):
        sound, rate = pick_sound(opened.recording, pick, around), opened.recording.rate
        return faint_cells(opened.waveform, summarise(sound.samples, rate, sound.start, progress), shown, progress)
    veil = np.ones(shown.decibels.shape, bool)
    for box in partial_boxes(opened.recording, pick) if isinstance(pick, ModePick) else [pick]:
        if isinstance(box, BoxPick):
            (bottom, top), (left, right) = shown.cells([box.start, box.end], [box.low, box.high])
            veil[bottom : top + 1, left : right + 1] &= box.end < shown.start or box.start > shown.end
    return veil


def _gain_delay(job: Job, pair: tuple[int, int], progress: Progress) -> Any:
    from unweave.directions.delays.plots import gain_delay_map

    return gain_delay_map(_checked(job), pair, progress)


def _frame_detail(name: str, recording: Recording, modes: ModeView, progress: Progress) -> Any:
    from unweave.views.frame_details import sift_frame, singular_values

    return (singular_values if name == "singular_values" else sift_frame)(recording, modes, progress)


def _checked(job: Job) -> Job:
    check_recording(job.recording)
    check_settings(job.settings)
    return job


def _curves(run: Run, pick: object, progress: Progress) -> tuple[Note, Any]:
    """Of the picked note, or else of the first."""
    from unweave.periodic.extraction import note_curves

    notes = run.track.notes if run.track else ()
    index = notes.index(pick.note) if isinstance(pick, NotePick) and pick.note in notes else 0
    return notes[index], note_curves(run.plan.job, run.plan.model, index, progress)
