"""Flights on real SITL builds, which PX4_DIR and ARDUPILOT_DIR name. Each takes some minutes, and UDP port
14550, so close any ground station first. With `-s` they print what they saw."""

import contextlib
import math
import os
import signal
import socket
import subprocess
import threading
import time
from collections import defaultdict

import numpy as np
import pytest
from autopilot import ArduPilot, Px4, mav
from itinerary import MISSION, Itinerary
from missions import scenario
from rigid_planner.msg import UavState
from ros_graph import ros_graph

from rigid_planner.ground.results.conclusion import conclude
from rigid_planner.mission.rig import Rig
from rigid_planner.model.flight import Action, FlightMode
from rigid_planner.nodes import names
from rigid_planner.nodes.launch.description import describe_flight
from rigid_planner.onboard.loop import Onboard
from rigid_planner.server.server import Server
from rigid_planner.simulation.world import World
from rigid_planner.vehicles import Control, make_vehicle
from rigid_planner.vehicles.simulator import simulator_for

pytestmark = pytest.mark.timeout(2400)
PATIENCE_S = 600
GROUND_STATION = "127.0.0.1", 14550
KINDS = {"px4": Px4, "ardupilot": ArduPilot}


def require_builds(*drivers):
    for variable in (f"{driver.upper()}_DIR" for driver in drivers):
        if not os.environ.get(variable):
            pytest.skip(f"{variable} does not name a SITL build")


class SafetyPilot(threading.Thread):
    """Holds the controls of each aircraft, and watches them on their ground-station links."""

    def __init__(self, mission):
        super().__init__(daemon=True)
        self._frame, self._codec = mission.frame(), mav.MAVLink(None, 255, 190)
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(GROUND_STATION)
        self._socket.settimeout(0.05)
        self._peers, self._parsers = {}, defaultdict(lambda: mav.MAVLink(None))
        self.kinds = {system: KINDS[uav.vehicle.name] for system, uav in enumerate(mission.fleet, 1)}
        self.done = False
        self.pitch, self.switched = dict.fromkeys(self.kinds, 0), set()
        self.modes, self.armed, self.position_m, self.time_s = defaultdict(list), {}, {}, {}
        self.speed_m_s, self.turned_deg, self._heading_deg = {}, defaultdict(float), {}
        self.gps_height_m = {}
        self.least_separation_m, self.top_speed_m_s = math.inf, 0.0

    def run(self):
        sent_s = 0.0
        while not self.done:
            if time.monotonic() - sent_s > 0.04:
                sent_s = time.monotonic()
                for system in self._peers:
                    self._hold_controls(system)
            with contextlib.suppress(TimeoutError):
                data, peer = self._socket.recvfrom(4096)
                self._parsers[peer].robust_parsing = True
                for message in self._parsers[peer].parse_buffer(data) or ():
                    if (system := message.get_srcSystem()) in self.kinds and message.get_srcComponent() == 1:
                        self._peers[system] = peer
                        self._watch(system, message)
        self._socket.close()

    def _hold_controls(self, system):
        if self.kinds[system] is Px4:
            self._send(system, mav.MAVLink_manual_control_message(system, self.pitch[system], 0, 500, 0, 0))
        elif system in self.switched:
            # Centred sticks, and the mode switch at the position that SITL gives to Loiter.
            channels = 1500, 1500, 1500, 1500, 1680, 0, 0, 0
            self._send(system, mav.MAVLink_rc_channels_override_message(system, 1, *channels))

    def set_parameters(self, system, values):
        for name, value in values.items():
            self._send(
                system,
                mav.MAVLink_param_set_message(system, 1, name.encode(), value, mav.MAV_PARAM_TYPE_REAL32),
            )

    def _send(self, system, message):
        self._socket.sendto(message.pack(self._codec), self._peers[system])

    def _watch(self, system, message):
        if message.get_type() == "HEARTBEAT":
            self.armed[system] = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            if self.modes[system][-1:] != [message.custom_mode]:
                self.modes[system].append(message.custom_mode)
            if not self.armed[system]:
                self._prepare(system)
        elif message.get_type() == "GPS_RAW_INT":
            self.gps_height_m[system] = message.alt / 1000
        elif message.get_type() == "GLOBAL_POSITION_INT" and self.armed.get(system):
            place_m = self._frame.to_map(message.lat / 1e7, message.lon / 1e7)
            self.position_m[system] = (*place_m, message.relative_alt / 1000)
            self.time_s[system] = message.time_boot_ms / 1000
            self.speed_m_s[system] = math.hypot(message.vx, message.vy) / 100
            heading_deg = message.hdg / 100
            self.turned_deg[system] += math.remainder(heading_deg - self._heading_deg.get(system, 0), 360)
            self._heading_deg[system] = heading_deg
            if len(self.position_m) == 2:
                self.least_separation_m = min(self.least_separation_m, math.dist(*self.position_m.values()))
            if self.modes[system][-1] == self.kinds[system].GUIDED and not self.pitch[system]:
                self.top_speed_m_s = max(self.top_speed_m_s, self.speed_m_s[system])

    def _prepare(self, system):
        # A busy computer may hold this thread up, which must not pass for a lost RC link.
        name = b"COM_RC_LOSS_T" if self.kinds[system] is Px4 else b"RC_OVERRIDE_TIME"
        self._send(system, mav.MAVLink_param_set_message(system, 1, name, 30.0, mav.MAV_PARAM_TYPE_REAL32))
        for stream in (mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, mav.MAVLINK_MSG_ID_GPS_RAW_INT):
            interval = mav.MAV_CMD_SET_MESSAGE_INTERVAL, 0, stream, 2e5, *[0] * 5
            self._send(system, mav.MAVLink_command_long_message(system, 1, *interval))


