"""The arguments of every command that reads flight logs."""

import argparse
from pathlib import Path

from rigid_planner.cli.options import add_set_option, number, overrides
from rigid_planner.logs.recording import Recording, read_recording


def add_log_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs", nargs="+", type=Path, metavar="LOG", help="a flight log, journal or its folder"
    )
    parser.add_argument(
        "--until", type=number(float, 0), metavar="S", help="use only the first S seconds, from the first row"
    )
    add_set_option(parser)


def recording_from(arguments: argparse.Namespace) -> Recording:
    return read_recording(arguments.logs, until_s=arguments.until, overrides=overrides(arguments))
