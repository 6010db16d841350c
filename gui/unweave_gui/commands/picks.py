"""Picking, hearing what is picked, and giving it away or taking it out."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from unweave import ParameterError
from unweave.views.listening import partial_boxes
from unweave.views.picks import DirectionPick, ModePick, NotePick, PatchPick, RingPick
from unweave.views.projection import Projection
from unweave_gui.document import corrections
from unweave_gui.document.document import Document
from unweave_gui.document.layout import MixView, Tool
from unweave_gui.document.note_edits import delete_note
from unweave_gui.document.owners import mode_owners
from unweave_gui.document.picks import listening_range
from unweave_gui.widgets.command import Command, Menu, literal
from unweave_gui.widgets.controls import spin
from unweave_gui.widgets.dialogs import ask

_TOOLS = {
    Tool.LOOP: ("V", "Drag in time to loop a passage"),
    Tool.BOX: ("R", "Drag a box in a spectrogram; Shift+drag does so with any tool"),
    Tool.LASSO: ("L", "Draw around something in a spectrogram; Ctrl adds"),
    Tool.BRUSH: ("U", "Paint over something in a spectrogram; each stroke adds"),
    Tool.COMB: ("C", "Trace a note's lowest partial, to pick all its harmonics"),
}


class PickCommands:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._window = window
        self._document = document
        self._worker = document.pool.add_worker("partials")
        self._worker.failed.connect(document.messages.fail)
        document.recording.replaced.connect(self._worker.cancel)
        picks = document.picks
        changes = (document.picks.changed, document.recording.replaced)
        self.tools = [self._tool(tool, key, tip) for tool, (key, tip) in _TOOLS.items()]
        self.angles = Command("Pick a range of an&gles…", self._ask_for_angles, ("Ctrl+G",))
        self.box = Command("Pick a &box…", self._ask_for_box, ("Ctrl+B",))
        self.next_note = Command("Pick the &next note", partial(self._step_note, 1), ("N",))
        self.previous_note = Command("Pick the &previous note", partial(self._step_note, -1), ("Shift+N",))
        self.hear = Command("&Hear the pick", partial(self._hear, False), ("H",), "Hear just what is picked", "Hear")
        self.rest = Command("Hear &all but the pick", partial(self._hear, True), ("Shift+H",), short="All but")
        self.clear = Command("Clear the pick", partial(picks.point_at, None), tip="Pick nothing (Esc)", short="Clear")
        editable = PatchPick | ModePick | NotePick | RingPick
        edit = partial(Command, enabled=lambda: isinstance(picks.value, editable), watch=changes)
        tip = "Make what is picked 6 dB softer"
        self.turn_down = edit("Turn the pick &down", partial(self._take_out, 0.5), ("D",), tip, "Turn down")
        tip = "Take what is picked out of the sources"
        self.erase = edit("&Erase the pick", partial(self._take_out, 1.0), ("Del", "Backspace"), tip, "Erase")
        self.givers = [Command(f"Give to {n}", partial(self.give, n), (f"Ctrl+{n}",)) for n in range(1, 10)]
        self.takers = Menu("G&ive the pick to", self._takers, f"{self.givers[0].key} to 9")

    def give(self, number: int) -> None:
        document = self._document
        pick = self._document.picks.value
        run = self._document.result.run
        if run is None or number not in run.numbers:
            raise ParameterError(f"There is no source {number} to give to.")
        if isinstance(pick, NotePick) and run.track:
            corrections.move_note(document, pick.note, number)
        else:
            self._with_patches(lambda patches: corrections.give(document, patches, number))

    def _tool(self, tool: Tool, key: str, tip: str) -> Command:
        layout = self._document.layout

        def choose() -> None:
            layout.tool.set(tool)
            if tool is not Tool.LOOP and layout.mix_view.value in (MixView.WAVEFORM, MixView.PATHS):
                layout.mix_view.set(MixView.SPECTROGRAM)

        name = "Time" if tool is Tool.LOOP else tool.name.title()
        watch = (layout.tool.changed,)
        return Command(name, choose, (key,), tip, checked=lambda: layout.tool.value is tool, watch=watch)

    def _takers(self) -> list[Command]:
        run = self._document.result.run
        state = self._document.choices.state
        keys = dict(enumerate((f"\t{giver.key}" for giver in self.givers), 1))
        titles = (
            {n: literal(f"{n}  {run.label(n, state)}") + keys.get(n, "") for n in sorted(run.numbers)} if run else {}
        )
        return [Command(title, partial(self.give, number)) for number, title in titles.items()]

    def _take_out(self, share: float) -> None:
        """In the piano roll, erasing a note deletes it."""
        pick = self._document.picks.value
        is_roll = self._document.layout.mix_view.value is MixView.PIANO_ROLL
        if share == 1 and is_roll and isinstance(pick, NotePick):
            delete_note(self._document, pick.note, pick.origin)
            return
        self._with_patches(lambda patches: corrections.take_out(self._document, patches, share))
        if share == 1:
            self._document.picks.point_at(None)

    def _with_patches(self, change: Callable[[list[PatchPick]], None]) -> None:
        document = self._document
        pick = self._document.picks.value
        opened = self._document.recording.opened
        if isinstance(pick, PatchPick):
            change([pick])
        elif isinstance(pick, RingPick):
            change(pick.boxes())
        elif isinstance(pick, NotePick):
            run = document.result.run
            note = pick.note
            comb = (pick.origin + note.start, note.hertz), (pick.origin + note.end, note.hertz)
            lane = run.numbers[note.voice] if run and run.track and note in run.track.notes else None
            change([PatchPick.of((), (comb,), document.recording.rate / 2, lane)])
        elif isinstance(pick, ModePick) and opened:
            owners = mode_owners(document.result.run, pick.modes)[pick.chosen].tolist()
            self._worker.submit(
                lambda _: [
                    replace(b, lane=n or None)
                    for b, n in zip(partial_boxes(opened.recording, pick), owners, strict=True)
                ],
                partial(document.messages.attempt, change),
            )
        else:
            raise ParameterError("Pick modes, a patch or a note first. Directions are changed by dragging their lines.")

    def _hear(self, rest: bool) -> None:
        if (pick := self._document.picks.value) is None:
            raise ParameterError(
                "Nothing is picked. Click a dot, draw around several, or Shift+drag in the spectrogram."
            )
        self._document.picks.sound_wanted.emit(pick, rest)

    def _step_note(self, by: int) -> None:
        self._document.layout.show_mix_as(MixView.PIANO_ROLL)
        if voices := self._document.plot_data.voices():
            notes = voices.track.notes
            pick = self._document.picks.value
            pick = pick.among(notes, voices.origin) if isinstance(pick, NotePick) else None
            index = notes.index(pick.note) + by if pick else 0
            self._document.picks.point_at(NotePick(notes[index % len(notes)], voices.origin, voices.track.tuning))

    def _ask_for_angles(self) -> None:
        if self._document.recording.channels < 2:
            raise ParameterError("One channel has no directions. Pick a box or a note instead.")
        ends = [spin(name, "0 is left and 90 is right.", -45, 135, at, "°") for name, at in (("From", 35), ("To", 55))]

        def pick() -> None:
            low, high = (end.value() for end in ends)
            projection = Projection(self._document.view.projection.value.pair or (0, 1))
            self._document.picks.point_at(DirectionPick(projection, ((low + high) / 2,), abs(high - low) / 2))

        ask(self._window, "Pick a range of angles", ends, pick)

    def _ask_for_box(self) -> None:
        recording = self._document.recording
        ends = zip(("From", "To"), listening_range(self._document.view), strict=True)
        times = [spin(name, "Seconds from the start.", 0, recording.seconds, at, " s", 2) for name, at in ends]
        edges = ("Lowest", 200), ("Highest", 500)
        band = [spin(name, "An edge of the band.", 0, recording.rate / 2, hertz, " Hz") for name, hertz in edges]

        def pick() -> None:
            (start, end), (low, high) = (sorted(field.value() for field in pair) for pair in (times, band))
            if start == end or low == high:
                raise ParameterError("That box is empty. Give two different times and two different frequencies.")
            self._document.picks.point_at(PatchPick(start, end, low, high))

        ask(self._window, "Pick a box", [*times, *band], partial(self._document.messages.attempt, pick))
