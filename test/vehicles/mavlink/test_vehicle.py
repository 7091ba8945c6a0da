import math

import numpy as np
import pytest
from autopilot import Px4, mav
from autopilot_bench import Bench, both_firmwares, every_ardupilot, every_px4, every_release
from missions import scenario

from rigid_planner.model.errors import InputError
from rigid_planner.model.frames import compass_deg
from rigid_planner.vehicles import Control

SETPOINT = "SET_POSITION_TARGET_LOCAL_NED"


@every_release
def test_nothing_that_could_move_it_is_sent_before_the_start(monkeypatch, release):
    bench = Bench(monkeypatch, release)
    bench.run(10, (5.0, 0.0, 2.0))
    assert bench.state.position_m == pytest.approx((0, 0, 0), abs=0.02)
    assert (bench.state.control, bench.state.problems) == (Control.RELEASED, ())
    assert not bench.autopilot.of_type(SETPOINT)
    assert {m.command for m in bench.autopilot.of_type("COMMAND_LONG")} == {mav.MAV_CMD_SET_MESSAGE_INTERVAL}


@every_px4
def test_setpoints_flow_before_offboard_and_offboard_comes_before_arming(monkeypatch, release):
    bench = Bench(monkeypatch, release).engage()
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
@both_firmwares
def test_it_flies_each_compass_direction_and_up_and_down(monkeypatch, release, way):
    bench = Bench(monkeypatch, release).take_off()
    start_m, velocity_m_s = bench.autopilot.position_m.copy(), 4.0 * np.array(way)
    bench.run(10, tuple(velocity_m_s))
    assert bench.autopilot.position_m - start_m == pytest.approx(10 * velocity_m_s, abs=1.5)
    assert bench.state.position_m == pytest.approx(bench.autopilot.position_m, abs=0.3)
    assert bench.state.velocity_m_s == pytest.approx(velocity_m_s, abs=0.25)


