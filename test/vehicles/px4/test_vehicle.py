import math

import numpy as np
import pytest
from autopilot import HOLD, LAND, OFFBOARD, PREPARED, Autopilot, mav
from px4_bench import Bench

from rigid_planner.model.errors import InputError
from rigid_planner.vehicles import Control

SETPOINT = "SET_POSITION_TARGET_LOCAL_NED"


def test_nothing_that_could_move_it_is_sent_before_the_start(monkeypatch):
    bench = Bench(monkeypatch)
    bench.run(10, (5.0, 0.0, 2.0))
    assert bench.state.position_m == pytest.approx((0, 0, 0), abs=0.02)
    assert (bench.state.control, bench.state.problems) == (Control.RELEASED, ())
    assert not bench.autopilot.of_type(SETPOINT)
    assert {m.command for m in bench.autopilot.of_type("COMMAND_LONG")} == {mav.MAV_CMD_SET_MESSAGE_INTERVAL}


def test_setpoints_flow_before_offboard_and_offboard_comes_before_arming(monkeypatch):
    bench = Bench(monkeypatch).engage()
    events = [getattr(m, "command", m.get_type()) for m in bench.autopilot.received]
    switch = events.index(mav.MAV_CMD_DO_SET_MODE)
    assert events[:switch].count(SETPOINT) >= 10
    assert switch < events.index(mav.MAV_CMD_COMPONENT_ARM_DISARM)
    assert (bench.autopilot.armed, bench.autopilot.airborne) == (True, False)
    assert (bench.state.control, bench.state.autopilot_mode) == (Control.ENGAGED, "Offboard")
    assert bench.state.battery == 0.9


