import math

import numpy as np
import pytest
from fleet_flights import drawn_to

from rigid_planner.fleet.spin import Spin
from rigid_planner.model.flight import Action, FlightMode

LIMIT_RAD_S = math.radians(60)


def yaws_at_pulses(period_s, pulses, heard=True):
    spin, yaw_rad, yaws_rad = Spin(), 0.0, []
    for time_s in range(period_s * pulses):
        if time_s % period_s == 0:
            yaws_rad.append(yaw_rad)
            if heard:
                spin.note_pulse(time_s)
        rate_rad_s = spin.rate_rad_s(LIMIT_RAD_S, time_s)
        assert LIMIT_RAD_S / 2 <= rate_rad_s <= LIMIT_RAD_S
        yaw_rad += rate_rad_s
    return np.array(yaws_rad)


@pytest.mark.parametrize("heard", [True, False])
def test_no_beacons_period_always_finds_the_nose_in_the_same_few_directions(heard):
    for period_s in range(1, 61):
        sectors = yaws_at_pulses(period_s, 60, heard) % math.tau // (math.tau / 4)
        assert len(set(sectors)) == 4, period_s


def test_a_signal_that_is_heard_each_second_meets_every_null_at_nearly_the_full_rate():
    yaws_rad = yaws_at_pulses(1, 20)
    assert np.diff(np.sort(yaws_rad % math.pi)).max() < math.radians(15)
    assert np.diff(yaws_rad).min() > 0.9 * LIMIT_RAD_S


def test_a_signal_that_is_heard_many_times_a_second_gets_the_full_rate():
    spin = Spin()
    for time_s in (0.9, 1.0):
        spin.note_pulse(time_s)
    assert spin.rate_rad_s(LIMIT_RAD_S, 1.0) == LIMIT_RAD_S


def test_a_uav_spins_only_while_it_searches_on_a_live_command():
    flight = drawn_to((200, 0), uavs=1, airborne=False, vehicle={}, vehicle__yaw="spin")
    turned = {}

    def fly(epochs):
        for _ in range(epochs):
            before = flight.uavs["uav1"].status()
            flight.fly(1)
            after = flight.uavs["uav1"].status()
            if before.mode is after.mode:
                turned.setdefault(after.mode, set()).add(
                    round(math.degrees(after.yaw_rad - before.yaw_rad)) % 360
                )

    flight.fly(1)
    fly(25)
    flight.sever("uav1")
    fly(6)
    flight.mend()
    flight.server.submit(Action.RETURN_HOME)
    fly(50)
    assert turned.pop(FlightMode.SEARCHING) == {56}
    assert len(turned) >= 4 and all(degrees == {0} for degrees in turned.values())


def test_a_quick_tag_does_not_let_the_spin_lock_to_a_slow_one():
    spin, yaw_rad, yaws_rad = Spin(), 0.0, []
    for time_s in range(240):
        spin.note_pulse(time_s, "quick")
        if time_s % 6 == 0:
            spin.note_pulse(time_s, "slow")
            yaws_rad.append(yaw_rad)
        yaw_rad += spin.rate_rad_s(LIMIT_RAD_S, time_s)
    assert abs(np.exp(1j * np.array(yaws_rad)).mean()) < 0.4
