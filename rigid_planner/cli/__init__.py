"""The `rigid-planner` command. Each module of `commands` is one subcommand."""

import argparse
import gc
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from rigid_planner import __version__
from rigid_planner.cli import commands
from rigid_planner.model.errors import FlightError, InputError


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are small, so more threads would only take cores from the other nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.formatwarning = lambda message, *_, **__: f"rigid-planner: warning: {message}\n"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _parser(words[0] if words else "")
    if argv is None:
        # What was imported is no garbage, and searching it takes a tenth of a short command's time.
        gc.freeze()
    arguments = parser.parse_args(words or ["--help"])
    try:
        status = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has left, as `head` does. Python flushes once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, FlightError) as error:
        print(f"rigid-planner: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rigid-planner", description="Find a radio transmitter from signal strength, with a few drones."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # Only the chosen command is imported, which keeps start-up short.
    for name in [chosen] if chosen in names else names:
        module = import_module(f"{commands.__name__}.{name}")
        text = module.__doc__ or ""
        subparser = subparsers.add_parser(name, help=text.splitlines()[0], description=text)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser
