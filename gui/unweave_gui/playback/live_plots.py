"""Feeds the window's plots and lanes from a live session, as fast as they are drawn and no faster."""

from functools import lru_cache, partial
from time import monotonic

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer

from unweave import Progress
from unweave.views.live.directions import SECONDS_WANTED, DirectionTrail
from unweave.views.live.modes import ModeTrail, live_sizes
from unweave.views.live.passage import Passage
from unweave.views.live.tracks import TrackTrail
from unweave.views.modes import ModeView
from unweave.views.waveform import Excerpt
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.document.live_frames import Frame, Places, live_run, next_frame
from unweave_gui.sound.live import LiveSession

_FRAME_MILLISECONDS = 45  # a little over 20 frames a second, since one is missed now and then
_BEHIND_SECONDS = 0.5  # between two frames while the sound is short of time
_PLACES_SECONDS = 0.5  # between two updates of the sources' lines and labels, which could not be read otherwise
_MODES_SHARE = 0.4  # of the time, at the most, goes to ESPRIT, however large L and D are


class LivePlots(QObject):
    def __init__(self, document: Document, look: Look) -> None:
        super().__init__()
        self._document = document
        self._look = look
        self._session: LiveSession | None = None
        self._frames = document.pool.add_worker("live frames", patient=True)
        self._modes = document.pool.add_worker("live modes", patient=True)
        for worker in (self._frames, self._modes):
            worker.failed.connect(document.messages.fail)
        self._clock = QTimer(self, interval=_FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._clock.timeout.connect(self._tick)
        document.choices.settings_changed.connect(self._follow_settings)

    def follow(self, session: LiveSession) -> None:
        self._session = session
        # A trail lasts for as long as its arguments do.
        self._track_trail = lru_cache(1)(TrackTrail)
        self._direction_trail = lru_cache(1)(DirectionTrail)
        self._mode_trail = lru_cache(1)(ModeTrail)
        self._asked_at = self._placed_at = self._modes_due = 0.0
        self._clock.start()

    def stop(self) -> None:
        self._session = None
        self._clock.stop()
        for worker in (self._frames, self._modes):
            worker.cancel()

    def _follow_settings(self) -> None:
        self._modes.cancel()
        self._placed_at = self._modes_due = 0.0

    def _tick(self) -> None:
        session = self._session
        now = monotonic()
        if session is None or (session.is_behind and now - self._asked_at < _BEHIND_SECONDS):
            return
        self._asked_at = now
        places = places_of(session)
        self._show_places(places, now)
        if not self._frames.busy:
            self._ask_for_frame(session, places)
        if not self._modes.busy and now >= self._modes_due:
            self._ask_for_modes(session, places)

    def _show_places(self, places: Places, now: float) -> None:
        document = self._document
        shown = document.result.run
        is_news = places.numbers != (shown.numbers if shown else ())
        if (opened := document.recording.opened) and (is_news or now - self._placed_at > _PLACES_SECONDS):
            self._placed_at = now
            document.result.show(live_run(opened, document.choices.settings, places))

    def _ask_for_frame(self, session: LiveSession, places: Places) -> None:
        view = self._document.view
        shading = view.shading.value
        tracks = self._track_trail(session.rate, view.band.value, shading.milliseconds)
        directions = self._direction_trail(view.projection.value)
        style = view.spectral_lanes.value, shading.depth, self._look.theme

        def measure(progress: Progress) -> Frame:
            seconds = max(tracks.seconds_wanted(session.seconds) + 0.1, SECONDS_WANTED)  # more may come meanwhile
            return next_frame(tracks, directions, passage_of(session, places, seconds), places, *style, progress)

        self._frames.submit(measure, self._show_frame)

    def _show_frame(self, frame: Frame) -> None:
        document = self._document
        document.pictures.picture.feed(frame.picture)
        document.pictures.outlines.feed(frame.outlines)
        document.plot_data.density.feed(frame.density)
        document.plot_data.gain_delay.feed(frame.gain_delay)

    def _ask_for_modes(self, session: LiveSession, places: Places) -> None:
        chosen = self._document.choices.settings.modal
        trail = self._mode_trail(session.rate, live_sizes(session.rate, chosen.modes, chosen.window))
        self._modes.submit(
            lambda progress: trail.update(passage_of(session, places, trail.seconds_wanted), progress),
            partial(self._show_modes, monotonic()),
        )

    def _show_modes(self, asked_at: float, modes: ModeView | None) -> None:
        self._modes_due = asked_at + (monotonic() - asked_at) / _MODES_SHARE
        self._document.plot_data.modes.feed(modes)


def places_of(session: LiveSession) -> Places:
    """Source k has the number k + 1, for good."""
    found = session.found
    active = np.flatnonzero(found.is_active)
    delays = None if found.delays is None else found.delays[active]
    return Places(tuple((active + 1).tolist()), found.directions[active], delays, found.capture)


def passage_of(session: LiveSession, places: Places, seconds: float) -> Passage:
    recent = session.recent(seconds)
    sources = np.zeros((len(places.numbers), *recent.mix.shape), np.float32)
    for source, number in zip(sources, places.numbers, strict=True):
        if number <= len(recent.sources):  # one that has just been found may have no sound yet
            source[:] = recent.sources[number - 1]
    return Passage(
        Excerpt(recent.mix, recent.rate, recent.end - len(recent.mix) / recent.rate), sources, places.numbers
    )
