"""`unweave-cli count`."""

import argparse
import json
from pathlib import Path
from typing import Any

from unweave.analysis.tools import COUNTERS
from unweave.cli import options
from unweave.cli.batch import Outcome, run_batch
from unweave.core.progress import Progress
from unweave.files.names import readable
from unweave.pipeline.api import count
from unweave.pipeline.report import count_report


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    summaries = {counter.name: counter.summary for counter in COUNTERS.values()}
    options.add_choice(parser, "--method", {"auto": "Picks a counter from what the signal shows."} | summaries)
    options.add_number(parser, "sources")
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each file")


def run(arguments: argparse.Namespace) -> int:
    def count_file(file: Path, progress: Progress) -> Outcome:
        recording = options.load_input(file, arguments, progress.part(0, 0.2))
        counting = progress.part(0.2, 1, "Counting")
        found = count(recording, method=arguments.method, sources=arguments.sources, progress=counting)
        report = count_report(recording, found) | {"file": readable(str(file))}
        if arguments.sources:
            report["runner_up"] = None
        return Outcome(json.dumps(report) if arguments.json else _as_text(report), report["warnings"])

    return run_batch(arguments.files, count_file, arguments)


def _as_text(report: dict[str, Any]) -> str:
    lines = [f"{report['file']}: {report['count']} source{'s' * (report['count'] != 1)}"]
    if report["runner_up"]:
        lines[0] += f" (a close call; the runner-up is {report['runner_up']})"
    for k, direction in enumerate(report["directions"]):
        place = f"{report['angles'][k]:6.1f} degrees" if report["angles"] else " ".join(f"{v:6.3f}" for v in direction)
        if report["delays"]:
            place += "  delay " + " ".join(f"{1000 * delay:+.3f}" for delay in report["delays"][k][1:]) + " ms"
        lines.append(f"  {k + 1:2}  {place}  confidence {report['confidences'][k]:.2f}")
    return "\n".join(lines)
