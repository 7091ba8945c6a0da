"""Scripted autopilots that speak real MAVLink, on a clock that the test winds.

Each behaves as its release's source says where that matters to the driver. As on most real boards, PX4 sends
no CURRENT_MODE unless the test asks for a build that has it.
"""

import math
import struct
from functools import partial

import numpy as np
from pymavlink.dialects.v20 import all as mav

LAG_S, POSITION_GAIN_PER_S, SINK_M_S = 0.3, 0.95, 0.7


class Autopilot:
    """`position_m` and `velocity_m_s` are the truth, as east, north and up from the mission's origin."""

    def __init__(
        self, frame, system_id=1, start_m=(0, 0), origin_amsl_m=488.0, ground_m=lambda east, north: 0.0
    ):
        self.frame, self.system_id, self.origin_amsl_m, self.ground_m = (
            frame,
            system_id,
            origin_amsl_m,
            ground_m,
        )
        self.position_m, self.velocity_m_s = np.array([*start_m, ground_m(*start_m)], float), np.zeros(3)
        self.home_m = self.position_m.copy()
        self.local_origin_m = self.position_m + np.array([7.0, -4.0, 2.0]) * system_id
        self.heading_deg, self.battery, self.gps_fix, self.position_valid = 200.0, 90, 3, True
        self.battery_v, self.charge_state, self.rally_points = 16.4, mav.MAV_BATTERY_CHARGE_STATE_OK, 0
        self.estimate_error_m, self.resets = np.zeros(3), 0
        self.airframe = mav.MAV_TYPE_QUADROTOR
        self.armed, self.airborne, self.may_arm, self.failing_sensors = False, False, True, 0
        self.intended, self.failsafe = self.HOLD, None
        self.reported_place = None
        self.fence = []
        """(command, vertex count or radius, latitude, longitude)"""
        self.rates_hz, self.muted = dict(self.UNASKED_HZ), set()
        self.time_s = 100.0 * system_id
        self.received, self.modes = [], [self.HOLD]
        self._codec = mav.MAVLink(None, system_id, 1)
        self._outbox, self._sent_s = [], {}
        self._setpoint, self._setpoint_s, self._announced = None, -math.inf, self.HOLD

    def of_type(self, kind):
        return [message for message in self.received if message.get_type() == kind]

    def commands(self, number):
        return [message for message in self.of_type("COMMAND_LONG") if message.command == number]

    def hover(self, up_m):
        self.armed = self.airborne = True
        self.position_m[2] = up_m

    def step_estimate(self, step_m):
        """Its estimate jumps, and the aircraft stays where it is."""
        self.estimate_error_m += step_m

    def hear(self, data):
        for message in self._codec.parse_buffer(data) or ():
            if getattr(message, "target_system", 0) in (0, self.system_id):
                self.received.append(message)
                getattr(self, f"_on_{message.get_type().lower()}", lambda _: None)(message)

    def advance(self, elapsed_s):
        """Fly on, and return the bytes to send."""
        self.time_s += elapsed_s
        if self.mode != self.modes[-1]:
            self.modes.append(self.mode)
        self._fly(elapsed_s)
        due = {kind for kind, hz in self.rates_hz.items() if self._waited_s(kind) * hz >= 1}
        for kind in sorted(self._chosen(due)):
            self._sent_s[kind] = self.time_s
            self._report(kind)
        messages, self._outbox = self._outbox, []
        return b"".join(message.pack(self._codec) for message in messages)

    def _waited_s(self, kind):
        return self.time_s - self._sent_s.get(kind, -math.inf) + 1e-6

    def _report(self, kind):
        if kind not in self.muted:
            self._outbox.append(getattr(self, f"_{kind.lower()}")())

    @property
    def _streaming(self):
        return self.time_s - self._setpoint_s < self.parameters.get(self.TIMEOUT, 1.0)

    def _fly(self, elapsed_s):
        wanted = self._wanted_m_s() if self.armed else np.zeros(3)
        self.airborne = self.airborne or wanted[2] > 0.2
        if not self.airborne:
            return
        self.velocity_m_s += (wanted - self.velocity_m_s) * (1 - math.exp(-elapsed_s / LAG_S))
        self.position_m += self.velocity_m_s * elapsed_s
        if self.mode == self.GUIDED and self._streaming and self._setpoint:
            point = self._setpoint
            if not point.type_mask & 1 << 10:
                self.heading_deg = math.degrees(point.yaw) % 360
            elif not point.type_mask & 1 << 11:
                self.heading_deg = (self.heading_deg + math.degrees(point.yaw_rate) * elapsed_s) % 360
        if self.position_m[2] < (ground_m := self.ground_m(*self.position_m[:2])):
            self.position_m[2], self.velocity_m_s, self.airborne = ground_m, np.zeros(3), False

    def _followed_m_s(self):
        point = self._setpoint
        wanted = np.array([point.vy, point.vx, -point.vz])
        if not point.type_mask & 0b111:
            goal_m = np.array([point.y, point.x, -point.z]) + self.local_origin_m
            wanted += POSITION_GAIN_PER_S * (goal_m - self.position_m)
        return wanted

    def _on_set_position_target_local_ned(self, message):
        assert message.coordinate_frame == mav.MAV_FRAME_LOCAL_NED
        self._setpoint, self._setpoint_s = message, self.time_s

    def _on_command_long(self, message):
        result = mav.MAV_RESULT_ACCEPTED if self._obeys(message) else mav.MAV_RESULT_TEMPORARILY_REJECTED
        self._outbox.append(mav.MAVLink_command_ack_message(message.command, result, 0, 0, *_sender(message)))

    def _obeys(self, message):
        if message.command in (mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAV_CMD_REQUEST_MESSAGE):
            kind = mav.mavlink_map[int(message.param1)].msgname
            if message.command == mav.MAV_CMD_REQUEST_MESSAGE:
                self._report(kind)
            elif kind == "HEARTBEAT" or (kind == "CURRENT_MODE" and kind not in self.rates_hz):
                return False
            else:
                self.rates_hz[kind] = 1e6 / message.param2
            return True
        if message.command == mav.MAV_CMD_DO_SET_MODE:
            return self._switch(message)
        if message.command != mav.MAV_CMD_COMPONENT_ARM_DISARM:
            return False
        accepted = self._can_arm if message.param1 else not self.airborne
        self.armed = bool(message.param1) if accepted else self.armed
        return accepted

    def _on_param_request_read(self, message):
        if (value := self.parameters.get(message.param_id)) is not None:
            kind = mav.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mav.MAV_PARAM_TYPE_REAL32
            answer = message.param_id.encode(), self._encoded(value), kind, 900, 0
            self._outbox.append(mav.MAVLink_param_value_message(*answer))

    def _on_mission_request_list(self, message):
        count = len(self.fence) if message.mission_type == mav.MAV_MISSION_TYPE_FENCE else self.rally_points
        self._outbox.append(mav.MAVLink_mission_count_message(*_sender(message), count, message.mission_type))

    def _on_mission_request_int(self, message):
        if message.seq >= len(self.fence):
            return
        command, size, latitude, longitude = self.fence[message.seq]
        place = round(latitude * 1e7), round(longitude * 1e7), 0
        item = message.seq, mav.MAV_FRAME_GLOBAL_INT, command, 0, 0, size, 0, 0, 0, *place
        self._outbox.append(
            mav.MAVLink_mission_item_int_message(*_sender(message), *item, message.mission_type)
        )

    def _heartbeat(self):
        flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * self.armed
        status = (
            mav.MAV_STATE_CRITICAL if self.failsafe or self.mode != self.intended else mav.MAV_STATE_ACTIVE
        )
        return mav.MAVLink_heartbeat_message(self.airframe, self.firmware, flags, self.mode, status, 3)

    def _home_position(self):
        degrees = np.multiply(self.frame.to_wgs84(*self.home_m[:2]), 1e7)
        place = map(round, (*degrees, 1e3 * (self.origin_amsl_m + self.home_m[2])))
        return mav.MAVLink_home_position_message(*place, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)

    @property
    def _estimator_flags(self):
        return 0b11_0111_1111 if self.position_valid else 0b1010_0101

    def _sys_status(self):
        sensors = 0xFFFFFFF, 0xFFFFFFF, 0xFFFFFFF & ~self.failing_sensors
        return mav.MAVLink_sys_status_message(
            *sensors, 0, round(self.battery_v * 1000), -1, self.battery, *[0] * 6
        )

    def _battery_status(self):
        return mav.MAVLink_battery_status_message(
            0, 0, 0, 0, [0] * 10, -1, -1, -1, self.battery, 0, self.charge_state
        )

    def _extended_sys_state(self):
        state = mav.MAV_LANDED_STATE_IN_AIR if self.airborne else mav.MAV_LANDED_STATE_ON_GROUND
        return mav.MAVLink_extended_sys_state_message(0, state)

    def _gps_raw_int(self):
        place = 0, 0, round(1e3 * (self.origin_amsl_m + self.position_m[2]))
        satellites = 14 if self.gps_fix >= 3 else 2
        return mav.MAVLink_gps_raw_int_message(0, self.gps_fix, *place, 0, 0, 0, 0, satellites)

    def _global_position_int(self):
        estimate_m = self.position_m + self.estimate_error_m
        degrees = self.reported_place or self.frame.to_wgs84(*estimate_m[:2])
        heights_m = self.origin_amsl_m + estimate_m[2], estimate_m[2] - self.home_m[2]
        east, north, up = self.velocity_m_s * 100
        fields = self.time_s * 1e3, *np.multiply(degrees, 1e7), *np.multiply(heights_m, 1e3), north, east, -up
        return mav.MAVLink_global_position_int_message(
            *map(round, fields), round(self.heading_deg * 100) % 36_000
        )

    def _local_position_ned(self):
        (east, north, up), velocity = self.position_m - self.local_origin_m, self.velocity_m_s
        motion = north, east, -up, velocity[1], velocity[0], -velocity[2]
        return mav.MAVLink_local_position_ned_message(round(self.time_s * 1e3), *motion)


