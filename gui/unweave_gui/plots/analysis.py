"""The three plots that show where the sounds are."""

from itertools import combinations

from PySide6.QtWidgets import QComboBox, QSplitter

from unweave.views.projection import Projection
from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.document.layout import CARDS
from unweave_gui.drawing.card import Card
from unweave_gui.drawing.plot import Plot
from unweave_gui.plots.confidence_plot import ConfidencePlot
from unweave_gui.plots.damping_map import DampingMap
from unweave_gui.plots.decay_map import DecayMap
from unweave_gui.plots.direction_scatter import DirectionScatter
from unweave_gui.plots.frame_fit import FrameSpectrum, FrameWaveform
from unweave_gui.plots.gain_delay import GainDelayPlot
from unweave_gui.plots.intrinsic_modes import IntrinsicModes
from unweave_gui.plots.lead_cue import LeadCuePlot
from unweave_gui.plots.moment_map import MomentMap
from unweave_gui.plots.note_curves import NoteCurvePlot
from unweave_gui.plots.singular_values import SingularValues
from unweave_gui.plots.stabilisation import StabilisationPlot
from unweave_gui.plots.strike_scatter import StrikeScatter
from unweave_gui.plots.z_plane import ZPlane
from unweave_gui.widgets.controls import explained


class AnalysisPanel(QSplitter):
    def __init__(self, document: Document, look: Look, prefix: str = "") -> None:
        super().__init__(childrenCollapsible=False, handleWidth=6)
        self._document = document
        self._is_compared = bool(prefix)  # then it has all three in any layout
        self._projections: list[Projection] = []
        self.projection = explained(QComboBox(), "Channels shown", "Show all channels at once, or one pair of them.")
        self.projection.activated.connect(lambda index: document.view.projection.set(self._projections[index]))
        kinds = DampingMap, DecayMap, ZPlane, SingularValues, StabilisationPlot, IntrinsicModes
        poles = [kind(document, look) for kind in kinds]
        self.poles = Card("Pole map", poles, prefix=prefix)
        frames = [kind(document, look) for kind in (DirectionScatter, FrameSpectrum, FrameWaveform, StrikeScatter)]
        self.scatter = Card("Modes", frames, self.projection, prefix)
        self.confidence = ConfidencePlot(document, look)
        self.gain_delay = GainDelayPlot(document, look)
        self.note = NoteCurvePlot(document, look)
        self.moments = MomentMap(document, look)
        self.lead = LeadCuePlot(document, look)
        self.directions = Card(
            "Directions", [self.confidence, self.gain_delay, self.moments, self.note, self.lead], prefix=prefix
        )
        self.cards = self.poles, self.scatter, self.directions
        self._suited: Plot = self.confidence
        self._was_sifting = self._was_mono = False
        for card in self.cards:
            self.addWidget(card)
        self.setSizes([1000] * 3)
        replaced = document.recording.replaced
        follow(self._list_projections, replaced, document.view.projection.changed)
        follow(self._show_cards, document.layout.rearranged)
        follow(self._follow_channels, replaced)
        document.layout.plot_wanted.connect(self._show_named)
        follow(self._follow_method, replaced, document.choices.settings_changed)
        follow(self._show_usual, document.strikes.is_struck.changed)
        follow(self._follow_counter, document.plot_data.candidates.changed, document.result.changed, replaced)

    def _show_cards(self) -> None:
        layout = self._document.layout
        for card, panel in zip(self.cards, CARDS, strict=True):
            is_wanted = self._is_compared or layout.setup.value.shows(panel)
            card.setVisible(is_wanted and layout.leaves_room_for(card))

    def _follow_channels(self) -> None:
        """One channel has no directions to scatter. Its frame's spectrum is shown instead, unless it is live."""
        recording = self._document.recording
        if (is_mono := recording.channels < 2 and not recording.is_running) != self._was_mono and recording.opened:
            self._was_mono = is_mono
            self.scatter.show_plot(self._usual_scatter())

    def _usual_poles(self) -> Plot:
        return self.poles.plots[-1 if self._was_sifting else self._document.strikes.is_struck.value]

    def _usual_scatter(self) -> Plot:
        return self.scatter.plots[1 if self._was_mono else -1 if self._document.strikes.is_struck.value else 0]

    def _show_usual(self) -> None:
        self.poles.show_plot(self._usual_poles())
        self.scatter.show_plot(self._usual_scatter())

    def _show_named(self, name: str) -> None:
        if not name:
            self._show_usual()
            self.directions.show_plot(self._suited)
        for card in self.cards:
            for plot in (plot for plot in card.plots if plot.name.lower() == name):
                card.show_plot(plot)

    def _follow_method(self) -> None:
        """EMD has no poles."""
        if (sifting := self._document.choices.settings.method == "emd") != self._was_sifting:
            self._was_sifting = sifting
            self.poles.show_plot(self._usual_poles())

    def _follow_counter(self) -> None:
        """Turn to the plot that suits the audio, but leave the user's choice alone while that stays the same."""
        found = self._document.plot_data.candidates.value
        run = self._document.result.run
        if self._document.recording.liveness or not self._document.recording.opened:
            suited: Plot = self.gain_delay if run and not run.is_panned else self.confidence
        elif run and "lead" in run.plan.roles:
            suited = self.lead
        elif run and run.moments:
            suited = self.moments
        elif run and run.track:
            suited = self.note
        elif found:
            suited = self.confidence if found.delays is None or found.method == "pans" else self.gain_delay
        else:
            return
        if suited is not self._suited:
            self._suited = suited
            self.directions.show_plot(suited)

    def _list_projections(self) -> None:
        channels = self._document.recording.channels
        pairs = list(combinations(range(channels), 2))
        self._projections = [Projection(None), *map(Projection, pairs)]
        self.projection.clear()
        self.projection.addItems(["All channels", *(f"Pair {first + 1}, {second + 1}" for first, second in pairs)])
        self.projection.setVisible(channels > 2)
        if channels > 2:
            self.projection.setCurrentIndex(self._projections.index(self._document.view.projection.value))
