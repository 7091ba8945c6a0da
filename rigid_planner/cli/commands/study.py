"""Measure the search time over many simulated runs.

The search time is the first at which 80% (or 90%) of runs are within 50 m. Intervals are 95%.
"""

import argparse
import math
from pathlib import Path
from typing import Any

from rigid_planner.cli.options import add_json_option, add_set_option, overrides, print_result
from rigid_planner.cli.study_options import add_study_options, workers
from rigid_planner.mission.simulation import load_scenario
from rigid_planner.study.runs import Study
from rigid_planner.study.statistics import Interval, rmse_m, saving, search_time_s, success_rate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="paper, blind, field, or a mission file")
    parser.add_argument("--planner", metavar="P", help="replace the scenario's planner")
    parser.add_argument("--against", metavar="P", help="fly this planner on the same seeds, and compare")
    parser.add_argument("--uavs", type=int, metavar="N", help="replace the size of its fleet")
    add_study_options(parser, runs=200)
    parser.add_argument("--stop-early", action="store_true", help="end the runs once 80%% is surely reached")
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep finished runs here, and resume from it")
    add_set_option(parser)
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    scenarios = [
        load_scenario(arguments.scenario, planner=name, uavs=arguments.uavs, overrides=overrides(arguments))
        for name in [arguments.planner, *filter(None, [arguments.against])]
    ]
    with workers(arguments) as pool:
        study = Study(pool, arguments.runs, arguments.seed, arguments.out)
        errors = [study.errors_m(scenario, 0.8 if arguments.stop_early else None) for scenario in scenarios]
    results, lines = [], []
    for scenario, errors_m in zip(scenarios, errors, strict=True):
        mission = scenario.mission
        flown_s = (errors_m.shape[1] - 1) * mission.epoch_s
        result: dict[str, Any] = {"planner": mission.planner.name, "runs": arguments.runs, "flown_s": flown_s}
        lines.append(f"{mission.planner.name} on {mission.name}, {arguments.runs} runs")
        for percent in (80, 90):
            time_s = search_time_s(errors_m, mission.epoch_s, percent / 100)
            result |= _fields(f"search_time_{percent}", "_s", time_s)
            said = f"{time_s} s" if math.isfinite(time_s.value) else f"not within {flown_s:g} s"
            lines.append(f"  {percent}% of runs within 50 m: {said}")
        success, error_m = success_rate(errors_m)[-1], rmse_m(errors_m)[-1]
        results.append(result | {"final_success_rate": float(success), "final_rmse_m": _finite(error_m)})
        rmse = f", RMSE {error_m:.1f} m" if math.isfinite(error_m) else ""
        lines.append(f"  at {flown_s:g} s: {success:.1%} within 50 m{rmse}")
    if arguments.against:
        saved = saving(errors[0], errors[1])
        results[0] |= {"against": results[1], **_fields("saving_80", "", saved)}
        if math.isfinite(saved.value):
            lines.append(f"Time to 80% saved against {arguments.against}, on the same seeds: {saved:.1%}")
    print_result(arguments, results[0], "\n".join(lines))


def _fields(name: str, unit: str, interval: Interval) -> dict[str, Any]:
    bounds = [_finite(interval.low), _finite(interval.high)]
    return {name + unit: _finite(interval.value), f"{name}_interval{unit}": bounds}


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
