"""How honest is the search about what it was not told?

Usage: python benchmarks/surprises.py [KIND...] [--runs N] [--seed S] [--tune NAME=VALUE]

Three UAVs at 8 m/s seek the signal of `field` in 1,200 m, with a prior of 300 m and a goal of 25 m, for
260 s.
The kinds that begin with `valleys` are that scenario at a fixed height, for 480 s. `city` lasts 240 s.
A gross error is a radius of 30 m or less that is over 100 m wrong while the signal is heard.
A false FOUND is over 60 m wrong for more than 30 s.
"""

import argparse
import ast
import math
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any
from unittest.mock import patch

import numpy as np

from rigid_planner.cli.options import add_set_option, overrides
from rigid_planner.cli.study_options import add_study_options, workers
from rigid_planner.estimation.field.estimator import FieldEstimator
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.section import plain
from rigid_planner.mission.simulation import Scenario, load_scenario
from rigid_planner.model.arrays import Array
from rigid_planner.model.step import Phase
from rigid_planner.simulation.world import shared_world
from rigid_planner.study.runs import steps, with_seed
from rigid_planner.study.workers import run_seed

TRUTH = "simulation.transmitter."
STARTS = ((0, 0), (-30, 0), (0, -30))
SEARCH: dict[str, Any] = {
    "duration_s": 260,
    "area.size_m": 1200,
    "transmitter": {"prior": {"center": {"east_m": 0, "north_m": 0}, "radius_m": 300}},
    "fleet": [
        {"name": f"uav{number}", "speed_m_s": 8, "height_m": 30, "start": {"east_m": east, "north_m": north}}
        for number, (east, north) in enumerate(STARTS, 1)
    ],
    "goal.radius_m": 25,
    "simulation.transmitter": {"spread_m": 199, "power_dbm": 3},
}
SPINNING = {"vehicle.yaw": "spin", "radio.antenna.front_to_back_db": 12}
GAP = {TRUTH + "until_s": 120, TRUTH + "again_s": 180, TRUTH + "jump_m": 200}
LOSSES = [{"uav": "uav1", "loss_db": 25}, {"uav": "uav2", "loss_db": -15}]
KINDS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "walks": {TRUTH + "speed_m_s": 1, TRUTH + "straight_s": 120},
    "backwards": SPINNING | {"simulation.antenna.facing_error_deg": 180},
    "wrong-prior": {"transmitter.prior": {"center": {"east_m": 150, "north_m": -120}, "radius_m": 15}},
    "gap": GAP | {TRUTH + "jump_at_s": 179},
    "gap-early": GAP | {TRUTH + "jump_at_s": 121},
    "stop-start": {TRUTH + "speed_m_s": 1.4, TRUTH + "rest_s": 80},
    "jumps": {TRUTH + "jump_m": 200},
    "spinning": SPINNING,
    "spinning-walker": SPINNING | {TRUTH + "speed_m_s": 1},
    "delay": SPINNING | {"simulation.antenna.delay_s": 1},
    "fixed-backwards": {"radio.antenna.front_to_back_db": 12, "simulation.antenna.facing_error_deg": 180},
    "fixed-askew": {"radio.antenna.front_to_back_db": 12, "simulation.antenna.facing_error_deg": 70},
    "body": {TRUTH + "body_db": 8, "simulation.channel.shadowing_db": 1},
    "gains": {"simulation.channel.extra_losses": LOSSES},
    "drift": {TRUTH + "drift_db_s": -0.1},
    "step": {TRUTH + "power_step_db": -15, TRUTH + "power_step_at_s": 70},
    "twin": {TRUTH + "twin_m": 180},
    "twin-turns": {TRUTH + "twin_m": 180, TRUTH + "twin_turn_s": 7},
    "floor": {"radio.floor_dbm": -35},
    "dropouts": {"simulation.channel.dropout_share": 0.3},
    "city": {},
    "valleys": {},
    "valleys-forest": {"simulation.forest.cover": 0.6},
    "valleys-level": {"area.terrain": None, "simulation.terrain_error_m": 0},
}


