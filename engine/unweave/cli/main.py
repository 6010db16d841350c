"""`unweave-cli`."""

import argparse
import errno
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module

from unweave.cli.console import explain
from unweave.cli.process import tune_process

# Each is a module with `configure` and `run`. Only the one that is asked for is imported.
COMMANDS = {
    "separate": "Write each file's sources, residual and report.",
    "identify": "Say what each file is, how it was captured, and which method suits it.",
    "count": "Count each file's sources and give their directions.",
    "pitch": "Find each file's notes and voices; write pitches.csv, notes.csv and voices.mid.",
    "modes": "Measure the frequency and decay of each mode of a struck object; write modes.csv.",
    "mix": "Mix synthesized sounds or files at known places; write the mixture and its true sources.",
    "score": "Compare a folder that `separate` wrote with the true sources.",
    "experiment": "Redraw a figure of the papers from Monte-Carlo runs.",
    "doctor": "Report versions, sound devices and missing libraries.",
}


def main(argv: Sequence[str] | None = None) -> int:
    encoding = "utf-8" if sys.platform == "win32" else None  # a pipe there would get the letters of one language only
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")  # a file's name may still not fit
    parser = argparse.ArgumentParser(prog="unweave-cli", description="Find the sounds in a recording, pull them apart.")
    words = _join_negative_lists(sys.argv[1:] if argv is None else argv)
    if not COMMANDS.keys() & words[:1]:
        parser.add_argument("--version", action="version", version=_version())
    elif argv is None:
        tune_process()  # it imports numpy, which the list of commands does not need
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        options = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            command = import_module(f"unweave.cli.{name}")
            command.configure(options)
    arguments = parser.parse_args(words)
    if argv is None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it too leaves nothing half written
    try:
        with ExitStack() as stack:
            status = arguments.gather(arguments, stack) if "gather" in arguments else 0
            return command.run(arguments) or status
    except KeyboardInterrupt:
        print("error: Interrupted. Nothing was left half written.", file=sys.stderr)
        return 130
    except Exception as error:
        if _is_broken_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the final flush complains
        else:
            print(f"error: {explain(error)}", file=sys.stderr)
        return 1


def _version() -> str:
    from importlib import metadata  # late, as it is slow to import

    return f"Unweave {metadata.version('unweave')}"


def _is_broken_pipe(error: Exception) -> bool:
    """Windows calls it an invalid argument, of no file."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (invalid and sys.platform == "win32" and not sys.stdout.isatty())


def _join_negative_lists(words: Sequence[str]) -> list[str]:
    """argparse would take the value in `--angles -10,30` for an option."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] == ["--angles"] and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
