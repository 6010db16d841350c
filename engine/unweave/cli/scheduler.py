"""The option `--scheduler`. It stands apart from the others, so that `experiment` imports nothing heavy."""

import argparse


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    meaning = "run on the Dask cluster at this address, whose workers share this disk"
    parser.add_argument("--scheduler", type=_address, metavar="ADDRESS", help=meaning)


def _address(text: str) -> str:
    if not text.strip():  # as from a variable that is not set
        raise argparse.ArgumentTypeError("the address is empty; give one such as tcp://HOST:8786")
    return text
