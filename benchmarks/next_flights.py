"""Do the routes of `next` find the transmitter, and sooner than lanes?

Usage: python benchmarks/next_flights.py [--runs N] [--seed S] [--flights FOLDER]

A simulated pilot flies two routes of 5 minutes in `sweep`'s world, cut to 1 km. With --flights, each real log
of that folder's truth.csv is cut to its first fifth instead, and the route is measured against the truth.
"""

import argparse
import csv
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from shapely.geometry import LineString, Point

from rigid_planner.cli.study_options import add_study_options, workers
from rigid_planner.ground.next_flight.route import NextFlight, Sortie, next_flight
from rigid_planner.logs.recording import Recording, read_recording
from rigid_planner.mission.rig import Rig
from rigid_planner.mission.sections.safety import Safety
from rigid_planner.mission.simulation import Scenario, load_scenario
from rigid_planner.model.arrays import Array
from rigid_planner.model.reading import Reading
from rigid_planner.onboard.pairing import Pairing
from rigid_planner.search import Search
from rigid_planner.simulation.radio import SimulatedRadio
from rigid_planner.simulation.world import shared_world
from rigid_planner.study.runs import with_seed
from rigid_planner.study.workers import run_seed

FLIGHT_S, LOOK_S = 300, 60
# The battery lasts for that flight and its reserve.
SORTIE = Sortie(minutes=FLIGHT_S / 60 / (1 - Safety().battery_reserve), speed_m_s=10, height_m=30)


def lanes(like: NextFlight, side: int) -> NextFlight:
    """Two lanes over one half of the square, as long as the same battery allows."""
    for half_m in range(500, 0, -5):
        corners_m = [(0, 0), (125, -half_m), (375, -half_m), (375, half_m), (125, half_m), (0, 0)]
        flight = replace(
            like, waypoints_m=np.array([(side * e, n, SORTIE.height_m) for e, n in corners_m], float)
        )
        if flight.times_s[-1] <= FLIGHT_S:
            break
    return flight


def logged(scenario: Scenario, flight: NextFlight, number: int) -> list[Reading]:
    """A reading a second, from take-off to the landing."""
    uav, rest_m = scenario.mission.fleet[0], (*flight.waypoints_m[0, :2], 0.0)
    path_m, times_s = np.vstack((rest_m, flight.waypoints_m, rest_m)), np.append(0, flight.times_s)
    assert scenario.simulation is not None
    simulation, readings, now = scenario.simulation.changed(start_s=number * FLIGHT_S), [], {}
    radio = SimulatedRadio(
        Rig(scenario.mission, uav, lambda: now["s"], simulation, true_position_m=lambda: now["at_m"])
    )
    pairing = Pairing(uav, number + 1)
    for time_s in range(int(times_s[-1])):
        at_m = tuple(float(np.interp(time_s, times_s, axis_m)) for axis_m in path_m.T)
        now |= {"s": float(number * FLIGHT_S + time_s), "at_m": at_m}
        pairing.add_fix(now["s"], at_m, 0.0)
        readings += pairing.readings(radio.poll(now["s"]), now["s"])
    return readings


def errors_m(scenario: Scenario, first: NextFlight, seed: int, run: int) -> Array:
    """At each look, for `next` and then for lanes."""
    scenario = with_seed(scenario, run_seed(seed, run), run)
    assert scenario.simulation is not None
    mission = scenario.mission.changed(listen_only=True, hand_flown=True)
    truth_m, rows = complex(*shared_world(scenario.mission, scenario.simulation).transmitter_m(0.0)[:2]), []
    for by_lanes in (False, True):
        search, flight = Search(mission), lanes(first, 1) if by_lanes else first
        for number in range(2):
            readings = logged(scenario, flight, number)
            for time_s in range(number * FLIGHT_S + LOOK_S, (number + 1) * FLIGHT_S + 1, LOOK_S):
                for reading in readings:
                    if time_s - LOOK_S <= reading.time_s < time_s:
                        search.add(reading)
                (target,) = search.results(time_s).values()
                belief = target.belief
                rows.append(abs(complex(*belief.best_point_m) - truth_m) if belief.estimate else np.inf)
            recording = Recording(mission, partial(iter, readings), None)
            if number == 0:
                flight = lanes(first, -1) if by_lanes else next_flight(recording, SORTIE, mission, target)
    return np.reshape(rows, (2, -1))


def real_flights(folder: Path) -> None:
    with (folder / "truth.csv").open() as file:
        for row in csv.DictReader(file):
            whole_s = max(reading.time_s for reading in read_recording([folder / row["file"]]).readings())
            flight = next_flight(read_recording([folder / row["file"]], until_s=whole_s / 5), Sortie())
            truth = Point(flight.mission.frame().to_map(float(row["latitude"]), float(row["longitude"])))
            print(
                f"{row['file']}: passes {LineString(flight.waypoints_m[:, :2]).distance(truth):.0f} m from it"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--flights", type=Path, metavar="FOLDER")
    add_study_options(parser, runs=96)
    arguments = parser.parse_args()
    if arguments.flights:
        real_flights(arguments.flights)
        return
    scenario = load_scenario("sweep", uavs=1, overrides={"area.size_m": 1000})
    first = next_flight(None, SORTIE, scenario.mission)
    with workers(arguments) as pool:
        rows = np.array(
            pool.map(partial(errors_m, scenario, first, arguments.seed), range(arguments.runs), "next")
        )
    print(f"Within 50 m, of {arguments.runs} runs, after each {LOOK_S} s:")
    for name, shares in zip(("next", "lanes"), (rows <= 50).mean(axis=0), strict=True):
        print(f"  {name:6}", *(f"{share:4.0%}" for share in shares))


if __name__ == "__main__":
    main()
