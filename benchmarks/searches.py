"""How soon and how honestly does a whole search find the caller, in each world and with each handicap?

Usage: python benchmarks/searches.py CASE... [--seconds T] [--runs N] [--seed S] [--set KEY=VALUE]

A case is a scenario or a radio map, then any changes: field+6db+one, or munich.npz+goal.
With `goal`, a run goes on past T until FOUND, or until --found-by.
`--no-visits` leaves the last metres to the planner's forecast alone.
"""

import argparse
import math
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from rigid_planner.cli.options import add_set_option, overrides
from rigid_planner.cli.study_options import add_study_options, workers
from rigid_planner.ground.preparation.first_mission import HEIGHTS_M, SPEED_M_S, SPIN_DEG_S
from rigid_planner.mission.sections.planner import Goal
from rigid_planner.mission.simulation import Scenario, load_scenario
from rigid_planner.model.arrays import Array
from rigid_planner.model.step import Phase
from rigid_planner.planning.lookahead.visits import Visits
from rigid_planner.simulation.bare_uav import bare_flight, needs_no_onboard_loop
from rigid_planner.simulation.world import shared_world
from rigid_planner.study.honesty import finds, moment, sure_and_wrong
from rigid_planner.study.results import COLUMNS, Runs
from rigid_planner.study.runs import steps, with_seed
from rigid_planner.study.statistics import search_time_s
from rigid_planner.study.workers import run_seed


def spinning(stated_db: float, **truth: float) -> dict[str, Any]:
    return {"vehicle.yaw": "spin", "radio.antenna.front_to_back_db": stated_db, "simulation.antenna": truth}


def pilots(height_m: float, range_m: list[float]) -> dict[str, Any]:
    keys = {"speed_m_s": SPEED_M_S, "height_m": height_m, "height_range_m": range_m}
    return {"fleet": [{"name": name} | keys for name in ("uav1", "uav2")]}


SPINNER = {"vehicle": {"yaw": "spin"}, "radio": {"antenna": {"front_to_back_db": 6}}}
CHANGES: dict[str, dict[str, Any]] = {
    "3db": spinning(3),
    "6db": spinning(6),
    "15db": spinning(15),
    "misstated": spinning(12, front_to_back_db=6, facing_error_deg=10),
    "round": spinning(12, front_to_back_db=0),
    "mixed": {"fleet": [{"name": "uav1", "height_m": 30} | SPINNER, {"name": "uav2", "height_m": 30}]},
    "init": pilots(30, list(HEIGHTS_M)) | {"vehicle.yaw_rate_deg_s": SPIN_DEG_S},
    "low": pilots(30, [20, HEIGHTS_M[1]]) | {"vehicle.yaw_rate_deg_s": SPIN_DEG_S},
    "town": pilots(60, [35, 110]),
    "one": {},
    "goal10": {"goal.radius_m": 10},
    "goal": {"goal.radius_m": 25},
    "wrong-prior": {"transmitter.prior": {"center": {"east_m": -20, "north_m": 20}, "radius_m": 15}},
    "one-stuck": {
        "simulation.receiver_faults": [{"kind": "stuck", "uav": "uav1", "from_s": 30, "level_dbm": -10}]
    },
    "all-stuck": {"simulation.receiver_faults": [{"kind": "stuck", "from_s": 30}]},
    "deaf": {"radio.floor_dbm": -60, "simulation.receiver_faults": [{"kind": "deaf", "uav": "uav1"}]},
    "beacon": {"transmitter.interval_s": 50, "simulation.transmitter.interval_s": 50},
    "level": {"area.terrain": None},
}


def scenario_of(case: str, more: dict[str, Any]) -> Scenario:
    name, *changes = case.split("+")
    keys: dict[str, Any] = {}
    if name.endswith(".npz"):
        name, keys = "city", {"simulation.channel.name": "radio_map", "simulation.channel.file": name}
    for change in changes:
        keys |= CHANGES[change]
    return load_scenario(
        name, uavs=1 if "one" in changes else None, overrides={**more, **keys, "duration_s": 3600}
    )


def flown(scenario: Scenario, seconds: int, found_by_s: int, study_seed: int, run: int) -> Array:
    """The rows of `Runs`, which are NaN after the run's end."""
    scenario = with_seed(scenario, run_seed(study_seed, run), run)
    assert scenario.simulation is not None
    mission = scenario.mission
    world, found = shared_world(mission, scenario.simulation), mission.goal.radius_m is None
    rows = np.full(((seconds if found else max(seconds, found_by_s)) + 1, COLUMNS), math.nan)
    # A goal changes nothing on board until the fleet has found the caller.
    bare = needs_no_onboard_loop(Scenario(mission.changed(goal=Goal()), scenario.simulation))
    flight = (step for _, step in bare_flight(scenario)) if bare else steps(scenario, len(rows))
    for row, step in zip(rows, flight, strict=False):
        row[:2], row[6] = world.transmitter_m(step.time_s)[:2], step.phase.value
        if estimate := step.estimate:
            row[2:6] = estimate.east_m, estimate.north_m, estimate.radius80_m, estimate.radius95_m
        found |= step.phase is Phase.FOUND
        if found and step.time_s >= seconds:
            break
    return rows


def flown_without_visits(*arguments: Any) -> Array:
    with patch.object(Visits, "places_m", return_value={}):
        return flown(*arguments)


def report(case: str, rows: Array, seconds: int, goal_m: float | None) -> None:
    seeds = range(len(rows))
    runs = Runs(seeds, 1.0, rows[:, : seconds + 1])
    print(f"{case}, {len(rows)} runs: search time {search_time_s(runs.errors_m, 1.0)} s")
    for time_s in (seconds // 4, seconds // 2, seconds * 3 // 4, seconds):
        now = moment(runs, time_s)
        print(
            f"  at {time_s} s: {now.success_rate:.0%} within 50 m, median error {now.median_error_m:.0f} m; "
            f"the 80% circle holds {now.coverage80:.0%}, median radius {now.median_radius80_m:.0f} m"
        )
    print("  of {} circles of 30 m or less, {:.1%} are over 50 m wrong".format(*sure_and_wrong(runs)))
    if goal_m:
        whole = Runs(seeds, 1.0, rows)
        found, first = finds(whole, 2 * goal_m), whole.found & (whole.found.cumsum(axis=1) == 1)
        print(
            f"  FOUND in {found.runs} runs, median {found.median_s:.0f} s; {found.wrong_rate:.1%} wrong "
            f"by over twice the goal, and {(whole.errors_m[first] <= goal_m).sum()} within it"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="+", metavar="CASE", help=f"the changes: {', '.join(CHANGES)}")
    parser.add_argument("--seconds", type=int, default=240, metavar="T", help="default: 240")
    parser.add_argument("--found-by", type=int, default=600, metavar="T", help="default: 600")
    parser.add_argument("--no-visits", action="store_true", help="never fly over a fit to test it")
    add_study_options(parser, runs=96)
    add_set_option(parser)
    arguments = parser.parse_args()
    if unknown := {change for case in arguments.cases for change in case.split("+")[1:]} - CHANGES.keys():
        parser.error(f"no change {', '.join(sorted(unknown))}")
    fly = flown_without_visits if arguments.no_visits else flown
    with workers(arguments) as pool:
        for case in arguments.cases:
            scenario = scenario_of(case, overrides(arguments))
            rows = pool.map(
                partial(fly, scenario, arguments.seconds, arguments.found_by, arguments.seed),
                range(arguments.runs),
                case,
            )
            report(case, np.array(rows), arguments.seconds, scenario.mission.goal.radius_m)


if __name__ == "__main__":
    main()
