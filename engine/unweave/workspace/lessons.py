"""Lessons: steps that each set a scene, point at something and say what to listen for. A file is TOML: no code."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path, PureWindowsPath
from typing import Any

from unweave.core.errors import FileError, ParameterError
from unweave.core.limits import MOST, check_count
from unweave.core.records import from_entries
from unweave.core.values.settings import Settings
from unweave.files.staging import staged_file
from unweave.files.text import decoded
from unweave.lab.scenes import Scene, scenes
from unweave.lab.sounds import SOUNDS
from unweave.pipeline.checks import check_choice, check_settings
from unweave.workspace.state import Interval

FORMAT = 2
SUFFIX = ".lesson"
HEARD = ("mix", "sources", "truth", "model", "left out", "notes")
POINTS = (
    *("method", "N", "L", "D", "hear model"),
    *("mix", "lanes", "left plot", "middle plot", "right plot"),
    *("score", "tables", "record", "live"),
)
PANELS = ("mix", "left plot", "middle plot", "right plot")
PLOTS = (
    *("spectrogram", "waveform", "piano roll", "directions"),
    *("damping", "z-plane", "singular values", "stabilisation", "intrinsic modes"),
    *("direction scatter", "frame spectrum", "frame waveform"),
    *("strike modes", "strike directions"),
    *("demix confidence", "gain and delay", "moments", "note", "lead cue"),
)
_NEW_IN_FORMAT_2 = {"tables", "record", "live", "strike modes", "strike directions"}
_MOST_BYTES = 20e6
_UNREADABLE = {
    r"""(?<![\w-])(?:(?:[\w-]++|"[^"\n]{0,99}+"|'[^'\n]{0,99}+')[ \t]*+\.[ \t]*+){100}""": "a key has 100 parts",
    r"(?<!\w)\d[\da-fA-Fxo_]{1000}": "a number has over 1,000 digits",
    r"(?:\[\s*+){100}": "lists are nested 100 deep or more",
}


@dataclass(frozen=True)
class Zoom:
    """The part of a plot that a step shows, in the units of its ticks. An axis that is left out is shown whole."""

    plot: str  # one of PLOTS
    x: Interval | None = None
    y: Interval | None = None


@dataclass(frozen=True)
class Step:
    """`demo`, `scene` or `audio` is the sound; with none, it is that of the step before. All else starts afresh."""

    text: str
    listen: str = ""
    point: str = ""  # one of POINTS
    demo: str = ""
    scene: Scene | None = None
    audio: str = ""  # a path, from the lesson's folder
    channels: tuple[int, ...] | None = None  # of the audio, counted from 1
    settings: Settings | None = None  # left out, they are the scene's
    part: Interval | None = None  # the only one to separate
    plots: tuple[str, ...] = ()
    large: tuple[str, ...] = ()  # one or two of PANELS, which are then shown alone
    zoom: tuple[Zoom, ...] = ()
    loop: Interval | None = None
    frame: float | None = None  # the seconds at which the modes are taken
    hear: str = ""  # one of HEARD; left out, the sources if any is soloed or muted, and else the mix
    solo: tuple[int, ...] = ()  # lanes; 0 is the residual
    mute: tuple[int, ...] = ()
    live: bool = False  # the sound is played through Live, where only N, L and D of the settings count

    @property
    def settings_in_force(self) -> Settings:
        return self.settings or (self.scene.settings if self.scene else Settings())


@dataclass(frozen=True)
class Lesson:
    """Once read, each step has a `scene` or an absolute `audio` of its own."""

    title: str
    steps: tuple[Step, ...]
    path: Path | None = None


@cache
def lessons() -> dict[str, Lesson]:
    """Ours, by name and in their order."""
    found = sorted((files("unweave_resources") / "lessons").iterdir(), key=lambda file: file.name)
    return {file.name[3:].removesuffix(SUFFIX): _parse(file.read_text("utf-8"), Path(file.name)) for file in found}


def read_lesson(path: Path) -> Lesson:
    return replace(_parse(_read_text(path), path.absolute()), path=path.absolute())


def add_step(path: Path, step: Step) -> Lesson:
    """At the end of this lesson, which is made if it is new. What the file says already stays as it is written."""
    folder = path.absolute().parent
    text = _read_text(path) if path.exists() else f"format = {FORMAT}\ntitle = {_toml(path.stem)}\n"
    # An older Unweave should say that it is too old, not that a key is wrong.
    if step.large or step.zoom or step.live or _NEW_IN_FORMAT_2 & {step.point, *step.plots}:
        text = re.sub(r"(?m)^(\s*format\s*=\s*)1\b", rf"\g<1>{FORMAT}", text, count=1)
    if step.scene:
        parts = tuple(replace(part, sound=_seen_from(folder, part.sound)) for part in step.scene.parts)
        step = replace(step, scene=replace(step.scene, parts=parts))
    entries = _given(replace(step, audio=_seen_from(folder, step.audio)))
    text = f"{text.rstrip()}\n\n[[step]]\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in entries.items())
    lesson = _parse(text, path.absolute())
    with staged_file(path) as scratch:
        scratch.write_text(text, "utf-8")
    return replace(lesson, path=path.absolute())


def _read_text(path: Path) -> str:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise FileError(
                f"{path.name} is over {_MOST_BYTES / 1e6:g} MB, too large to be a lesson. Choose a {SUFFIX} file."
            )
        return decoded(data := path.read_bytes())
    except OSError as error:
        raise FileError(f"{path.name} cannot be opened: {error.strerror}. Check the path {path}.") from error
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise FileError(f"{path.name}, line {line}: this is not Unicode text. Save the lesson as UTF-8.") from error


