"""`unweave-cli mix`."""

import argparse
import re
from contextlib import suppress
from pathlib import Path

import soundfile

from unweave.cli import options
from unweave.cli.console import progress_bar
from unweave.files.names import for_libsndfile
from unweave.files.staging import staged_folder
from unweave.lab.devices import DEVICES
from unweave.lab.mixer import USUAL_RT60, Part, mix
from unweave.lab.sounds import SOUNDS

_PART = re.compile(r"(.+)@([^@,:]+)(?::([^@,x]+)(?:x(\d{1,9}))?)?(?:,([^@,]+))?(?:,([^@,]+))?", re.DOTALL)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "parts",
        nargs="+",
        type=_part,
        metavar="SOUND@DEG[:DEG[xTRIPS]][,DB[,MS]]",
        help=f"a file or one of {', '.join(SOUNDS)}; its angle, level and delay between channels. "
        "harp@20:70 travels from 20 to 70 degrees, and harp@20:70x2 there and back",
    )
    options.add_output(parser, "mix.wav and image-1.wav, image-2.wav and so on")
    parser.add_argument("--channels", type=int, metavar="n", help="default: 2, or as many as the room's device has")
    parser.add_argument("--rate", type=int, default=22050, metavar="HZ", help="default: 22050")
    parser.add_argument("--seconds", type=float, default=8.6, metavar="S", help="default: 8.6, four bars of the tunes")
    parser.add_argument("--snr", type=float, metavar="DB", help="add white noise this far below the mixture")
    parser.add_argument("--reverb", type=float, metavar="DB", help="add a reverb effect this far below the dry sound")
    devices = "; ".join(f"{name}: {device.summary}" for name, device in DEVICES.items())
    parser.add_argument(
        "--room", choices=DEVICES, metavar="DEVICE", help=f"record in a room, in place of panning ({devices})"
    )
    parser.add_argument(
        "--rt60", type=float, metavar="S", help=f"the room's reverberation time (default: {USUAL_RT60})"
    )
    parser.add_argument("--turns", action="store_true", help="the sounds take turns, with small pauses and overlaps")


def run(arguments: argparse.Namespace) -> int:
    names = "channels", "rate", "seconds", "snr", "reverb", "room", "rt60", "turns"
    shape = {name: getattr(arguments, name) for name in names}
    with progress_bar("Mixing") as progress:
        recording, truth = mix(arguments.parts, **shape, progress=progress)
    inputs = [Path(part.sound) for part in arguments.parts]
    with staged_folder(arguments.output, replaces=r"image-\d+\.wav", inputs=inputs) as scratch:
        soundfile.write(for_libsndfile(scratch / "mix.wav"), recording.samples, recording.rate, "FLOAT")
        for number, image in enumerate(truth.images, 1):
            soundfile.write(for_libsndfile(scratch / f"image-{number}.wav"), image, recording.rate, "FLOAT")
    print(arguments.output / "mix.wav")
    return 0


def _part(text: str) -> Part:
    if match := _PART.fullmatch(text):
        sound, angle, end, trips, level, delay = match.groups()
        with suppress(ValueError):
            end_angle = float(end) if end else None
            return Part(sound, float(angle), float(level or 0), float(delay or 0), "", end_angle, int(trips or 1))
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a sound with its place, such as harp@20, take.wav@70,-6 or flute@10:80x2"
    )
