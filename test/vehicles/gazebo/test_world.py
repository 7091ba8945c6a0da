from xml.etree import ElementTree

import numpy as np
import pytest
from fleet_flights import box
from hypothesis import given
from hypothesis import strategies as st
from missions import scenario
from scipy.spatial.transform import Rotation

from rigid_planner.model.errors import InputError
from rigid_planner.vehicles.gazebo.bridge import rotated
from rigid_planner.vehicles.gazebo.processes import gazebo_simulator
from rigid_planner.vehicles.gazebo.world import world


@pytest.mark.parametrize(("uavs", "gui"), [(1, False), (32, True)])
def test_the_world_has_a_four_rotor_copter_at_each_start(uavs, gui):
    zones = [{"name": "</world>&", "corners": box(200, 200, 250, 250)}]
    mission = scenario(uavs=uavs, safety__no_fly_zones=zones).mission
    root = ElementTree.fromstring(world(mission, 1.0, gui))
    copters = root.findall("world/model[joint]")
    starts = [tuple(map(float, copter.findtext("pose").split()[:2])) for copter in copters]
    assert starts == [uav.start.point_m for uav in mission.fleet]
    assert {len(copter.findall("plugin[motorType]")) for copter in copters} == {4}
    assert len(root.findall("world/gui")) == gui


@pytest.mark.parametrize(("uavs", "complaint"), [(2, "inside each other"), (1, "hit the ground")])
def test_a_mission_that_only_points_can_fly_is_refused(tmp_path, uavs, complaint):
    with pytest.raises(InputError, match=complaint):
        gazebo_simulator(scenario("blind", uavs=uavs), tmp_path, False)


def test_a_window_without_a_display_is_refused(tmp_path, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match="needs a display"):
        gazebo_simulator(scenario(), tmp_path, True)


@given(st.lists(st.floats(-3, 3), min_size=6, max_size=6))
def test_the_bridge_rotates_as_scipy_does(numbers):
    rotation, vector = Rotation.from_rotvec(numbers[:3]), numbers[3:]
    assert rotated(np.roll(rotation.as_quat(), 1), vector) == pytest.approx(rotation.apply(vector), abs=1e-9)
