import numpy as np
from listening import CALLER_M, field, listen
from missions import scenario

from rigid_planner.estimation.field.estimator import FieldEstimator
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.simulation.world import World


def test_over_hills_silence_after_first_contact_moves_the_belief_towards_the_caller():
    world, found = scenario("valleys", area__size_m=1700, radio__floor_dbm=-42), []
    for seed in range(6):
        caller_m = World(world.mission, world.simulation.changed(seed=seed)).transmitter_m(0)

        def track(index, time_s, at=caller_m):
            place_m = at[0] + 10.0 * time_s - 600, at[1] + (200, -350)[index]
            return *place_m, world.mission.ground_m(*place_m) + 70

        readings = listen(world, 120, track, seed)
        for tuning in (Tuning(), Tuning(heard_share=0, marginal=(0, 0))):
            estimator = FieldEstimator(world.mission, tuning)
            for reading in readings:
                estimator.add(reading)
            belief = estimator.belief(119)
            if belief.estimate:
                found.append(belief.probability @ (abs(belief.places_m - complex(*caller_m[:2])) < 100))
    assert len(found) >= 8
    assert np.mean(np.log(found[::2])) > np.mean(np.log(found[1::2])) + np.log(1.3)


def test_a_faint_caller_who_is_heard_only_in_upward_fades_is_not_taken_for_a_strong_one_far_off():
    world, near = field(area__size_m=1500, radio__floor_dbm=-35), {}

    def lanes(index, time_s):
        return CALLER_M[0] + 10.0 * time_s - 600, CALLER_M[1] + (130, -170)[index], 30.0

    for tuning in (Tuning(), Tuning(marginal=(0, 0))):
        for seed in range(10):
            estimator = FieldEstimator(world.mission, tuning)
            for reading in listen(world, 120, lanes, seed):
                estimator.add(reading)
            belief = estimator.belief(119)
            held = belief.probability @ (abs(belief.places_m - complex(*CALLER_M)) < 100)
            near.setdefault(tuning, []).append(held)
    with_it, without = map(np.mean, near.values())
    assert with_it > 0.6 and with_it > without + 0.15
