"""The server, the onboard loops and the drivers together, against scripted autopilots."""

import math

import numpy as np
import pytest
from autopilot import RELEASES, Wire
from ground_files import ORIGIN, write_tif
from itinerary import MISSION, Itinerary
from missions import scenario

from rigid_planner.mission.rig import Rig
from rigid_planner.model.flight import Action, FlightMode
from rigid_planner.onboard.loop import Onboard
from rigid_planner.server.server import Server
from rigid_planner.simulation.world import World

TICKS_PER_S = 10


class Flight:
    def __init__(self, monkeypatch, releases=("px4-1.16", "px4-1.18"), **changes):
        drivers = {f"fleet__{n}__vehicle": {"name": name.split("-")[0]} for n, name in enumerate(releases)}
        self.scenario = scenario("px4", duration_s=1000, estimator__cell_m=10, **drivers, **changes)
        self.mission = mission = self.scenario.mission
        # The autopilots' heights above sea level are some metres off, as GPS's are.
        amsl_m = (mission.origin_amsl_m or 488) + 7
        self.aircraft = [
            RELEASES[release](mission.frame(), number, uav.start.point_m, amsl_m, mission.ground_m)
            for number, (release, uav) in enumerate(zip(releases, mission.fleet, strict=True), 1)
        ]
        self.wire = Wire(*self.aircraft).plug_in(monkeypatch)
        self.server, self.onboards, self.least_separation_m = Server(mission), {}, math.inf
        self.tracks_m, self.cut = [[] for _ in self.aircraft], set()
        for uav in mission.fleet:
            self.boot(uav.name)

    def boot(self, uav, spool=None):
        rig = Rig(self.mission, self.mission.uav(uav), self.wire.clock, self.scenario.simulation)
        self.onboards[uav] = Onboard(rig, spool)

    def run(self, seconds):
        for _ in range(seconds):
            for _ in range(TICKS_PER_S):
                self.wire.advance(1 / TICKS_PER_S)
                for onboard in self.onboards.values():
                    onboard.tick(self.wire.now_s)
            for track_m, aircraft in zip(self.tracks_m, self.aircraft, strict=True):
                track_m.append(aircraft.position_m.copy())
            apart_m = math.dist(*(aircraft.position_m for aircraft in self.aircraft))
            self.least_separation_m, now_s = min(self.least_separation_m, apart_m), self.wire.now_s
            linked = {uav: onboard for uav, onboard in self.onboards.items() if uav not in self.cut}
            for onboard in linked.values():
                self.server.receive(onboard.packets(split=False)[0], now_s)
            self.snapshot = self.server.epoch(now_s)
            for uav, packet in self.server.commands(now_s).items():
                if uav in linked:
                    linked[uav].receive(packet, now_s)
        return [view.status.mode for view in self.snapshot.fleet]

    def order(self, action, uav=None, **details):
        assert self.server.submit(action, uav, **details).accepted


@pytest.mark.parametrize("releases", [("px4-1.16", "ardupilot-4.5"), ("ardupilot-4.7", "px4-1.18")])
def test_a_mixed_fleet_searches_and_lands_through_a_takeover_and_a_reboot(monkeypatch, releases):
    flight, searching, manual = Flight(monkeypatch, releases), FlightMode.SEARCHING, FlightMode.MANUAL
    first, second = flight.aircraft
    flight.run(6)
    assert not (first.armed or second.armed)
    flight.order(Action.START)
    assert flight.run(25) == [searching, searching]

    first.take_over()
    assert (flight.run(8), first.mode) == ([manual, searching], first.PILOTED)
    flight.order(Action.RESUME, "uav1")
    del flight.onboards["uav2"]
    flight.run(4)
    flight.boot("uav2")
    assert flight.run(8) == [searching, manual]
    assert math.hypot(*second.velocity_m_s) < 0.1
    flight.order(Action.RESUME, "uav2")
    assert (flight.run(20), first.mode, second.mode) == ([searching, searching], first.GUIDED, second.GUIDED)

    flight.order(Action.RETURN_HOME)
    while flight.run(1) != [FlightMode.GROUNDED] * 2:
        assert flight.wire.now_s < 300
    estimate, truth_m = (
        flight.snapshot.step.estimate,
        World(flight.mission, flight.scenario.simulation).transmitter_m(0),
    )
    assert math.dist((estimate.east_m, estimate.north_m), truth_m[:2]) < 50
    assert flight.least_separation_m >= 10
    flight.run(3)
    assert all(not a.armed and math.dist(a.position_m, a.home_m) < 6 for a in flight.aircraft)


def test_both_autopilots_cross_a_hill_within_their_limits_and_one_gets_home_over_it_without_a_server(
    monkeypatch, tmp_path
):
    def hill_m(_, east_m, north_m):
        return 900 + 50 * np.exp(-(((north_m - 110) / 60) ** 2))

    write_tif(tmp_path / "hill.tif", change=hill_m)
    flight = Flight(
        monkeypatch,
        ("px4-1.16", "ardupilot-4.5"),
        origin=dict(zip(("latitude", "longitude"), ORIGIN, strict=True)),
        area__terrain={"file": str(tmp_path / "hill.tif")},
        **{
            f"fleet__{n}__{key}": value for n in (0, 1) for key, value in (("height_m", 35), ("speed_m_s", 8))
        },
        safety__max_height_m=90,
        link__return_after_s=5,
    )
    flight.run(6)
    flight.order(Action.START)
    flight.run(25)
    for uav, east_m in (("uav1", -40.0), ("uav2", 70.0)):
        flight.order(Action.LOOK, uav, place_m=(east_m, 215.0))
    while min(aircraft.position_m[1] for aircraft in flight.aircraft) < 200:
        assert flight.run(1) and flight.wire.now_s < 200
    flight.cut.add("uav2")
    flight.order(Action.RETURN_HOME, "uav1")
    while any(aircraft.armed for aircraft in flight.aircraft):
        assert flight.run(1) and flight.wire.now_s < 500

    for aircraft, track_m in zip(flight.aircraft, np.array(flight.tracks_m), strict=True):
        away = np.hypot(*(track_m - aircraft.home_m)[:, :2].T) > 10
        heights_m = (track_m[:, 2] + flight.mission.origin_amsl_m - hill_m(None, *track_m[:, :2].T))[away]
        assert heights_m.min() >= 20 and heights_m.max() <= 90
        assert math.dist(aircraft.position_m, aircraft.home_m) < 6
    assert flight.least_separation_m >= 10


