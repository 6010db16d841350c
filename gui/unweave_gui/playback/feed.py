"""The program to play, with the pieces that are about to be needed brought in from the disk."""

from PySide6.QtCore import QObject, Signal

from unweave.core.arrays import FloatArray
from unweave_gui.common.program import Program
from unweave_gui.document.document import Document
from unweave_gui.document.heard import heard_program, with_made
from unweave_gui.document.shelf import Shelved
from unweave_gui.document.stems import Piece


class Feed(QObject):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._worker = document, document.crew.hire("feed")
        self._loaded: dict[Piece, FloatArray] = {}
        self._wanted: list[Piece] = []
        self._worker.failed.connect(document.messages.fail)
        view, result, replaced = document.view, document.result, document.recording.replaced
        for signal in (replaced, result.filled, result.kept, view.playhead.changed, view.loop.changed):
            signal.connect(self._load)
        for signal in (
            replaced,
            result.filled,
            document.choices.lanes_changed,
            view.made.changed,
            document.sounding.sound.changed,
        ):
            signal.connect(self.changed)

    def program(self) -> Program:
        document, opened = self._document, self._document.recording.opened
        if opened is None:
            return ()
        usual = heard_program(opened, document.result.run, document.choices.state, self._loaded)
        return with_made(opened, usual, document.view.made.value, document.sounding.sound.value)

    def _load(self) -> None:
        """At the playhead and at the start of the loop, of the run in use and of those that are pinned."""
        view, runs = self._document.view, self._document.result.runs
        kept = filter(None, [self._document.result.run, *(runs.run_of(runs.pinned(letter)) for letter in "AB")])
        times = [view.playhead.value, *(view.loop.value or ())[:1]]
        pieces = (run.stems.pieces[index] for run in kept for time in times for index in run.stems.near(time))
        wanted = [
            piece for piece in dict.fromkeys(pieces) if piece and isinstance(piece.samples, Shelved) and piece.is_there
        ]
        if wanted != self._wanted:
            self._wanted, self._loaded = (
                wanted,
                {piece: self._loaded[piece] for piece in wanted if piece in self._loaded},
            )
            missing = [piece for piece in wanted if piece not in self._loaded]
            self._worker.stream(lambda _: ((piece, piece.samples[:]) for piece in missing), self._receive)

    def _receive(self, loaded: tuple[Piece, FloatArray]) -> None:
        self._loaded[loaded[0]] = loaded[1]
        self.changed.emit()
