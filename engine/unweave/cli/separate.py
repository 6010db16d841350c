"""`unweave-cli separate`."""

import argparse
import re
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from unweave.analysis.pitch.tracking import idle_options
from unweave.cli import options
from unweave.cli.batch import Outcome
from unweave.cli.folders import input_entries, run_into_folders
from unweave.core.cache import Cache
from unweave.core.errors import ParameterError
from unweave.core.progress import Progress
from unweave.core.spool import spooling
from unweave.core.values.corrections import Split, Turn
from unweave.core.values.directions import directions_from_angles
from unweave.core.values.identity import CONTENTS
from unweave.core.values.notices import Notice
from unweave.core.values.settings import AMPLITUDES, QUALITIES, Settings
from unweave.core.values.shapes import Trace
from unweave.core.values.stretch import FASTEST, MOST_SEMITONES, SLOWEST, Stretch
from unweave.files.staging import spool_near
from unweave.files.writing import FORMATS, check_format
from unweave.methods.table import AUTO_SUMMARY, METHODS, PARAMETERS, WAYS
from unweave.pipeline.checks import check_settings
from unweave.pipeline.exporting import export
from unweave.pipeline.plan import LEARNING_SHARE
from unweave.pipeline.planning import make_plan
from unweave.pipeline.trust.advice import grade
from unweave.pipeline.turn_checks import check_talk_within
from unweave.workspace.file import Origin, Workspace, is_workspace
from unweave.workspace.opening import selected_part

_FLAGS = {"directions": "angles", "paths": "path", "marks": "mark", "turn_moves": "turn", "splits": "split"}
_LIVE_SHARE = 0.95  # of the progress bar, before the files are written


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_output(parser, "a folder for each file")
    parser.epilog = "A FILE may also be a workspace (.unweave), whose result is then made again.\n\n"
    options.add_choice(parser, "--method", {"auto": AUTO_SUMMARY} | {m.name: m.summary for m in METHODS.values()})
    parser.add_argument(
        "--live", action="store_true", help="separate as the sound comes, looking less than 0.1 s ahead; takes only -N"
    )
    parser.add_argument("--content", choices=["auto", *CONTENTS], default="auto", help=PARAMETERS["content"].meaning)
    for name in ("sources", "modes", "window"):
        options.add_number(parser, name)
    parser.add_argument("--pitches", type=options.number_list, metavar="HZ,...", help="separate these steady notes")
    options.add_pitch_options(parser)
    options.add_choice(parser, "--format", {name: kind.title for name, kind in FORMATS.items()})
    meaning = f"write the sources at {SLOWEST} to {FASTEST} times the speed, with the pitch kept"
    parser.add_argument("--speed", type=float, default=1.0, metavar="X", help=meaning)
    meaning = f"write the sources up to {MOST_SEMITONES} semitones higher, or lower if negative, with the speed kept"
    parser.add_argument("--transpose", type=float, default=0.0, metavar="SEMITONES", help=meaning)
    parser.add_argument("--amplitude", choices=AMPLITUDES, default=AMPLITUDES[0], help=PARAMETERS["amplitude"].meaning)
    parser.add_argument("--quality", choices=QUALITIES, default="normal", help=PARAMETERS["quality"].meaning)
    parser.add_argument(
        "--angles", type=options.number_list, metavar="DEG,...", help="stereo directions: 0 is left, 90 is right"
    )
    parser.add_argument(
        "--path",
        type=_path,
        action="append",
        metavar="S:PLACE,...",
        help="the way that one source takes, in degrees or, at spaced microphones, milliseconds; give one for each",
    )
    parser.add_argument(
        "--split",
        type=_split,
        action="append",
        default=[],
        metavar="NUMBER=WAY[,N]",
        help=f"separate that source again, by a method or by {', '.join(WAYS)}; each counts after the one before",
    )
    for flag, meaning in (
        ("--mark", "seconds of the file in which that talker speaks alone, as an example of the voice"),
        ("--turn", "seconds of the file that go to that talker, as a correction"),
    ):
        parser.add_argument(flag, type=_turn, action="append", default=[], metavar="NUMBER:S-S", help=meaning)


def _path(text: str) -> Trace:
    try:
        points = [point.split(":") if ":" in text else ["0", point] for point in text.split(",")]
        return tuple((float(seconds), float(place)) for seconds, place in points)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a path, such as 0:20,10:70 or just 45") from None


def _split(text: str) -> Split:
    if not (found := re.fullmatch(r"0*([1-9]\d*)=([\w-]+)(?:,(\d+))?", text.replace(" ", ""))):
        raise argparse.ArgumentTypeError(f"{text!r} is not a split, such as 2=percussive or 1=harmonic,3")
    return Split(int(found[1]) - 1, found[2], int(found[3]) if found[3] else None)


