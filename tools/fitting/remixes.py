"""Songs with known parts, mixed anew from real stems in many ways.

A remix's roles end in "other" if its images are all of its parts: a role that is not named is then silent. They end in
"backing" if the accompaniment is a finished mix, whose drums and bass are not known. Sounds are (samples, 2).
"""

import io
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from benchmarks.scenes import Scene
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve, lfilter
from tools.fitting.machines import drum_machine, synth_bass

from unweave import Recording, load
from unweave.core.arrays import FloatArray
from unweave.dsp.resampling import resample
from unweave.lab.sounds import synthesize_sound

FOLDS = 3  # remix `index` draws on the artists of fold `index % FOLDS` alone
SECONDS = 9
_RATES = (32000, 32000, 32000, 44100, 22050, 16000, 16000, 8000)
_UNSUNG_MARGIN_SECONDS = 1.5  # a voice rings on after its last word
_UNSUNG_ACOUSTIC = ("musopen", "paul_be", "doc_rossi", "vivaldi", "orchestra", "viols", "matthews", "carlin")
_FILES = {
    "bands": ("multitracks/*/drums.flac", "songs/*/drums.flac"),
    "singers": ("multitracks/*/image-1.flac", "songs/*/image-1.flac", "kinds/acoustic/makam-*"),
    "talkers": ("speech/*.flac",),
    "backings": ("kinds/instrumental/*",),
    "whole songs": ("sung/*/mix.*",),
    "soloists": ("chorales/*/image-[123].flac", "kinds/acoustic/sms-*_phrase.*"),
    "accompanists": ("piano/*/mix.*", *(f"kinds/acoustic/*{name}*" for name in _UNSUNG_ACOUSTIC)),
}


def remix(data: Path, seed: int, index: int) -> Scene:
    """Remix number `index`. `data` is the folder of public recordings. About one in six has no voice."""
    desk = _Desk(data, np.random.default_rng([seed, index]), index % FOLDS)
    kinds = (desk.band, desk.finished_backing, desk.duo, desk.synthesized)
    kind = kinds[desk.rng.choice(len(kinds), p=(0.52, 0.34, 0.09, 0.05))]
    parts = kind()
    if desk.chance(0.15):
        parts.pop("lead", None)
    return desk.master(kind.__name__.replace("_", " "), parts)


def fold_of(data: Path, path: Path) -> int:
    """Of a file that remixes draw on, or of one beside it."""
    for kind in _FILES:
        artists = sorted({_artist(data, each) for each in _files(data, kind)})
        if _artist(data, path) in artists:
            return artists.index(_artist(data, path)) % FOLDS
    raise ValueError(f"No remix draws on {path}.")


def sung_spans(song: Path) -> FloatArray:
    """(spans, 2): the seconds at which singing starts and ends in a whole song."""
    return np.loadtxt(song.with_name("sung.csv"), delimiter=",", skiprows=1, ndmin=2)


def _artist(data: Path, path: Path) -> str:
    collection, name, *_ = path.relative_to(data).parts
    if collection == "songs":
        return name.split("-")[1]  # the singer
    return path.stem if collection == "kinds" else f"{collection}/{name}"


@cache
def _files(data: Path, kind: str, fold: int | None = None) -> list[Path]:
    if fold is not None:
        return [path for path in _files(data, kind) if fold_of(data, path) == fold]
    return sorted(path for pattern in _FILES[kind] for path in data.glob(pattern))


@cache
def _sound(path: Path) -> tuple[FloatArray, int]:
    """In two channels, and its rate. Of a whole song, only the long passages in which no one sings."""
    recording = load(path)
    samples = recording.samples[:, [0, -1]]
    if path.with_name("sung.csv").exists():
        gaps = np.r_[0, sung_spans(path).ravel(), recording.seconds - 3].reshape(-1, 2)
        gaps += (_UNSUNG_MARGIN_SECONDS, -_UNSUNG_MARGIN_SECONDS)
        gaps = gaps[gaps[:, 1] - gaps[:, 0] > 5]
        samples = np.concatenate([samples[:0], *(samples[a:b] for a, b in (gaps * recording.rate).astype(int))])
    return samples, recording.rate


def _level(sound: FloatArray) -> float:
    return float(sound.std()) + 1e-9