def scenario_of(kind: str, more: dict[str, Any]) -> Scenario:
    if kind.startswith("valleys"):
        fleet = [uav | {"height_range_m": None} for uav in plain(load_scenario("valleys").mission.fleet)]
        return load_scenario("valleys", overrides={"duration_s": 480, "fleet": fleet} | KINDS[kind] | more)
    if kind == "city":
        return load_scenario("city", overrides={"duration_s": 240} | more)
    return load_scenario("field", overrides=SEARCH | KINDS[kind] | more)


def flown(scenario: Scenario, tuning: Tuning, study_seed: int, run: int) -> Array:
    """For each epoch: the error, the 80% radius, the time unheard, FOUND and `moved`."""
    scenario = with_seed(scenario, run_seed(study_seed, run), run)
    assert scenario.simulation is not None and scenario.mission.duration_s is not None
    world, epochs = shared_world(scenario.mission, scenario.simulation), int(scenario.mission.duration_s) + 1
    rows = np.full((epochs, 5), (math.inf, math.nan, math.inf, 0, 0))
    with patch.object(FieldEstimator.__init__, "__defaults__", (tuning,)):
        for row, step in zip(rows, steps(scenario, epochs), strict=False):
            if estimate := step.estimate:
                senders_m = [
                    world.transmitter_m(step.time_s),
                    *[world.twin_m] * bool(scenario.simulation.transmitter.twin_m),
                ]
                error_m = min(math.dist(each[:2], (estimate.east_m, estimate.north_m)) for each in senders_m)
                row[:] = (
                    error_m,
                    estimate.radius80_m,
                    estimate.age_s,
                    step.phase is Phase.FOUND,
                    estimate.moved,
                )
    return rows


def report(kind: str, rows: Array) -> str:
    error_m, radius_m, age_s, found, moved = np.moveaxis(rows, 2, 0)
    gross = ((radius_m <= 30) & (error_m > 100) & (age_s < 1)).any(axis=1)
    false = [
        any(wrong and len([*spell]) > 30 for wrong, spell in groupby(run))
        for run in (found > 0) & (error_m > 60)
    ]
    held, middle = np.where(np.isnan(radius_m), math.nan, error_m <= radius_m), (rows.shape[1] - 1) // 2
    found_s = np.median(np.where(found.any(axis=1), found.argmax(axis=1), math.inf))
    return (
        f"{kind:16}{len(rows):5}{gross.sum():6}{sum(false):6}{np.nanmean(held[:, 60:]):7.0%}"
        f"{np.nanmean(held[:, middle]):7.0%}{np.nanmean(held[:, -1]):5.0%}"
        f"{np.mean(error_m[:, middle] <= 50):8.0%}{np.mean(error_m[:, -1] <= 50):5.0%}"
        f"{np.median(error_m[:, -1]):6.0f}{np.nanmedian(radius_m[:, -1]):7.0f}"
        f"{found.any(axis=1).sum():6}{found_s:6.0f}{moved.any(axis=1).sum():6}"
    )


HEADING = (
    f"{'':33}{'80% circle holds':>19}{'within 50 m':>13}{'median m':>13}{'FOUND':>12}\n"
    f"{'kind':16} runs gross false  60 s+ middle  end  middle  end error radius  runs     s moved"
)


def tuned(words: list[str]) -> Tuning:
    return replace(
        Tuning(), **{name: ast.literal_eval(text) for name, _, text in (w.partition("=") for w in words)}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"of {', '.join(KINDS)}; default: all")
    parser.add_argument(
        "--tune", action="append", default=[], metavar="NAME=VALUE", help="a number of `Tuning`"
    )
    add_study_options(parser, runs=48)
    add_set_option(parser)
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - KINDS.keys():
        parser.error(f"no kind {', '.join(sorted(unknown))}")
    print(HEADING)
    with workers(arguments) as pool:
        for kind in arguments.kinds or KINDS:
            fly = partial(
                flown, scenario_of(kind, overrides(arguments)), tuned(arguments.tune), arguments.seed
            )
            print(report(kind, np.array(pool.map(fly, range(arguments.runs), kind))), flush=True)


if __name__ == "__main__":
    main()
