"""Options that several commands share."""

import argparse
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from unweave.analysis.tools import ESTIMATORS, STREAMERS
from unweave.core.errors import FileError
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.files.gathering import STANDARD_INPUT, as_file, files_meant
from unweave.files.reading import load
from unweave.methods.table import PARAMETERS


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(gather=_gather)
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="audio or video files, folders, wildcards, or - for a pipe"
    )
    parser.add_argument("--start", type=float, metavar="S", help="begin here, in seconds")
    parser.add_argument("--end", type=float, metavar="S", help="stop here, in seconds")
    parser.add_argument("--channels", type=_channel_list, metavar="n,...", help="analyse these alone, counted from 1")


def _gather(arguments: argparse.Namespace, stack: ExitStack) -> int:
    """Put in place of `files` those that they stand for. Returns the exit status so far."""
    files = []
    status = 0
    for given in dict.fromkeys(arguments.files) if STANDARD_INPUT in arguments.files else arguments.files:
        try:
            files += [stack.enter_context(as_file(file)) for file in files_meant(given)]
        except FileError as error:
            print(f"error: {error}", file=sys.stderr)
            status = 1
    arguments.files = files
    return status


def load_input(file: Path, arguments: argparse.Namespace, progress: Progress) -> Recording:
    part = {name: getattr(arguments, name) for name in ("channels", "start", "end")}
    return load(file, **part, progress=progress.part(0, 1, "Reading"))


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


def _channel_list(text: str) -> tuple[int, ...]:
    if not all(part.strip().isdecimal() and int(part) for part in text.split(",")):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of channels counted from 1, such as 1,2")
    return tuple(int(part) - 1 for part in text.split(","))
