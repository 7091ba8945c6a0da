import math

import numpy as np
import pytest
from missions import scenario

from rigid_planner.mission.rig import Rig
from rigid_planner.vehicles import Control
from rigid_planner.vehicles.kinematic import KinematicVehicle


def vehicle(**truth):
    flown = scenario(simulation__vehicle=truth)
    made = KinematicVehicle(Rig(flown.mission, flown.mission.fleet[0], float, flown.simulation))
    made.state(0.0)
    return made


def test_its_velocity_follows_a_command_with_the_stated_lag():
    flying = vehicle(lag_s=0.7)
    flying.steer((5.0, 0.0, 0.0))
    assert flying.state(0.7).velocity_m_s[0] == pytest.approx(5 * (1 - 1 / math.e))
    assert flying.state(20.0).true_position_m[0] == pytest.approx(5 * (20 - 0.7))


def test_gusts_and_position_error_are_as_large_as_stated():
    flying = vehicle(gust_m_s=1, position_error_m=3, position_error_time_s=2)
    flying.steer((5.0, 0.0, 0.0))
    states = [flying.state(float(time_s)) for time_s in range(1, 4000)]
    errors = np.array([np.subtract(state.position_m, state.true_position_m)[:2] for state in states])
    gusts = np.array([math.dist(state.velocity_m_s, (5, 0, 0)) for state in states])
    assert errors.std(axis=0) == pytest.approx([1.5, 1.5], rel=0.1)
    assert gusts.max() == pytest.approx(1) and gusts.mean() > 0.8


def test_on_the_ground_it_moves_only_once_engaged_and_is_released_on_landing():
    parked = vehicle(airborne=False, endurance_s=100)
    parked.steer((0.0, 0.0, 2.0))
    assert not parked.state(1.0).airborne
    parked.engage()
    parked.steer((0.0, 0.0, 2.0))
    assert parked.state(6.0).position_m == (0, 0, 10)
    parked.land()
    landed = parked.state(16.0)
    assert (landed.airborne, landed.control, landed.battery) == (False, Control.RELEASED, 0.85)
