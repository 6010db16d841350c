"""`unweave-cli modes`."""

import argparse
from pathlib import Path

import soundfile

from unweave.analysis.job import Job
from unweave.cli import options
from unweave.cli.batch import Outcome
from unweave.cli.folders import run_into_folders
from unweave.core.progress import Progress
from unweave.core.values.settings import Settings
from unweave.core.values.strikes import Ringing
from unweave.files.modes import modes_csv
from unweave.files.staging import staged_folder
from unweave.pipeline.checks import check_recording, check_settings
from unweave.pipeline.ringing import ringing_of
from unweave.views.stabilisation import stabilisation_csv

_SHOWN = 8  # modes that are printed; the file has all


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_output(parser, "a folder for each file")
    options.add_number(parser, "modes")
    options.add_number(parser, "window")
    parser.add_argument("--sound", action="store_true", help="also write model.wav, the strongest strike's modes")
    parser.add_argument(
        "--stabilisation", action="store_true", help="also write stabilisation.csv, the poles for each L"
    )


def run(arguments: argparse.Namespace) -> int:
    check_settings(settings := Settings.of(modes=arguments.modes, window=arguments.window))

    def measure(file: Path, folder: Path, progress: Progress) -> Outcome:
        recording = options.load_input(file, arguments, progress.part(0, 0.05))
        check_recording(recording)
        job = Job(recording, settings)
        ringing = ringing_of(job, progress.part(0.05, 0.95, "Measuring"))
        with staged_folder(folder, replaces=r"model\.wav|stabilisation\.csv", inputs=arguments.inputs) as scratch:
            (scratch / "modes.csv").write_bytes(modes_csv(ringing, arguments.start or 0.0).encode())
            if arguments.stabilisation:
                (scratch / "stabilisation.csv").write_bytes(stabilisation_csv(job, progress.part(0.95, 1)).encode())
            if arguments.sound:
                strike = ringing.strongest
                soundfile.write(
                    scratch / "model.wav", ringing.sound(strike.modes, strike.end - strike.onset), ringing.rate, "FLOAT"
                )
        return Outcome(_summary(ringing), [notice.text for notice in ringing.notices])

    return run_into_folders(arguments, measure)


def _summary(ringing: Ringing) -> str:
    strikes = len(ringing.strikes)
    modes = len(ringing.spreads)
    loudest = sorted(ringing.strongest.modes, key=lambda mode: -mode.decibels)[:_SHOWN]
    rows = [
        f"  {mode.hertz:8.2f} Hz  {mode.note:4}{mode.cents:+4.0f} cents  T60 {mode.t60:7.3f} s  {mode.decibels:4.0f} dB"
        for mode in sorted(loudest, key=lambda mode: mode.hertz)
    ]
    return "\n".join([f"{modes} mode{'s' * (modes > 1)} in {strikes} strike{'s' * (strikes > 1)}", *rows])
