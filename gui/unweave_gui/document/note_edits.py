"""Adding, deleting, moving and resizing notes. Times here are the recording's."""

from dataclasses import replace

from unweave import Note, NoteEdit, ParameterError
from unweave.views.units import hertz_to_midi, midi_to_hertz
from unweave_gui.document.document import Document

SHORTEST_SECONDS = 0.03


def add_note(document: Document, seconds: float, key: float) -> None:
    """As long as the usual note, in the voice and the tuning of its nearest."""
    if (voices := document.plot_data.voices()) is None or not (notes := voices.track.notes):
        raise ParameterError("There are no notes yet. Add one when they show in the piano roll.")
    near = min(notes, key=lambda n: abs(voices.origin + n.start - seconds) + abs(hertz_to_midi(n.hertz) - key) / 6)
    length = min(sorted(note.end - note.start for note in notes)[len(notes) // 2], 1.0)
    hertz = near.hertz * 2 ** (round(key - float(hertz_to_midi(near.hertz))) / 12)
    _edit(document, NoteEdit(None, (max(seconds, 0), max(seconds, 0) + max(length, 0.15), hertz, near.voice)))


def delete_note(document: Document, note: Note, origin: float) -> None:
    document.picks.point_at(None)
    _edit(document, NoteEdit(_place(note, origin)))


def change_note(document: Document, note: Note, origin: float, start: float, end: float, semitones: int) -> None:
    hertz = float(midi_to_hertz(min(max(float(hertz_to_midi(note.hertz)) + semitones, 12), 120)))
    _edit(document, NoteEdit(_place(note, origin), (start, max(end, start + SHORTEST_SECONDS), hertz, note.voice)))


def _place(note: Note, origin: float) -> tuple[float, float]:
    return origin + (note.start + note.end) / 2, note.hertz


def _edit(document: Document, edit: NoteEdit) -> None:
    if edit.new and (run := document.result.run) and run.track:  # a merged voice goes by its first member
        edit = replace(edit, new=(*edit.new[:3], run.plan.groups[edit.new[3]][0]))
    if document.choices.settings.pitch.pitches:
        raise ParameterError("These pitches were given. Change them under Options, or clear them to find the notes.")
    document.choices.change_settings(edits=(*document.choices.settings.pitch.edits, edit))