def _toml_entries(text: str, name: str) -> dict[str, Any]:
    # tomllib would take quadratic time and memory over the first, and fail on the others without naming a line.
    for pattern, fault in _UNREADABLE.items():
        if found := re.search(pattern, text):
            line = text.count("\n", 0, found.start()) + 1
            raise FileError(f"{name}, line {line}: {fault}. Correct that.")
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise FileError(f"{name} is not a lesson: its lists or tables are nested too deeply. Correct that.") from error
    except ValueError as error:
        is_path = re.search("scape|hex|\\\\", str(error))
        hint = "Write a path with / or in 'single quotes'." if is_path else "Correct that."
        raise FileError(f"{name} is not a lesson: {error}. {hint}") from error


def _parse(text: str, path: Path) -> Lesson:
    entries = _toml_entries(text, path.name)
    version, title, written = entries.pop("format", None), entries.pop("title", path.stem), entries.pop("step", [])
    if type(version) is not int or not 1 <= version <= FORMAT:
        remedy = "Update Unweave" if type(version) is int and version > FORMAT else f"Begin it with format = {FORMAT}"
        raise FileError(
            f"{path.name}: the key 'format' is {'missing' if version is None else repr(version)}. {remedy}."
        )
    if entries or not isinstance(title, str):
        raise FileError(
            f"{path.name}: the key {min(entries, default='title')!r} does not fit. Give format, title and [[step]]s."
        )
    if not (isinstance(written, list) and written):
        raise FileError(f"{path.name} has no steps. Begin each with a line [[step]].")
    if len(written) > MOST["steps"]:
        raise FileError(f"{path.name} has {len(written):,} steps, and the limit is {MOST['steps']:,}. Divide it.")
    steps: list[Step] = []
    for number, each in enumerate(written, 1):
        try:
            steps.append(_checked(from_entries(Step, each), steps[-1] if steps else None, path.parent))
        except (ValueError, ParameterError) as error:
            lines = [k for k, line in enumerate(text.split("\n"), 1) if re.match(r"\s*\[\[\s*step\s*]]", line)]
            where = f" (from line {lines[number - 1]})" if len(lines) == len(written) else ""
            raise FileError(f"{path.name}, step {number}{where}: {str(error).rstrip('.')}.") from error
    return Lesson(title, tuple(steps))


def _checked(step: Step, before: Step | None, folder: Path) -> Step:
    step = replace(step, plots=tuple(name.strip().lower() for name in step.plots), text=step.text.strip())
    named = [("point", step.point, POINTS), ("hear", step.hear, HEARD), ("demo", step.demo, scenes())]
    step = replace(step, zoom=tuple(replace(zoom, plot=zoom.plot.strip().lower()) for zoom in step.zoom))
    named += [("plots", name, PLOTS) for name in step.plots]
    named += [("large", name or " ", PANELS) for name in step.large]
    named += [("plot", zoom.plot or " ", PLOTS) for zoom in step.zoom]
    for key, name, choices in named:
        if name:
            check_choice(f"value of '{key}'", name, choices)
    for key in ("loop", "part"):
        if (span := getattr(step, key)) and not 0 <= span[0] < span[1]:
            raise ValueError(f"{key} cannot be {list(span)}. Give its start and then its end, in seconds")
    if len(step.large) > 2:
        raise ValueError("large names more than two plots. Choose one or two")
    for span in (span for zoom in step.zoom for span in (zoom.x, zoom.y) if span):
        if not span[0] < span[1]:
            raise ValueError(f"a zoom cannot be {list(span)}. Give its lower end first")
    if min(step.channels or [1]) < 1:
        raise ValueError("channels are counted from 1")
    if (given := bool(step.demo) + bool(step.scene) + bool(step.audio)) > 1 or not (given or before):
        raise ValueError("it needs one of the keys demo, scene and audio")
    if step.audio:
        step = replace(step, audio=_located(folder, step.audio))
    elif step.scene:
        check_count("parts in a scene", len(step.scene.parts))
        parts = [
            p if p.melody or p.sound in SOUNDS else replace(p, sound=_located(folder, p.sound))
            for p in step.scene.parts
        ]
        step = replace(step, scene=replace(step.scene, parts=tuple(parts)))
    elif step.demo:
        step = replace(step, scene=scenes()[step.demo])
    elif before:
        step = replace(step, scene=before.scene, audio=before.audio, channels=before.channels)
    check_settings(step.settings_in_force)
    return step


def _located(folder: Path, name: str) -> str:
    """As it is written, with either kind of slash, or else beside the lesson."""
    if name.startswith(("\\\\", "//")):
        raise ValueError(f"the audio {name!r} is on another computer. Copy it beside the lesson")
    for path in (folder / name, folder / name.replace("\\", "/"), folder / PureWindowsPath(name).name):
        if os.path.isfile(path):  # noqa: PTH113  (pathlib raises on a name that is too long)
            return os.path.normpath(path)
    raise ValueError(f"the audio {name!r} was not found. Put it beside the lesson")


def _seen_from(folder: Path, name: str) -> str:
    try:
        return Path(os.path.relpath(name, folder)).as_posix() if Path(name).is_absolute() else name
    except ValueError:  # another drive
        return name


def _given(record: Any) -> dict[str, Any]:
    if isinstance(record, Settings):
        return record.given()
    values = ((each, getattr(record, each.name)) for each in fields(record))
    return {each.name: value for each, value in values if value is not None and value != each.default}


def _toml(value: Any) -> str:
    value = _given(value) if is_dataclass(value) else value
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items() if item is not None) + " }"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