class Trial:
    def __init__(self, graph, flight, pilot):
        self.graph, self.flight, self.pilot = graph, flight, pilot
        self._environment = {**flight.environment, **graph.settings}
        self.states = {n: graph.collect(names.STATE.of(f"uav{n}")) for n in (1, 2)}
        self.statuses = graph.collect(names.STATUS)
        for other in flight.others:
            graph.start(*other.command, environment=self._environment | other.environment, cwd=other.folder)
        self.server, self.onboard1, self.onboard2 = map(self.start, flight.nodes)

    def start(self, node):
        return self.graph.start_node(node, environment=self._environment)

    def until(self, condition):
        self.graph.wait_until(condition, PATIENCE_S)

    def until_in(self, mode, *systems):
        for system in systems:
            self.states[system].clear()
        self.until(lambda: all(self.states[n] and self.states[n][-1].mode == mode for n in systems))

    def fly_on(self, seconds):
        """By the autopilot's clock, which runs slow on a busy computer."""
        end_s = self.pilot.time_s[1] + seconds
        self.until(lambda: self.pilot.time_s[1] >= end_s)

    def distance_flown_m(self, system, seconds):
        start_m = self.pilot.position_m[system]
        self.fly_on(seconds)
        return math.dist(start_m, self.pilot.position_m[system])

    def resume(self, system):
        self.until(lambda: self.statuses[-1].fleet[system - 1].mode == UavState.MODE_MANUAL)
        assert self.graph.trigger(f"/uav{system}/resume").success
        self.until_in(UavState.MODE_SEARCHING, 1, 2)
        self.fly_on(8)


def kill_the_server(trial):
    search_id = trial.statuses[-1].search_id
    trial.server.kill()
    trial.until_in(UavState.MODE_HOLDING, 1, 2)
    trial.fly_on(4)
    drift_m = trial.distance_flown_m(1, 3)
    assert drift_m < 2
    trial.server = trial.start(trial.flight.nodes[0])
    trial.until_in(UavState.MODE_SEARCHING, 1, 2)
    trial.fly_on(8)
    assert trial.statuses[-1].search_id == search_id
    return {"drift_while_holding_m": drift_m}


