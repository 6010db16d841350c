"""The table of methods and their parameters. Controls, help texts and checks all come from it."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol, cast

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.core.values.settings import ModalOptions, MotionOptions, PeriodicOptions, PitchOptions

MAX_SOURCES = 32
_ROOMY_BLOCK = 16e6  # the room model learns from each block, and needs some seconds even of a large array


class Steps(Protocol):
    """What a method's module provides; `Job` gives the contract."""

    def learn(self, job: Job, progress: Progress) -> Model: ...

    def render(self, job: Job, model: Model, span: slice, progress: Progress) -> FloatArray: ...


@dataclass(frozen=True)
class Parameter:
    name: str  # in Python, in reports and as the long flag
    symbol: str
    meaning: str


@dataclass(frozen=True)
class Method:
    name: str
    module: str  # imported when first used, so that help and the window come up at once
    summary: str
    parameters: tuple[str, ...]
    counter: str | None = "peaks"  # finds its sources; None if they are found by pitch or by voice
    min_channels: int = 2
    block_samples: float = 4e6  # over all channels, in one block at the most
    title: str = ""  # its plain name, which people read
    sound: str = ""  # "speech" or "notes", if it is made for that alone
    follows_time: bool = False  # its model holds notes or paths, and so must be learnt from all of the recording
    blocks_at_once: int = 1  # over 1 if its `render` leaves cores idle, and needs little enough memory
    hears_all: bool = False  # it counts nothing, or leaves out silence and repeats by itself

    @property
    def steps(self) -> Steps:
        return cast(Steps, import_module(self.module))


@dataclass(frozen=True)
class Way:
    """To split a source in two: a function that gives the first part."""

    name: str
    function: str
    title: str
    parts: tuple[str, str]

    def load(self) -> Callable[..., Any]:
        module, _, function = self.function.rpartition(".")
        return getattr(import_module(module), function)


PARAMETERS = {
    parameter.name: parameter
    for parameter in [
        Parameter("content", "Sounds like", "what the recording is, if you know better than the guess"),
        Parameter("sources", "N", "the number of sources"),
        Parameter("modes", "L", "the number of damped sinusoids fitted to each frame"),
        Parameter("window", "D", "the rows of the Hankel matrix: more rows tell closer frequencies apart"),
        Parameter("quality", "Quality", "how much time to spend on a cleaner result"),
        Parameter("estimator", "Find pitches by", "how the pitches of each moment are found"),
        Parameter("streamer", "Join notes by", "how notes are joined into voices"),
        Parameter("amplitude", "Follow level by", "how the periodic model follows each note's level"),
        Parameter("alpha", "Weight of time", "how much the time between notes keeps them apart, per second"),
        Parameter("beta", "Weight of pitch", "how much the step between notes keeps them apart, per semitone"),
    ]
}

AUTO_SUMMARY = "Picks a method from what the signal shows, and says why."

