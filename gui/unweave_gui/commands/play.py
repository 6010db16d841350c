"""Playing, looping, and choosing what is heard."""

from functools import partial

from unweave import ParameterError
from unweave_gui.common.preferences import Preferences
from unweave_gui.document import comparing
from unweave_gui.document.corrections import choose_method
from unweave_gui.document.document import Document
from unweave_gui.document.markers import markers_around
from unweave_gui.document.recording import FREEZE_FIRST
from unweave_gui.document.view import Synthesized
from unweave_gui.playback.player import LOUDEST, QUIETEST, Player
from unweave_gui.widgets.command import Command, Menu, literal


class PlayCommands:
    def __init__(self, document: Document, player: Player, preferences: Preferences) -> None:
        self._document, self._player, self._preferences = document, player, preferences
        view = document.view
        paired = document.layout.side_by_side
        player.volume.set(min(max(next(iter(preferences.numbers("output/volume")), 0), QUIETEST), LOUDEST))
        player.volume.changed.connect(lambda: preferences.set_numbers("output/volume", [player.volume.value]))
        self.play = Command("&Play or pause", self._toggle, ("Space",), short="Play")
        self.rewind = Command("&Rewind", player.rewind, ("Home",), "Go back to the start, or to that of the loop")
        self.steps = [
            Command("&Back a second", lambda: self._go(player.position - 1), ("J", ",")),
            Command("&Forward a second", lambda: self._go(player.position + 1), ("Shift+J", ".")),
            Command("To the marker before", lambda: self._go(self._markers()[0]), ("Ctrl+Left",)),
            Command("To the marker after", lambda: self._go(self._markers()[1]), ("Ctrl+Right",)),
        ]
        self.loop = Command(
            "&Loop",
            view.repeating.toggle,
            ("Ctrl+L",),
            "Repeat the passage that you dragged over, or the whole recording",
            checked=lambda: view.repeating.value,
            watch=(view.repeating.changed, document.recording.replaced),
        )
        self.loop_ends = [
            Command("Loop from the playhead", lambda: view.set_loop((player.position, player.range[1])), ("I", "[")),
            Command("Loop to the playhead", lambda: view.set_loop((player.range[0], player.position)), ("O", "]")),
        ]
        self.mix = Command("&Mix or sources", partial(self._alternate, "mix"), ("M",))
        self.truth = Command("&Truth or estimate", partial(self._alternate, "truth"), ("T",))
        self.notes = [
            self._hearing("Hear the &notes", Synthesized.NOTES, "Y", "Play the notes on a synthesizer", "Hear notes"),
            self._hearing(
                "Hear the notes o&ver the recording",
                Synthesized.NOTES_OVER,
                "Shift+Y",
                "Play both together",
                "With mix",
            ),
        ]
        tip = "Play the sound rebuilt from L modes a frame, as you drag L and D"
        self.model = self._hearing("H&ear the model", Synthesized.MODEL, "E", tip, "Hear model")
        tip = "Play what L modes a frame do not hold"
        self.left_out = self._hearing(
            "Hear what it leaves o&ut", Synthesized.LEFT_OUT, "Shift+E", tip, "What it leaves out"
        )
        self.by_modes = Command(
            "Separate by these modes",
            self._separate_by_modes,
            tip="Separate with this L and D",
            enabled=lambda: document.recording.channels > 1,
            watch=(document.recording.replaced,),
        )
        solos = [
            Command(f"Source {n}" if n else "Residual", partial(self._solo, n), (str(n),)) for n in (*range(1, 10), 0)
        ]
        self.solos = Menu("&Solo", solos, "1 to 9; 0 is the residual")
        self.comparing = [
            *(
                Command(f"Pin this run as {x}", partial(comparing.pin, document, x), (x,), short=f"Pin {x}")
                for x in "AB"
            ),
            Command("S&witch between A and B", partial(comparing.switch, document), ("X",), short="Switch"),
            Command(
                "Plots of A and B side b&y side",
                self._toggle_side_by_side,
                ("Shift+X",),
                short="Side by side",
                checked=lambda: paired.value,
                watch=(paired.changed,),
            ),
        ]
        self.outputs = Menu("&Output device", self._outputs)

    def _toggle(self) -> None:
        if self._document.recording.is_running:
            raise ParameterError("Press Listen to hear the sound as it comes, or Freeze to play the last half minute.")
        self._player.toggle()

    def _hearing(self, text: str, made: Synthesized, key: str, tip: str, short: str) -> Command:
        heard = self._document.view.synthesized

        def toggle() -> None:
            if self._document.recording.is_running:
                raise ParameterError(FREEZE_FIRST)
            heard.set(None if heard.value is made else made)
            if heard.value:
                self._player.play()

        watch = heard.changed, self._document.recording.replaced
        return Command(text, toggle, (key,), tip, short, checked=lambda: heard.value is made, watch=watch)

    def _separate_by_modes(self) -> None:
        choose_method(self._document, "modal")
        self._document.view.synthesized.set(None)
        self._document.choices.hear("sources")

    def _go(self, seconds: float) -> None:
        self._document.view.seek(seconds)
        self._document.view.cursor.set(self._player.position)

    def _markers(self) -> tuple[float, float]:
        """While it plays, going back must get past the marker that it has just left."""
        position = self._player.position
        lag = 0.5 * self._player.playing
        return markers_around(self._document, position - lag)[0], markers_around(self._document, position)[1]

    def _alternate(self, heard: str) -> None:
        if heard == "truth" and self._document.recording.truth is None:
            raise ParameterError("The true sources are not known. Attach reference files, or use Lab > Mixer.")
        self._document.choices.hear("sources" if self._document.choices.state.heard == heard else heard)

    def _solo(self, number: int) -> None:
        if (run := self._document.result.run) and number in run.lanes:
            self._document.choices.apply(self._document.choices.state.with_only(number))

    def _toggle_side_by_side(self) -> None:
        layout = self._document.layout
        if not layout.side_by_side.value:
            comparing.pinned_pair(self._document)
        layout.enlarged.set(None)
        layout.side_by_side.toggle()

    def _outputs(self) -> list[Command]:
        names = [device.name for device in self._player.outputs]
        in_use = self._player.device if self._player.device in names else ""
        return [
            Command(literal(name) or "System default", partial(self._use, name), checked=partial(in_use.__eq__, name))
            for name in ["", *names]
        ]

    def _use(self, name: str) -> None:
        self._player.use_device(name)
        if self._document.recording.liveness:
            self._document.messages.say("Listen takes this device when Live is next started.")
        self._preferences.set_text("output/device", name)
