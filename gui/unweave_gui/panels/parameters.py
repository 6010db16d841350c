"""What the recording is taken for, the method and its parameters, built from the engine's table."""

from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtWidgets import QBoxLayout, QComboBox, QWidget

from unweave.views.live.modes import live_sizes
from unweave.workspace.controls import (
    AUTO_SUMMARY,
    MAX_SOURCES,
    METHODS,
    PARAMETERS,
    Method,
    mode_limits,
    window_limits,
)
from unweave_gui.common.watched import follow
from unweave_gui.document.corrections import choose_method
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Purpose
from unweave_gui.panels.content import ContentChooser
from unweave_gui.panels.options import Options
from unweave_gui.widgets.controls import chooser, label, show_choice, small_button
from unweave_gui.widgets.icons import icon
from unweave_gui.widgets.layouts import boxed, row
from unweave_gui.widgets.number_control import NumberControl


class ParameterPanel(QWidget):
    def __init__(self, document: Document, live_bar: QWidget) -> None:
        super().__init__()
        self._document = document
        self._live_bar = live_bar
        self.content = ContentChooser(document)
        titles = {"auto": "Automatic", **{name: method.title for name, method in METHODS.items()}}
        self.method = chooser("Method", "How the sources are pulled apart.", titles, partial(choose_method, document))
        self.method.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.method.setMinimumContentsLength(20)
        self.method.setMinimumWidth(24 * self.fontMetrics().averageCharWidth() + 20)
        for index, summary in enumerate([AUTO_SUMMARY, *(method.summary for method in METHODS.values())]):
            self.method.setItemData(index, summary, Qt.ItemDataRole.ToolTipRole)
        self.options = Options(document, self)
        self.more = small_button("Options", "Options: set what else this method offers.", self._show_options, "small")
        self._colour_icon()
        self.controls = {
            name: NumberControl(PARAMETERS[name], with_slider=name != "sources")
            for name in ("sources", "modes", "window")
        }
        for name, control in self.controls.items():
            control.chosen.connect(partial(self._choose, name))
            control.held.connect(document.choices.hold)
            control.term_wanted.connect(document.layout.term_wanted)
        sources, modes, window = self.controls.values()
        self._method = boxed(row(label("Method", "heading"), self.method, self.more, spacing=4))
        self._halves = (
            row(self.content, self._method, live_bar, None, spacing=9),
            row(sources, (modes, 100), (window, 100), None, spacing=9),
        )
        self._both = row(self._halves[0], (self._halves[1], 1), spacing=9)
        self.setLayout(self._both)
        follow(self._follow_layout, document.layout.setup.changed, document.recording.replaced)
        changes = document.choices.settings_changed, document.result.changed
        document.plot_data.modes.changed.connect(lambda: None if document.recording.is_running else self._refresh())
        follow(self._refresh, document.recording.replaced, *changes, document.strikes.changed)

    def minimumSizeHint(self) -> QSize:
        return QSize(max(half.minimumSize().width() for half in self._halves), super().minimumSizeHint().height())

    def event(self, event: QEvent) -> bool:
        """In a narrow window the numbers get a row of their own."""
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            fits = self.width() >= sum(half.minimumSize().width() for half in self._halves) + self._both.spacing()
            self._both.setDirection(QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom)
        elif event.type() == QEvent.Type.PaletteChange:
            self._colour_icon()
        return super().event(event)

    def _colour_icon(self) -> None:
        self.more.setIcon(icon("options", self.palette().windowText().color().name()))

    def _follow_layout(self) -> None:
        """L and D act on the plots, which Listen does not show. Present has no room for the content."""
        is_live = self._document.recording.liveness is not None
        self.content.setVisible(not is_live and self._document.layout.setup.value.purpose is not Purpose.PRESENT)
        self._method.setVisible(not is_live)
        self._live_bar.setVisible(is_live)
        for name in ("modes", "window"):
            self.controls[name].setVisible(self._document.layout.setup.value.purpose is not Purpose.LISTEN)

    def _show_options(self) -> None:
        self.options.move(self.more.mapToGlobal(self.more.rect().bottomLeft()))
        self.options.show()
        self.options.focusNextChild()

    def _choose(self, name: str, value: object) -> None:
        self._document.choices.try_instead({name: value})

    def _method_in_use(self) -> Method | None:
        run = self._document.result.run
        chosen_for_us = run.plan.method if run and run.plan.reason else None
        return METHODS.get(self._document.choices.settings.method, chosen_for_us)

    def _refresh(self) -> None:
        document = self._document
        method = self._method_in_use()
        settings = document.choices.settings
        opened = document.recording.opened
        run = document.result.run
        chosen = method.title if method and settings.method == "auto" else ""
        self.method.setItemText(0, f"Auto: {chosen[0].lower()}{chosen[1:]}" if chosen else "Automatic")
        show_choice(self.method, settings.method)
        self.more.setEnabled(self.options.show_for(method.parameters if method else ("quality",)))
        if opened is None:
            return
        start, end = document.choices.part or (0, document.recording.seconds)
        rate = opened.recording.rate
        frames = round(end * rate) - round(start * rate)
        sizes = document.plot_data.modes.value.sizes if document.plot_data.modes.value else None
        if document.recording.is_running:  # known even in silence
            sizes = live_sizes(rate, settings.modal.modes, settings.modal.window)
        modes, used = (sizes.modes, sizes.window) if sizes else (None, None)
        if document.strikes.is_struck.value and (shown := document.strikes.shown):
            modes = len(shown.modes)
        windows = window_limits(frames, rate)
        window = min(max(settings.modal.window or used or windows[1], windows[0]), windows[1])
        given = len(settings.pitch.pitches or settings.motion.paths or settings.directions or ()) or settings.sources
        found = len(run.plan.root.learnt.directions) if run else 1 if opened.liveness else None
        self.controls["sources"].show_value(given, found, (1, MAX_SOURCES))
        self.controls["modes"].show_value(settings.modal.modes, modes, mode_limits(frames, rate, window))
        self.controls["window"].show_value(settings.modal.window, used, windows)
