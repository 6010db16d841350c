"""Scenes: mixtures described in a few lines."""

import tomllib
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files

from unweave.core.progress import Progress
from unweave.core.records import from_entries
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings
from unweave.lab.mixer import Part, mix
from unweave.lab.truth import Truth


@dataclass(frozen=True)
class Scene:
    parts: tuple[Part, ...]
    title: str = "Mixture"
    lesson: str = ""  # a paragraph on it, in workspaces of format 1
    channels: int = 2
    rate: int = 22050
    seconds: float = 10.0
    snr: float | None = None
    settings: Settings = field(default_factory=Settings)
    reverb: float | None = None
    room: str | None = None  # its device overrules `channels`
    rt60: float | None = None
    turns: bool = False

    def render(self, progress: Progress | None = None) -> tuple[Recording, Truth]:
        recording, truth = mix(
            self.parts,
            channels=None if self.room else self.channels,
            rate=self.rate,
            seconds=self.seconds,
            snr=self.snr,
            reverb=self.reverb,
            room=self.room,
            rt60=self.rt60,
            turns=self.turns,
            progress=progress,
        )
        return replace(recording, name=self.title), truth


@cache
def scenes() -> dict[str, Scene]:
    """The demos by name."""
    return {
        file.name.removesuffix(".toml"): from_entries(Scene, tomllib.loads(file.read_text("utf-8")))
        for file in sorted((files("unweave_resources") / "scenes").iterdir(), key=lambda file: file.name)
    }