def kill_an_onboard_node(trial):
    """PX4's failsafe holds it. ArduPilot flies on for GUID_TIMEOUT, and then hovers in Guided."""
    pilot, kind = trial.pilot, trial.pilot.kinds[2]
    trial.until(lambda: pilot.speed_m_s[2] > 4)
    trial.onboard2.kill()
    killed_m = pilot.position_m[2]
    trial.fly_on(8)
    trial.onboard2 = trial.start(trial.flight.nodes[2])
    trial.until_in(UavState.MODE_MANUAL, 2)
    assert trial.distance_flown_m(2, 4) < 2
    assert pilot.modes[2][-1] == (kind.HOLD if kind is Px4 else kind.GUIDED)
    stop_m, sink_m = math.dist(killed_m[:2], pilot.position_m[2][:2]), killed_m[2] - pilot.position_m[2][2]
    assert abs(sink_m) < 2
    assert trial.states[1][-1].mode == UavState.MODE_SEARCHING
    trial.resume(2)
    return {"failsafe_stop_m": stop_m, "failsafe_sink_m": sink_m}


def freeze_an_onboard_node(trial):
    """Either autopilot would follow the first setpoint after the thaw."""
    trial.onboard1.send_signal(signal.SIGSTOP)
    trial.fly_on(7)
    trial.onboard1.send_signal(signal.SIGCONT)
    trial.until_in(UavState.MODE_MANUAL, 1)
    assert trial.distance_flown_m(1, 5) < 3
    trial.resume(1)
    return {}


def take_over(trial):
    pilot, kind = trial.pilot, trial.pilot.kinds[1]
    pilot.pitch[1] = 600
    pilot.switched.add(1)
    trial.until(lambda: pilot.modes[1][-1] == kind.PILOTED)
    pilot.pitch[1] = 0
    trial.until_in(UavState.MODE_MANUAL, 1)
    trial.fly_on(6)
    assert trial.states[2][-1].mode == UavState.MODE_SEARCHING
    assert pilot.modes[1][-2:] == [kind.GUIDED, kind.PILOTED]
    trial.resume(1)
    return {}


def time_the_spin(trial):
    pilot = trial.pilot
    turned_deg, started_s = dict(pilot.turned_deg), dict(pilot.time_s)
    trial.fly_on(15)
    rates = [abs(pilot.turned_deg[n] - turned_deg[n]) / (pilot.time_s[n] - started_s[n]) for n in (1, 2)]
    assert rates == pytest.approx([60, 60], abs=10)
    return {"yaw_rates_deg_s": rates}


@pytest.mark.parametrize("drivers", ["px4+px4", "ardupilot+ardupilot", "px4+ardupilot"])
def test_two_spinning_aircraft_search_and_land_through_two_crashes_a_stall_and_a_takeover(tmp_path, drivers):
    require_builds(*drivers.split("+"))
    searched = scenario(
        "ardupilot",
        **{f"fleet__{n}__vehicle": {"name": name} for n, name in enumerate(drivers.split("+"))},
        vehicle={"name": "px4", "yaw": "spin"},
        radio={"name": "simulated", "antenna": {"front_to_back_db": 6}},
        planner="lookahead",
        duration_s=2000,
        link__return_after_s=PATIENCE_S,
        safety__endurance_s=7200,
    )
    flight, pilot, seen = describe_flight(searched, tmp_path / "flight"), SafetyPilot(searched.mission), {}
    with ros_graph() as graph:
        pilot.start()
        try:
            trial = Trial(graph, flight, pilot)
            trial.until_in(UavState.MODE_SEARCHING, 1, 2)
            trial.fly_on(3)
            for event in (
                time_the_spin,
                kill_the_server,
                kill_an_onboard_node,
                freeze_an_onboard_node,
                take_over,
            ):
                seen |= event(trial)
            assert graph.trigger("/mission/return_home").success
            trial.until_in(UavState.MODE_RETURNING, 1, 2)
            trial.until(lambda: trial.server.poll() is not None and not any(pilot.armed.values()))
        finally:
            pilot.done = True
            print(seen, dict(pilot.modes), pilot.position_m, pilot.time_s)
    result = conclude(flight.folder, searched)
    fleet = enumerate(searched.mission.fleet, 1)
    from_home_m = [math.dist(pilot.position_m[n][:2], uav.start.point_m) for n, uav in fleet]
    print(result, f"{from_home_m=} {pilot.least_separation_m=} {pilot.top_speed_m_s=}")
    assert trial.server.returncode == 0
    assert result["error_m"] < 50
    assert pilot.least_separation_m >= searched.mission.safety.separation_m
    assert max(from_home_m) < 8