class Px4(Autopilot):
    """Offboard needs a stream first, a failsafe leaves the intended mode alone and so ends by itself,
    integers travel bytewise, and the local origin is its own."""

    driver, firmware, TIMEOUT = "px4", mav.MAV_AUTOPILOT_PX4, "COM_OF_LOSS_T"
    PILOTED, GUIDED = 3 << 16, 6 << 16
    HOLD, RETURN, LAND, DESCEND = (4 << 16 | sub_mode << 24 for sub_mode in (3, 5, 6, 20))
    # Those of a telemetry port, which are too slow to fly by.
    UNASKED_HZ = (
        ("HEARTBEAT", 1),
        ("SYS_STATUS", 1),
        ("EXTENDED_SYS_STATE", 1),
        ("GPS_RAW_INT", 5),
        ("GLOBAL_POSITION_INT", 5),
        ("LOCAL_POSITION_NED", 1),
        ("ESTIMATOR_STATUS", 0.5),
        ("HOME_POSITION", 0.5),
        ("BATTERY_STATUS", 0.5),
    )

    def __init__(self, *arguments, release=(1, 16), current_mode=False, **options):
        super().__init__(*arguments, **options)
        self.release = release
        self.rates_hz |= {"CURRENT_MODE": 0.5} if current_mode else {}
        self.parameters = {
            **({"COM_RC_OVERRIDE": 3} if release < (1, 18) else {"MAN_OVERRIDE_SPD": 1.0}),
            "COM_OBL_RC_ACT": 5,
            "COM_OF_LOSS_T": 1.0,
            "COM_RC_IN_MODE": 3,
            "COM_RCL_EXCEPT": 0,
            "NAV_RCL_ACT": 2,
            "COM_LOW_BAT_ACT": 3,
            "MAV_FWDEXTSP": 1,
            "GF_ACTION": 2,
            "GF_MAX_HOR_DIST": 0.0,
            "GF_MAX_VER_DIST": 120.0,
            "RTL_RETURN_ALT": 60.0,
            "RTL_CONE_ANG": 0,
            "MPC_XY_VEL_MAX": 12.0,
            "MPC_Z_VEL_MAX_UP": 3.0,
            "MPC_Z_VEL_MAX_DN": 1.5,
            "MC_YAWRATE_MAX": 200.0,
            "MPC_TILTMAX_AIR": 45.0,
            "BAT1_CAPACITY": -1.0,
            "BAT1_N_CELLS": 4,
        }

    @property
    def mode(self):
        if self.failsafe or not (self.armed and self.intended == self.GUIDED and not self._streaming):
            return self.failsafe or self.intended
        return {3: self.RETURN, 4: self.LAND, 5: self.HOLD}.get(
            self.parameters["COM_OBL_RC_ACT"], self.DESCEND
        )

    def take_over(self):
        """With the sticks."""
        bits = self.parameters.get("COM_RC_OVERRIDE", 3 * (self.parameters.get("MAN_OVERRIDE_SPD", -1) >= 0))
        if bits & (2 if self.mode == self.GUIDED else 1):
            self.intended = self.PILOTED

    def set_return_height(self, height_m):
        self.parameters["RTL_RETURN_ALT"] = float(height_m)

    def step_estimate(self, step_m):
        super().step_estimate(step_m)
        self.reset_estimator(-np.array(step_m))

    def fail_on_battery(self):
        self.failsafe, self.charge_state = self.RETURN, mav.MAV_BATTERY_CHARGE_STATE_CRITICAL

    def reset_estimator(self, jump_m):
        """The setpoint in hand moves with the origin, and the next one received does not."""
        self.local_origin_m += jump_m
        self.resets += 1
        self._setpoint.y -= jump_m[0]
        self._setpoint.x -= jump_m[1]
        self._setpoint.z += jump_m[2]

    def _chosen(self, due):
        if self.mode == self._announced and self._waited_s("CURRENT_MODE") < 0.5:
            due -= {"CURRENT_MODE"}
        return due if self.position_valid or self.release >= (1, 16) else due - {"GLOBAL_POSITION_INT"}

    def _wanted_m_s(self):
        if self.mode == self.GUIDED:
            return self._followed_m_s()
        return np.array([0.0, 0.0, -{self.LAND: 1.5, self.DESCEND: SINK_M_S}.get(self.mode, 0.0)])

    def _switch(self, message):
        mode = int(message.param2) << 16 | int(message.param3) << 24
        accepted = mode != self.GUIDED or self._streaming or not self.armed
        if accepted:
            # A change of mode counts as a takeover, which a failsafe that holds or returns gives way to.
            self.intended, self.failsafe = mode, self.failsafe if self.failsafe == self.LAND else None
        return accepted

    @property
    def _can_arm(self):
        return self.may_arm and self.mode != self.LAND and (self.mode != self.GUIDED or self._streaming)

    def _encoded(self, value):
        return struct.unpack("<f", struct.pack("<i", value))[0] if isinstance(value, int) else value

    def _current_mode(self):
        self._announced = self.mode
        return mav.MAVLink_current_mode_message(0, self.mode, self.intended)

    def _odometry(self):
        return mav.MAVLink_odometry_message(
            0, 1, 1, 0, 0, 0, [1, 0, 0, 0], *[0] * 6, [0] * 21, [0] * 21, self.resets
        )

    def _estimator_status(self):
        return mav.MAVLink_estimator_status_message(0, self._estimator_flags, *[0.0] * 8)


