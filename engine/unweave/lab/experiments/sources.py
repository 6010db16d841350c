"""Where an experiment's sources come from: the synthesizer, or a folder of recordings."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import FileError, RecordingError
from unweave.core.progress import Progress
from unweave.files.reading import load
from unweave.lab.sounds import random_sound

_MOST_FILES = 200
_KEPT_SECONDS = 30
_SILENCE = 1e-5  # of full scale: below the last bit of 16
_SOUNDING_SHARE = 0.25  # of the energy of a file's loudest excerpt


@dataclass(frozen=True, eq=False)
class Pool:
    """Sources of `frames` samples: excerpts of `sounds` or, if there are none, synthesized ones of this `kind`."""

    kind: str  # "notes" or "speech"
    frames: int
    rate: int
    sounds: tuple[FloatArray, ...] = ()

    def draw(self, count: int, rng: np.random.Generator, progress: Progress) -> FloatArray:
        """Different sources of mean 0 and power 1, shape (count, frames)."""
        order = rng.permutation(len(self.sounds))
        sources = np.empty((count, self.frames))
        for k in range(count):
            progress.check()
            sources[k] = self._excerpt(self.sounds[order[k]], rng) if self.sounds else self._synthesize(rng)
        sources -= sources.mean(1, keepdims=True)
        return sources / sources.std(1, keepdims=True)

    def _synthesize(self, rng: np.random.Generator) -> FloatArray:
        # A talker pauses for longer than a short excerpt lasts, so there must be room to choose.
        frames = max(self.frames, self.rate) if self.kind == "speech" else self.frames
        return self._excerpt(random_sound(self.kind, frames, self.rate, rng), rng)

    def _excerpt(self, sound: FloatArray, rng: np.random.Generator) -> FloatArray:
        """A random part that is not a pause or a dying tail."""
        running = np.r_[0, np.cumsum(np.square(sound, dtype=np.float64))]
        energies = running[self.frames :] - running[: -self.frames]
        start = rng.choice(np.flatnonzero(energies >= _SOUNDING_SHARE * energies.max()))
        return sound[start : start + self.frames]


def read_pool(folder: Path, like: Pool, fewest: int, progress: Progress) -> tuple[Pool, list[str]]:
    """A pool of the files in `folder` and below, and a warning for each that was skipped."""
    if not folder.is_dir():
        raise FileError(f"{folder} is not a folder. Choose a folder of recordings, with one source in each file.")
    files = []
    for path in folder.rglob("*"):
        progress.check()
        if path.is_file() and not any(part.startswith(".") for part in path.relative_to(folder).parts):
            files.append(path)
    sounds: list[FloatArray] = []
    warnings = []
    for index, path in enumerate(sorted(files)):
        if len(sounds) == _MOST_FILES:
            warnings.append(f"Only the first {_MOST_FILES} usable files, by name, were taken.")
            break
        try:
            sounds.append(_read_sound(path, like, progress.part(index / len(files), (index + 1) / len(files))))
        except (FileError, RecordingError) as error:
            warnings.append(f"Skipped {path.relative_to(folder)}: {error}")
    if len(sounds) < fewest:
        raise RecordingError(
            f"This experiment needs {fewest} recordings that are not silent and last at least "
            f"{like.frames / like.rate / 2:.2g} s, and {folder} has {len(sounds)} among its {len(files)} files. "
            "Add more, or use the synthesized sounds."
        )
    return Pool(like.kind, like.frames, like.rate, tuple(sounds)), warnings


def _read_sound(path: Path, like: Pool, progress: Progress) -> FloatArray:
    from scipy.signal import resample_poly  # slow to import, and only folders need it

    recording = load(path, progress=progress)
    if recording.seconds < like.frames / like.rate / 2:
        raise RecordingError(f"It lasts only {recording.seconds:.2g} s.")
    samples = recording.samples[: _KEPT_SECONDS * recording.rate]
    # The loudest channel, since a sum of channels can cancel.
    channel = samples[:, samples.std(0, dtype=np.float64).argmax()]
    sound = resample_poly(channel - channel.mean(dtype=np.float64), like.rate, recording.rate).astype(np.float32)
    if sound.std() < _SILENCE:
        raise RecordingError(f"It is silent{f' for its first {_KEPT_SECONDS} s' * (len(samples) < recording.frames)}.")
    return np.pad(sound, (0, max(like.frames - len(sound), 0)))
