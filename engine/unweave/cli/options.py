"""Options that several commands share."""

import argparse
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from unweave.analysis.tools import ESTIMATORS, STREAMERS
from unweave.cli.console import warn
from unweave.cli.scheduler import add_scheduler
from unweave.core.errors import FileError, ParameterError
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.files.earlier_results import is_result, lies_in
from unweave.files.gathering import files_meant, is_audio, is_audio_or_notes, left_out_text
from unweave.files.handed import STANDARD_INPUT, as_file, is_pipe
from unweave.files.reading import read_joined, read_recording
from unweave.files.wanted import Wanted
from unweave.methods.table import PARAMETERS


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(gather=_gather)
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="audio or video files, folders, wildcards, or - for a pipe"
    )
    parser.add_argument("--start", type=float, metavar="S", help="begin here, in seconds")
    parser.add_argument("--end", type=float, metavar="S", help="stop here, in seconds")
    parser.add_argument("--channels", type=_channel_list, metavar="n,...", help="analyse these alone, counted from 1")
    parser.add_argument("--track", type=_track, metavar="n", help="read this sound track, counted from 1")
    parser.add_argument(
        "--join",
        action="store_true",
        help="take the files, or all tracks of one file, as the channels of one recording",
    )
    add_scheduler(parser)


def _gather(arguments: argparse.Namespace, stack: ExitStack) -> int:
    """Put in `inputs` every file that is read, and in `files` one for each recording. Returns the status so far.

    `files` are as the user named them, and are found from `base`: a worker has another working directory.
    """
    arguments.base = Path.cwd() if arguments.scheduler else Path()
    output = getattr(arguments, "output", None)
    is_read = is_audio_or_notes if arguments.command == "pitch" else is_audio
    inputs = []
    status = 0
    for given in _without_results(arguments.files, output):
        try:
            files, left_out = files_meant(given, is_read, output)
            warn(given, filter(None, [left_out]))
            if arguments.scheduler and is_pipe(given):
                raise FileError(f"{given} is a pipe, which a worker cannot read. Save it on the shared disk first.")
            inputs += [stack.enter_context(as_file(file)) for file in files]
        except FileError as error:
            print(f"error: {error}", file=sys.stderr)
            status = 1
    if arguments.join or arguments.track is not None:
        _check_is_sound(inputs)
    arguments.inputs = [arguments.base / file for file in inputs]
    arguments.files = inputs
    if arguments.join:  # with a file missing, the rest would be another recording
        arguments.files = [] if status else inputs[:1]
    return status


def _without_results(given: list[Path], output: Path | None) -> list[Path]:
    """A wildcard that the shell expanded may have reached into the output folder. Results alone are meant, though."""
    given = list(dict.fromkeys(given)) if STANDARD_INPUT in given else given
    results = dict.fromkeys(path for path in given if lies_in(path, output) and is_result(path))
    if not (output and results and (others := [path for path in given if path not in results])):
        return given
    warn(output, [left_out_text(list(results), "earlier results")])
    return others


def _check_is_sound(files: list[Path]) -> None:
    from unweave.files.scores import is_score
    from unweave.workspace.file import is_workspace

    if other := next((file for file in files if is_workspace(file) or is_score(file)), None):
        raise ParameterError(f"--track and --join are for audio and video, which {other.name} is not. Leave them out.")


def wanted(arguments: argparse.Namespace) -> Wanted:
    return Wanted(arguments.channels, arguments.start, arguments.end, track=arguments.track)


def load_input(file: Path, arguments: argparse.Namespace, progress: Progress) -> Recording:
    """A joined recording stands under its first file."""
    reading = progress.part(0, 1, "Reading")
    if arguments.join:
        return read_joined(arguments.inputs, wanted(arguments), reading)
    return read_recording(arguments.base / file, wanted(arguments), reading)


def add_output(parser: argparse.ArgumentParser, holds: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help=f"where to put {holds}")


def add_number(parser: argparse.ArgumentParser, name: str) -> None:
    parameter = PARAMETERS[name]
    flags = f"-{parameter.symbol}", f"--{name}"
    parser.add_argument(*flags, type=int, metavar="n", help=f"{parameter.meaning} (default: automatic)")


def add_choice(parser: argparse.ArgumentParser, flag: str, summaries: Mapping[str, str]) -> None:
    """An option whose choices are explained below the help. The first is the default."""
    default = next(iter(summaries))
    parser.add_argument(
        flag, choices=summaries, default=default, metavar="NAME", help=f"see below (default: {default})"
    )
    rows = "".join(f"  {name:18}{summary}\n" for name, summary in summaries.items())
    parser.epilog = f"{parser.epilog or ''}{flag}:\n{rows}\n"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter


def add_pitch_options(parser: argparse.ArgumentParser) -> None:
    for flag, tools in (("--estimator", ESTIMATORS), ("--streamer", STREAMERS)):
        add_choice(parser, flag, {tool.name: tool.summary for tool in tools.values()})
    for name in ("alpha", "beta"):
        parser.add_argument(f"--{name}", type=float, metavar="X", help=PARAMETERS[name].meaning)


def pitch_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("estimator", "streamer", "alpha", "beta")}


def number_list(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers, such as 20,45,70") from None


def _track(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not the number of a track, counted from 1")
    return int(text) - 1


def _channel_list(text: str) -> tuple[int, ...]:
    if not all(part.strip().isdecimal() and int(part) for part in text.split(",")):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of channels counted from 1, such as 1,2")
    return tuple(int(part) - 1 for part in text.split(","))