def test_it_reports_the_height_of_its_gps_beside_that_of_its_estimator(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.run(4)
    before = bench.state
    bench.autopilot.step_estimate((0, 0, 25))
    bench.run(1)
    assert bench.state.position_m[2] - before.position_m[2] == pytest.approx(25, abs=0.5)
    assert bench.state.gps_up_m == pytest.approx(before.gps_up_m, abs=0.5)


def test_it_does_not_race_to_catch_up_with_its_point(monkeypatch):
    velocities = Bench(monkeypatch).take_off().run(10, (10.0, 0.0, 0.0))
    assert 9.9 < max(map(np.linalg.norm, velocities)) < 10.3


def test_zero_velocity_brings_it_back_after_a_gust(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.run(4)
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
@both_firmwares
def test_the_nose_keeps_its_heading_unless_told_otherwise(monkeypatch, release, changes, compass_deg):
    bench = Bench(monkeypatch, release, **changes).take_off()
    bench.run(5, (4.0, 0.0, 0.0))
    assert bench.autopilot.heading_deg == pytest.approx(compass_deg, abs=0.1)
    assert math.cos(bench.state.yaw_rad) == pytest.approx(math.sin(math.radians(compass_deg)), abs=0.01)


@every_release
def test_it_lands_in_land_mode_disarms_and_can_fly_again(monkeypatch, release):
    bench = Bench(monkeypatch, release).take_off()
    bench.run(2, landing=True)
    assert (bench.autopilot.mode, bench.state.control) == (bench.autopilot.LAND, Control.ENGAGED)
    bench.run(10, landing=True)
    assert (bench.autopilot.armed, bench.state.airborne) == (False, False)
    assert (bench.state.control, bench.state.problems) == (Control.RELEASED, ())
    assert bench.take_off().state.position_m[2] > 9


@pytest.mark.parametrize("after_s", [0.05, 0.1, 0.2, 0.6, 0.7, 0.8, 3])
@both_firmwares
def test_a_start_that_is_called_off_leaves_it_disarmed(monkeypatch, release, after_s):
    bench = Bench(monkeypatch, release)
    bench.run(5)
    bench.vehicle.engage()
    bench.run(after_s, (0.0, 0.0, 2.0))
    bench.run(6, landing=True)
    assert (bench.autopilot.armed, bench.state.control) == (False, Control.RELEASED)


@both_firmwares
def test_a_lost_command_is_sent_again(monkeypatch, release):
    bench = Bench(monkeypatch, release).take_off()
    bench.wire.up = False
    bench.run(0.2, landing=True)
    bench.wire.up = True
    bench.run(1, landing=True)
    assert bench.autopilot.modes[-2:] == [bench.autopilot.GUIDED, bench.autopilot.LAND]


@every_release
def test_closing_leaves_it_in_a_commanded_hold(monkeypatch, release):
    bench = Bench(monkeypatch, release).take_off()
    bench.vehicle.close()
    assert bench.autopilot.intended == bench.autopilot.HOLD


@both_firmwares
def test_closing_does_not_interrupt_a_landing(monkeypatch, release):
    bench = Bench(monkeypatch, release).take_off()
    bench.run(1, landing=True)
    bench.vehicle.close()
    assert bench.autopilot.intended == bench.autopilot.LAND


@pytest.mark.parametrize(
    ("release", "reason"),
    [
        ("px4-1.16", "PX4 refused to arm: a ground station shows why (not healthy: compass)"),
        ("ardupilot-4.5", "ArduPilot refused to arm: Arm: Compass not healthy"),
    ],
)
def test_a_refusal_to_arm_ends_the_attempt_and_gives_the_reason(monkeypatch, release, reason):
    bench = Bench(monkeypatch, release)
    bench.autopilot.may_arm, bench.autopilot.failing_sensors = False, mav.MAV_SYS_STATUS_SENSOR_3D_MAG
    bench.engage()
    assert bench.problems == reason
    bench.autopilot.may_arm = True
    bench.run(20)
    assert "refused to arm" in bench.problems
    assert (bench.autopilot.armed, bench.state.control) == (False, Control.RELEASED)


@pytest.mark.parametrize(
    ("release", "name", "value"),
    [
        ("px4-1.14", "COM_OBL_RC_ACT", 0),
        ("px4-1.16", "COM_OBL_RC_ACT", 7),
        ("px4-1.16", "COM_OF_LOSS_T", 10.0),
        ("px4-1.16", "COM_RC_OVERRIDE", 1),
        ("px4-1.16", "MAV_FWDEXTSP", 0),
        ("px4-1.18", "MAN_OVERRIDE_SPD", -1.0),
        ("ardupilot-4.5", "GUID_TIMEOUT", 5.0),
        ("ardupilot-4.5", "GUID_TIMEOUT", 0.1),
        ("ardupilot-4.5", "FLTMODE_CH", 0),
        ("ardupilot-4.7", "GUID_OPTIONS", 20),
    ],
)
def test_it_will_not_arm_with_an_unsafe_parameter_until_that_is_mended(monkeypatch, release, name, value):
    bench = Bench(monkeypatch, release)
    safe, bench.autopilot.parameters[name] = bench.autopilot.parameters[name], value
    assert f"{name} is {value:g}" in bench.engage().problems
    assert not bench.autopilot.of_type(SETPOINT)
    bench.autopilot.parameters[name] = safe
    bench.run(5)
    assert bench.engage().autopilot.armed


@pytest.mark.parametrize(
    ("release", "name"),
    [
        ("px4-1.16", "COM_OBL_RC_ACT"),
        ("px4-1.16", "COM_OF_LOSS_T"),
        ("px4-1.16", "COM_RC_OVERRIDE"),
        ("px4-1.18", "MAN_OVERRIDE_SPD"),
        ("ardupilot-4.5", "GUID_TIMEOUT"),
        ("ardupilot-4.5", "FLTMODE_CH"),
    ],
)
@pytest.mark.parametrize("was_read", [False, True])
def test_a_parameter_that_cannot_be_read_is_not_taken_as_safe(monkeypatch, release, name, was_read):
    bench = Bench(monkeypatch, release)
    bench.run(4 * was_read)
    del bench.autopilot.parameters[name]
    bench.run(4 * was_read)
    assert name in bench.engage().problems and "cannot be read" in bench.problems
    assert not bench.autopilot.armed


def test_a_parameter_whose_absence_does_no_harm_does_not_ground_it(monkeypatch):
    bench = Bench(monkeypatch)
    del bench.autopilot.parameters["MAV_FWDEXTSP"]
    assert bench.engage().autopilot.armed


@pytest.mark.parametrize(
    ("attribute", "value", "complaint"),
    [
        ("firmware", mav.MAV_AUTOPILOT_GENERIC, "use `vehicle: ros`"),
        ("position_valid", False, "has no valid position"),
        ("muted", {"ESTIMATOR_STATUS", "EKF_STATUS_REPORT"}, "whether its position is valid"),
        ("airframe", mav.MAV_TYPE_FIXED_WING, "not a multicopter"),
        ("gps_fix", 1, "no GPS fix (2 satellites)"),
    ],
)
@both_firmwares
def test_an_aircraft_that_fails_the_preflight_checks_is_not_armed(
    monkeypatch, release, attribute, value, complaint
):
    bench = Bench(monkeypatch, release)
    setattr(bench.autopilot, attribute, value)
    assert complaint in bench.engage().problems
    assert (bench.autopilot.armed, bench.state.control) == (False, Control.RELEASED)


@both_firmwares
def test_commands_move_only_the_vehicle_with_our_system_id(monkeypatch, release):
    bench = Bench(monkeypatch, release)
    other = type(bench.autopilot)(bench.mission.frame(), system_id=2, start_m=(30, 0))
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
    twin = Px4(bench.mission.frame(), start_m=start_m)
    twin.time_s += later_s
    bench.wire.autopilots.append(twin)
    assert "two autopilots" in bench.engage().problems
    assert not (twin.armed or bench.autopilot.armed or bench.state.position_m)


def test_listen_only_sends_nothing_but_heartbeats(monkeypatch):
    bench = Bench(monkeypatch, listen_only=True)
    bench.autopilot.hover(20.0)
    bench.engage().run(2, landing=True)
    bench.vehicle.close()
    assert {message.get_type() for message in bench.autopilot.received} == {"HEARTBEAT"}
    assert bench.state.position_m == pytest.approx((0, 0, 20), abs=0.05)
    assert bench.state.problems == ()


@every_ardupilot
def test_a_listening_ardupilot_member_asks_for_its_streams_and_nothing_else(monkeypatch, release):
    bench = Bench(monkeypatch, release, fleet__0__listen_only=True)
    bench.autopilot.hover(20.0)
    bench.engage().run(2, landing=True)
    bench.vehicle.close()
    sent = {getattr(message, "command", message.get_type()) for message in bench.autopilot.received}
    assert sent == {"HEARTBEAT", mav.MAV_CMD_SET_MESSAGE_INTERVAL}
    assert (bench.state.position_m, bench.state.problems) == (pytest.approx((0, 0, 20), abs=0.05), ())


@every_release
@pytest.mark.parametrize("rate_deg_s", [60, -60])
def test_it_spins_anticlockwise_on_its_path_and_stops_for_a_landing(monkeypatch, release, rate_deg_s):
    bench = Bench(monkeypatch, release, vehicle__yaw="spin").take_off()
    autopilot = bench.autopilot
    bench.vehicle.turn(math.radians(rate_deg_s))
    bench.run(7.5, (4.0, 0.0, 0.0))
    assert autopilot.heading_deg == pytest.approx((200 - 7.5 * rate_deg_s) % 360, abs=4)
    assert autopilot.position_m[:2] == pytest.approx((29, 0), abs=1.2)
    assert compass_deg(bench.state.yaw_rad) == pytest.approx(autopilot.heading_deg, abs=7)
    bench.run(1, landing=True)
    stopped_deg = autopilot.heading_deg
    bench.run(3)
    assert autopilot.heading_deg == pytest.approx(stopped_deg, abs=7)


@both_firmwares
def test_it_does_not_spin_on_the_ground(monkeypatch, release):
    bench = Bench(monkeypatch, release, vehicle__yaw="spin").engage()
    bench.vehicle.turn(1.0)
    bench.run(1)
    assert {setpoint.yaw_rate for setpoint in bench.autopilot.of_type(SETPOINT)} == {0}


@every_ardupilot
def test_ardupilot_is_armed_in_guided_and_no_setpoint_cancels_its_take_off(monkeypatch, release):
    bench = Bench(monkeypatch, release).take_off()
    steps = mav.MAV_CMD_DO_SET_MODE, mav.MAV_CMD_COMPONENT_ARM_DISARM, mav.MAV_CMD_NAV_TAKEOFF
    assert tuple(m.command for m in bench.autopilot.of_type("COMMAND_LONG") if m.command in steps) == steps
    assert bench.autopilot.of_type(SETPOINT)[-1].type_mask == 2503


def test_a_refused_take_off_disarms_and_says_so(monkeypatch):
    bench = Bench(monkeypatch, "ardupilot-4.5").engage()
    obeys = bench.autopilot._obeys
    bench.autopilot._obeys = lambda command: command.command != mav.MAV_CMD_NAV_TAKEOFF and obeys(command)
    bench.run(2, (0.0, 0.0, 2.0))
    assert (bench.autopilot.armed, bench.state.control) == (False, Control.RELEASED)
    assert "refused to take off" in bench.problems


def test_the_other_autopilot_is_named(monkeypatch):
    bench = Bench(monkeypatch)
    bench.autopilot.firmware = mav.MAV_AUTOPILOT_ARDUPILOTMEGA
    assert "does not run PX4; use `vehicle: ardupilot`" in bench.engage().problems


@both_firmwares
@pytest.mark.parametrize(
    ("changes", "passed"),
    [({}, None), ({"area__size_m": 900}, "fence"), ({"fleet__0__return_height_m": 119.5}, "ceiling")],
)
def test_it_says_when_a_revision_passes_the_autopilots_own_fence(monkeypatch, release, changes, passed):
    bench = Bench(monkeypatch, release)
    corners = [bench.mission.frame().to_wgs84(*corner.point_m) for corner in bench.mission.fence]
    bench.autopilot.fence = [
        (mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, 4, *corner) for corner in corners
    ]
    bench.take_off().vehicle.revise(scenario("px4", vehicle__name=bench.autopilot.driver, **changes).mission)
    bench.run(1)
    assert f"passes the autopilot's own {passed}" in bench.problems if passed else not bench.problems
    bench.vehicle.revise(bench.mission)
    bench.run(1)
    assert (bench.problems, bench.state.control) == ("", Control.ENGAGED)


def test_streams_that_are_fast_enough_are_left_to_other_software(monkeypatch):
    bench = Bench(monkeypatch)
    bench.autopilot.rates_hz["GLOBAL_POSITION_INT"] = 50
    bench.run(10)
    assert bench.autopilot.rates_hz["GLOBAL_POSITION_INT"] == 50
    assert bench.autopilot.rates_hz["LOCAL_POSITION_NED"] == 20