METHODS = {
    method.name: method
    for method in [
        Method(
            "spatial",
            "unweave.methods.spatial.method",
            "Models each source's spectrum and direction, then filters it out. The cleanest for panned audio.",
            ("sources", "directions", "quality"),
            title="Panned mix",
        ),
        Method(
            "studio",
            "unweave.methods.studio",
            "Takes a shared reverb off, separates by direction, and gives each source its echoes. For stereo.",
            ("sources", "directions", "quality"),
            counter="pans",
            title="Panned, with effects",
        ),
        Method(
            "song",
            "unweave.methods.song.method",
            "Finds the lead by how a voice moves, then drums, bass and panned instruments. For produced music.",
            ("sources", "content"),
            counter=None,
            min_channels=1,
            title="Parts of a song",
            blocks_at_once=2,
            hears_all=True,
        ),
        Method(
            "room",
            "unweave.methods.room.method",
            "Learns each place from its echoes and who sounds when. For talkers at two microphones or more.",
            ("sources", "quality"),
            counter="places",
            block_samples=_ROOMY_BLOCK,
            blocks_at_once=2,
            title="Places in a room",
            sound="speech",
        ),
        Method(
            "hall",
            "unweave.methods.hall",
            "Finds the players by pitch, then learns how the room carries each. For music at microphones.",
            ("sources", "quality", *PitchOptions.names()),
            counter=None,
            block_samples=_ROOMY_BLOCK,
            title="Players in a hall",
            follows_time=True,
            sound="notes",
        ),
        Method(
            "moving",
            "unweave.methods.moving.method",
            "Follows each source's direction through time. For a pan that sweeps, or a talker who walks.",
            ("sources", "quality", *MotionOptions.names()),
            counter="paths",
            block_samples=_ROOMY_BLOCK,
            title="Sources that move",
            follows_time=True,
        ),
        Method(
            "turns",
            "unweave.methods.turns",
            "Tells talkers who take turns apart by voice, and takes out music and noise. For memos and podcasts.",
            ("sources", "marks", "turn_moves"),
            counter=None,
            min_channels=1,
            title="Talkers by voice",
            hears_all=True,
            sound="speech",
        ),
        Method(
            "rings",
            "unweave.methods.rings",
            "Measures the modes of each strike, and groups them by onset and direction. For objects that ring.",
            ("sources",),
            counter=None,
            min_channels=1,
            title="Struck objects",
            hears_all=True,
        ),
        Method(
            "events",
            "unweave.methods.events",
            "Takes what comes and goes out of the background that stays. For sound that is neither speech nor music.",
            ("sources",),
            counter=None,
            min_channels=1,
            title="Events and background",
        ),
        Method(
            "harmonic",
            "unweave.methods.harmonic",
            "Follows each voice's pitch and gives it its partials. For mono, or instruments in one place.",
            ("sources", *PitchOptions.names()),
            counter=None,
            min_channels=1,
            blocks_at_once=2,
            title="Voices by pitch",
            follows_time=True,
            sound="notes",
        ),
        Method(
            "periodic",
            "unweave.methods.periodic.method",
            "Models each note as one period, repeated with slowly changing level and pitch.",
            ("sources", *PitchOptions.names(), *PeriodicOptions.names()),
            counter=None,
            min_channels=1,
            title="Periodic notes",
            follows_time=True,
            sound="notes",
        ),
        Method(
            "modal",
            "unweave.methods.modal.joint",
            "Fits damped sinusoids to all channels at once, and gives each to the source in its direction.",
            ("sources", "directions", *ModalOptions.names()),
            title="Modes, all channels",
        ),
        Method(
            "modal-shared",
            "unweave.methods.modal.shared",
            "Fits damped sinusoids to all channels, and splits each between the pair of directions that fits it best.",
            ("sources", "directions", *ModalOptions.names()),
            title="Modes, shared",
        ),
        Method(
            "modal-per-sensor",
            "unweave.methods.modal.per_sensor",
            "Fits damped sinusoids to each channel alone, and keeps each source's strongest estimate.",
            ("sources", "directions", *ModalOptions.names()),
            title="Modes, each channel",
        ),
        Method(
            "emd",
            "unweave.methods.modal.emd",
            "Sifts each channel into oscillations from fast to slow, and groups them by direction.",
            ("sources", "directions"),
            title="Empirical modes (EMD)",
        ),
        Method(
            "binary-mask",
            "unweave.methods.baselines.binary_mask",
            "A baseline: each time-frequency point goes whole to the nearest direction.",
            ("sources", "directions"),
            title="Nearest direction",
        ),
        Method(
            "pseudo-inverse",
            "unweave.methods.baselines.pseudo_inverse",
            "A baseline: a fixed sum of the channels. Exact with no more sources than channels, poor with more.",
            ("sources", "directions"),
            title="Fixed sum of channels",
        ),
    ]
}

WAYS = {
    way.name: way
    for way in [
        Way(
            "percussive",
            "unweave.methods.splitting.hpss.percussive",
            "Percussive against sustained",
            ("Percussive", "Sustained"),
        ),
        Way(
            "repeating", "unweave.methods.splitting.repet.repeating", "Repeating against not", ("Repeating", "Changing")
        ),
        Way("echo", "unweave.methods.splitting.echo.dry_part", "Dry against echo", ("Dry", "Echo")),
    ]
}


def mention(name: str) -> str:
    """A method, for a message: its plain name, and in brackets what the command line calls it."""
    return f"“{METHODS[name].title}” (--method {name})"
