"""The menus that move turns and mark voices."""

from collections.abc import Callable, Iterable
from functools import partial

from unweave.workspace.state import Interval
from unweave_gui.document import turns
from unweave_gui.document.document import Document
from unweave_gui.widgets.command import Command, Entries, Menu, literal

_HOW = (
    "Drag a shaded turn up or down to the right talker's lane. Or drag in time over a few seconds of one voice, "
    "and choose “Mark as the voice of”; do that for each talker."
)


class TurnCommands:
    def __init__(self, document: Document) -> None:
        self._document = document
        choices = document.choices
        changes = document.recording.replaced, choices.settings_changed
        self.voices = Menu("&Mark as the voice of", self._voices)
        self.unmark = Command(
            "&Remove all voice marks",
            lambda: turns.remove_marks(document, choices.settings.talk.marks),
            tip="Tell the voices apart without examples",
            enabled=lambda: choices.settings.talk.marks,
            watch=changes,
        )
        self.unmove = Command(
            "&Put all moved turns back",
            partial(choices.change_settings, turn_moves=()),
            tip="Forget every turn that you gave to another talker",
            enabled=lambda: choices.settings.talk.turn_moves,
            watch=changes,
        )
        say_how = partial(document.messages.say, _HOW, passing=True)
        self.how = Command("&Wrong talker?", say_how, tip="Say how to move a turn, or mark a voice")
        self.menu = Menu("Tal&kers", [self.voices, self.unmark, self.unmove, self.how])

    def offers(self, lane: int | None, seconds: float) -> Entries:
        """For a right click at this time in a track."""
        document = self._document
        run = document.result.run
        talk = document.choices.settings.talk
        entries: list[Command | Menu] = []
        if lane and (span := turns.turn_at(document, lane, seconds)):
            entries.append(Menu("&Give this turn to", partial(self._takers, span, lane)))
        if run and run.talkers and document.view.loop.value:
            entries.append(self.voices)
        if mark := turns.mark_at(document, seconds):
            remove = partial(turns.remove_marks, document, [mark])
            entries.append(Command("Remove this voice mark", remove, tip="Stop using it as an example of that voice"))
        return [*entries, *[self.unmark] * bool(talk.marks), *[self.unmove] * bool(talk.turn_moves)]

    def _voices(self) -> Entries:
        run = self._document.result.run
        if run is None or not run.talkers:
            return []
        mark = partial(turns.mark_voice, self._document)
        return self._choices(run.talkers, mark, "Take the loop as an example of this voice")

    def _takers(self, span: Interval, giver: int) -> Entries:
        run = self._document.result.run
        others = [number for number in run.numbers if number != giver] if run else []
        return self._choices(others, partial(turns.move_turn, self._document, span, giver), "Move the turn there")

    def _choices(self, lanes: Iterable[int], choose: Callable[[int | None], None], tip: str) -> Entries:
        run = self._document.result.run
        state = self._document.choices.state
        titles: dict[int | None, str] = {n: literal(f"{n}  {run.label(n, state)}") for n in lanes} if run else {}
        titles[None] = "A &new talker"
        return [Command(title, partial(choose, lane), tip=tip) for lane, title in titles.items()]
