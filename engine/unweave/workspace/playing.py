"""For the window: playing and exporting at another speed or pitch."""

# ruff: noqa: F401
from unweave.core.values.stretch import FASTEST, MOST_SEMITONES, NORMAL, SLOWEST, Stretch
from unweave.dsp.phase_vocoder import PhaseVocoder
from unweave.pipeline.stretching import stretched
