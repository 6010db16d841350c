"""Notes on a simple synthesizer, to be heard against the recording."""

from collections.abc import Sequence

import numpy as np

from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, Note
from unweave.views.listening import Sound

_TABLE = 2048
_PARTIALS = np.array([1, 0.45, 0.3, 0.12, 0.1, 0.04])
_ATTACK_SECONDS = 0.004
_RELEASE_SECONDS = 0.05
_DECAY_SECONDS = 0.5


def play_notes(
    notes: Sequence[Note], origin: float, span: tuple[float, float], rate: int, level: float, progress: Progress
) -> Sound:
    """One channel over `span`. The notes count from `origin`, and the loudest have about this `level`."""
    samples = np.zeros(round((span[1] - span[0]) * rate), np.float32)
    waves = _PARTIALS[:, None] * np.sin(
        np.outer(np.arange(1, len(_PARTIALS) + 1), np.arange(_TABLE)) * 2 * np.pi / _TABLE
    )
    for note in notes:
        start = round((origin + note.start - span[0]) * rate)
        length = note.end - note.start
        frames = np.arange(max(-start, 0), min(round((length + _RELEASE_SECONDS) * rate), len(samples) - start))
        if not len(frames) or note.hertz > rate / 2:
            continue
        progress.check()
        time = frames / rate
        curve = note.frames()[1]
        hertz = np.interp(time, FRAME_SECONDS * np.arange(len(curve)), curve)
        wave = waves[: int(rate / 2 / note.hertz)].sum(0)[(np.cumsum(hertz) * (_TABLE / rate)).astype(int) % _TABLE]
        edges = np.minimum(np.minimum(time / _ATTACK_SECONDS, 1), (length + _RELEASE_SECONDS - time) / _RELEASE_SECONDS)
        gain = 1.5 * level * (note.velocity / 100) ** 1.5
        samples[start + frames[0] :][: len(frames)] += (
            gain * wave * edges * (0.35 + 0.65 * np.exp(-time / _DECAY_SECONDS))
        )
    return Sound(samples[:, None] / max(abs(samples).max(initial=0) / 0.9, 1), span[0])
