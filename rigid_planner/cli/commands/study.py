"""Measure the search time over many simulated runs."""

import argparse

import numpy as np
from tqdm import tqdm

from rigid_planner.cli.options import add_json_option, add_set_option, number, overrides, print_result
from rigid_planner.mission.simulation import load_scenario
from rigid_planner.study.runs import run_all, search_time_s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="paper, blind, field, or a mission file")
    parser.add_argument("--planner", metavar="P", help="replace the scenario's planner")
    parser.add_argument("--uavs", type=int, metavar="N", help="replace the size of its fleet")
    parser.add_argument("--runs", type=number(int, 1, 1e6), default=200, metavar="N", help="default: 200")
    parser.add_argument("--seed", type=number(int, 0), default=0, metavar="S", help="default: 0")
    add_set_option(parser)
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = load_scenario(
        arguments.scenario, planner=arguments.planner, uavs=arguments.uavs, overrides=overrides(arguments)
    )
    runs = run_all(scenario, arguments.runs, arguments.seed)
    errors_m = np.array(list(tqdm(runs, total=arguments.runs, unit="run", disable=None)))
    times_s = {rate: search_time_s(errors_m, scenario.mission.epoch_s, rate / 100) for rate in (80, 90)}
    result = {f"search_time_{rate}_s": time_s for rate, time_s in times_s.items()}
    lines = (
        f"{rate}% of runs within 50 m: " + ("never" if time_s is None else f"{time_s:.1f} s")
        for rate, time_s in times_s.items()
    )
    print_result(arguments, result, "\n".join(lines))
