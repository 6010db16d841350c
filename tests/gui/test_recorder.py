import errno
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

from driving import click, lanes, needs_sound_card, settle, wait, wait_for, with_sound_card
from fake_microphone import FakePortAudio
from mixtures import RATE, delayed_images, images, mixture, sdr
from rooms import heard, response, take_turns, with_hiss
from unweave.files.take import TakeFile
from unweave_gui.sound import capture, devices
from unweave_gui.sound.takes import takes_folder, unfinished_takes


@pytest.fixture
def recorder_with(new_window, monkeypatch):
    def make(samples, **options):
        card = FakePortAudio(samples, **options)
        monkeypatch.setattr(devices, "portaudio", lambda: card)
        window = new_window()
        click(window.record)
        wait_for(window.pages.recorder.record.isEnabled)
        return window, window.pages.recorder, card

    return make


def all_has_arrived(window, card):
    recorder = window.recorder
    wait_for(lambda: recorder.capture and recorder.capture.frames == len(card.samples) and not recorder.busy)
    wait(150)  # the page follows by its clock


def test_a_take_is_saved_whole_and_analysed(recorder_with):
    samples = mixture().samples / abs(mixture().samples).max()
    window, page, card = recorder_with(samples, overflows=3)
    assert card.open_streams == 0
    click(page.record)
    all_has_arrived(window, card)
    assert unfinished_takes() == []
    assert "Overflows: 3" in page.trouble.text() and "clipped" in page.trouble.text() and page.meters.clipped.any()
    click(page.record)
    wait_for(lambda: window.document.recording.opened)
    settle(window)
    assert np.array_equal(soundfile.read(window.document.recording.opened.path, dtype="float32")[0], samples)
    assert window.document.result.run.plan.count == 3 and card.open_streams == 0 and not page.isVisible()


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (mixture().samples[:, :1], "mono"),
        (mixture().samples[:, [0, 0]], "one microphone, copied"),
        (np.zeros((2 * RATE, 2)), "privacy settings"),
    ],
)
def test_useless_microphones_are_explained_and_checking_saves_nothing(recorder_with, samples, words):
    window, page, card = recorder_with(samples)
    click(page.listen)
    all_has_arrived(window, card)
    wait_for(lambda: words in page.trouble.text(), seconds=5)
    click(page.back)
    wait_for(lambda: not (page.isVisible() or window.recorder.busy))
    assert card.open_streams == 0 and not list(takes_folder().glob("*"))


def test_a_refused_rate_names_one_that_works(recorder_with):
    window, page, _ = recorder_with(mixture().samples)
    page.rate.setCurrentText("48000 Hz")
    click(page.record)
    wait_for(lambda: window.banner.text)
    assert "refuses 2 channels at 48000 Hz. Choose 8000 Hz." in window.banner.text


def test_without_portaudio_the_recorder_says_so(new_window):
    window = new_window()
    click(window.record)
    wait_for(lambda: window.banner.text)
    assert "PortAudio" in window.banner.text and not window.pages.recorder.record.isEnabled()


@pytest.mark.parametrize(("mishap", "words"), [("unplugged", "stopped sending"), ("full", "No space left")])
def test_a_broken_take_is_offered_at_the_next_start(recorder_with, new_window, monkeypatch, mishap, words):
    def fill_up(take, samples, append=TakeFile.append):
        append(take, samples)
        take._file.write(b"half a frame"[:5])
        take._file = SimpleNamespace(tell=lambda: 0, close=take._file.close, write=no_space)

    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(capture, "_PATIENCE_SECONDS", 0.4)
    if mishap == "full":
        monkeypatch.setattr(TakeFile, "append", fill_up)
    window, page, card = recorder_with(mixture(seconds=4).samples)
    click(page.record)
    wait_for(lambda: window.banner.text)
    assert words in window.banner.text
    later = new_window()
    click(later.banner.offer)
    settle(later)
    kept = later.document.recording.opened.recording.samples
    assert np.array_equal(kept, card.samples[: len(kept)]) and (len(kept) == 4 * RATE) == (mishap == "unplugged")
    assert unfinished_takes() == []


def aligned(take, mix):
    delay = correlate(take.sum(1), mix.sum(1), "valid").argmax()
    return slice(delay, delay + len(mix))


@needs_sound_card
@pytest.mark.parametrize(
    ("truth", "method"),
    [
        (images((15, 45, 75), 3, rate=16000), "spatial"),
        (delayed_images([[0, 1.5, 3, 4.5], [0, -2.2, -4.4, -6.6]]), "room"),
    ],
)
def test_recording_through_the_sound_card_gives_the_sources(tmp_path, truth, method):
    soundfile.write(tmp_path / "mix.wav", truth.sum(0), 16000, subtype="FLOAT")
    done = with_sound_card("record_take.py", tmp_path, "stop", channels=truth.shape[2], rate=16000)
    assert done.returncode == 0, done.stderr
    saved = np.load(tmp_path / "take.npz")
    assert (saved["method"], len(saved["sources"])) == (method, len(truth))
    assert sdr(truth, saved["sources"][:, aligned(saved["take"], truth.sum(0))]).min() > 10


@needs_sound_card
def test_a_conversation_is_recorded_separated_and_heard(tmp_path):
    turns = ((0, 0.2, 2.2), (1, 2.3, 4.4))
    truth = heard(take_turns(turns, 4.8, 48000), [response(k, [0, 2e-4 - 4e-4 * k], rate=48000) for k in range(2)])
    soundfile.write(tmp_path / "mix.wav", mix := with_hiss(truth, -35), 48000, subtype="FLOAT")
    done = with_sound_card("record_take.py", tmp_path, "hear")
    assert done.returncode == 0, done.stderr
    saved = np.load(tmp_path / "take.npz")
    assert (saved["method"], len(saved["sources"])) == ("room", 2)
    first = saved["sources"][0, aligned(saved["take"], mix)]
    assert sdr(truth[:1], first[None]) > 15
    played, words = np.concatenate(saved["heard"]), first[24000:48000]
    assert abs(played[aligned(played, words)] - words).max() < 1e-4


@needs_sound_card
def test_a_killed_take_is_recovered(tmp_path, new_window):
    mix = mixture(rate=16000).samples
    soundfile.write(tmp_path / "mix.wav", mix, 16000, subtype="FLOAT")
    done = with_sound_card("record_take.py", tmp_path, "kill", rate=16000)
    assert done.returncode == 137, done.stderr
    window = new_window()
    click(window.banner.offer)
    settle(window)
    take = window.document.recording.opened.recording.samples
    assert abs(take[aligned(take, mix)] - mix).max() < 1e-4


def test_microphone_audio_turns_to_delays_and_a_forced_method_gets_a_hint(new_window, tmp_path):
    soundfile.write(tmp_path / "room.wav", delayed_images([[0, 2.5], [0, -1.5]]).sum(0), 16000)
    window = new_window()
    window.open_path(tmp_path / "room.wav")
    settle(window)
    click(window.status.why)
    assert window.banner.text.startswith("“Places in a room” was chosen because")
    assert window.analysis.moments.isVisible()
    window.analysis.directions.show_plot(window.analysis.gain_delay)
    settle(window)
    assert window.analysis.gain_delay.isVisible() and window.document.plot_data.gain_delay.value[0].max() > 0
    assert [lane.title.text() for lane in lanes(window).values()][:2] == ["Talker 1  +0.16 ms", "Talker 2  -0.09 ms"]
    window.document.choices.change_settings(method="binary-mask", sources=2)
    settle(window)
    assert "echo and delay" in window.banner.text
