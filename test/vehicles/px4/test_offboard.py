"""The pilot always wins."""

import numpy as np
import pytest
from autopilot import DESCEND, HOLD, OFFBOARD, POSITION, PREPARED, RETURN, mav
from px4_bench import Bench

from rigid_planner.vehicles import Control

EAST = (4.0, 0.0, 0.0)


def assert_stays_out(bench):
    bench.autopilot.received.clear()
    bench.run(5, EAST)
    bench.run(1, landing=True)
    assert bench.state.control is Control.RELEASED
    assert bench.autopilot.mode != OFFBOARD
    assert not bench.autopilot.of_type("SET_POSITION_TARGET_LOCAL_NED")
    assert not bench.autopilot.commands(mav.MAV_CMD_DO_SET_MODE)


@pytest.mark.parametrize(("action", "failsafe"), [(5, HOLD), (3, RETURN), (0, DESCEND)])
def test_the_scripted_autopilot_goes_back_to_offboard_by_itself_as_px4_does(monkeypatch, action, failsafe):
    bench = Bench(monkeypatch).take_off()
    autopilot = bench.autopilot
    autopilot.parameters["COM_OBL_RC_ACT"] = action
    bench.stall(4)
    assert autopilot.mode == failsafe
    assert autopilot.velocity_m_s[2] == pytest.approx(-0.7 if action == 0 else 0, abs=0.01)
    autopilot.hear(autopilot.of_type("SET_POSITION_TARGET_LOCAL_NED")[-1].get_msgbuf())
    assert autopilot.mode == OFFBOARD


def test_after_the_sticks_take_over_it_stays_out_until_resumed(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.autopilot.move_sticks()
    bench.run(0.1)
    assert "switched it to Position" in bench.problems
    assert_stays_out(bench)
    bench.autopilot.heading_deg = 10.0
    bench.autopilot.position_m += (50.0, 20.0, 5.0)
    resumed_m = bench.autopilot.position_m.copy()
    bench.engage().run(3)
    assert (bench.autopilot.mode, bench.state.control) == (OFFBOARD, Control.ENGAGED)
    assert bench.autopilot.position_m == pytest.approx(resumed_m, abs=0.1)
    assert bench.autopilot.heading_deg == pytest.approx(200, abs=0.1)
    assert not bench.autopilot.commands(mav.MAV_CMD_COMPONENT_ARM_DISARM)


def test_an_autopilot_that_reports_its_mode_only_by_heartbeat_is_given_up_too(monkeypatch):
    bench = Bench(monkeypatch)
    bench.autopilot.muted.add("CURRENT_MODE")
    bench.take_off().autopilot.intended = RETURN
    bench.run(1.1)
    assert_stays_out(bench)


@pytest.mark.parametrize("lasting_s", [0.15, 3])
def test_a_failsafe_that_clears_does_not_give_the_aircraft_back(monkeypatch, lasting_s):
    bench = Bench(monkeypatch).take_off()
    bench.autopilot.failsafe = HOLD
    bench.run(lasting_s)
    bench.autopilot.failsafe = None
    assert_stays_out(bench)


@pytest.mark.parametrize("action", [3, 5])
@pytest.mark.parametrize("stall_s", [1.05, 6])
@pytest.mark.parametrize("mid_tick", [False, True])
def test_after_a_stall_no_setpoint_pulls_it_out_of_its_failsafe(monkeypatch, action, stall_s, mid_tick):
    bench = Bench(monkeypatch, {**PREPARED, "COM_OBL_RC_ACT": action}).take_off()
    # A full socket buffer drops the very reports that tell of the failsafe.
    bench.autopilot.muted |= {"HEARTBEAT", "CURRENT_MODE"}
    bench.stall(stall_s)
    if mid_tick:
        bench.vehicle.steer(EAST)
    assert_stays_out(bench)
    assert bench.autopilot.modes.count(OFFBOARD) == 1
    assert "stalled" in bench.problems


def test_a_short_stall_does_not_end_the_search(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.stall(0.7)
    bench.run(1)
    assert (bench.state.control, bench.autopilot.modes) == (Control.ENGAGED, [HOLD, OFFBOARD])


@pytest.mark.parametrize(("up", "down"), [(False, False), (False, True), (True, False)])
def test_a_cable_that_fails_and_recovers_does_not_give_the_aircraft_back(monkeypatch, up, down):
    bench = Bench(monkeypatch).take_off()
    bench.wire.up, bench.wire.down = up, down
    bench.run(1.3, EAST)
    bench.wire.up = bench.wire.down = True
    assert_stays_out(bench)


@pytest.mark.parametrize("after_s", [0.2, 0.5, 0.55])
def test_a_pilot_who_switches_mode_during_a_resume_keeps_it(monkeypatch, after_s):
    bench = Bench(monkeypatch)
    bench.autopilot.hover(20.0)
    bench.run(5)
    bench.vehicle.engage()
    bench.run(after_s)
    bench.autopilot.intended = POSITION
    bench.run(0.1)
    assert_stays_out(bench)
    assert bench.autopilot.mode == POSITION


def test_a_pilot_can_take_over_a_landing(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.run(1, landing=True)
    bench.autopilot.move_sticks()
    assert_stays_out(bench)
    assert bench.autopilot.mode == POSITION


def test_closing_leaves_the_aircraft_to_a_pilot_who_has_just_taken_it(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.autopilot.move_sticks()
    bench.stall(0.1)
    bench.vehicle.close()
    assert bench.autopilot.mode == POSITION


def test_a_restarted_driver_finds_its_height_and_does_not_take_the_aircraft(monkeypatch):
    bench = Bench(monkeypatch).take_off()
    bench.stall(3)
    bench.boot()
    assert_stays_out(bench)
    assert bench.state.airborne
    assert bench.state.autopilot_mode == "Hold (failsafe)"
    assert np.allclose(bench.state.position_m, bench.autopilot.position_m, atol=0.05)


def test_an_aircraft_that_was_disarmed_is_not_armed_again(monkeypatch):
    bench = Bench(monkeypatch).engage()
    bench.autopilot.armed = False
    bench.run(10, (0.0, 0.0, 2.0))
    assert (bench.autopilot.armed, bench.state.control) == (False, Control.RELEASED)
