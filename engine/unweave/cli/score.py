"""`unweave-cli score`."""

import argparse
import json
import re
from dataclasses import asdict
from pathlib import Path

from unweave.core.errors import FileError
from unweave.core.values.recording import Recording
from unweave.files.reading import load
from unweave.files.writing import RESULT_FILES
from unweave.lab.truth import compare, mean_sdr, truth_from_references


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="holds source-1.wav, ... and residual.wav")
    parser.add_argument("references", nargs="+", type=Path, metavar="REFERENCE", help="a file for each true source")
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each pair")


def run(arguments: argparse.Namespace) -> int:
    paths = [path for path in arguments.folder.glob("source-*") if re.fullmatch(RESULT_FILES, path.name)]
    if not paths:
        raise FileError(f"{arguments.folder} holds no source-1.wav. Give a folder that `separate` wrote.")
    sources = [load(path) for path in sorted(paths, key=lambda path: (len(path.name), path.name))]
    residual = load(arguments.folder / f"residual{paths[0].suffix}")
    found = truth_from_references(sources, residual)
    truth = truth_from_references(
        [load(path) for path in arguments.references], Recording(found.images.sum(0) + residual.samples, residual.rate)
    )
    for score in (scores := compare(truth, found.images, found.directions)):
        names = {"source": found.names[score.source], "reference": truth.names[score.reference]}
        figures = f"SDR {score.sdr:.1f} dB, NMSE {score.nmse:.1f} dB, {score.degrees:.2f} degrees off"
        print(json.dumps(asdict(score) | names) if arguments.json else f"{' = '.join(names.values())}: {figures}")
    if not arguments.json:
        missed = [name for k, name in enumerate(truth.names) if k not in [score.reference for score in scores]]
        counted = f", with 0 dB for {', '.join(missed)} (missed)" if missed else ""
        print(f"Mean SDR {mean_sdr(scores, len(truth.names)):.1f} dB{counted}")
    return 0
