"""The program to play, with the pieces that are about to be needed brought in from the disk."""

from PySide6.QtCore import QObject, Signal

from unweave.views.units import FloatArray
from unweave_gui.common.program import Program
from unweave_gui.document.disk_buffer import BufferedSamples
from unweave_gui.document.document import Document
from unweave_gui.document.heard import heard_program, with_made
from unweave_gui.document.stems import StemBlock


class Feed(QObject):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._worker = document.pool.add_worker("feed")
        self._loaded: dict[StemBlock, FloatArray] = {}
        self._wanted: list[StemBlock] = []
        self._worker.failed.connect(document.messages.fail)
        view = document.view
        result = document.result
        replaced = document.recording.replaced
        for signal in (replaced, result.filled, result.kept, view.playhead.changed, view.loop.changed):
            signal.connect(self._load)
        for signal in (
            replaced,
            result.filled,
            document.choices.lanes_changed,
            view.synthesized.changed,
            document.resynthesis.sound.changed,
        ):
            signal.connect(self.changed)

    def program(self) -> Program:
        document = self._document
        opened = self._document.recording.opened
        if opened is None:
            return ()
        usual = heard_program(opened, document.result.run, document.choices.state, self._loaded)
        return with_made(opened, usual, document.view.synthesized.value, document.resynthesis.sound.value)

    def _load(self) -> None:
        """At the playhead and at the start of the loop, of the run in use and of those that are pinned."""
        view = self._document.view
        runs = self._document.result.runs
        kept = filter(None, [self._document.result.run, *(runs.run_of(runs.pinned(letter)) for letter in "AB")])
        times = [view.playhead.value, *(view.loop.value or ())[:1]]
        pieces = (run.stems.pieces[index] for run in kept for time in times for index in run.stems.near(time))
        wanted = [
            piece
            for piece in dict.fromkeys(pieces)
            if piece and isinstance(piece.samples, BufferedSamples) and piece.is_there
        ]
        if wanted != self._wanted:
            self._wanted = wanted
            self._loaded = {piece: self._loaded[piece] for piece in wanted if piece in self._loaded}
            missing = [piece for piece in wanted if piece not in self._loaded]
            self._worker.stream(lambda _: ((piece, piece.samples[:]) for piece in missing), self._receive)

    def _receive(self, loaded: tuple[StemBlock, FloatArray]) -> None:
        self._loaded[loaded[0]] = loaded[1]
        self.changed.emit()