class ArduPilot(Autopilot):
    """It streams nothing unasked, takes off only by command, flies on and stays in Guided when setpoints
    stop. A failsafe switches the mode once, and then only shows in the heartbeat's state."""

    driver, firmware, TIMEOUT = "ardupilot", mav.MAV_AUTOPILOT_ARDUPILOTMEGA, "GUID_TIMEOUT"
    PILOTED, GUIDED, HOLD, RETURN, LAND = 5, 4, 17, 6, 9
    UNASKED_HZ = (("HEARTBEAT", 1),)
    DISARM_DELAY_S = 10.0

    def __init__(self, *arguments, release=(4, 5), **options):
        super().__init__(*arguments, **options)
        self.release, self._climbs_to_m, self._idle_s = release, None, 0.0
        centimetres = {"WPNAV_SPEED": 1000.0, "WPNAV_SPEED_UP": 250.0, "WPNAV_SPEED_DN": 150.0}
        centimetres |= {"WPNAV_ACCEL": 250.0, "WPNAV_ACCEL_Z": 250.0, "ATC_SLEW_YAW": 6000.0}
        metres = {"WP_SPD": 10.0, "WP_SPD_UP": 2.5, "WP_SPD_DN": 1.5}
        metres |= {"WP_ACC": 2.5, "WP_ACC_Z": 2.5, "ATC_RATE_WPY_MAX": 60.0}
        self.parameters = {
            **(centimetres if release < (4, 7) else metres),
            "GUID_TIMEOUT": 1.0,
            "GUID_OPTIONS": 4,
            "FLTMODE_CH": 5,
            "FS_THR_ENABLE": 1,
            "FS_OPTIONS": 16,
            "FS_EKF_ACTION": 1,
            "BATT_FS_LOW_ACT": 2,
            "BATT_LOW_VOLT": 14.0,
            "BATT_LOW_MAH": 0.0,
            "BATT_FS_CRT_ACT": 1,
            "BATT_CRT_VOLT": 13.2,
            "BATT_CRT_MAH": 0.0,
            "BATT_CAPACITY": 5200,
            "AVOID_ENABLE": 3,
            "RALLY_TOTAL": 0,
            "RTL_ALT_TYPE": 0,
            **({} if release < (4, 7) else {"FENCE_ALT_MAX_TP": 1}),
            "FENCE_ENABLE": 1,
            "FENCE_TYPE": 5,
            "FENCE_ACTION": 1,
            "FENCE_ALT_MAX": 120.0,
            "FENCE_RADIUS": 150.0,
            "RTL_CONE_SLOPE": 0.0,
        }
        self.set_return_height(60)

    @property
    def mode(self):
        return self.intended

    @property
    def failsafe(self):
        return self._failsafe

    @failsafe.setter
    def failsafe(self, mode):
        self._failsafe, self.intended = mode, mode or self.intended

    def fail_on_battery(self):
        self.failsafe, self.charge_state = self.RETURN, mav.MAV_BATTERY_CHARGE_STATE_LOW
        self.failing_sensors |= mav.MAV_SYS_STATUS_SENSOR_BATTERY

    def take_over(self):
        """With the mode switch."""
        self.intended = self.PILOTED

    def set_return_height(self, height_m):
        self.parameters |= (
            {"RTL_ALT": 100 * int(height_m)} if self.release < (4, 7) else {"RTL_ALT_M": height_m}
        )

    def _chosen(self, due):
        news, self._announced = self.mode != self._announced, self.mode
        return due | {"HEARTBEAT"} if news else due

    def _fly(self, elapsed_s):
        if self.mode != self.GUIDED or not self.armed:
            self._setpoint = self._climbs_to_m = None
        super()._fly(elapsed_s)
        self._idle_s = self._idle_s + elapsed_s if self.armed and not self.airborne else 0.0
        if self._idle_s > (0.0 if self.mode == self.LAND else self.DISARM_DELAY_S):
            self.armed = False

    def _wanted_m_s(self):
        if self._climbs_to_m is not None:
            # The motors spool up first.
            spooled = self.time_s - self._setpoint_s > 2
            return np.array([0.0, 0.0, min(self._climbs_to_m - self.position_m[2], 2.5) * spooled])
        if self._setpoint and self._streaming and self.airborne:
            return self._followed_m_s()
        return np.array([0.0, 0.0, -1.5 * (self.mode == self.LAND)])

    def _on_set_position_target_local_ned(self, message):
        if self.mode == self.GUIDED:
            self._climbs_to_m = None
            super()._on_set_position_target_local_ned(message)

    def _obeys(self, message):
        if message.command != mav.MAV_CMD_NAV_TAKEOFF:
            return super()._obeys(message)
        if accepted := self.armed and self.mode == self.GUIDED and not self.airborne:
            self._climbs_to_m, self._setpoint_s = self.home_m[2] + message.param7, self.time_s
        return accepted

    def _switch(self, message):
        self.intended = int(message.param2)
        return True

    @property
    def _can_arm(self):
        if not self.may_arm:
            self._outbox.append(
                mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, b"Arm: Compass not healthy")
            )
        return self.may_arm and self.mode in (self.GUIDED, self.PILOTED)

    def _encoded(self, value):
        return float(value)

    def _ekf_status_report(self):
        return mav.MAVLink_ekf_status_report_message(self._estimator_flags, *[0.0] * 5)


