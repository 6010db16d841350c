"""Going live, and what can be done meanwhile."""

from functools import partial

from unweave_gui.common.preferences import Preferences
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.playback.live import Live
from unweave_gui.sound.recorder import Recorder, usual_input
from unweave_gui.widgets.command import Command, Menu


class LiveCommands:
    def __init__(self, document: Document, live: Live, recorder: Recorder, preferences: Preferences) -> None:
        self._document, self._live, self._recorder, self._preferences = document, live, recorder, preferences
        self._awaits_inputs = False
        recorder.changed.connect(self._follow_inputs)
        changes = live.changed, live.listening.changed, recorder.changed
        starting = partial(Command, enabled=lambda: not (live.busy or recorder.recording), watch=changes)
        during = partial(Command, enabled=lambda: live.session, watch=changes)
        self.microphone = starting(
            "From the &microphone",
            self._from_microphone,
            ("Ctrl+Shift+L",),
            "See and hear the sources while they sound",
            "Go live",
        )
        self.recording = starting(
            "&Play this recording through it",
            live.play_through,
            ("Ctrl+Shift+P",),
            "Separate what is open as if it came from microphones, over and over",
        )
        choose = Command("&Choose the microphone…", partial(document.layout.turn_to, Page.RECORDER))
        self.listen = Command(
            "&Listen",
            live.listening.toggle,
            ("Shift+L",),
            "Hear the lanes as they come, through headphones if there is a microphone",
            enabled=lambda: live.session and not live.is_frozen,
            checked=lambda: live.listening.value,
            watch=changes,
        )
        self.freeze = during(
            "&Freeze",
            lambda: live.resume() if live.is_frozen else live.freeze(),
            ("Shift+F",),
            "Hold the last half minute for picking and hearing, or go back to live",
            checked=lambda: live.is_frozen,
        )
        self.keep = during(
            "&Keep", partial(live.stop, keep=True), ("Shift+K",), "Stop, and open the whole take with the full methods"
        )
        self.stop = during("&Stop", live.stop, ("Shift+B",), "Go back to what was open before; a take stays on disk")
        self.controls = self.listen, self.freeze, self.keep, self.stop
        self.menu = Menu("Li&ve", [self.microphone, self.recording, choose, None, *self.controls])

    def _from_microphone(self) -> None:
        """The recorder lets go of the microphone, and lists the inputs, first."""
        if self._recorder.inputs:
            self._recorder.stop()
        else:
            self._recorder.find_inputs()
        self._awaits_inputs = True
        self._follow_inputs()

    def _follow_inputs(self) -> None:
        recorder = self._recorder
        if self._awaits_inputs and not recorder.busy:
            self._awaits_inputs = False
            if recorder.inputs:  # otherwise the recorder has said why there are none
                self._live.start(usual_input(recorder.inputs, self._preferences))