@pytest.mark.parametrize("releases", [("px4-1.16", "ardupilot-4.5"), ("ardupilot-4.7", "px4-1.18")])
def test_an_autopilot_follows_the_planners_speed_and_height(monkeypatch, releases):
    itinerary, flight = Itinerary(monkeypatch), Flight(monkeypatch, releases, **MISSION)
    flight.run(6)
    flight.order(Action.START, "uav1")
    while not itinerary.is_flown(flight.aircraft[0].position_m, flight.aircraft[0].velocity_m_s):
        assert flight.run(1) and flight.wire.now_s < 60


def searching_pair(monkeypatch):
    flight = Flight(monkeypatch, ("px4-1.16", "ardupilot-4.5"))
    flight.run(6)
    flight.order(Action.START)
    assert flight.run(25) == [FlightMode.SEARCHING] * 2
    return flight


@pytest.mark.parametrize("step_m", [6, 25, -60])
def test_a_step_in_height_is_named_and_moves_no_aircraft_then_or_after_a_resume(monkeypatch, step_m):
    flight = searching_pair(monkeypatch)
    for aircraft in flight.aircraft:
        aircraft.step_estimate((0, 0, step_m))
    assert flight.run(8) == [FlightMode.HOLDING] * 2
    said = f"its position estimate has jumped {abs(step_m)} m {'up' if step_m > 0 else 'down'}"
    assert sum(said in alarm for alarm in flight.snapshot.alarms) == 2
    flight.order(Action.RESUME)
    assert flight.run(10) == [FlightMode.SEARCHING] * 2
    assert np.ptp(np.array(flight.tracks_m)[:, 30:, 2], axis=1).max() < 1


def test_a_node_that_restarts_after_a_step_goes_on_taking_it_out(monkeypatch, tmp_path):
    flight = searching_pair(monkeypatch)

    def restart():
        flight.onboards["uav1"].close()
        flight.boot("uav1", tmp_path / "spool")
        flight.run(8)

    restart()
    flight.aircraft[0].step_estimate((0, 0, 25))
    flight.run(2)
    restart()
    flight.order(Action.RESUME)
    assert flight.run(15)[0] is FlightMode.SEARCHING
    assert np.ptp(np.array(flight.tracks_m)[0, 30:, 2]) < 1


def test_after_a_step_sideways_an_aircraft_searches_no_more_and_lands_at_its_true_home(monkeypatch):
    flight = searching_pair(monkeypatch)
    for aircraft in flight.aircraft:
        aircraft.step_estimate((30, -40, 0))
    assert flight.run(4) == [FlightMode.HOLDING] * 2
    readings, reply = flight.snapshot.readings_used, flight.server.submit(Action.RESUME)
    assert not reply.accepted and "two positions 50 m apart" in reply.message
    flight.order(Action.RETURN_HOME)
    flight.run(5)
    assert flight.snapshot.readings_used == readings
    while flight.run(1) != [FlightMode.GROUNDED] * 2:
        assert flight.wire.now_s < 200
    assert all(math.dist(a.position_m, a.home_m) < 4 for a in flight.aircraft)


def test_resume_leaves_an_aircraft_to_its_battery_failsafe(monkeypatch):
    flight = searching_pair(monkeypatch)
    for aircraft in flight.aircraft:
        aircraft.fail_on_battery()
    flight.run(3)
    for action, uav in ((Action.RESUME, None), (Action.RESUME, "uav1"), (Action.START, "uav2")):
        reply = flight.server.submit(action, uav)
        assert not reply.accepted and "battery failsafe" in reply.message
    assert flight.run(5) == [FlightMode.MANUAL] * 2
    assert all(aircraft.mode == aircraft.RETURN for aircraft in flight.aircraft)


def test_a_flat_pack_that_reads_as_full_does_not_take_off(monkeypatch):
    flight = Flight(monkeypatch, ("ardupilot-4.5", "ardupilot-4.7"))
    flight.aircraft[0].battery, flight.aircraft[0].battery_v = 99, 14.6
    flight.run(6)
    assert "uav1 is low on battery" in flight.server.submit(Action.START).message
    assert flight.run(8) == [FlightMode.GROUNDED, FlightMode.TAKING_OFF]
    assert any("reads 99%, but 14.6 V is about 9% for 4 lipo cells" in a for a in flight.snapshot.alarms)


def test_a_listen_only_search_estimates_and_advises_but_commands_nothing(monkeypatch):
    flight = Flight(monkeypatch, listen_only=True)
    flight.aircraft[0].hover(20.0)
    flight.run(4)
    assert not flight.server.submit(Action.START).accepted
    flight.run(6)
    assert flight.snapshot.step.estimate and flight.snapshot.fleet[0].command.speed_m_s > 0
    assert {m.get_type() for aircraft in flight.aircraft for m in aircraft.received} == {"HEARTBEAT"}
