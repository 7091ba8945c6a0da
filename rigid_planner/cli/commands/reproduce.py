"""Reproduce the tables and figures of Lee and Seo's paper, with its numbers beside ours.

It takes about 30 minutes of one core. Run it again with the same --out to go on after an interruption.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from rigid_planner import __version__
from rigid_planner.cli.options import add_json_option, number, print_result
from rigid_planner.cli.study_options import MAX_RUNS, add_study_options, workers
from rigid_planner.model.errors import InputError
from rigid_planner.study.reproduction import PARTS
from rigid_planner.study.reproduction.trial import LEARNED, RIGIDITY, Method, Trial
from rigid_planner.study.runs import Study

VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("paper-results"), metavar="DIR", help="default: paper-results"
    )
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help=f"of {', '.join(PARTS)}"
    )
    parser.add_argument(
        "--planner", action="append", default=[], metavar="P", help="compare this one too; may be repeated"
    )
    add_study_options(parser, runs=1000)
    parser.add_argument(
        "--sweep-runs",
        type=number(int, 1, MAX_RUNS),
        metavar="N",
        help="runs for each curve and each cell of a sweep; default: 300, or --runs if that is less",
    )
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    extra = tuple(m for m in map(Method, dict.fromkeys(arguments.planner)) if m not in (RIGIDITY, *LEARNED))
    for method in extra:
        method.scenario()
    folder: Path = arguments.out
    text = (
        f"# The paper's study\n\nBy rigid_planner {__version__}, seed {arguments.seed}. Intervals are 95%.\n"
    )
    tables: dict[str, Any] = {}
    result = {"version": VERSION, "seed": arguments.seed, "tables": tables}
    with workers(arguments) as pool:
        study = Study(pool, arguments.runs, arguments.seed, folder / "runs")
        trial = Trial(study, arguments.sweep_runs or min(300, arguments.runs), extra)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for count, name in enumerate(names := dict.fromkeys(arguments.only), 1):
                print(f"Part {count} of {len(names)}: {name}", file=sys.stderr)
                part = PARTS[name](trial)
                text += "\n" + part.write(folder, name)
                tables |= {table.name: table.records() for table in part.tables}
                (folder / "results.md").write_text(text, encoding="utf-8")
                (folder / "results.json").write_text(json.dumps(result, indent=1), encoding="utf-8")
        except OSError as error:
            raise InputError(f"{error.filename or folder}: cannot be written ({error.strerror})") from error
    print_result(arguments, result, f"{text}\nThe tables and plots are in {folder / 'results.md'}")
