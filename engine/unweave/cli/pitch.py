"""`unweave-cli pitch`."""

import argparse
from pathlib import Path

from unweave.analysis.idle_channels import idle_notices
from unweave.analysis.job import Job
from unweave.analysis.pitch.tracking import stream_score
from unweave.cli import options
from unweave.cli.batch import Outcome
from unweave.cli.folders import run_into_folders
from unweave.core.errors import ParameterError
from unweave.core.progress import Progress
from unweave.core.values.settings import Settings
from unweave.files.scores import is_score, read_score, write_track
from unweave.pipeline.api import track_pitch
from unweave.pipeline.checks import check_settings

_FOR_SOUND = ("start", "end", "channels")


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_output(parser, "a folder for each file")
    options.add_number(parser, "sources")
    parser.epilog = (
        "A FILE may also be MIDI or a notes.csv, whose notes are then streamed by single-link, hands or melody.\n\n"
    )
    options.add_pitch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    choices = {"sources": arguments.sources, **options.pitch_settings(arguments)}
    check_settings(settings := Settings.of(**choices))

    def track_file(file: Path, folder: Path, progress: Progress) -> Outcome:
        if is_score(file):
            if settings.pitch.streamer == "htc":
                raise ParameterError("htc works on sound, and this file holds notes. Use --streamer single-link.")
            track = stream_score(read_score(file), settings)
            given = [name for name in _FOR_SOUND if getattr(arguments, name) is not None]
            warnings = tuple(f"--{name} does not apply, as this file holds notes and no sound." for name in given)
        else:
            recording = options.load_input(file, arguments, progress.part(0, 0.05))
            track = track_pitch(recording, **choices, progress=progress.part(0.05, 1))
            warnings = (*recording.warnings, *(notice.text for notice in idle_notices(Job(recording))))
        write_track(folder, track, start=0.0 if is_score(file) else arguments.start or 0.0, inputs=arguments.inputs)
        summary = f"{len(track.notes)} notes in {track.count} voice{'s' * (track.count != 1)}"
        return Outcome(summary, (*warnings, *track.warnings))

    return run_into_folders(arguments, track_file)