@pytest.mark.parametrize("driver", KINDS)
def test_one_aircraft_keeps_its_path_while_spinning_and_stops_a_landing(tmp_path, monkeypatch, driver):
    require_builds(driver)
    flown = scenario("ardupilot", uavs=1, vehicle={"name": driver, "yaw": "spin", "sitl": "sih"})
    simulator, mission = simulator_for(flown, tmp_path, gui=False), flown.mission
    [sitl] = simulator.processes
    for name, value in {**simulator.environment, **sitl.environment}.items():
        monkeypatch.setenv(name, value)
    vehicle, deadline_s = (
        make_vehicle(Rig(mission, mission.fleet[0], time.monotonic)),
        time.monotonic() + PATIENCE_S,
    )

    def fly(velocity_m_s, until=lambda state: False, seconds=math.inf):
        states, end_s = [vehicle.state(time.monotonic())], time.monotonic() + seconds
        while not until(states[-1]) and time.monotonic() < end_s:
            assert time.monotonic() < deadline_s, states[-1]
            vehicle.steer(velocity_m_s) if velocity_m_s else vehicle.land()
            time.sleep(0.05)
            states.append(vehicle.state(time.monotonic()))
        return [state for state in states if state.position_m]

    with subprocess.Popen(sitl.command, cwd=sitl.folder, stdin=subprocess.DEVNULL) as child:
        try:
            while vehicle.state(time.monotonic()).control is not Control.ENGAGED:
                vehicle.engage()
                fly((0.0, 0.0, 2.5), seconds=2)
            fly((0.0, 0.0, 2.5), lambda state: state.position_m and state.position_m[2] > 15)
            fly((5.0, 0.0, 0.0), seconds=4)
            vehicle.turn(math.radians(60))
            leg = fly((5.0, 0.0, 0.0), seconds=20)[20:]
            vehicle.turn(0.0)
            braking_m = (
                max(state.position_m[0] for state in fly((0.0, 0.0, 0.0), seconds=5)) - leg[-1].position_m[0]
            )
            landing_m = fly(None, seconds=3)[-1].position_m[2]
            stopping = fly((0.0, 0.0, 0.0), seconds=5)
            fly(None, lambda state: state.control is Control.RELEASED)
        finally:
            vehicle.close()
            child.terminate()
    places_m = np.array([state.position_m for state in leg])
    yaws_deg = np.degrees(np.unwrap([state.yaw_rad for state in leg]))
    rate_deg_s = np.polyfit([state.fix_time_s for state in leg], yaws_deg, 1)[0]
    off_path_m = np.linalg.norm(places_m[:, 1:] - places_m[0, 1:], axis=1).max()
    sank_m = landing_m - min(state.position_m[2] for state in stopping)
    print(f"{rate_deg_s=} {off_path_m=} over {np.ptp(places_m[:, 0])} m; {braking_m=} {sank_m=}")
    assert rate_deg_s == pytest.approx(60, abs=10) and off_path_m < 2
    assert sank_m < 3 and stopping[-1].control is Control.ENGAGED


BAROMETER_25_M_UP = {
    "px4": {"SIM_BARO_OFF_P": -285},
    "ardupilot": {"SIM_BARO_GLITCH": 25, "SIM_BAR2_GLITCH": 25},
}
BATTERY_FAILSAFE = {"px4": {"BAT_LOW_THR": 0.99, "BAT_CRIT_THR": 0.98}, "ardupilot": {"BATT_LOW_VOLT": 13}}