class _Desk:
    """The random choices of one remix."""

    def __init__(self, data: Path, rng: np.random.Generator, fold: int) -> None:
        self.data = data
        self.rng = rng
        self.fold = fold
        self.rate = int(rng.choice(_RATES))
        self.samples = SECONDS * self.rate

    def band(self) -> dict[str, FloatArray]:
        """One piece's stems, in key and in time with each other, of which some are exchanged."""
        piece = self.pick("bands").parent
        take = self.take()
        stems = {path.stem: self.read(path, take) for path in piece.glob("*.flac") if path.stem != "image-2"}
        lead = stems.get("image-1")
        drums = stems["drums"]
        bass = stems["bass"]
        other = stems["mix"] - drums - bass - (0 if lead is None else lead)
        if self.chance(0.2):
            drums = self.read(self.pick("bands"))
        elif self.chance(0.2):
            drums = self.panned(drum_machine(self.samples, self.rate, self.rng), 0)
        if self.chance(0.15):
            bass = self.read(self.pick("bands").with_name("bass.flac"))
        elif self.chance(0.2):
            bass = self.panned(synth_bass(self.samples, self.rate, self.rng), 0)
        if self.chance(0.25) or _level(other) < 0.1 * _level(stems["mix"]):
            other = self.read(self.pick("accompanists"))
        other = self.widened(self.driven(other) if self.chance(0.15) else other)
        if self.chance(0.45):
            extra = self.read(self.pick("soloists" if self.chance(0.5) else "accompanists"))
            other = other + self.at(self.panned(extra.mean(1), 30), -4, 3) * _level(other)
        parts = {
            "lead": self.at(self.voice(lead if self.chance(0.6) else None), -0.5, 3.2),
            "drums": self.at(self.reverberant(self.compressed(self.equalised(drums, 4)), 20), -1.5, 3),
            "bass": self.at(self.equalised(self.driven(bass) if self.chance(0.25) else bass, 5), -1.5, 3.5),
            "other": self.at(self.reverberant(self.equalised(other, 4), 13), 0, 3),
        }
        return {role: part for role, part in parts.items() if role in ("lead", "other") or self.chance(0.93)}

    def finished_backing(self) -> dict[str, FloatArray]:
        path = self.pick("whole songs")
        if self.chance(0.6) or len(_sound(path)[0]) == 0:
            path = self.pick("backings")
        return {"lead": self.at(self.voice(), -4.5, 3), "backing": self.at(self.equalised(self.read(path), 2), 0, 0)}

    def duo(self) -> dict[str, FloatArray]:
        other = self.reverberant(self.equalised(self.read(self.pick("accompanists")), 3), 13)
        return {"lead": self.at(self.voice(), 1, 3), "other": self.at(other, 0, 0)}

    def synthesized(self) -> dict[str, FloatArray]:
        """The mixer's band, as in the demos."""
        rate = 100 * round(self.rate * self.rng.uniform(0.9, 1.1) / 100)  # played back at another: a new key and tempo

        def player(name: str, degrees: float) -> FloatArray:
            sound = synthesize_sound(name, 1.15 * SECONDS, rate, int(self.rng.integers(1000)))[: self.samples]
            return self.at(self.panned(sound, degrees), 0, 2)

        others = self.rng.permutation(["harp", "guitar", "marimba"])[: self.rng.integers(1, 3)]
        parts = {"lead": self.phrased(player("singer", 0)), "drums": player("drums", 0), "bass": player("bass", 0)}
        parts["other"] = sum(0.7 * player(name, 40) for name in others)
        return {role: self.reverberant(part, 15) for role, part in parts.items()} if self.chance(0.3) else parts

    def voice(self, sound: FloatArray | None = None) -> FloatArray:
        """A singer, or a talker as a rapper; perhaps doubled, or joined by others in harmony."""
        if sound is None:
            sound = self.read(self.pick("talkers" if self.chance(0.15) else "singers"))
        sound = self.compressed(sound)
        voices = self.panned(sound.mean(1), 12 * self.chance(0.15))
        for _ in range(self.rng.choice([0, 1, 2, 4], p=(0.6, 0.2, 0.14, 0.06))):
            semitones = self.rng.choice([0, 0, 0, 3, 4, -5, 7, -3])
            voices += self.rng.uniform(0.25, 0.8) * self.panned(self.second_take(sound.mean(1), semitones), 45)
        if self.chance(0.15):  # doubled on either side
            voices += self.rng.uniform(0.2, 0.7) * np.transpose([self.second_take(sound.mean(1), 0) for _ in range(2)])
        if self.chance(0.25):
            delay = round(self.rng.uniform(0.08, 0.4) * self.rate)
            voices[delay:] += self.rng.uniform(0.1, 0.3) * self.panned(voices[:-delay, 0], 45)
        if self.chance(0.1):
            voices = self.driven(voices)
        voices = self.equalised(voices, 3, tilt=self.rng.uniform(0, 2), lowest=self.rng.uniform(60, 180))
        return self.phrased(self.reverberant(voices, 11))

    def second_take(self, sound: FloatArray, semitones: int) -> FloatArray:
        """Of (samples,): a copy that drifts in time and tuning, and is transposed in overlapping grains."""
        times = np.arange(self.samples)
        knots = np.linspace(0, self.samples, 4 * SECONDS)
        drift = np.interp(times, knots, self.rng.normal(0.015, 0.002, len(knots)) * self.rate)
        if semitones == 0:
            return np.interp(times - drift, times, sound)
        grain = 0.2 * self.rate
        phases = (times / grain + np.array([[0], [0.5]])) % 1
        reads = times - drift + (phases - 0.5) * grain * (2 ** (semitones / 12) - 1)
        return (np.sin(np.pi * phases) * np.interp(reads, times, sound)).sum(0)

    def phrased(self, voice: FloatArray) -> FloatArray:
        """Sometimes silent for the first or the last few seconds."""
        if self.chance(0.7):
            return voice
        fade = ((np.arange(self.samples) / self.rate - self.rng.uniform(2, 6)) / 0.1).clip(0, 1)
        return voice * fade[:: self.rng.choice([-1, 1]), None]

    def master(self, label: str, parts: dict[str, FloatArray]) -> Scene:
        """Through a bus compressor; some in one channel, and some through a lossy codec."""
        images = np.array(list(parts.values()), np.float32)
        images *= self.compression(images.sum(0), self.rng.uniform(0, 0.5))
        if self.chance(0.22):
            images = images.mean(2, keepdims=True)
        images *= 0.8 / abs(images.sum(0)).max()
        mix = images.sum(0)
        if self.chance(0.12):
            with soundfile.SoundFile(coded := io.BytesIO(), "w", self.rate, mix.shape[1], format="OGG") as file:
                for block in np.array_split(mix, 40):  # one long write crashes libsndfile
                    file.write(block)
            coded.seek(0)
            mix = soundfile.read(coded, dtype="float32", always_2d=True)[0]
        return Scene(label, Recording(mix, self.rate), images, tuple(parts))

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def pick(self, kind: str) -> Path:
        paths = _files(self.data, kind, self.fold)
        return paths[self.rng.integers(len(paths))]

    def take(self) -> tuple[float, float]:
        """A speed, which shifts pitch and tempo, and where to start, from 0 to 1."""
        return 2 ** (self.rng.uniform(-5, 6) / 12), self.rng.random()

    def read(self, path: Path, take: tuple[float, float] | None = None) -> FloatArray:
        """What is too short is followed by silence: a loop would repeat as no real take does."""
        speed, start = take or self.take()
        samples, rate = _sound(path)
        rate = 100 * round(rate * speed / 100)
        first = round(start * max(len(samples) - SECONDS * rate, 0))
        sound = resample(samples[first : first + SECONDS * rate], rate, self.rate)
        return np.pad(sound, [(0, self.samples - len(sound)), (0, 0)])

    def at(self, sound: FloatArray, decibels: float, spread: float) -> FloatArray:
        return sound * (10 ** (self.rng.normal(decibels, spread) / 20) / _level(sound))

    def panned(self, sound: FloatArray, most_degrees: float) -> FloatArray:
        angle = np.radians(45 + self.rng.uniform(-most_degrees, most_degrees))
        return np.outer(sound, [np.cos(angle), np.sin(angle)]).astype(np.float32)

    def widened(self, sound: FloatArray) -> FloatArray:
        """As it is, or panned anew, or as two takes on either side."""
        if self.chance(0.45):
            return sound
        if self.chance(0.4):
            return self.panned(sound.mean(1), 30)
        takes = np.c_[sound.mean(1), self.second_take(sound.mean(1), 0)]
        return takes + self.rng.uniform(0, 0.4) * takes[:, ::-1]

    def equalised(self, sound: FloatArray, decibels: float, tilt: float = 0, lowest: float = 15) -> FloatArray:
        """By a random curve with this deviation, a `tilt` in decibels an octave, and a high-pass filter."""
        size = next_fast_len(len(sound) + 2048, real=True)
        hertz = rfftfreq(size, 1 / self.rate) + 1
        octaves = np.linspace(5, 14, 9)
        curve = np.interp(np.log2(hertz), octaves, self.rng.normal(tilt * octaves.clip(8, 12), decibels))
        gains = 10 ** ((curve - curve.mean()) / 20) / np.sqrt(1 + (lowest / hertz) ** 4)
        spectrum = rfft(sound.astype(np.float32), size, axis=0) * gains[:, None].astype(np.float32)
        return irfft(spectrum, size, axis=0)[: len(sound)]

    def compression(self, sound: FloatArray, slope: float) -> FloatArray:
        """A compressor's gain, (samples, 1)."""
        power = (sound.mean(1) / _level(sound)) ** 2
        for _ in range(2):
            power = uniform_filter1d(power, round(self.rng.uniform(0.01, 0.08) * self.rate))
        return ((abs(power) + 0.15) ** (-slope / 2))[:, None]

    def compressed(self, sound: FloatArray) -> FloatArray:
        return sound * self.compression(sound, self.rng.uniform(0, 0.7))

    def driven(self, sound: FloatArray) -> FloatArray:
        return np.tanh(self.rng.uniform(0.4, 2) * sound / _level(sound))

    def reverberant(self, sound: FloatArray, decibels: float) -> FloatArray:
        """Mostly with a stereo reverb, about so far below the dry sound."""
        if self.chance(0.25):
            return sound
        taps = round(self.rng.uniform(0.4, 2.2) * self.rate)
        noise = lfilter([1], [1, -self.rng.uniform(0.1, 0.7)], self.rng.standard_normal((2, taps))).T
        response = np.pad(noise * np.geomspace(1, 1e-3, taps)[:, None], [(self.rate // 50, 0), (0, 0)])
        wet = fftconvolve(sound.mean(1, np.float32, keepdims=True), response.astype(np.float32), axes=0)[: len(sound)]
        return sound + self.at(wet, -decibels, 4) * _level(sound)
