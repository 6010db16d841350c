"""The true sources of a recording, and how estimates compare with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.values.directions import degrees_between, pair_up, unit_directions
from unweave.core.values.paths import SourcePath
from unweave.core.values.recording import Recording
from unweave.lab.metrics import nmse, principal_direction, sdr

_LENGTH_TOLERANCE = 0.1  # seconds; coders pad files a little


@dataclass(frozen=True, eq=False)
class Truth:
    """True sources.

    Attributes
    ----------
    images : array, shape (sources, frames, channels)
        Each as the channels hear it, with its echoes.
    directions : array, shape (sources, channels)
        Unit vectors. In a room they are the gains of the direct sound; a moving source's is the middle of its way.
    names : tuple of str
    paths : tuple of SourcePath or None
        The way of each source, or None for one that stays. Empty if that is not known.
    delays : array, shape (sources, channels), or None
        The seconds by which each channel hears a source after the first, in a room or if any part has a delay.
    """

    images: FloatArray
    directions: FloatArray
    names: tuple[str, ...]
    paths: tuple[SourcePath | None, ...] = ()
    delays: FloatArray | None = None


@dataclass(frozen=True)
class Score:
    """How one estimated source compares with the true one that it was paired with.

    `source` and `reference` are indices. `sdr` (level counts) and `nmse` (it does not) are in decibels;
    `degrees` is the angle between the two directions.
    """

    source: int
    reference: int
    sdr: float
    nmse: float
    degrees: float


def mean_sdr(scores: Iterable[Score], true_count: int) -> float:
    """A source that was missed counts as silence would, with 0 dB."""
    return sum(score.sdr for score in scores) / true_count


def truth_from_references(references: Sequence[Recording], recording: Recording) -> Truth:
    """A reference has the recording's channels, or is the dry mono source, whose gains are then fitted."""
    signals = np.zeros((len(references), recording.frames), np.float32)
    images = np.zeros((len(references), *recording.samples.shape), np.float32)
    dry = [k for k, reference in enumerate(references) if reference.channels != recording.channels]
    for k, reference in enumerate(references):
        fits = reference.rate == recording.rate and abs(reference.seconds - recording.seconds) <= _LENGTH_TOLERANCE
        if not fits or reference.channels not in (1, recording.channels):
            raise RecordingError(
                f"{reference.name} does not match the recording. A reference needs {recording.rate} Hz, "
                f"{recording.seconds:.2f} s, and one channel or {recording.channels}."
            )
        samples = reference.samples[: recording.frames]
        if k in dry:
            signals[k, : len(samples)] = samples[:, 0]
        else:
            images[k, : len(samples)] = samples
    if dry:
        rest = recording.samples - images.sum(0)
        gains = np.linalg.pinv(signals[dry] @ signals[dry].T) @ (signals[dry] @ rest)
        images[dry] = signals[dry, :, None] * gains[:, None, :]
    directions = unit_directions([principal_direction(image) for image in images])
    return Truth(images, directions, tuple(reference.name for reference in references))


def compare(
    truth: Truth, sources: Sequence[FloatArray] | FloatArray, directions: FloatArray, start: int = 0
) -> list[Score]:
    """Scores under the pairing of highest SDR, for sources that begin at frame `start` of the truth."""
    images = truth.images[:, start : start + len(sources[0])]
    table = np.array([[sdr(image, source) for image in images] for source in sources])
    angles = degrees_between(directions, truth.directions)
    return [
        Score(k, j, float(table[k, j]), float(10 * np.log10(nmse(images[j], sources[k]))), float(angles[k, j]))
        for k, j in pair_up(-table)
    ]