@pytest.mark.parametrize(("driver", "blends"), [("px4", False), ("px4", True), ("ardupilot", False)])
def test_a_search_changes_height_and_outlives_a_height_step_and_a_battery_failsafe(
    tmp_path, monkeypatch, driver, blends
):
    require_builds(driver)
    vehicle = {"name": driver, "sitl": "sih"}
    flown = scenario("ardupilot", uavs=1, vehicle=vehicle, duration_s=2000, **MISSION)
    simulator, mission = simulator_for(flown, tmp_path, gui=False), flown.mission
    [sitl], started_s = simulator.processes, time.monotonic()
    # PX4 is to go by its barometer, so that its GPS tells the true height.
    by_barometer = {"PX4_PARAM_EKF2_HGT_REF": "0", "PX4_PARAM_EKF2_GPS_CTRL": "5"}
    # Its estimator takes in a step that passes its gate, and otherwise resets.
    by_barometer |= {"PX4_PARAM_EKF2_BARO_GATE": "100"} if blends else {}
    for name, value in {**simulator.environment, **sitl.environment, **by_barometer}.items():
        monkeypatch.setenv(name, value)
    itinerary, pilot, server, heights_m = Itinerary(monkeypatch), SafetyPilot(mission), Server(mission), []

    def clock():
        return time.monotonic() - started_s

    def fly(until=lambda status: False, seconds=math.inf):
        end_s = clock() + seconds
        while True:
            for _ in range(20):
                time.sleep(0.05 - clock() % 0.05)
                onboard.tick(clock())
            server.receive(onboard.packets(split=False)[0], clock())
            server.epoch(clock())
            onboard.receive(server.commands(clock())["uav1"], clock())
            heights_m.append(pilot.gps_height_m.get(1, math.nan))
            status = onboard.status()
            print(
                f"{clock():.0f} s",
                status.mode.name,
                status.autopilot_mode,
                np.round(status.position_m),
                heights_m[-1],
                status.battery_v,
                status.problems,
            )
            assert clock() < PATIENCE_S
            if until(status) or clock() >= end_s:
                return status

    onboard = Onboard(Rig(mission, mission.fleet[0], clock, flown.simulation))
    with subprocess.Popen(sitl.command, cwd=sitl.folder, stdin=subprocess.DEVNULL) as child:
        pilot.start()
        try:
            while fly(seconds=3).mode is not FlightMode.SEARCHING:
                if onboard.status().mode is FlightMode.GROUNDED:
                    server.submit(Action.START)
            fly(lambda status: itinerary.is_flown(status.position_m, status.velocity_m_s))
            assert fly(seconds=45).mode is FlightMode.SEARCHING
            heights_m.clear()
            pilot.set_parameters(1, BAROMETER_25_M_UP[driver])
            fly(lambda status: status.mode is FlightMode.HOLDING, 60)
            stepped = fly(seconds=15)
            assert server.submit(Action.RESUME).accepted
            assert fly(seconds=10).mode is FlightMode.SEARCHING
            strayed_m = np.subtract(heights_m, heights_m[0])
            pilot.set_parameters(1, BATTERY_FAILSAFE[driver])
            fly(lambda status: status.mode is FlightMode.MANUAL)
            fly(seconds=2)
            reply, modes = server.submit(Action.RESUME), len(pilot.modes[1])
            fly(lambda status: status.mode is FlightMode.GROUNDED)
        finally:
            pilot.done = True
            onboard.close()
            child.terminate()
    estimate, truth_m = server.snapshot.step.estimate, World(mission, flown.simulation).transmitter_m(0)
    error_m = math.dist((estimate.east_m, estimate.north_m), truth_m[:2])
    print(f"{stepped.jump_m=} {strayed_m.min()=} {strayed_m.max()=} {reply.message=} {error_m=}")
    assert stepped.mode is FlightMode.HOLDING and abs(strayed_m[-1]) < 3
    assert np.abs(strayed_m).max() < (7 if blends else 5)
    assert not reply.accepted and "battery failsafe" in reply.message
    assert KINDS[driver].GUIDED not in pilot.modes[1][modes:-1] and error_m < 50