def test_each_tick_sends_one_setpoint_with_position_and_velocity(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.autopilot.received.clear()
    bench.run(2, (3.0, 0.0, 0.0))
    assert [m.type_mask for m in bench.autopilot.of_type(SETPOINT)] == [2496] * 40


@pytest.mark.parametrize("way", [(0, 1, 0), (1, 0, 0), (0, -1, 0), (-1, 0, 0), (0, 0, 0.5), (0, 0, -0.2)])
def test_it_flies_each_compass_direction_and_up_and_down(monkeypatch, way):
    bench = Bench(monkeypatch).take_off()
    start_m, velocity_m_s = bench.autopilot.position_m.copy(), 4.0 * np.array(way)
    bench.run(10, tuple(velocity_m_s))
    assert bench.autopilot.position_m - start_m == pytest.approx(10 * velocity_m_s, abs=1.0)
    assert bench.state.position_m == pytest.approx(bench.autopilot.position_m, abs=0.3)
    assert bench.state.velocity_m_s == pytest.approx(velocity_m_s, abs=0.25)


def test_it_does_not_race_to_catch_up_with_its_point(monkeypatch):
    velocities = Bench(monkeypatch).take_off().run(10, (10.0, 0.0, 0.0))
    assert 9.9 < max(map(np.linalg.norm, velocities)) < 10.3


def test_zero_velocity_brings_it_back_after_a_gust(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    held_m = bench.autopilot.position_m.copy()
    bench.autopilot.velocity_m_s += (4.0, 0.0, 0.0)
    bench.run(8)
    assert bench.autopilot.position_m == pytest.approx(held_m, abs=0.1)


@pytest.mark.parametrize("jump_m", [(40, -25, 0), (1.5, 0, 0), (0, 0, 6)])
def test_a_reset_of_the_local_position_causes_no_lurch(monkeypatch, jump_m):
    bench = Bench(monkeypatch).take_off()
    bench.run(5, (3.0, 0.0, 0.0))
    bench.autopilot.reset_estimator(jump_m)
    assert np.abs(np.array(bench.run(5, (3.0, 0.0, 0.0))) - (3, 0, 0)).max() < 0.3


def test_without_a_local_position_it_steers_by_velocity_alone(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.autopilot.muted.add("LOCAL_POSITION_NED")
    bench.run(4, (3.0, 0.0, 0.0))
    assert bench.autopilot.of_type(SETPOINT)[-1].type_mask == 2503
    assert bench.autopilot.velocity_m_s == pytest.approx((3, 0, 0), abs=0.05)


@pytest.mark.parametrize(
    ("changes", "compass_deg"), [({}, 200), ({"vehicle__yaw_deg": 30}, 30), ({"vehicle__yaw": "travel"}, 90)]
)
def test_the_nose_keeps_its_heading_unless_told_otherwise(monkeypatch, changes, compass_deg):
    bench = Bench(monkeypatch, **changes).take_off()
    bench.run(5, (4.0, 0.0, 0.0))
    assert bench.autopilot.heading_deg == pytest.approx(compass_deg, abs=0.1)
    assert math.cos(bench.state.yaw_rad) == pytest.approx(math.sin(math.radians(compass_deg)), abs=0.01)


def test_it_lands_in_land_mode_disarms_and_can_fly_again(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.run(2, landing=True)
    assert (bench.autopilot.mode, bench.state.control) == (LAND, Control.ENGAGED)
    bench.run(10, landing=True)
    assert (bench.autopilot.armed, bench.state.airborne) == (False, False)
    assert (bench.state.control, bench.state.problems) == (Control.RELEASED, ())
    assert bench.take_off().state.position_m[2] > 9


@pytest.mark.parametrize("after_s", [0.1, 0.6, 0.7, 0.8, 3])
def test_a_start_that_is_called_off_leaves_it_disarmed(monkeypatch, after_s):
    bench = Bench(monkeypatch)
    bench.run(5)
    bench.vehicle.engage()
    bench.run(after_s)
    bench.run(3, landing=True)
    assert (bench.autopilot.armed, bench.state.control) == (False, Control.RELEASED)


def test_a_lost_command_is_sent_again(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.wire.up = False
    bench.run(0.2, landing=True)
    bench.wire.up = True
    bench.run(1, landing=True)
    assert bench.autopilot.modes[-2:] == [OFFBOARD, LAND]


def test_closing_leaves_it_in_a_commanded_hold(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    monkeypatch.setattr("time.sleep", bench.wire.advance)
    bench.vehicle.close()
    assert bench.autopilot.intended == HOLD


def test_closing_does_not_interrupt_a_landing(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.run(1, landing=True)
    bench.vehicle.close()
    assert bench.autopilot.intended == LAND


def test_a_refusal_to_arm_ends_the_attempt_and_names_the_sensor(monkeypatch):
    bench = Bench(monkeypatch)
    bench.autopilot.may_arm, bench.autopilot.failing_sensors = False, mav.MAV_SYS_STATUS_SENSOR_3D_MAG
    bench.engage()
    assert bench.problems == "PX4 refused to arm: a ground station shows why (not healthy: compass)"
    bench.autopilot.may_arm = True
    bench.run(20)
    assert "refused to arm" in bench.problems
    assert (bench.autopilot.armed, bench.state.control) == (False, Control.RELEASED)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("COM_OBL_RC_ACT", 0),
        ("COM_OBL_RC_ACT", 7),
        ("COM_OF_LOSS_T", 10.0),
        ("COM_RC_OVERRIDE", 1),
        ("MAV_FWDEXTSP", 0),
    ],
)
def test_it_will_not_arm_with_an_unsafe_parameter_until_that_is_mended(monkeypatch, name, value):
    bench = Bench(monkeypatch)
    safe, bench.autopilot.parameters[name] = bench.autopilot.parameters[name], value
    assert f"{name} is {value:g}" in bench.engage().problems
    assert not bench.autopilot.of_type(SETPOINT)
    bench.autopilot.parameters[name] = safe
    bench.run(5)
    assert bench.engage().autopilot.armed


def test_a_parameter_that_another_version_lacks_does_not_ground_it(monkeypatch):
    bench = Bench(monkeypatch)
    del bench.autopilot.parameters["MAV_FWDEXTSP"]
    assert bench.engage().autopilot.armed


@pytest.mark.parametrize(
    ("attribute", "value", "complaint"),
    [
        ("firmware", mav.MAV_AUTOPILOT_ARDUPILOTMEGA, "does not run PX4"),
        ("airframe", mav.MAV_TYPE_FIXED_WING, "not a multicopter"),
        ("gps_fix", 1, "no GPS fix (2 satellites)"),
    ],
)
def test_an_aircraft_that_fails_the_preflight_checks_is_not_armed(monkeypatch, attribute, value, complaint):
    bench = Bench(monkeypatch)
    setattr(bench.autopilot, attribute, value)
    assert complaint in bench.engage().problems
    assert (bench.autopilot.armed, bench.state.control) == (False, Control.RELEASED)


def test_commands_move_only_the_vehicle_with_our_system_id(monkeypatch):
    bench = Bench(monkeypatch)
    other = Autopilot(bench.mission.frame(), system_id=2, start_m=(30, 0), parameters=PREPARED)
    bench.wire.autopilots.append(other)
    assert bench.take_off().state.position_m[:2] == pytest.approx((0, 0), abs=0.1)
    assert {message.get_type() for message in other.received} == {"HEARTBEAT"}


def test_a_wrong_system_id_is_named(monkeypatch):
    bench = Bench(monkeypatch, **{"fleet__0__vehicle": {"system_id": 7}})
    assert (
        "system id 7 is heard on udpin:127.0.0.1:14546, only 1; check MAV_SYS_ID" in bench.engage().problems
    )


def test_a_mission_with_a_shared_system_id_is_refused(monkeypatch):
    with pytest.raises(InputError, match="uav1 and uav2 both have the system id 2"):
        Bench(monkeypatch, **{"fleet__0__vehicle": {"system_id": 2}})


@pytest.mark.parametrize(("start_m", "later_s"), [((30, 0), 0), ((1, 0), 40)])
def test_two_autopilots_with_one_system_id_are_not_armed(monkeypatch, start_m, later_s):
    bench = Bench(monkeypatch)
    twin = Autopilot(bench.mission.frame(), start_m=start_m)
    twin.time_s += later_s
    bench.wire.autopilots.append(twin)
    assert "two autopilots" in bench.engage().problems
    assert not (twin.armed or bench.autopilot.armed or bench.state.position_m)


def test_listen_only_sends_nothing_but_heartbeats(monkeypatch):
    bench = Bench(monkeypatch, parameters={}, listen_only=True)
    bench.autopilot.hover(20.0)
    bench.engage().run(2, landing=True)
    bench.vehicle.close()
    assert {message.get_type() for message in bench.autopilot.received} == {"HEARTBEAT"}
    assert bench.state.position_m == pytest.approx((0, 0, 20), abs=0.05)
    assert bench.state.problems == ()


def test_streams_that_are_fast_enough_are_left_to_other_software(monkeypatch):
    bench = Bench(monkeypatch)
    bench.autopilot.rates_hz["GLOBAL_POSITION_INT"] = 50
    bench.run(10)
    assert bench.autopilot.rates_hz["GLOBAL_POSITION_INT"] == 50
    assert bench.autopilot.rates_hz["LOCAL_POSITION_NED"] == 20
