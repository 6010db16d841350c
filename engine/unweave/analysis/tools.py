"""The tables of counters, pitch estimators and streamers. Each is imported when first used."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Tool:
    """A counter, a pitch estimator or a streamer: one function of a module."""

    name: str
    module: str
    summary: str
    title: str = ""

    def load(self, function: str) -> Callable[..., Any]:
        return getattr(import_module(self.module), function)


COUNTERS = {
    counter.name: counter
    for counter in [
        Tool(
            "peaks",
            "unweave.analysis.directions.peak_counter",
            "Peaks of the directions' density that pass a significance test.",
        ),
        Tool(
            "pans",
            "unweave.analysis.directions.pan_counter",
            "Pans in stereo, once a shared reverb is taken off; and a widened source.",
        ),
        Tool(
            "places",
            "unweave.analysis.directions.places.counter",
            "Places in a room, by their delays, their echoes and who sounds when.",
        ),
        Tool(
            "paths",
            "unweave.analysis.directions.motion.counter",
            "Still lines and moving paths, in the directions of each moment.",
        ),
        Tool("players", "unweave.analysis.players", "Players in a hall, by their pitches."),
        Tool("delays", "unweave.analysis.directions.delays.counter", "Delays and gains between microphones."),
        Tool("demix", "unweave.analysis.directions.demix", "DEMIX as published, or DEMIXN when N is given."),
    ]
}

ESTIMATORS = {
    estimator.name: estimator
    for estimator in [
        Tool("auto", "", "strikes if the notes die away from their attacks, and else ensemble.", "Automatic"),
        Tool(
            "strikes",
            "unweave.analysis.pitch.strikes.estimator",
            "Ours, for a piano or a guitar: chords and repeated notes, over 88 keys.",
            "For struck and plucked notes",
        ),
        Tool(
            "ensemble",
            "unweave.analysis.pitch.estimators.ensemble",
            "Ours, for real ensembles; finds the number of voices too.",
            "For ensembles",
        ),
        Tool(
            "acf",
            "unweave.analysis.pitch.estimators.acf",
            "Pooled autocorrelation of a filter bank (Meddis and Hewitt).",
            "Autocorrelation",
        ),
        Tool(
            "nls",
            "unweave.analysis.pitch.estimators.nls",
            "Approximate nonlinear least squares (Christensen and others).",
            "Least squares",
        ),
        Tool(
            "music",
            "unweave.analysis.pitch.estimators.music",
            "Harmonics orthogonal to the noise subspace (Christensen and others).",
            "Noise subspace (MUSIC)",
        ),
        Tool(
            "capon",
            "unweave.analysis.pitch.estimators.capon",
            "The power through optimal filters (Christensen and others).",
            "Optimal filters (Capon)",
        ),
    ]
}

STREAMERS = {
    streamer.name: streamer
    for streamer in [
        Tool("auto", "", "hands for struck notes, and else voices.", "Automatic"),
        Tool(
            "hands",
            "unweave.analysis.pitch.streamers.hands",
            "Ours: a lower and an upper hand, which may hold chords.",
            "Two hands",
        ),
        Tool(
            "melody",
            "unweave.analysis.pitch.streamers.hands",
            "Ours: the top line, and the chords under it.",
            "Melody and accompaniment",
        ),
        Tool(
            "voices",
            "unweave.analysis.pitch.streamers.voices",
            "Ours: N continuous voices, by pitch, timbre and direction.",
            "Continuous voices",
        ),
        Tool(
            "single-link",
            "unweave.analysis.pitch.streamers.single_link",
            "Clusters notes by time and pitch (Szeto and Wong).",
            "Nearest notes",
        ),
        Tool(
            "htc",
            "unweave.analysis.pitch.streamers.htc",
            "Gaussian kernels fitted by EM (Kameoka, Nishimoto and Sagayama).",
            "Gaussian kernels (HTC)",
        ),
    ]
}


def choice_title(name: str) -> str:
    """The plain name of an option's value."""
    tool = ESTIMATORS.get(name) or STREAMERS.get(name)
    return tool.title if tool else name.replace("-", " ").capitalize()
