"""Monte Carlo: many seeds of one scenario, and the search time that they give."""

import math
import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from rigid_planner.mission.simulation import Scenario
from rigid_planner.model.arrays import Array
from rigid_planner.model.errors import InputError
from rigid_planner.radios.world import World
from rigid_planner.study.flight import LocalFlight

SUCCESS_M = 50.0


def run_seed(study_seed: int, run: int) -> int:
    """Each run's own seed, so that studies with different seeds share no run."""
    return int(np.random.SeedSequence((study_seed, run)).generate_state(1, np.uint64)[0] >> np.uint64(12))


def errors_m(scenario: Scenario, seed: int) -> Array:
    """Fly one run, and return the estimate's error at each epoch: infinite while there is none."""
    mission = scenario.mission
    assert scenario.simulation is not None and mission.duration_s is not None
    simulation = scenario.simulation.changed(seed=seed)
    world = World(mission, simulation)
    flight = LocalFlight(Scenario(mission, simulation))
    errors = np.full(math.floor(mission.duration_s / mission.epoch_s + 1e-9) + 1, np.inf)
    for epoch in range(len(errors)):
        step = flight.epoch().step
        if step.estimate:
            errors[epoch] = math.dist(step.belief.best_point_m, world.transmitter_m(step.time_s)[:2])
    return errors


def run_all(scenario: Scenario, runs: int, seed: int) -> Iterator[Array]:
    if scenario.simulation is None or scenario.mission.duration_s is None:
        raise InputError("a study needs a mission file with `duration_s` and a `simulation` section")
    # Each worker has one core, which threads inside NumPy would only fight over.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(
            partial(errors_m, scenario), [run_seed(seed, run) for run in range(runs)], chunksize=4
        )


def search_time_s(errors: Array, epoch_s: float, rate: float) -> float | None:
    """The first time at which this share of runs, the rows, is within 50 m, interpolated between epochs."""
    success = (errors <= SUCCESS_M).mean(axis=0)
    reached = np.flatnonzero(success >= rate)
    if not reached.size:
        return None
    epoch = int(reached[0])
    if epoch == 0:
        return 0.0
    return epoch_s * (epoch - float((success[epoch] - rate) / (success[epoch] - success[epoch - 1])))
