"""Talk at one microphone whose talkers, music and noise are known: drawn, or cut from real conversations.

Each voice, clip and conversation belongs to one fold, and a talk draws on one fold alone.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from zlib import crc32

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, lfilter
from tools.fitting import synthetic
from tools.fitting.degrading import buzz, coloured, noise, reverberant
from tools.fitting.synthetic import RATE

from unweave import Recording, load
from unweave.core.arrays import BoolArray, FloatArray
from unweave.dsp.noise_floor import above, noise_floor
from unweave.dsp.resampling import resample
from unweave.dsp.spectrogram import Spectrogram

FOLDS = 3
KINDS = ("podcast", "room", "real", "podcast", "real", "podcast", "room", "synthesized", "real", "podcast")
_VOICES = ("speech/*", "kinds/speech/*", "panned/*male*/image-*")
_MUSIC = ("kinds/instrumental/*", "kinds/instrumental/*", "kinds/acoustic/m[au][gs]*", "songs/*/image-2*", "piano/*/m*")


@dataclass(frozen=True, eq=False)
class Talk:
    """Sounds are (frames, channels)."""

    kind: str
    fold: int
    talkers: FloatArray  # (talkers, frames, channels); in a real conversation, those who talk at once share the speech
    music: FloatArray
    noise: FloatArray
    rate: int

    @property
    def recording(self) -> Recording:
        return Recording(self.talkers.sum(0) + self.music + self.noise, self.rate)


def draw_talk(
    data: Path, seed: int, index: int, seconds: float | None = None, real: str = "*", repeats: int = 1, haste: float = 0
) -> Talk:
    """Of `seconds` at the most, if those are given. `real` is a pattern for the conversations that may be cut from.

    With `repeats`, each drawn talker says so much more. Real voices are brief, and say it again a little differently.
    With `haste`, talkers cut in by up to so many seconds earlier still.
    """
    draw = _Drawing(data, np.random.default_rng([seed, index]), index // len(KINDS) % FOLDS, haste)
    kind = KINDS[index % len(KINDS)]
    rng = draw.rng
    talkers, room_noise = draw.real(real, seconds) if kind == "real" else draw.conversation(kind, seconds, repeats)
    frames = len(room_noise)
    is_stereo = kind != "real" and rng.random() < 0.45
    angle = np.pi / 4 if rng.random() < 0.8 else rng.uniform(0.2, 1.37)
    gains = 2**0.5 * np.array([np.cos(angle), np.sin(angle)]) if is_stereo else np.ones(1)
    music = np.zeros((frames, 2))
    if rng.random() < {"podcast": 0.65, "real": 0.12}.get(kind, 0.15):
        music, is_open = draw.music(frames)
        talkers = talkers * is_open
    background = draw.background(frames, 0.25 if kind == "real" else 1) + room_noise[:, None]
    if not is_stereo:
        music = music.mean(1, keepdims=True)
        background = background.mean(1, keepdims=True)
    sounds = np.array([*talkers[..., None] * gains, music, background], np.float32)
    rate = RATE
    if rng.random() < 0.15:
        rate = 8000
        sounds = resample(lfilter(*butter(4, [300, 3400], "bandpass", fs=RATE), sounds, axis=1), RATE, rate, 1)
    sounds = (0.7 / abs(sounds.sum(0)).max() * sounds).astype(np.float32)
    return Talk(kind, draw.fold, sounds[:-2], sounds[-2], sounds[-1], rate)


def fold_of(path: Path) -> int:
    return crc32(_origin(path).encode()) % FOLDS


def turns_of(folder: Path, frames: int, rate: float) -> BoolArray:
    """(talkers, frames): who talks when in a real conversation."""
    turns = np.loadtxt(folder / "turns.csv", delimiter=",", skiprows=1)
    talking = np.zeros((int(turns[:, 2].max()), frames), bool)
    for start, end, talker in turns:
        talking[int(talker) - 1, round(start * rate) : round(end * rate)] = True
    return talking


def conversations(data: Path) -> dict[Path, int]:
    """The folders of the real ones, and their folds. Those that may share talkers stay together."""
    folders = sorted(data.glob("conversations/*"))
    origins = sorted({re.sub(r"dev\d+", "", folder.name) for folder in folders})
    return {folder: origins.index(re.sub(r"dev\d+", "", folder.name)) % FOLDS for folder in folders}


def _origin(path: Path) -> str:
    """The same for clips that may have one voice or one artist."""
    if path.parent.parent.name != "kinds":
        return path.stem if path.parent.name == "speech" else path.parent.name
    shared = re.match(r"(fleurs|gcompris)-..|fillets|voicebank|beatfeet|shattered|esc10-[a-z]+", path.stem)
    return shared[0] if shared else path.stem


@cache
def _sound(path: Path) -> FloatArray:
    """In stereo, at level 1."""
    recording = load(path)
    samples = resample(recording.samples[:, [0, -1]], recording.rate, RATE)
    return (samples - samples.mean(0)) / samples.std()


@cache
def _real_parts(folder: Path) -> FloatArray:
    """Each talker and then the noise, (talkers + 1, frames). Speech is what rises over the noise during a turn."""
    mix = _sound(folder / "mix.flac")[:, 0]
    talking = uniform_filter1d(turns_of(folder, len(mix), RATE).astype(float), RATE // 20)
    spectrogram = Spectrogram.of(mix[None], RATE, 64)
    power = spectrogram.power
    floor = noise_floor(power.T, spectrogram.stft.hop_seconds, spectrogram.hertz[1]).T
    speech = spectrogram.masked(above(uniform_filter1d(power, 3, axis=0), 1.5 * floor) * (spectrogram.hertz > 60))[0]
    talkers = speech * talking / np.maximum(talking.sum(0), 1)
    return np.array([*talkers, mix - talkers.sum(0)], np.float32) / _speaking_level(talkers.sum(0))


def _speaking_level(voice: FloatArray) -> float:
    power = uniform_filter1d(voice**2, RATE // 2)
    return float(np.sqrt(power[power > 0.01 * power.mean()].mean()))


@dataclass(frozen=True)
class _Drawing:
    """Speech has about level 1. Voices are (frames,), and other sounds (frames, 2)."""

    data: Path
    rng: Generator
    fold: int
    haste: float

    def files(self, *patterns: str) -> list[Path]:
        """Of this fold, shuffled."""
        paths = [path for pattern in patterns for path in sorted(self.data.glob(pattern)) if fold_of(path) == self.fold]
        return [paths[k] for k in self.rng.permutation(len(paths))]

    def gain(self, lowest: float, highest: float) -> float:
        return 10 ** (self.rng.uniform(lowest, highest) / 20)

    def sped(self, sound: FloatArray, octaves: float, axis: int = 0) -> FloatArray:
        return resample(sound, 200 * round(RATE / 200 * 2 ** self.rng.uniform(-octaves, octaves)), RATE, axis)

    def real(self, pattern: str, seconds: float | None) -> tuple[FloatArray, FloatArray]:
        """A stretch at another speed, at times with one talker's turns cut out; and its own noise."""
        rng = self.rng
        folders = [
            folder for folder, fold in conversations(self.data).items() if fold == self.fold and folder.match(pattern)
        ]
        lengths = np.sqrt([_real_parts(folder).shape[1] for folder in folders])
        parts = _real_parts(folders[rng.choice(len(folders), p=lengths / lengths.sum())])
        if rng.random() < 0.3 and (kept := parts[rng.integers(len(parts) - 1)] == 0).sum() > 12 * RATE:
            parts = parts[:, kept]
        frames = round((seconds or np.exp(rng.uniform(np.log(18), np.log(160)))) * RATE)
        parts = parts[:, rng.integers(max(parts.shape[1] - frames, 1)) :][:, :frames]
        parts = coloured(self.sped(parts, 0.15, 1).T, RATE, rng.normal(0, 2.5, 6)).T
        return parts[:-1], parts[-1]

    def conversation(self, kind: str, seconds: float | None, repeats: int) -> tuple[FloatArray, FloatArray]:
        """Close voices, or near and far ones in one room; and no noise."""
        rng = self.rng
        count = rng.choice([1, 2, 3, 4, 5], p=[0.2, 0.35, 0.27, 0.12, 0.06])
        paths = list({_origin(path): path for path in self.files(*_VOICES)}.values())[:count]
        voices = [self.sped(_sound(path)[:, 0], 0.15) for path in paths]
        if repeats > 1:
            voices = [np.concatenate([self.sped(voice, 0.05) for _ in range(repeats)]) for voice in voices]
        if kind == "synthesized":
            speak = synthetic.talker if rng.random() < 0.5 else synthetic.buzzing_talker
            pitches = rng.permutation(np.geomspace(95, 260, 5) * rng.uniform(0.92, 1.08, 5))[:count]
            voices = [speak(hertz, repeats * rng.uniform(4, 20), RATE, rng) for hertz in pitches]
        if count > 1 and rng.random() < 0.5:
            voices[-1] = voices[-1][: round(rng.uniform(3.5, 6) * RATE)]
        talkers = self.in_turns([voice / _speaking_level(voice) for voice in voices])
        talkers = talkers[:, : seconds and round(seconds * RATE)]
        is_in_room = kind == "room" or (kind == "synthesized" and rng.random() < 0.6)
        rt60 = rng.uniform(0.2, 0.7)
        spread = rng.choice([3, 3, 8])
        for talker in talkers:
            sound = coloured(talker[:, None], RATE, [rng.uniform(-15, 0), *rng.normal(0, 2, 5)])
            if is_in_room:
                sound = reverberant(sound, RATE, rt60, rng.uniform(-7, 8), rng)
            talker[:] = sound[:, 0] * self.gain(-spread, spread) * talker.std() / (sound.std() + 1e-9)
        return talkers, np.zeros(talkers.shape[1])

    def in_turns(self, voices: list[FloatArray]) -> FloatArray:
        """Each is cut at quiet moments. The next talker cuts in, or leaves a pause."""
        rng = self.rng
        longest = rng.uniform(2.5, 6) * max(len(voices[0]) / RATE / 20, 1)
        cutting_in = rng.uniform(0.1, 1.1) + self.haste
        waiting = []
        for voice in voices:
            power = uniform_filter1d(voice**2, RATE // 20)
            cuts = [0]
            while len(voice) - cuts[-1] > (longest + 1) * RATE:
                earliest = cuts[-1] + round(rng.uniform(1, longest - 0.5) * RATE)
                cuts.append(earliest + int(power[earliest : earliest + RATE].argmin()))
            waiting.append(np.split(voice, cuts[1:]))
        talkers = np.zeros((len(voices), 4 * sum(map(len, voices)) + 5 * RATE))
        now = round(rng.uniform(0, 3) * RATE)
        last = -1
        while ready := [k for k, turns in enumerate(waiting) if turns]:
            last = rng.choice([k for k in ready if k != last] or ready)
            turn = waiting[last].pop(0)
            talkers[last, now : now + len(turn)] += turn * self.gain(-1.5, 1.5)
            pause = rng.uniform(0.3, 2.5) if rng.random() < 0.35 else rng.uniform(-cutting_in, 0.3)
            now += max(len(turn) + round(pause * RATE), 0)
        return talkers[:, : now + round(rng.uniform(1.2, 2.5) * RATE)]

    def clip(self, sound: FloatArray, frames: int) -> FloatArray:
        """At another speed and tone colour, from anywhere in it, and repeated as needed."""
        sound = coloured(self.sped(sound, 0.25), RATE, self.rng.normal(0, 3, 6))
        sound = np.roll(sound, self.rng.integers(len(sound)), 0)[:, [0, -1]]
        return np.resize(sound / (sound.std() + 1e-9), (frames, 2))

    def music(self, frames: int) -> tuple[FloatArray, FloatArray]:
        """A jingle, a bed or both; and a gain (frames,) that silences the talkers during the jingle."""
        rng = self.rng
        if rng.random() < 0.08:
            sound = synthetic.band(["drums", "bass"][: rng.integers(3)], rng).samples
        else:
            sound = _sound(self.files(*(["kinds/song/*"] if rng.random() < 0.1 else _MUSIC))[0])
        has_jingle, has_bed = [(True, False), (True, True), (False, True)][rng.choice(3, p=[0.42, 0.42, 0.16])]
        seconds = np.arange(frames) / RATE
        length = rng.uniform(2.5, 7)
        start = rng.choice([0, rng.uniform(0, max(seconds[-1] - length, 0))])
        outside = np.maximum(start - seconds, seconds - start - length)
        loud = has_jingle * np.interp(outside, [-0.5, rng.uniform(-0.3, 1)], [1, 0])
        fader = np.maximum(loud * self.gain(-8, 4), has_bed * self.gain(-21, -8))
        return self.clip(sound, frames) * fader[:, None], np.interp(outside, [-0.52, -0.5], [not has_jingle, 1])

    def background(self, frames: int, loudness: float) -> FloatArray:
        """Hiss, noises that fade into each other, and a few bursts as of a cough, a thump or a rustle."""
        rng = self.rng
        sound = noise((frames, 2), RATE, rng) * self.gain(-55, -20)
        if rng.random() < 0.1:
            sound += buzz(frames, RATE, rng)[:, None] * self.gain(-30, -8)
        if rng.random() < 0.75:
            fade = np.interp(np.arange(frames), np.sort(rng.uniform(-0.3, 1.3, 2)) * frames, [0, 1])[:, None]
            sound += self.gain(-32, -10) * (fade * self.other(frames) + (1 - fade) * self.other(frames))
        sound *= loudness
        for _ in range(rng.poisson(frames / RATE / 12)):
            length = round(rng.uniform(0.1, 1.2) * RATE)
            burst = self.other(length)
            if rng.random() < 0.6:
                burst = coloured(noise((length, 1), RATE, rng), RATE, rng.normal(0, 7, 14))
            envelope = np.geomspace(1, self.gain(-45, -5), length) * np.hanning(length) ** rng.uniform(0.05, 1)
            room = sound[rng.integers(frames) :][:length]
            room += (self.gain(-18, 6) * envelope[:, None] * burst / (burst.std() + 1e-9))[: len(room)]
        return sound

    def other(self, frames: int) -> FloatArray:
        if self.rng.random() < 0.2:
            make = self.rng.choice([synthetic.noises, synthetic.engine, synthetic.strikes, synthetic.calls])
            return self.clip(make(self.rng).samples, frames)
        return self.clip(_sound(self.files("kinds/other/*")[0]), frames)
