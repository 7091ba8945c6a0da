import pytest
from listening import CALLER_M, error_m, estimate, fed, field, listen

from rigid_planner.estimation.field.estimator import FieldEstimator
from rigid_planner.estimation.field.tuning import Tuning


def narrow_prior(east_m, north_m):
    return {"center": {"east_m": east_m, "north_m": north_m}, "radius_m": 15}


def far_off(index, time_s):
    return -300.0 + time_s, 300.0 - 40 * index, 30.0


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_prior_gives_no_small_circle_while_nobody_has_been_near_it(seed):
    world = field(transmitter__prior=narrow_prior(250, -200))
    readings, unguarded = (
        listen(world, 40, far_off, seed),
        FieldEstimator(world.mission, Tuning(rival_odds=0, unaided_share=0)),
    )
    for reading in readings:
        unguarded.add(reading)
    assert unguarded.belief(39).estimate.radius80_m < 30 < estimate(world, readings).radius80_m


@pytest.mark.parametrize("seed", range(3))
def test_a_prior_that_lies_on_the_way_to_the_caller_gives_no_small_circle(seed):
    """The rising levels beat the rivals behind it, though they say nothing for the prior itself."""
    world = field(caller_m=(300, 0), transmitter__prior=narrow_prior(130, 0))
    estimator = fed(world, [])
    for reading in listen(world, 30, lambda index, time_s: (8.0 * time_s - 110, 30.0 * index, 30.0), seed):
        estimator.add(reading)
        assert estimator.belief(reading.time_s).estimate.radius80_m > 40


def test_readings_about_a_narrow_prior_that_is_right_bear_it_out():
    world = field(transmitter__prior=narrow_prior(*CALLER_M))
    radii_m = [estimate(world, listen(world, 100, seed=seed)).radius80_m for seed in range(12)]
    assert sum(radius_m < 35 for radius_m in radii_m) >= 10


@pytest.mark.parametrize("seed", range(3))
def test_a_caller_who_has_been_unheard_may_have_moved(seed):
    truth = {"until_s": 120, "again_s": 180, "jump_m": 200, "jump_at_s": 150}
    world = field(**{f"simulation__transmitter__{key}": value for key, value in truth.items()})
    estimator = fed(world, [])
    for reading in listen(world, 200, seed=seed):
        estimator.add(reading)
        if reading.time_s >= 150 and error_m(found := estimator.belief(reading.time_s).estimate) < 50:
            assert found.radius80_m > 30
