"""The sound devices. Every function here may block, so none is called from the window's thread."""

import atexit
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any
from weakref import WeakSet

from unweave import UnweaveError
from unweave_gui.sound.thread import on_sound_thread

RATES = (8000, 16000, 22050, 32000, 44100, 48000, 88200, 96000)
_BLOCK_SECONDS = 0.025
_LATENCY_SECONDS = 0.08
_NO_OVERFLOW_FLAG = ("WASAPI", "DirectSound")

_streams: WeakSet[Any] = WeakSet()


class SoundError(UnweaveError):
    """A sound device cannot be used."""


@dataclass(frozen=True)
class Device:
    name: str  # indices change with every rescan, so devices are known by name; no two have the same
    index: int
    channels: int
    rate: int
    flags_overflows: bool = True


@cache
@on_sound_thread
def portaudio() -> Any:
    """The sounddevice module, imported late: everything else must work without it."""
    try:
        import sounddevice
    except OSError as error:
        what = "it (libportaudio2 on Debian and Ubuntu)" if sys.platform == "linux" else "Unweave again"
        raise SoundError(f"The PortAudio library is missing. Install {what}.") from error
    except Exception as error:  # importing initialises PortAudio, and its error's class is lost with the module
        raise _not_started(error) from error
    atexit.register(_shut_down, sounddevice)  # runs before sounddevice's own handler, which is on the wrong thread
    return sounddevice


@on_sound_thread
def list_devices(kind: str) -> list[Device]:
    """The "input" or "output" devices, the system's default first. There is at least one."""
    sounddevice = portaudio()
    try:
        systems = sounddevice.query_hostapis()
    except sounddevice.PortAudioError:  # a rescan failed, and left it shut down
        _initialise(sounddevice)
        systems = sounddevice.query_hostapis()
    found = []
    seen = Counter[str]()
    for entry in sounddevice.query_devices():
        if channels := entry[f"max_{kind}_channels"]:
            system = systems[entry["hostapi"]]["name"]
            name = f"{entry['name']} ({system})"
            seen[name] += 1
            # The first keeps its plain name, so a saved choice outlasts the arrival of a twin.
            name += f" #{seen[name]}" if seen[name] > 1 else ""
            flags = not system.endswith(_NO_OVERFLOW_FLAG)
            found.append(Device(name, entry["index"], channels, round(entry["default_samplerate"]), flags))
    if not found:
        raise SoundError(f"No {kind} device was found. Connect one, then rescan the devices.")
    default = sounddevice.default.device[kind == "output"]
    return sorted(found, key=lambda device: device.index != default)


def find_input(name: str) -> Device:
    for device in list_devices("input"):
        if device.name == name:
            return device
    raise SoundError(f"{name} is gone. Connect it again, then rescan the devices.")


@on_sound_thread
def rescan() -> None:
    """Look for devices again. Open streams are closed: PortAudio lists devices only as it starts."""
    _shut_down(portaudio())
    _initialise(portaudio())


@on_sound_thread
def open_output(name: str, rate: int, callback: Callable[..., None]) -> Any:
    """A stream, not yet started, at this rate or, if the device refuses it, at its own. No such name: the default."""
    outputs = list_devices("output")
    device = next((device for device in outputs if device.name == name), outputs[0])
    channels = min(2, device.channels)
    accepted = rate if _accepts("output", device, channels, rate) else device.rate
    return _open(portaudio().OutputStream, device, channels, accepted, _LATENCY_SECONDS, callback)


@on_sound_thread
def open_input(name: str, channels: int, rate: int, callback: Callable[..., None]) -> Any:
    device = find_input(name)
    if not _accepts("input", device, channels, rate):
        rates = [str(other) for other in RATES if _accepts("input", device, channels, other)]
        remedy = f"Choose {' or '.join(rates)} Hz." if rates else "Choose fewer channels, or close what uses it."
        raise SoundError(f"{name} refuses {channels} channels at {rate} Hz. {remedy}")
    return _open(portaudio().InputStream, device, channels, rate, 3 * _LATENCY_SECONDS, callback)


@on_sound_thread
def start(stream: Any) -> None:
    try:
        stream.start()
    except portaudio().PortAudioError as error:
        close(stream)
        raise SoundError(f"The device did not start ({error}). Check its connection.") from error


@on_sound_thread
def close(stream: Any) -> None:
    stream.close(ignore_errors=True)


def _initialise(sounddevice: Any) -> None:
    try:
        sounddevice._initialize()
    except sounddevice.PortAudioError as error:
        raise _not_started(error) from error


@on_sound_thread
def _shut_down(sounddevice: Any) -> None:
    for stream in list(_streams):
        close(stream)
    with suppress(sounddevice.PortAudioError):  # it is down already if the last rescan failed
        sounddevice._terminate()


def _not_started(error: Exception) -> SoundError:
    return SoundError(f"The sound system did not start ({error}). Check the devices, then rescan them.")


def _accepts(kind: str, device: Device, channels: int, rate: int) -> bool:
    sounddevice = portaudio()
    try:
        getattr(sounddevice, f"check_{kind}_settings")(device.index, channels, "float32", samplerate=rate)
    except sounddevice.PortAudioError:
        return False
    return True


def _open(kind: Any, device: Device, channels: int, rate: int, latency: float, callback: Callable[..., None]) -> Any:
    try:
        stream = kind(rate, round(_BLOCK_SECONDS * rate), device.index, channels, "float32", latency, callback=callback)
    except portaudio().PortAudioError as error:
        raise SoundError(f"{device.name} cannot be opened ({error}). Close other programs that use it.") from error
    _streams.add(stream)
    return stream
