"""Recordings of the kinds that people make, drawn anew for each seed, with their true sources.

The dry sounds are synthesized, or come from DATA, the folder of public recordings that docs/contributing.md describes.
"""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from scipy.signal import fftconvolve, lfilter

from unweave import Progress, Recording, load
from unweave.core.arrays import FloatArray
from unweave.dsp.resampling import resample
from unweave.lab.devices import DEVICES
from unweave.lab.metrics import sdr
from unweave.lab.mixer import pan
from unweave.lab.shoebox import Shoebox
from unweave.lab.sounds import synthesize_sound
from unweave.lab.travel import Travel
from unweave.lab.turn_taking import in_turns

SPEECH_RATE, MUSIC_RATE, SECONDS = 16000, 32000, 10
_TUNES = ("bass", "harp", "marimba", "guitar", "flute", "clarinet", "cello")
_PLACES = ("laptop", "xy", "head", "ring", "phone", "table", "ortf", "spaced")


@dataclass(frozen=True)
class Scene:
    label: str
    recording: Recording
    images: FloatArray  # (sources, frames, channels)
    roles: tuple[str, ...] = ()  # of a song's images, which need not be all of it


def from_folder(folder: Path) -> Scene:
    """mix.* and image-1.*, image-2.* and so on."""
    images = np.array([load(path).samples for path in sorted(folder.glob("image-*"))])
    return Scene(folder.name, load(next(folder.glob("mix.*"))), images)


