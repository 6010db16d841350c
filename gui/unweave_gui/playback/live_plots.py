"""Feeds the window's plots and lanes from a live session, and gives way when the sound is short of time."""

from functools import lru_cache
from time import monotonic, thread_time
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer

from unweave import Progress
from unweave.views.live.directions import SECONDS_WANTED, DirectionTrail
from unweave.views.live.modes import ModeTrail, live_sizes
from unweave.views.live.passage import Passage
from unweave.views.live.tracks import TrackTrail
from unweave.views.modes import ModeView
from unweave.views.waveform import Excerpt
from unweave.workspace.running import serially
from unweave_gui.common.theme import Look
from unweave_gui.document.derived import Derived
from unweave_gui.document.document import Document
from unweave_gui.document.live_runs import Places, live_run
from unweave_gui.document.pictures import picture_of
from unweave_gui.sound.live import LiveSession

_FRAME_MILLISECONDS = 45  # a little over 20 frames a second, since one is missed now and then
_BEHIND_SECONDS = 0.5  # between two frames while the sound is short of time
_PLACES_SECONDS = 1.0  # between two updates of the sources' lines and labels, which could not be read otherwise
_SPARE_SECONDS = 0.1  # of sound, which may come in between asking how much there is and fetching it
_MODES_SHARE = 0.4  # of a core, at the most, goes to ESPRIT, however large L and D are


class LivePlots(QObject):
    def __init__(self, document: Document, look: Look) -> None:
        super().__init__()
        self._document = document
        self._look = look
        self._session: LiveSession | None = None
        self._places: Places | None = None  # as they are shown
        self._is_frame_due = self._are_modes_due = False
        self._frames = document.pool.add_worker("live frames")
        self._modes = document.pool.add_worker("live modes")
        for worker in (self._frames, self._modes):
            worker.failed.connect(document.messages.fail)
            worker.busy_changed.connect(self._proceed)
        self._clock = QTimer(self, interval=_FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._clock.timeout.connect(self._tick)
        document.choices.settings_changed.connect(self._follow_settings)

    def follow(self, session: LiveSession) -> None:
        self._session = session
        # A trail lasts for as long as its arguments do.
        self._track_trail = lru_cache(1)(TrackTrail)
        self._direction_trail = lru_cache(1)(DirectionTrail)
        self._mode_trail = lru_cache(1)(ModeTrail)
        self._places = None
        self._asked_at = self._placed_at = self._modes_at = 0.0
        self._clock.start()

    def stop(self) -> None:
        self._session = None
        self._clock.stop()
        for worker in (self._frames, self._modes):
            worker.cancel()

    def _follow_settings(self) -> None:
        self._modes.cancel()
        self._modes_at = 0.0

    def _tick(self) -> None:
        session = self._session
        now = monotonic()
        if session is None or (session.is_behind and now - self._asked_at < _BEHIND_SECONDS):
            return
        self._asked_at = now
        self._show_places(places_of(session), now)
        self._is_frame_due = True
        self._are_modes_due = now >= self._modes_at
        self._proceed()

    def _proceed(self) -> None:
        """A worker that was busy at the tick goes on at once, and loses no whole frame."""
        if (session := self._session) is None or (places := self._places) is None:
            return
        if self._is_frame_due and not self._frames.busy:
            self._is_frame_due = False
            self._ask_for_frame(session, places)
        if self._are_modes_due and not self._modes.busy:
            self._are_modes_due = False
            self._ask_for_modes(session, places)

    def _show_places(self, places: Places, now: float) -> None:
        document = self._document
        shown = self._places
        has_same_lanes = shown is not None and places.numbers == shown.numbers
        if shown and has_same_lanes and (now - self._placed_at < _PLACES_SECONDS or places.is_like(shown)):
            return
        if opened := document.recording.opened:
            self._places = places
            self._placed_at = now
            document.result.show(live_run(opened, document.choices.settings, places))

    def _ask_for_frame(self, session: LiveSession, places: Places) -> None:
        view = self._document.view
        pictures = self._document.pictures
        plot_data = self._document.plot_data
        shading = view.shading.value
        tracks = self._track_trail(session.rate, view.band.value, shading.milliseconds)
        directions = self._direction_trail(view.projection.value)
        lanes = view.spectral_lanes.value
        theme = self._look.theme
        # Only a plot that is in sight reads its data.
        wants_density = plot_data.density.was_read and session.channels > 1
        wants_delays = plot_data.gain_delay.was_read and session.channels > 1

        def measure(progress: Progress) -> dict[Derived[Any], object]:
            seconds = max(tracks.seconds_wanted(session.seconds) + _SPARE_SECONDS, SECONDS_WANTED)
            passage = passage_of(session, places, seconds)
            with serially():
                tracks.update(passage, progress)
                return {
                    pictures.picture: picture_of(tracks.spectrogram(lanes), lanes, shading.depth, theme),
                    pictures.outlines: tracks.outlines(),
                    plot_data.density: directions.density(passage) if wants_density else None,
                    plot_data.gain_delay: directions.gain_delay(passage, places.delays, progress)
                    if wants_delays
                    else None,
                }

        self._frames.submit(measure, self._show_frame)

    def _show_frame(self, frame: dict[Derived[Any], object]) -> None:
        for derived, value in frame.items():
            derived.feed(value)

    def _ask_for_modes(self, session: LiveSession, places: Places) -> None:
        chosen = self._document.choices.settings.modal
        trail = self._mode_trail(session.rate, live_sizes(session.rate, chosen.modes, chosen.window))
        asked_at = monotonic()

        def measure(progress: Progress) -> tuple[ModeView | None, float]:
            before = thread_time()
            with serially():
                modes = trail.update(passage_of(session, places, trail.seconds_wanted), progress)
            return modes, asked_at + (thread_time() - before) / _MODES_SHARE

        self._modes.submit(measure, lambda measured: self._show_modes(*measured))

    def _show_modes(self, modes: ModeView | None, next_at: float) -> None:
        self._modes_at = next_at
        self._are_modes_due &= monotonic() >= next_at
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
