"""Live mode in the window. Most tests put a session with known sources in the real one's place."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from driving import click, click_at, heard, lanes, press, settle, sources, type_number, wait_for
from fake_microphone import FakePortAudio
from mixtures import RATE, delayed_images, images, mixture
from unweave import Recording, StreamSources
from unweave.views.units import directions_from_angles
from unweave.workspace.lessons import lessons
from unweave_gui.playback import live, live_plots
from unweave_gui.sound import capture, devices
from unweave_gui.sound.live import Recent
from unweave_gui.sound.takes import takes_folder, unfinished_takes

ANGLES = (70, 20, 45)


class KnownSession:
    """It has separated `truth` (sources, frames, channels) perfectly, up to `seconds`."""

    is_microphone = True
    overflows = 0
    failure = listening_failure = ""
    is_behind = False

    def __init__(self, truth, rate, delays=None):
        self.truth, self.rate, self.channels = truth.astype(np.float32), rate, truth.shape[2]
        self.peaks, self.clipped = np.zeros(self.channels), np.zeros(self.channels, bool)
        self.seconds, self.delays, self.gains, self.count = 0.0, delays, None, None
        self.find()

    def find(self, *is_active):
        directions = np.array(directions_from_angles(ANGLES))[: len(is_active)]
        self.found = StreamSources(
            directions=directions, delays=self.delays if is_active else None, is_active=is_active
        )

    def recent(self, seconds):
        end = round(self.seconds * self.rate)
        span = self.truth[:, max(end - round(seconds * self.rate), 0) : end]
        return Recent(end / self.rate, self.rate, span.sum(0), span[: self.found.count])

    def set_sources(self, count):
        self.count = count

    def listen(self, gains):
        self.gains, self.listening_failure = gains, ""

    def stop(self):
        return None


@pytest.fixture
def go_live(monkeypatch):
    def start(window, truth, rate=RATE, delays=None):
        session = KnownSession(truth, rate, delays)
        monkeypatch.setattr(live, "LiveSession", lambda *_, **__: session)
        window.live.start(Recording(truth.sum(0), rate))
        wait_for(lambda: window.live.session and not window.live.busy)
        return session

    return start


def advance(window, session, *times):
    """Until the plots have drawn the sound up to each of these seconds."""
    plots = window.tracks.mix.spectrogram, window.analysis.poles.plot
    for session.seconds in times:
        frames = []
        connections = [plot.moved.connect(lambda plot=plot, frames=frames: frames.append(plot)) for plot in plots]
        wait_for(lambda frames=frames: min(map(frames.count, plots)) >= 2)
        for plot, connection in zip(plots, connections, strict=True):
            plot.moved.disconnect(connection)


def button(window, name):
    return window.commands.actions.action(getattr(window.commands.live, name))


def test_lanes_come_with_their_sources_and_keep_their_numbers(new_window, go_live):
    window = new_window()
    session = go_live(window, images(ANGLES, 3))
    advance(window, session, 1)
    assert not lanes(window) and window.live_bar.isVisible() and not window.parameters.method.isVisible()
    session.find(True, True, True)
    wait_for(lambda: len(lanes(window)) == 4)
    advance(window, session, 1.5, 2)
    assert [lane.title.text() for lane in lanes(window).values()] == ["70.0°", "20.0°", "45.0°", "Residual"]
    document = window.document
    owners = document.pictures.picture.value.spectrogram.owners
    assert {1, 2, 3} <= {*owners[:, -45:].ravel()} and (owners[:, :-55] == -1).all()
    density = document.plot_data.density.value
    spire = -44.5 + density.counts[30:].sum(0).argmax()
    assert abs(spire - np.array(ANGLES)).min() < 1.5
    session.find(True, False, True)
    wait_for(lambda: [*lanes(window)] == [1, 3, 0])
    type_number(window.parameters.controls["sources"], 1)
    assert session.count == 1 and not document.separator.busy and not document.result.runs.records
    assert window.minimumSizeHint().width() <= 1280 and window.parameters.height() < 1.5 * window.live_bar.height()


def test_a_whistle_in_one_channel_makes_a_pole_that_fades(new_window, go_live):
    window = new_window()
    time = np.arange(5 * RATE) / RATE
    whistle = 0.3 * np.sin(2 * np.pi * 1500 * time) * (time < 1) + 1e-3 * np.random.default_rng(0).normal(
        size=len(time)
    )
    session = go_live(window, whistle[None, :, None])

    def whistled():
        modes = window.document.plot_data.modes.value
        return modes.freshness[(abs(modes.hertz - 1500) < 2) & (modes.trust > 0.5)].tolist()

    advance(window, session, 0.9)
    assert whistled() == [1]
    advance(window, session, 2.15)
    assert whistled() == [pytest.approx(0.5)]
    advance(window, session, 4)
    assert whistled() == []
    type_number(window.parameters.controls["modes"], 2)
    type_number(window.parameters.controls["window"], 100)
    advance(window, session, 4.2)
    sizes = window.document.plot_data.modes.value.sizes
    assert (sizes.modes, sizes.window) == (2, 100)
    wait_for(lambda: window.analysis.confidence.marks.items[-1].text == "One channel has no directions.")


def test_microphones_turn_to_delays_with_a_spot_at_the_talker(new_window, go_live):
    window = new_window()
    session = go_live(window, delayed_images([[0, 12]], 2), 16000, np.array([[0, 12 / 16000]]))
    session.find(True)
    wait_for(window.analysis.gain_delay.isVisible)
    advance(window, session, 0.5, 1, 1.5)
    density, (left, right, _, _) = window.document.plot_data.gain_delay.value
    assert left + (right - left) * (density.sum(0).argmax() + 0.5) / density.shape[1] == pytest.approx(0.75, abs=0.03)


def test_listen_follows_the_lanes_and_stays_off_after_a_howl(new_window, go_live):
    window = new_window()
    session = go_live(window, images(ANGLES, 2))
    session.find(True, True, True)
    wait_for(lambda: len(lanes(window)) == 4)
    assert session.gains is None
    press(window, "Shift+L")
    assert session.gains == {-1: 1, -2: 1} and "headphones" in window.banner.text
    click(lanes(window)[2].solo)
    lanes(window)[2].gain.setValue(-20)
    window.transport.volume.setValue(-20)
    assert session.gains == {1: pytest.approx(0.01)}
    session.gains, session.listening_failure = None, "It howled."
    click(lanes(window)[2].solo)
    wait_for(lambda: window.banner.text == "It howled.")
    assert session.gains is None and not button(window, "listen").isChecked()
    press(window, "Shift+L")
    assert sorted(session.gains) == [-1, 0, 1, 2]


def test_freezing_holds_the_lanes_and_stopping_brings_back_unsaved_work(window, go_live):
    document = window.document
    document.choices.change_lane(1, name="Alto")
    earlier = document.recording.opened.recording
    truth = images(ANGLES, 2)
    session = go_live(window, truth)
    session.find(False, True, True)
    advance(window, session, 2)
    click_at(window.analysis.poles.plot, 0.5, 0)
    assert "Press Freeze" in window.banner.text
    button(window, "freeze").trigger()
    wait_for(lambda: window.live.is_frozen)
    settle(window)
    assert [*sources(window)] == [2, 3] and np.allclose(sources(window)[3], truth[2], atol=1e-6)
    click(lanes(window)[2].solo)
    assert np.allclose(heard(window)[100:-100], truth[1, 100:-100], atol=1e-3)
    window.commands.actions.action(window.commands.files.save).trigger()
    assert "Press Keep" in window.banner.text
    button(window, "freeze").trigger()
    advance(window, session, 2)
    assert document.recording.is_running and lanes(window)[2].solo.isChecked()
    button(window, "stop").trigger()
    settle(window)
    assert document.recording.opened.recording is earlier and window.isWindowModified()
    assert lanes(window)[1].title.text().startswith("Alto") and document.choices.state.heard == "mix"
    window.commands.edit.undo.run()
    assert document.choices.state.lane(1).name == ""


@pytest.mark.parametrize("ending", ["keep", "stop", "open", "quit", "unplugged"])
def test_no_way_of_leaving_loses_the_take(new_window, monkeypatch, mix_file, ending):
    card = FakePortAudio(mixture(seconds=1).samples)
    monkeypatch.setattr(devices, "portaudio", lambda: card)
    monkeypatch.setattr(capture, "_PATIENCE_SECONDS", 0.5 if ending == "unplugged" else 60)
    window = new_window()
    press(window, "Ctrl+Shift+L")
    wait_for(lambda: window.banner.offer.isVisible() or (window.live.session and window.live.session.seconds > 0.8))
    wait_for(lambda: soundfile.info(next(takes_folder().glob("*.wav"))).frames == len(card.samples))
    if ending == "quit":
        window.close()
        window = new_window()
    elif ending == "open":
        window.open_path(mix_file)
    elif ending != "unplugged":
        button(window, ending).trigger()
    if ending != "keep":
        wait_for(window.banner.offer.isVisible)
        assert ("stopped sending" in window.banner.text) == (ending == "unplugged")
        click(window.banner.offer)
    recording = window.document.recording
    wait_for(lambda: recording.opened and (recording.opened.path or Path()).parent == takes_folder())
    assert np.array_equal(recording.opened.recording.samples, card.samples)
    assert card.open_streams == 0 and not unfinished_takes() and not window.live_bar.isVisible()


def test_the_recorder_s_choice_is_remembered_for_live(new_window, monkeypatch):
    card = FakePortAudio(mixture(seconds=1).samples)
    monkeypatch.setattr(devices, "portaudio", lambda: card)
    window = new_window()
    click(window.record)
    page = window.pages.recorder
    wait_for(page.live.isEnabled)
    page.channels.setValue(1)
    card.samples = card.samples[:, :1]
    click(page.live)
    wait_for(lambda: window.live.session and "hannel" in window.banner.text)
    assert window.live.session.channels == 1 and not page.isVisible()
    assert window.preferences.numbers("input/format") == [1, RATE]


def test_the_lesson_plays_through_live_until_another_takes_its_place(new_window):
    window = new_window()
    teaching = window.document.teaching
    teaching.go(lessons()["live"])
    wait_for(lambda: window.live.session and 1 in lanes(window))
    session = window.live.session
    teaching.turn(1)
    assert window.live.session is session and lanes(window)[1].solo.isChecked() and window.lesson.isVisible()
    teaching.go(lessons()["one-pole"])
    wait_for(lambda: not window.live.session)
    assert window.document.recording.liveness is None and not list(takes_folder().glob("*"))


def test_the_plots_give_way_while_the_sound_is_behind(new_window, go_live, monkeypatch):
    window = new_window()
    session = go_live(window, images(ANGLES, 3))
    advance(window, session, 1)
    plots = window.live._plots
    asked = []
    monkeypatch.setattr(plots, "_proceed", lambda: asked.append(session.is_behind))
    for session.is_behind in (True, False):
        plots._asked_at = 0.0
        for tick in range(1, 23):  # a second of the clock
            monkeypatch.setattr(live_plots, "monotonic", lambda tick=tick: 0.045 * tick)
            plots._tick()
    assert (asked.count(True), asked.count(False)) == (1, 22)
