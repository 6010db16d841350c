"""Live mode: the window on a microphone, or on a recording that is played through it."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from unweave import ParameterError, Progress, Recording
from unweave.views.signal_trouble import MONO, signal_trouble
from unweave.workspace.file import Origin, Workspace
from unweave.workspace.running import single_threaded_blas
from unweave.workspace.state import RESIDUAL, State
from unweave_gui.common.theme import Look
from unweave_gui.common.watched import Switch
from unweave_gui.document.choices import live_settings
from unweave_gui.document.document import Document
from unweave_gui.document.history import History
from unweave_gui.document.layout import MixView, Page
from unweave_gui.document.live_runs import frozen, running
from unweave_gui.document.opened import Liveness, Opened
from unweave_gui.document.run import Run
from unweave_gui.playback.live_plots import LivePlots, passage_of, places_of
from unweave_gui.playback.player import Player
from unweave_gui.sound.capture import Input
from unweave_gui.sound.devices import SoundError
from unweave_gui.sound.live import LiveSession

_FROZEN_SECONDS = 30.0
_SHORTEST_FROZEN_SECONDS = 1.0
_CHECKED_SECONDS = 1.5  # of a microphone's sound, in which silence or a copied channel is looked for
_RESIDUAL_KEY, _OTHERS_KEY = -1, -2  # among a session's gains
_HEADPHONES = "Use headphones: through a loudspeaker the microphone hears itself, and Listen cuts out if that howls."


class Live(QObject):
    changed = Signal()  # it has started, frozen, gone on or stopped
    ticked = Signal()  # the clock and the levels have moved
    ended = Signal(Path, str, int, bool)  # the unfinished take, why it broke off, the overflows, and whether to open it

    def __init__(self, document: Document, look: Look, player: Player) -> None:
        super().__init__()
        self.session: LiveSession | None = None
        self.listening = Switch(False)  # as the user wants it; nothing is heard while frozen
        self._document = document
        self._player = player
        self._plots = LivePlots(document, look)
        self._opened: LiveSession | None = None  # as the device thread knows it
        self._limits = ExitStack()
        self._running: Opened | None = None
        self._earlier: tuple[Opened, History] | None = None  # what was open before, and comes back
        self._is_stopping = False
        self._next: Callable[[], None] | None = None  # a start that waits for a stop
        self._said: set[str] = set()
        self._is_checked = False
        self._routed: dict[int, float] | None = None  # the gains that the session was last given
        self._device = document.pool.add_worker("live")
        self._checker = document.pool.add_worker("live check", patient=True)
        self._freezer = document.pool.add_worker("live freeze")
        for worker in (self._device, self._checker, self._freezer):
            worker.failed.connect(document.messages.fail)
        self._device.busy_changed.connect(self._follow_device)
        self._clock = QTimer(self, interval=100)
        self._clock.timeout.connect(self._tick)
        document.recording.replaced.connect(self._follow_recording)
        document.layout.page.changed.connect(self._follow_page)
        document.teaching.live_wanted.connect(self.play_through)
        for signal in (self.listening.changed, document.choices.lanes_changed, player.volume.changed, self.changed):
            signal.connect(self._route)
        document.result.changed.connect(self._route)
        for signal in (document.choices.settings_changed, self.changed):
            signal.connect(self._pass_on_count)

    @property
    def busy(self) -> bool:
        """A device is being opened or closed."""
        return self._device.busy

    @property
    def is_frozen(self) -> bool:
        return self._document.recording.liveness is Liveness.FROZEN

    def start(self, source: Input | Recording) -> None:
        """What is open stays until the sound has begun."""
        self.stop()
        if self._is_stopping:  # a newer request would drop the report of the take
            self._next = partial(self.start, source)
            return
        document = self._document
        opened = document.recording.opened
        workspace = Workspace(Origin())
        if isinstance(source, Recording) and opened:
            state = document.choices.state
            # The stream numbers its sources as they come, so only a lesson knows which lane is which.
            lanes = state if document.teaching.is_live else State()
            workspace = Workspace(opened.origin, replace(lanes, settings=live_settings(state.settings), markers=()))
        name = f"Live: {source.name if isinstance(source, Recording) else source.device}"
        output = self._player.device

        def begin(_: Progress) -> tuple[LiveSession, Opened]:
            self._release()
            self._opened = session = LiveSession(source, sources=workspace.state.settings.sources, output=output)
            self._limits.enter_context(single_threaded_blas())  # once, since each frame would pay for setting it
            return session, running(name, session.rate, session.channels, workspace)

        self._device.submit(begin, lambda begun: self._begin(*begun))

    def play_through(self) -> None:
        """The recording that is open, or that was before."""
        if self.session and not self.session.is_microphone:
            self.resume()
            return
        self.stop()
        if (opened := self._document.recording.opened) is None:
            raise ParameterError("There is nothing to play through Live. Open a recording or a lesson first.")
        self.start(opened.recording)

    def freeze(self) -> None:
        if (session := self.session) is None or (live := self._running) is None:
            return
        if session.seconds < _SHORTEST_FROZEN_SECONDS:
            raise ParameterError("There is too little sound to freeze yet. Try again in a second.")
        workspace = replace(live.workspace, state=self._document.choices.state)
        places = places_of(session)

        def hold(_: Progress) -> tuple[Opened, Run | None]:
            return frozen(live, workspace, passage_of(session, places, _FROZEN_SECONDS), places)

        self._freezer.submit(hold, lambda held: self._show_frozen(*held))

    def resume(self) -> None:
        if self.is_frozen and (live := self._running):
            state = replace(self._document.choices.state, markers=())
            self._show_running(replace(live, workspace=replace(live.workspace, state=state)))

    def stop(self, *, keep: bool = False) -> None:
        """What was open before comes back. With `keep`, the take is opened then."""
        if (session := self.session) is None:
            return

        def report(path: Path | None) -> None:
            if path:
                self.ended.emit(path, session.failure, session.overflows, keep)
            elif session.failure:
                self._document.messages.fail(SoundError(session.failure))

        self._forget()
        self._is_stopping = True
        self._device.submit(lambda _: self._release(), report)
        earlier, self._earlier = self._earlier, None
        if self._document.recording.liveness:
            self._document.come_back(earlier)
        self.changed.emit()

    def close(self) -> None:
        """A take in progress stays unfinished, and so is offered at the next start."""
        self._forget()
        self._next = None
        self._device.close()
        self._release()

    def _release(self) -> Path | None:
        opened, self._opened = self._opened, None
        with self._limits:
            return opened.stop() if opened else None

    def _forget(self) -> None:
        self.session = self._running = None
        self._clock.stop()
        self._plots.stop()
        self._checker.cancel()
        self._freezer.cancel()
        self.listening.set(False)

    def _follow_device(self, busy: bool) -> None:
        if not busy:
            self._is_stopping = False
            waiting, self._next = self._next, None
            if waiting:
                waiting()
        self.changed.emit()

    def _begin(self, session: LiveSession, live: Opened) -> None:
        document = self._document
        if opened := document.recording.opened:
            self._earlier = replace(opened, workspace=document.workspace()), document.choices.history
        if not document.teaching.is_live or session.is_microphone:
            document.layout.lesson.set(False)
        document.layout.mix_view.set(MixView.SPECTROGRAM)
        self.session = session
        self._running = live
        self._said.clear()
        self._is_checked = False
        self._routed = None
        self._show_running(live)
        self._clock.start()

    def _show_running(self, live: Opened) -> None:
        assert self.session
        self._document.open(live)
        self._plots.follow(self.session)
        self.changed.emit()

    def _show_frozen(self, opened: Opened, run: Run | None) -> None:
        self._plots.stop()
        self._document.open(opened)
        self._document.result.show(run)
        self.changed.emit()

    def _follow_recording(self) -> None:
        if not self._document.recording.liveness:
            self.stop()

    def _follow_page(self) -> None:
        if self._document.layout.page.value is not Page.MAIN:
            self.stop()

    def _pass_on_count(self) -> None:
        if self.session:
            self.session.set_sources(self._document.choices.settings.sources)

    def _route(self) -> None:
        if (session := self.session) is None:
            return
        gains = self._gains() if self.listening.value and not self.is_frozen else None
        has_cut_out = self._routed is not None and session.listening_failure  # new gains would bring the howl back
        if gains is None or not has_cut_out:
            if gains != self._routed:
                session.listen(gains)
            self._routed = gains
        if gains is not None and session.is_microphone:
            self._say_once(_HEADPHONES)

    def _gains(self) -> dict[int, float]:
        state = self._document.choices.state
        run = self._document.result.run
        volume = self._player.gain
        if run is None or state.heard == "mix":
            return {_RESIDUAL_KEY: volume, _OTHERS_KEY: volume}
        audible = state.audible(run.lanes)
        return {_RESIDUAL_KEY if n == RESIDUAL else n - 1: volume * 10 ** (state.lane(n).gain / 20) for n in audible}

    def _tick(self) -> None:
        if (session := self.session) is None:
            return
        if session.failure:
            self.stop()
            return
        if self._routed is not None and (failure := session.listening_failure):
            self.listening.set(False)
            self._document.messages.say(failure, "warning")
        for notice in session.found.notices:
            self._say_once(notice.text)
        if session.is_microphone and session.seconds > _CHECKED_SECONDS and not self._is_checked:
            self._is_checked = True
            self._checker.submit(lambda _: signal_trouble(session.recent(_CHECKED_SECONDS).mix), self._say_trouble)
        self.ticked.emit()

    def _say_trouble(self, trouble: str) -> None:
        if trouble not in ("", MONO):  # the stream has its own notice on one channel
            self._say_once(trouble)

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._document.messages.say(text, "warning", passing=True)