def _turn(text: str) -> Turn:
    seconds = r"(\d+\.?\d*|\.\d+)"
    if not (found := re.fullmatch(rf"0*([1-9]\d*):{seconds}-{seconds}", text.replace(" ", ""))):
        raise argparse.ArgumentTypeError(f"{text!r} is not a talker, counted from 1, and seconds, such as 2:12-15.5")
    return float(found[2]), float(found[3]), int(found[1]) - 1


def run(arguments: argparse.Namespace) -> int:
    angles = arguments.angles
    settings = Settings.of(
        method=arguments.method,
        content=arguments.content,
        sources=arguments.sources,
        modes=arguments.modes,
        window=arguments.window,
        quality=arguments.quality,
        pitches=arguments.pitches,
        amplitude=arguments.amplitude,
        paths=arguments.path and tuple(arguments.path),
        splits=tuple(arguments.split),
        marks=tuple(arguments.mark),
        turn_moves=tuple(arguments.turn),
        **options.pitch_settings(arguments),
        directions=angles and tuple(map(tuple, directions_from_angles(angles))),
    )
    check_settings(settings)
    Stretch(arguments.speed, arguments.transpose)  # refused once, and not for each file
    if arguments.live and (others := [name for name in settings.given() if name not in ("sources", "content")]):
        raise ParameterError(f"--live does not go with --{_FLAGS.get(others[0], others[0])}. Leave one of them out.")
    return run_into_folders(arguments, partial(_separate_on_disk, settings, arguments), has_report=True)


def _separate_on_disk(
    settings: Settings, arguments: argparse.Namespace, file: Path, folder: Path, progress: Progress
) -> Outcome:
    with spooling(folder):
        return _separate(settings, arguments, file, folder, progress)


def _separate(
    settings: Settings, arguments: argparse.Namespace, file: Path, folder: Path, progress: Progress
) -> Outcome:
    workspace = Workspace(Origin())
    start = arguments.start or 0.0
    inputs = list(arguments.inputs)
    if is_workspace(file):
        is_part = arguments.channels or (arguments.start, arguments.end) != (None, None)
        if settings.given() or is_part or arguments.live:
            raise ParameterError(
                "A workspace brings its own settings. Give it with -o, --format, --speed and --transpose alone."
            )
        workspace, recording, settings = selected_part(file, progress.part(0, 0.02))
        start = (workspace.state.selection or [0.0])[0]
        inputs = inputs + workspace.origin.paths
    else:
        recording = options.load_input(file, arguments, progress.part(0, 0.02))
        check_talk_within(settings.talk, start, start + recording.seconds)
        settings = replace(settings, talk=settings.talk.since(start))
    check_format(arguments.format, recording.channels, recording.rate)
    with ExitStack() as stack:
        share = _LIVE_SHARE if arguments.live else LEARNING_SHARE
        render = None
        if arguments.live:
            from unweave.pipeline.live_file import live_plan  # late, as other runs need none of it

            spool = stack.enter_context(spool_near(folder))
            plan, render = live_plan(recording, settings, spool, progress.part(0.02, share, "Separating"))
        else:
            plan = make_plan(recording, settings, Cache(), progress.part(0.02, share))
        numbers = workspace.numbers(plan.count)
        levels, trust = export(
            plan,
            folder,
            progress.part(share, 1),
            start=start,
            numbers=numbers,
            names=workspace.state.names(numbers),
            kind=arguments.format,
            inputs=inputs,
            origin=input_entries(file, arguments),
            render=render,
            stretch=Stretch(arguments.speed, arguments.transpose),
        )
    unused = [] if is_workspace(file) else plan.unused_settings
    warnings = [f"The method {plan.method.name} does not use --{_FLAGS.get(name, name)}." for name in unused]
    if plan.model.track and not is_workspace(file):
        warnings += idle_options(plan.model.track, plan.job.settings)
    why = f" (chosen because {plan.reason})" if plan.reason else ""
    text = f"{plan.count} source{'s' * (plan.count != 1)} by {plan.method.name}{', live' * arguments.live}{why}"
    if plan.parameters.get("knee") is False:
        text += f"; L = {plan.parameters['modes']} errs upwards, as the singular values have no knee"
    text += "; probably " + ", ".join(f"{grade(sdr)} ({sdr:.0f} dB)" for sdr in trust.sdrs)
    if trust.runner_up:
        text += f"; the count was a close call, with -N {trust.runner_up} as the runner-up"
    if plan.reason and plan.second_content:
        text += f"; the content was a close call, with --content {plan.second_content} as the runner-up"
    warnings += [notice.text for notice in plan.notices]
    warnings += [_with_flags(notice) for notice in trust.notices(numbers)]
    return Outcome(text, [*warnings, *filter(None, [levels.note])])


def _with_flags(notice: Notice) -> str:
    flags = "".join(f" (--{name} {value})" for name, value in notice.remedy.items())
    return f"{notice.text.removesuffix('.')}{flags}."
