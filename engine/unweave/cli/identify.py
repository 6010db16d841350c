"""`unweave-cli identify`."""

import argparse
import json
from pathlib import Path

from unweave.cli import options
from unweave.cli.batch import Outcome, run_batch
from unweave.core.progress import Progress
from unweave.core.values.identity import CONTENTS, Identity
from unweave.files.names import readable
from unweave.files.reading import read_sample
from unweave.pipeline.identifying import identity_of
from unweave.pipeline.report import identity_report


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each file")


def run(arguments: argparse.Namespace) -> int:
    def identify_file(file: Path, progress: Progress) -> Outcome:
        reading = progress.part(0, 0.3, "Reading")
        if arguments.join:  # samples of files of unequal lengths would not line up
            sample = options.load_input(file, arguments, reading)
            seconds = sample.seconds
        else:
            sample, seconds = read_sample(arguments.base / file, options.wanted(arguments), reading)
        identity = identity_of(sample, seconds, progress.part(0.3, 1, "Listening"))
        name = readable(str(file))
        text = json.dumps(identity_report(name, identity)) if arguments.json else _as_text(name, identity)
        return Outcome(text, sample.warnings)

    return run_batch(arguments.files, identify_file, arguments)


def _as_text(name: str, identity: Identity) -> str:
    guesses = filter(None, (identity.content, identity.runner_up))
    sounds = ", or else ".join(f"{CONTENTS[each]} ({min(identity.probabilities[each], 0.99):.0%})" for each in guesses)
    return f"{name}: sounds like {sounds}; capture: {identity.capture}; method: {identity.method}"
