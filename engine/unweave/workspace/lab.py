"""For the window: the mixer, the scores and the experiments."""

# ruff: noqa: F401
from unweave.lab.devices import DEVICES
from unweave.lab.experiments.catalogue import EXPERIMENTS
from unweave.lab.experiments.outcome import Outcome
from unweave.lab.experiments.saving import save_outcome
from unweave.lab.mixer import (
    LONGEST_RT60,
    LONGEST_SECONDS,
    MOST_CHANNELS,
    MOST_DELAY_MILLISECONDS,
    MOST_TRIPS,
    SHORTEST_RT60,
    USUAL_RT60,
    pan,
)
from unweave.lab.scenes import Scene, scenes
from unweave.lab.sounds import SOUNDS
from unweave.lab.truth import compare, mean_sdr