PX4S = {
    "px4-1.14": partial(Px4, release=(1, 14)),
    "px4-1.16": Px4,
    "px4-1.16-current-mode": partial(Px4, current_mode=True),
    "px4-1.18": partial(Px4, release=(1, 18)),
    "px4-1.18-current-mode": partial(Px4, release=(1, 18), current_mode=True),
}
ARDUPILOTS = {"ardupilot-4.5": ArduPilot, "ardupilot-4.7": partial(ArduPilot, release=(4, 7))}
RELEASES = PX4S | ARDUPILOTS


def _sender(message):
    return message.get_srcSystem(), message.get_srcComponent()


class Wire:
    """One link that all of its autopilots and drivers share, as behind a MAVLink router."""

    def __init__(self, *autopilots):
        self.autopilots, self.now_s = list(autopilots), 0.0
        self.up = self.down = True
        """Whether bytes reach the autopilots, and the drivers."""
        self.delay_s = 0.0
        """Each way."""
        self._taps, self._upward, self._downward = [], [], []

    def plug_in(self, monkeypatch):
        monkeypatch.setattr("rigid_planner.vehicles.port.Endpoint.open", lambda _: self._tap())
        return self

    def clock(self):
        return self.now_s

    def advance(self, elapsed_s):
        self.now_s += elapsed_s
        self._deliver()
        data = b"".join(autopilot.advance(elapsed_s) for autopilot in self.autopilots)
        if data and self.down:
            self._downward.append((self.now_s, data))
        self._deliver()

    def send(self, data):
        if self.up:
            self._upward.append((self.now_s, data))
            self._deliver()

    def _deliver(self):
        sent_by_s = self.now_s - self.delay_s + 1e-9
        while self._upward and self._upward[0][0] <= sent_by_s:
            _, data = self._upward.pop(0)
            for autopilot in self.autopilots:
                autopilot.hear(data)
        while self._downward and self._downward[0][0] <= sent_by_s:
            _, data = self._downward.pop(0)
            for tap in self._taps:
                tap.queue.append(data)

    def _tap(self):
        self._taps.append(_Tap(self))
        return self._taps[-1]


class _Tap:
    def __init__(self, wire):
        self._wire, self.queue = wire, []

    def read(self):
        if not self.queue:
            raise BlockingIOError
        return self.queue.pop(0), None

    def write(self, data, peer):
        self._wire.send(data)

    def close(self):
        self._wire._taps.remove(self)
