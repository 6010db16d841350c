"""Notes over a faint spectrogram, each in the colour of the lane that holds it."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from unweave import Note
from unweave.views.picks import NotePick
from unweave.views.units import FloatArray, hertz_to_midi, midi_to_hertz, note_name
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.corrections import toggle_pitch
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Tool
from unweave_gui.document.note_edits import SHORTEST_SECONDS, add_note, change_note
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.items import Bar
from unweave_gui.drawing.plot import DASHED, Stroke, Table
from unweave_gui.drawing.ticks import Ticks
from unweave_gui.tracks.spectral_plot import SpectralPlot
from unweave_gui.widgets.command import Command

_MOST_NOTES = 1500  # in view; beyond that they are narrower than a pixel
_REACH_PIXELS = 5


class PianoRoll(SpectralPlot):
    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Piano roll")
        self.purpose = "Click a note to hear it; drag it or its end. Double-click adds one, and Del deletes it."
        self._in_view: list[tuple[Note, float, int]] = []  # with the time it counts from, and its lane
        self._tuning = 0  # cents
        self.redraw_on(document.result.changed, document.plot_data.found_voices.changed)
        self.redraw_on(document.choices.guides_changed, document.view.span.changed)

    def heights(self, hertz: ArrayLike) -> FloatArray:
        return hertz_to_midi(np.maximum(hertz, 1))

    def hertz_at(self, heights: ArrayLike) -> FloatArray:
        return midi_to_hertz(heights)

    def draw(self) -> None:
        document = self.document
        voices = self.document.plot_data.voices()
        self._tuning = voices.track.tuning if voices else 0
        given = document.choices.settings.pitch.pitches or ()
        start, end = document.view.span.value
        notes = (
            [(n, voices.origin, lane) for n, lane in zip(voices.track.notes, voices.lanes, strict=True)]
            if voices
            else []
        )
        keys = self.heights([*(note.hertz for note, _, _ in notes), *given])
        low, high = (keys.min() - 3, keys.max() + 6) if len(keys) else (36, 88)
        self.set_heights((low, high), Axis("Pitch", _key_ticks))
        if (picture := document.pictures.picture.value) and picture.spectrogram.cells.band.log:
            self.marks.image(picture.images[None], self.extent(picture.spectrogram.cells), opacity=0.38)
            self.draw_pick()
        for key in self.heights(given):
            self.marks.line([start, end], [key, key], self.pen(self.theme.text, 1, DASHED))
        self._in_view = [n for n in notes if n[1] + n[0].end > start and n[1] + n[0].start < end][:_MOST_NOTES]
        bars = []
        for note, origin, number in self._in_view:
            outline = self.theme.text if NotePick(note, origin) == document.picks.value else ""
            name = self._name(note.hertz) if len(self._in_view) < 150 else ""
            key = float(hertz_to_midi(note.hertz))
            bars.append(Bar(origin + note.start, origin + note.end, key, self.theme.source(number), outline, name))
        self.marks.notes(bars)
        if document.plot_data.found_voices.worker.busy and not notes:
            self.marks.remark("Finding the notes…", self.theme.text, translucent(self.theme.plot, 0.75))

    def note_at(self, x: float, y: float) -> Note | None:
        reach = max(0.5, _REACH_PIXELS / float(self.pixels_apart(0, 1)))
        sounding = [note for note, origin, _ in self._in_view if note.start <= x - origin <= note.end]
        distances = abs(hertz_to_midi([note.hertz for note in sounding]) - y)
        return sounding[np.argmin(distances)] if sounding and distances.min() < reach else None

    def clicked(self, stroke: Stroke) -> None:
        if stroke.control:
            toggle_pitch(self.document, float(self.hertz_at(stroke.points[0][1])))
        elif not self._pick_note(stroke):
            super().clicked(stroke)

    def offers(self, stroke: Stroke) -> list[Command]:
        add = Command("Add a note here", partial(add_note, self.document, *stroke.points[0]))
        return [] if self._pick_note(stroke) else [add, *super().offers(stroke)]

    def double_clicked(self, x: float, y: float) -> None:
        if self.note_at(x, y) is None:
            self.document.attempt(add_note, x, y)

    def dragged(self, stroke: Stroke) -> None:
        """By its middle a note moves, in whole semitones; by an end it grows or shrinks."""
        (x, y), (last_x, last_y) = stroke.points[0], stroke.points[-1]
        if self._tool(stroke) is not Tool.LOOP or (note := self.note_at(x, y)) is None:
            super().dragged(stroke)
            return
        origin = self._in_view[0][1]
        start = origin + note.start
        end = origin + note.end
        shift = last_x - x
        semitones = 0
        if self.is_near(end, x) and end - x < (end - start) / 3:
            end = max(end + shift, start + SHORTEST_SECONDS)
        elif self.is_near(start, x) and x - start < (end - start) / 3:
            start = min(max(start + shift, 0), end - SHORTEST_SECONDS)
        else:
            shift = 0 if self.is_near(last_x, x) else max(shift, -start)  # going to another key keeps its time
            start = start + shift
            end = end + shift
            semitones = round(last_y - y)
        key = float(hertz_to_midi(note.hertz)) + semitones
        name = self._name(float(midi_to_hertz(key)))
        self.sketch.notes([Bar(start, end, key, self.theme.muted, self.theme.text, name)])
        if stroke.done:
            self.document.attempt(change_note, note, origin, start, end, semitones)

    def _name(self, hertz: float) -> str:
        return note_name(hertz, self._tuning)

    def _pick_note(self, stroke: Stroke) -> bool:
        if note := self.note_at(*stroke.points[0]):
            self.document.picks.point_at(NotePick(note, self._in_view[0][1], self._tuning))
        return note is not None

    def table(self) -> Table:
        rows = [(origin + n.start, origin + n.end, n.hertz, number) for n, origin, number in self._in_view]
        return dict(zip(("start", "end", "hertz", "voice"), np.reshape(rows, (-1, 4)).T, strict=True))

    def describe(self, x: float, y: float) -> str:
        if note := self.note_at(x, y):
            values = f"{note.hertz:.1f} Hz, {note.end - note.start:.2f} s long, velocity {note.velocity}"
            return f"{self._name(note.hertz)}, {values}. {self.purpose}"
        hertz = float(midi_to_hertz(y))
        return f"{x:.3f} s, {self._name(hertz)}, {hertz:.1f} Hz"


def _key_ticks(low: float, high: float, _: float) -> Ticks:
    """Each C first, then the other white keys."""
    keys = (key for step in (0, 7, 4, 9, 2, 5, 11) for key in range(step, 128, 12) if low + 1 < key < high - 1)
    return {float(key): note_name(float(midi_to_hertz(key))) for key in keys}