class Drawing:
    def __init__(self, data: Path, rng: Generator) -> None:
        self.data, self.rng, self.rate = data, rng, SPEECH_RATE

    def read(self, path: Path, start: float = 0, seconds: float = SECONDS) -> FloatArray:
        sound = load(path, start=start, end=start + seconds)
        samples = resample(sound.samples, sound.rate, self.rate)[: round(seconds * self.rate)]
        return np.pad(samples, [(0, round(seconds * self.rate) - len(samples)), (0, 0)])

    def pick(self, pattern: str, count: int = 1) -> list[Path]:
        if len(paths := sorted(self.data.glob(pattern))) < count:
            raise SystemExit(f"{self.data} holds too few of {pattern}.")
        return [paths[k] for k in self.rng.permutation(len(paths))[:count]]

    def talkers(self, count: int, *, turns: bool = False) -> list[FloatArray]:
        voices = [self.read(path)[:, 0] for path in self.pick("speech/*.flac", count)]
        if not turns:
            return voices
        frames = round(count * self.rng.uniform(6, 9) * self.rate)
        voices = [in_turns(np.pad(voice, (0, frames))[:frames], k, count, self.rate) for k, voice in enumerate(voices)]
        # Some cut in, and some leave a pause.
        return [np.roll(np.pad(voice, self.rate), round(self.rng.uniform(-0.35, 0.35) * self.rate)) for voice in voices]

    def players(self, count: int, source: str = "chorale") -> list[FloatArray]:
        self.rate = MUSIC_RATE
        if source == "tunes":
            return [self.tune(name) for name in self.rng.permutation(_TUNES)[:count]]
        if source == "notes":
            return [self.melody(folder.name) for folder in self.pick("notes/*", count)]
        [piece], start = self.pick("chorales/*"), self.rng.uniform(0, 12)
        return [self.read(path, start)[:, 0] for path in self.pick(f"chorales/{piece.name}/image-*", count)]

    def tune(self, name: str) -> FloatArray:
        return synthesize_sound(name, SECONDS, self.rate, int(self.rng.integers(1000)))

    def melody(self, instrument: str) -> FloatArray:
        sound, beat = np.zeros((SECONDS + 2) * self.rate), self.rng.uniform(0.3, 0.9)
        for onset in np.arange(self.rng.uniform(0, 0.3), SECONDS - 0.5, beat):
            note = self.read(self.pick(f"notes/{instrument}/*")[0], 0, 1.3 * beat)[:, 0]
            sound[round(onset * self.rate) :][: len(note)] += note * np.minimum(np.linspace(5, 0, len(note)), 1)
        return sound[: SECONDS * self.rate]

    def angles(self, count: int, low: float, high: float, gap: float) -> FloatArray:
        spare = np.sort(self.rng.uniform(low, high - gap * (count - 1), count))
        return self.rng.permutation(spare + gap * np.arange(count))

    def heard(self, dry: list[FloatArray], place: str, rt60: float, scale: float = 1) -> list[FloatArray]:
        """At one of the mixer's devices in its room, or through measured responses."""
        if place in DEVICES:
            room = Shoebox(DEVICES[place], rt60, self.rate, scale)
            angles = self.angles(len(dry), 8, 82, 13)
            return [room.standing(sound, angle, Progress()) for sound, angle in zip(dry, angles, strict=True)]
        paths = sorted(self.data.glob(f"responses/{place}/*"))
        chosen = self.angles(len(dry), 0, len(paths), -(-len(paths) // 8)).astype(int)
        responses = [self.read(paths[k], 0, 1) for k in chosen]
        return [fftconvolve(s[:, None], h, axes=0)[: len(s)] for s, h in zip(dry, responses, strict=True)]

    def reverberate(self, images: list[FloatArray], decibels: float) -> list[FloatArray]:
        taps = round(self.rng.uniform(0.7, 2.2) * self.rate)
        noise = lfilter([1], [1, -self.rng.uniform(0.1, 0.6)], self.rng.standard_normal((2, taps))).T
        effect = np.pad(noise * np.geomspace(1, 1e-3, taps)[:, None], [(self.rate // 40, 0), (0, 0)])
        echoes = [fftconvolve(image.sum(1, keepdims=True), effect, axes=0)[: len(image)] for image in images]
        return [
            dry + 10 ** (-decibels / 20) * dry.std() / wet.std() * wet for dry, wet in zip(images, echoes, strict=True)
        ]

    def scene(self, label: str, heard: list[FloatArray], snr: float | None = None, spread: float = 3) -> Scene:
        """Within `spread` dB of one level while they sound. The noise is hiss and rumble."""
        powers = [(image**2).sum(1) for image in heard]
        levels = np.sqrt([power[power > 1e-4 * power.mean()].mean() for power in powers])
        images = np.array(heard) * (10 ** (self.rng.uniform(-spread, spread, len(heard)) / 20) / levels)[:, None, None]
        mix = (images := (0.7 / abs(images.sum(0)).max() * images).astype(np.float32)).sum(0)
        if snr is not None:
            hiss, rumble = self.rng.standard_normal((2, *mix.shape))
            noise = hiss + self.rng.uniform(0, 0.3) * lfilter([1], [1, -0.95], rumble, axis=0)
            mix = mix + 10 ** (-snr / 20) * mix.std() / noise.std() * noise
        return Scene(f"{len(images)} {label}", Recording(mix, self.rate), images)


def panned(draw: Drawing, index: int) -> Scene:
    """Two to five dry sources in two or three channels, some of them in noise."""
    source = ("talkers", "chorale", "talkers", "notes", "tunes")[index % 5]
    count, channels = min((3, 4, 3, 5, 4, 2, 3)[index % 7], 4 if source == "chorale" else 5), 2 + (index % 6 == 5)
    dry = draw.talkers(count) if source == "talkers" else draw.players(count, source)
    images = [s[:, None] * pan(angle, channels) for s, angle in zip(dry, draw.angles(count, 0, 90, 8), strict=True)]
    return draw.scene(source, images, draw.rng.uniform(5, 35) if index % 4 == 3 else None, spread=5)


def studio(draw: Drawing, index: int) -> Scene:
    """Panned sources through one reverb; a third saved as Vorbis, and a third with one widened by a delay."""
    source, count = ("talkers", "chorale", "talkers", "chorale", "notes")[index % 5], 3 + index // 2 % 2
    dry = draw.talkers(count) if source == "talkers" else draw.players(count, source)
    images = [s[:, None] * pan(angle, 2) for s, angle in zip(dry, draw.angles(count, 0, 90, 13), strict=True)]
    if index % 3 == 2:
        images[0] = np.c_[dry[0], np.roll(dry[0], round(draw.rng.uniform(0.004, 0.02) * draw.rate))]
    scene = draw.scene(source, draw.reverberate(images, draw.rng.uniform(5, 22)))
    if index % 3 != 1:
        return scene
    with soundfile.SoundFile(coded := io.BytesIO(), "w", draw.rate, 2, format="OGG") as file:
        for block in np.array_split(scene.recording.samples, 40):  # one long write crashes libsndfile
            file.write(block)
    coded.seek(0)
    return Scene(f"{scene.label}, Vorbis", Recording(*soundfile.read(coded)), scene.images)


def _speech_in_a_room(draw: Drawing, dry: list[FloatArray], place: str) -> Scene:
    return draw.scene(f"talkers, {place}", draw.heard(dry, place, draw.rng.uniform(0.2, 0.7)), draw.rng.uniform(18, 40))


def talk(draw: Drawing, index: int) -> Scene:
    """Two to four take turns, at eight kinds of device."""
    return _speech_in_a_room(draw, draw.talkers(2 + index % 3, turns=True), _PLACES[index % 8])


def crowd(draw: Drawing, index: int) -> Scene:
    """Two to four talk at once, at the same devices."""
    return _speech_in_a_room(draw, draw.talkers((2, 3, 2, 3, 4)[index % 5]), _PLACES[index % 8])


def memo(draw: Drawing, index: int) -> Scene:
    """Two or three take turns at one microphone."""
    return _speech_in_a_room(draw, draw.talkers(2 + index % 2, turns=True), "mono")


def stage(draw: Drawing, index: int) -> Scene:
    """Two to four players at microphones in a lively room."""
    dry, place = draw.players(2 + index % 3), ("xy", "ortf", "spaced", "ring")[index % 4]
    return draw.scene(f"players, {place}", draw.heard(dry, place, draw.rng.uniform(0.3, 0.9)))


def ensemble(draw: Drawing, index: int) -> Scene:
    """Two to four players in one dry channel."""
    source = ("chorale", "chorale", "chorale", "tunes", "notes")[index % 5]
    return draw.scene(source, [sound[:, None] for sound in draw.players((4, 3, 4, 2)[index % 4], source)])


def moving(draw: Drawing, index: int) -> Scene:
    """A pan that sweeps among still ones, or a talker who walks."""
    if index % 3 == 2:
        (walker, other), place = draw.talkers(2), ("phone", "ring")[index // 3 % 2]
        room = Shoebox(DEVICES[place], draw.rng.uniform(0.25, 0.55), draw.rate)
        walk = room.walking(walker, Travel(10, draw.rng.uniform(35, 55), 1, SECONDS), Progress())
        return draw.scene(f"talkers, {place}", [walk, room.standing(other, draw.rng.uniform(68, 82), Progress())])
    dry = (draw.players if index % 3 else draw.talkers)(2 + index % 2)
    turns = draw.rng.uniform() + draw.rng.uniform(0.3, 1.1) * np.linspace(0, 1, len(dry[0]))
    sweep = np.radians(45 + draw.rng.uniform(20, 44) * np.cos(2 * np.pi * turns))
    gains = [np.c_[np.cos(sweep), np.sin(sweep)], *(pan(angle, 2) for angle in draw.angles(len(dry) - 1, 5, 85, 20))]
    return draw.scene("panned", [sound[:, None] * gain for sound, gain in zip(dry, gains, strict=True)])


def song(draw: Drawing, index: int) -> Scene:
    """A real voice over another song's backing, whose lead alone is known; or a synthesized band."""
    draw.rate = MUSIC_RATE
    if index % 3 == 2:
        names = ["singer", "drums", "bass", *draw.rng.permutation(["harp", "guitar", "marimba"])[:2]]
        angles = [45, 45, 45, *draw.rng.uniform(25, 65, 2)]
        images = [draw.tune(name)[:, None] * pan(angle, 2) for name, angle in zip(names, angles, strict=True)]
        band = draw.scene("band", draw.reverberate(images, draw.rng.uniform(8, 18)), spread=4)
        return Scene(
            band.label,
            band.recording,
            np.r_[band.images[:3], [band.images[3:].sum(0)]],
            ("lead", "drums", "bass", "other"),
        )
    [voice], [backing] = draw.pick("songs/*/image-1.flac"), draw.pick("songs/*/image-2.flac")
    lead, rest = draw.read(voice), draw.read(backing)
    lead *= 10 ** (draw.rng.uniform(-10, 2) / 20) * rest.std() / lead.std()
    return Scene("voice and backing", Recording(lead + rest, draw.rate), lead[None], ("lead",))


KINDS: dict[str, Callable[[Drawing, int], Scene]] = {
    kind.__name__: kind for kind in (panned, studio, talk, crowd, memo, stage, ensemble, moving, song)
}


def draw_one(kind: str, data: Path, seed: int, index: int) -> Scene:
    return KINDS[kind](Drawing(data, np.random.default_rng([seed, list(KINDS).index(kind), index])), index)


def true_sdrs(scene: Scene, sources: FloatArray, roles: Sequence[str | None]) -> FloatArray:
    """Of each source that was found, against the true one that it is nearest to; NaN if that is not known."""
    table = np.array([[sdr(image, source) for image in scene.images] for source in sources])
    if not scene.roles:
        return table.max(1)
    is_known = [role in scene.roles and roles.count(role) == 1 for role in roles]
    return np.array(
        [row[scene.roles.index(r)] if k else np.nan for row, r, k in zip(table, roles, is_known, strict=True)]
    )
