import cmath
import contextlib
import math
import os
import signal
import subprocess
import time

import numpy as np
import pytest
from missions import scenario
from real_gazebo import require_gazebo

from rigid_planner.mission.rig import Rig
from rigid_planner.model.errors import InputError
from rigid_planner.vehicles import Control
from rigid_planner.vehicles.gazebo import GazeboVehicle
from rigid_planner.vehicles.gazebo.channel import SOCKET_VARIABLE, Channel

SCENARIO = scenario(uavs=1, vehicle__name="gazebo", simulation__speedup=20)
RIG = Rig(SCENARIO.mission, SCENARIO.mission.fleet[0], float, SCENARIO.simulation)


class Bench:
    """One vehicle, with the test as its clock."""

    def __init__(self):
        self.vehicle, self._clock, self.time_s = GazeboVehicle(RIG), Channel(), 0.0

    def run(self, duration_s, act=lambda: None):
        for _ in range(round(duration_s / 0.1)):
            self.vehicle.state(self.time_s)
            act()
            until_s, deadline_s = self.time_s + 0.1, time.monotonic() + 240
            while not any(message["time_s"] > until_s - 0.06 for message in self._clock.received()):
                assert time.monotonic() < deadline_s
                self._clock.send(until_s=until_s)
                self._clock.wait(0.1)
            self.time_s = until_s
        return self.vehicle.state(self.time_s)

    def steer(self, duration_s, *velocity_m_s):
        return self.run(duration_s, lambda: self.vehicle.steer(velocity_m_s))


@pytest.fixture
def bench(tmp_path, monkeypatch):
    require_gazebo()
    simulator = GazeboVehicle.simulator(SCENARIO, tmp_path, False)
    for name, value in simulator.environment.items():
        monkeypatch.setenv(name, value)
    children = [
        subprocess.Popen(p.command, env={**os.environ, **p.environment}, cwd=p.folder, start_new_session=True)
        for p in simulator.processes
    ]
    yield Bench()
    for child in children:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def test_it_arms_only_when_engaged_flies_each_way_stops_without_its_node_and_lands(bench):
    parked = bench.steer(1.0, 0.0, 0.0, 2.0)
    assert not parked.airborne and abs(parked.position_m[2]) < 0.01
    bench.vehicle.engage()
    assert bench.steer(3.0, 0.0, 0.0, 2.0).airborne
    up_m = bench.steer(2.0, 0.0, 0.0, 0.0).position_m[2]
    for quarter in range(4):
        wanted = cmath.rect(5.0, quarter * math.pi / 2)
        state = bench.steer(3.5, wanted.real, wanted.imag, 0.0)
        assert state.velocity_m_s == pytest.approx((wanted.real, wanted.imag, 0), abs=1.5)
        assert state.position_m[2] == pytest.approx(up_m, abs=1.5) and abs(state.yaw_rad) < 0.3

    bench.vehicle.close()
    bench.run(3.0)
    bench.vehicle = GazeboVehicle(RIG)
    hovering = bench.run(0.5)
    assert hovering.airborne and np.linalg.norm(hovering.velocity_m_s) < 0.5

    bench.vehicle.engage()
    landed = bench.run(10.0, lambda: bench.vehicle.state(bench.time_s).airborne and bench.vehicle.land())
    assert (landed.airborne, landed.control) == (False, Control.RELEASED) and landed.position_m[2] < 0.01


def test_outside_a_flight_that_made_its_world_it_says_how_to_start_one(monkeypatch):
    monkeypatch.delenv(SOCKET_VARIABLE, raising=False)
    with pytest.raises(InputError, match="rigid-planner fly"):
        GazeboVehicle(RIG)
