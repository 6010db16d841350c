"""The sound path of live separation. A scripted stream stands in for the engine's, so that each frame is known."""

import errno
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
import soundfile
from scipy.signal import iirpeak, lfilter

import unweave
from driving import wait_for
from mixtures import RATE, mixture
from unweave_gui.sound import capture, devices, monitor
from unweave_gui.sound.deck import Cue, Deck
from unweave_gui.sound.jitter import JitterBuffer
from unweave_gui.sound.live import LiveSession
from unweave_gui.sound.ring import Ring

BLOCK = 200
HELD = 500  # frames that the scripted stream is behind
ROOM_MODE = iirpeak(1000, 100, RATE)
MICROPHONE = capture.Input("Card (test)", 2, RATE)


class Sides:
    """Source 0 is half of the left channel. Source 1 is half of the right, and is found after a second."""

    delay = HELD / RATE

    def __init__(self, rate, channels, sources, wait):
        self.held, self.frames = np.zeros((0, channels), np.float32), 0
        self.running = threading.Event()
        self.running.set()

    def process(self, samples):
        self.running.wait()
        ready, self.held = np.split(np.concatenate([self.held, samples]), [-HELD])
        self.frames += len(ready)
        return SimpleNamespace(sources=sides(ready)[: 1 + (self.frames > RATE)])

    def close(self):
        pass


def sides(samples):
    return samples * np.eye(2, dtype=np.float32)[:, None] / 2


