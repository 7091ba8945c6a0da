"""The options that `study`, `reproduce` and the benchmarks share."""

import argparse

from rigid_planner.cli.options import number
from rigid_planner.study.workers import Workers

MAX_RUNS = 100_000


def add_study_options(parser: argparse.ArgumentParser, runs: int) -> None:
    parser.add_argument(
        "--runs", type=number(int, 1, MAX_RUNS), default=runs, metavar="N", help=f"default: {runs}"
    )
    parser.add_argument("--seed", type=number(int, 0), default=0, metavar="S", help="default: 0")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=number(int, 1, 1024), metavar="N", help="processes; default: one for each core"
    )
    where.add_argument("--cluster", metavar="ADDRESS", help="run on the Dask scheduler at tcp://HOST:PORT")


def workers(arguments: argparse.Namespace) -> Workers:
    return Workers(arguments.workers, arguments.cluster)
