"""Does each mechanism of the field estimator earn its place? Each is switched off in turn.

Usage: python benchmarks/mechanisms.py [MECHANISM...] [--logs FOLDER]... [--all-kinds] [--runs N] [--seed S]

Each is judged on the real logs of flights.py, and on the kind of surprises.py that it is meant for.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import flights
import numpy as np
import surprises
from real_logs import Log, sample_logs

from rigid_planner.cli.study_options import add_study_options, workers
from rigid_planner.estimation.field.tuning import Tuning

NEVER = 1e12
MECHANISMS: dict[str, tuple[str, dict[str, Any]]] = {
    "silence": ("valleys", {"heard_share": 0.0}),
    "marginal-silence": ("floor", {"marginal": (0.0, 0.0)}),
    "ridge-shift": ("valleys", {"ridge_shift_m": 0.0}),
    "ridge-error": ("valleys-forest", {"ridge_error": 0.0, "ridge_edge_db": 0.0, "ridge_factor_error": 1e-3}),
    "network": ("city", {"uses_network": False}),
    "lopsided": ("body", {"lopsided_db": (0.0, 0.0)}),
    "dip": ("nothing", {"dips": ((1.0, 0.0, 0.05),)}),
    "blocking": ("dropouts", {"blocking_db": (1e3, 2e3)}),
    "gains": ("gains", {"gain_spread_db": 1e-3}),
    "drift": ("drift", {"drift_db": 1e-3}),
    "steps": ("step", {"step_s": NEVER}),
    "mount": ("backwards", {"mounts": ((1.0, 0.0, 4.0),)}),
    "fixed-mount": ("fixed-backwards", {"mounts": ((1.0, 0.0, 4.0),)}),
    "motion": ("walks", {"restlessness": (0.0,) * 3, "unheard_restlessness": 0.0, "stay_s": (NEVER, NEVER)}),
    "record": ("walks", {"record_updates": NEVER}),
    "two-senders": ("twin", {"twin_log_odds": (-50.0, -50.0)}),
    "guard": ("walks", {"rival_odds": 0.0}),
    "vague-rival": ("valleys", {"vague_odds": 0.0}),
    "unaided": ("wrong-prior", {"unaided_share": 0.0}),
    "loudest": ("", {"loudest_m": 1e4}),
}


def judged(logs: list[Log], tuning: Tuning, index: int) -> tuple[float, ...]:
    return flights.judged(logs[index], tuning)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="MECHANISM", help=f"of {', '.join(MECHANISMS)}")
    parser.add_argument("--logs", action="append", default=[], type=Path, metavar="FOLDER")
    parser.add_argument("--most", type=int, default=8, metavar="N", help="logs from each source; default: 8")
    parser.add_argument("--all-kinds", action="store_true", help="judge each on every kind")
    add_study_options(parser, runs=48)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - MECHANISMS.keys():
        parser.error(f"no mechanism {', '.join(sorted(unknown))}")
    chosen = {name: MECHANISMS[name] for name in arguments.names or MECHANISMS}
    tunings = {"as shipped": Tuning()} | {
        f"no {n}": replace(Tuning(), **off) for n, (_, off) in chosen.items()
    }
    with workers(arguments) as pool:
        if logs := sample_logs(arguments.logs, arguments.most):
            print(flights.HEADING)
            for label, tuning in tunings.items():
                rows = np.array(pool.map(partial(judged, logs, tuning), range(len(logs)), label))
                print(flights.report(label, logs, rows), flush=True)
        print(surprises.HEADING)
        for kind in surprises.KINDS:
            meant = [f"no {name}" for name, (own, _) in chosen.items() if arguments.all_kinds or own == kind]
            for label in ["as shipped", *meant] if meant else ():
                fly = partial(
                    surprises.flown, surprises.scenario_of(kind, {}), tunings[label], arguments.seed
                )
                rows = np.array(pool.map(fly, range(arguments.runs), label))
                print(surprises.report(kind, rows), label, flush=True)


if __name__ == "__main__":
    main()