class Card:
    """One device, whose callbacks the test calls itself."""

    PortAudioError = OSError
    default = SimpleNamespace(device=(0, 0))

    def __init__(self):
        self.streams, self.is_refusing = {}, False

    def query_hostapis(self):
        return [{"name": "test"}]

    def query_devices(self):
        channels = {"max_input_channels": 2, "max_output_channels": 2}
        return [{"name": "Card", "hostapi": 0, "index": 0, "default_samplerate": RATE, **channels}]

    def check_input_settings(self, *_, **__):
        pass

    check_output_settings = check_input_settings

    def InputStream(self, *_, callback, kind="input"):
        if self.is_refusing:
            raise OSError("Device unavailable")
        stream = Mock(callback=callback, samplerate=RATE, latency=0, active=True)
        stream.start = lambda: self.streams.update({kind: stream})
        stream.close = lambda **_: self.streams.pop(kind, None)
        return stream

    def OutputStream(self, *_, callback):
        return self.InputStream(callback=callback, kind="output")

    def send(self, samples):
        for block in np.split(samples.astype(np.float32), len(samples) // BLOCK):
            self.streams["input"].callback(block, BLOCK, None, SimpleNamespace(input_overflow=False))

    def play(self):
        block = np.zeros((BLOCK, 2), np.float32)
        if stream := self.streams.get("output"):
            stream.callback(block, BLOCK, None, None)
        return block


@pytest.fixture
def card(new_window, monkeypatch):
    card = Card()
    monkeypatch.setattr(devices, "portaudio", lambda: card)
    return card


@pytest.fixture
def live(card, monkeypatch):
    monkeypatch.setattr(unweave, "Stream", Sides)
    session = LiveSession(MICROPHONE)
    yield session
    session._separator.stream.running.set()
    session.stop()
    assert not card.streams


def noise(seconds, seed=0):
    return np.random.default_rng(seed).uniform(-0.5, 0.5, (round(seconds * RATE), 2)).astype(np.float32)


def caught_up(session):
    pause = threading.Event()
    for _ in range(50_000):
        if session._separator._fed == len(session._separator.mix):
            return
        pause.wait(0.0002)
    raise AssertionError("the filter stands still")


def run(session, card, samples, *, filtering=True):
    """What is heard meanwhile."""
    heard = []
    for block in np.split(samples, len(samples) // BLOCK):
        card.send(block)
        if filtering:
            caught_up(session)
        heard.append(card.play())
    return np.concatenate(heard)


def listen(session, card, gains):
    session.listen(gains)
    wait_for(lambda: "output" in card.streams, seconds=5)


def lag_of(heard, samples):
    """Frames by which the end of `heard` is behind the end of `samples`."""
    return int(np.correlate(samples[-3000:, 0], heard[-BLOCK:, 0])[::-1].argmax())


def test_a_ring_gives_back_what_it_was_given():
    ring, samples = Ring(700, 2), noise(1)
    for block in np.split(samples, [1, 1, 650, 1400, 1500, 3900, 4500]):
        ring.append(block)
        span = slice(max(len(ring) - 700, 0), len(ring))
        assert np.array_equal(ring[span], samples[span])
    assert len(ring) == RATE


def test_the_history_lines_up_and_the_take_is_whole(live, card):
    assert live.recent(5).sources.shape == (0, 0, 2)
    samples = noise(36)
    for part in np.split(samples, 90):
        card.send(part)
        caught_up(live)
    recent = live.recent(60)
    assert recent.end == live.seconds == 36 - HELD / RATE
    assert np.array_equal(recent.mix, samples[-30 * RATE - HELD : -HELD])
    assert np.array_equal(recent.sources, sides(recent.mix))
    assert np.array_equal(soundfile.read(live.stop(), dtype="float32")[0], samples)


def test_a_source_is_silent_before_it_is_found(live, card):
    run(live, card, noise(2))
    recent = live.recent(2)
    assert not recent.sources[1, : RATE - BLOCK].any()
    assert np.array_equal(recent.sources[:, RATE:], sides(recent.mix[RATE:]))


@pytest.mark.parametrize(
    ("gains", "left", "right"), [({0: 1}, 0.5, 0), ({-1: 1, 0: 0.5}, 0.75, 0.5), ({-2: 1, 0: 2}, 1, 0.5)]
)
def test_the_chosen_lanes_are_heard_without_a_gap(live, card, gains, left, right):
    assert "output" not in card.streams and not live.is_listening
    listen(live, card, gains)
    heard = run(live, card, samples := noise(3))
    lag = lag_of(heard, samples)
    assert HELD < lag < HELD + 0.1 * RATE and not live.is_behind
    assert abs(heard[-RATE:] - samples[-RATE - lag : -lag] * [left, right]).max() < 1e-6
    live.listen(None)
    wait_for(lambda: "output" not in card.streams, seconds=5)


def test_changing_gains_does_not_click(live, card):
    heard = []
    for gains in ({0: 2}, {-1: 1}, {}, {-1: 2, -2: 2}, None):
        live.listen(gains)
        if gains is not None:
            listen(live, card, gains)
        heard.append(run(live, card, np.full((RATE // 2, 2), 0.5)))
    heard = np.concatenate(heard)
    assert heard.max() == 1 and abs(np.diff(heard, axis=0)).max() < 0.03 and not heard[-1].any()


def test_a_stalled_filter_costs_neither_the_sound_nor_the_take(live, card):
    listen(live, card, {0: 1})
    before, during, after = np.split(samples := noise(6), [2 * RATE, 3 * RATE])
    lag = lag_of(run(live, card, before), before)
    live._separator.stream.running.clear()
    heard = run(live, card, during, filtering=False)
    assert live.is_behind
    wait_for(lambda: live._input.frames == 3 * RATE, seconds=5)
    quiet = abs(heard[:, 0]).reshape(-1, 20).max(1)
    assert quiet.min() > 0.05 and heard[-RATE // 2 :].std(0) == pytest.approx(during.std(0), rel=0.15)

    live._separator.stream.running.set()
    heard = run(live, card, after)
    assert not live.is_behind and not heard[-RATE:, 1].any() and lag <= lag_of(heard, after) < lag + 0.03 * RATE
    recent = live.recent(6)
    is_skipped = ~recent.sources.any((0, 2))
    assert 0.5 * RATE < is_skipped.sum() < 1.2 * RATE and np.array_equal(recent.mix, samples[:-HELD])
    assert np.array_equal(recent.sources[0, ~is_skipped], sides(recent.mix)[0, ~is_skipped])
    assert np.array_equal(soundfile.read(live.stop(), dtype="float32")[0], samples)


def buffered(seconds, drift=0.0, burst=1, input_stall=0.0, output_stall=0.0):
    """The delay in seconds at each block that is asked for; NaN while nothing plays. Stalls come after 10 s."""
    rate = 400  # low, to be quick
    buffer, deck, delays = JitterBuffer(rate, 0.06), Deck(rate, rate, Cue()), []
    for time in np.arange(0, seconds, 0.025):
        if 10 < time < 10 + output_stall:
            continue
        made = 10 if 10 < time < 10 + input_stall else time
        buffer.steer(deck, 0.025, int(made * (1 + drift) / 0.025 / burst) * burst * 10)
        deck.render(10)
        delays.append(time * (1 + drift) - deck.cue.position / rate if deck.cue.playing else np.nan)
    return np.array(delays)


@pytest.mark.parametrize(("drift", "burst"), [(-0.003, 1), (0.003, 1), (-0.002, 4), (0.002, 4)])
def test_drift_neither_grows_the_delay_nor_runs_the_buffer_dry(drift, burst):
    delays = buffered(60, drift, burst)[20:]
    assert delays.min() > 0.06 and delays.max() < 0.17 + 0.025 * burst


@pytest.mark.parametrize("stall", [{"input_stall": 1.0}, {"output_stall": 1.0}])
def test_the_delay_is_short_again_after_a_device_has_stalled(stall):
    delays = buffered(20, **stall)
    assert not (delays < 0.2).all() and (delays[-250:] < 0.2).all()


def test_a_howl_switches_listening_off(live, card, monkeypatch):
    monkeypatch.setattr(monitor, "_ROUND_SECONDS", 0.002)
    listen(live, card, {-1: 1, -2: 1})
    echoes = [np.zeros((BLOCK, 2))] * 4
    ringing = np.zeros((2, 2))
    for k in range(600):
        played = run(live, card, (echoes[k] + noise(BLOCK / RATE, k) / 1000).clip(-0.5, 0.5))
        echo, ringing = lfilter(*ROOM_MODE, 4 * played, axis=0, zi=ringing)
        echoes.append(echo)
        if k % 4 == 0:  # the detector keeps pace with a real clock
            wait_for(lambda: live._monitor._detector.frames == len(live._separator.mix) or not live.is_listening)
        if not live.is_listening:
            break
    assert "howl" in live.listening_failure and not live.failure
    wait_for(lambda: "output" not in card.streams, seconds=5)
    listen(live, card, {0: 1})
    assert live.is_listening and not live.listening_failure


@pytest.mark.parametrize(
    ("mishap", "words"), [("refused", "cannot be opened"), ("gone", "stopped"), ("hung", "stopped")]
)
def test_a_lost_output_ends_only_the_listening(live, card, monkeypatch, mishap, words):
    card.is_refusing = mishap == "refused"
    live.listen({0: 1})
    if mishap == "gone":
        listen(live, card, {0: 1})
        card.streams["output"].active = False
    elif mishap == "hung":
        monkeypatch.setattr(monitor, "_PATIENCE_SECONDS", 0.1)
    wait_for(lambda: not live.is_listening, seconds=2)
    run(live, card, noise(0.5))
    assert words in live.listening_failure and not live.failure and live.seconds > 0.4


@pytest.mark.parametrize(
    ("mishap", "words"), [("unplugged", "stopped sending"), ("full", "No space left"), ("bug", "ZeroDivisionError")]
)
def test_a_mishap_is_told_and_the_take_is_kept(live, card, monkeypatch, mishap, words):
    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(live, card, samples := noise(1))
    wait_for(lambda: live._input.frames == RATE, seconds=5)
    if mishap == "unplugged":
        monkeypatch.setattr(capture, "_PATIENCE_SECONDS", 0.1)
    elif mishap == "full":
        file = live._input._take._file
        live._input._take._file = SimpleNamespace(tell=file.tell, close=file.close, write=no_space)
    else:
        monkeypatch.setattr(Sides, "process", lambda *_: 1 / 0)
    card.send(samples[:BLOCK])
    wait_for(lambda: live.failure, seconds=5)
    assert words in live.failure
    assert np.array_equal(soundfile.read(live.stop(), dtype="float32")[0][:RATE], samples)


def test_a_refused_microphone_leaves_no_thread(card):
    card.is_refusing = True
    with pytest.raises(devices.SoundError, match="cannot be opened"):
        LiveSession(MICROPHONE)


def test_a_recording_goes_round_through_the_real_stream(card):
    recording = mixture(seconds=0.21)
    session = LiveSession(recording, sources=2)
    wait_for(lambda: session.seconds > 2 * recording.seconds, seconds=20)
    session.set_sources(3)
    assert session.stop() is None and not session.is_microphone and not session.failure and session.peaks.any()
    recent = session.recent(30)
    laps = recent.mix[: 2 * recording.frames].reshape(2, -1, 2)
    assert (laps[:, 40:-40] == recording.samples[40:-40]).all() and abs(laps[:, [0, -1]]).max() < 0.01
    assert len(recent.sources) <= session.found.count
