import json
from types import SimpleNamespace

import numpy as np
import pytest
from autopilot import PREPARED, Autopilot, Wire, mav
from missions import scenario

from rigid_planner.checks.plan_file import write_plan
from rigid_planner.checks.survey import survey
from rigid_planner.model.reading import ReadingKind
from rigid_planner.radios import Sample


def square(east_m, north_m, half_m):
    signs = (-1, -1), (1, -1), (1, 1), (-1, 1)
    return [{"east_m": east_m + e * half_m, "north_m": north_m + n * half_m} for e, n in signs]


class Field:
    """The field example, with two aircraft that are set up as the docs say."""

    def __init__(self, monkeypatch, tmp_path, **changes):
        self.scenario = scenario("px4-field", **changes)
        mission = self.scenario.mission
        write_plan(mission, tmp_path / "fence.plan")
        self.aircraft = []
        for uav in mission.fleet:
            own = {**PREPARED, "RTL_RETURN_ALT": uav.return_height_m, "GF_MAX_VER_DIST": 120.0}
            self.aircraft.append(
                Autopilot(mission.frame(), uav.vehicle.system_id, uav.start.point_m, 488, own)
            )
            self.aircraft[-1].fence = uploaded(tmp_path / "fence.plan")
        self.first, self.second = self.aircraft
        self.wire = Wire(*self.aircraft).plug_in(monkeypatch)
        self.radio = SimpleNamespace(
            poll=lambda now_s: [Sample(now_s, -61.0)], problem=None, close=lambda: None
        )
        monkeypatch.setattr("rigid_planner.checks.probe.make_radio", lambda _: self.radio)
        clock = SimpleNamespace(monotonic=self.wire.clock, sleep=lambda _: self.wire.advance(0.1))
        monkeypatch.setattr("rigid_planner.checks.survey.time", clock)

    def faults(self):
        self.findings = survey(self.scenario, self.scenario.mission.fleet, listen_s=8)
        return {(f.severity, f.code, f.uav) for f in self.findings if f.severity != "note"}


def uploaded(path):
    """The items that QGroundControl sends for a .plan."""
    kinds = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION, mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
    polygons = json.loads(path.read_text())["geoFence"]["polygons"]
    return [(kinds[p["inclusion"]], len(p["polygon"]), *corner) for p in polygons for corner in p["polygon"]]


@pytest.fixture
def field(monkeypatch, tmp_path):
    return Field(monkeypatch, tmp_path)


def test_a_fleet_that_is_set_up_passes_and_is_only_read(field):
    assert field.faults() == set()
    assert [f.code for f in field.findings if f.uav == "uav2"] == ["autopilot", "fence", "radio"]
    reads = {"PARAM_REQUEST_READ", "MISSION_REQUEST_LIST", "MISSION_REQUEST_INT", "MISSION_ACK", "HEARTBEAT"}
    assert {message.get_type() for message in field.first.received} == reads


@pytest.mark.parametrize(
    ("name", "value", "severity", "code"),
    [
        ("COM_OBL_RC_ACT", 0, "error", "offboard-loss"),
        ("COM_OBL_RC_ACT", 4, "warning", "offboard-loss"),
        ("COM_RC_OVERRIDE", 1, "error", "sticks"),
        ("NAV_RCL_ACT", 0, "error", "rc-loss"),
        ("NAV_RCL_ACT", 6, "error", "rc-loss"),
        ("COM_RCL_EXCEPT", 4, "error", "rc-loss"),
        ("COM_RC_IN_MODE", 4, "error", "rc-loss"),
        ("COM_LOW_BAT_ACT", 0, "error", "battery-failsafe"),
        ("GF_ACTION", 1, "error", "no-fence"),
        ("GF_MAX_HOR_DIST", 100.0, "error", "other-fence"),
        ("GF_MAX_VER_DIST", 45.0, "error", "ceiling"),
        ("RTL_RETURN_ALT", 80.0, "warning", "return-height"),
        ("RTL_RETURN_ALT", 110.0, "error", "return-height"),
        ("MPC_XY_VEL_MAX", 3.0, "warning", "speed"),
    ],
)
def test_a_faulty_parameter_is_named(field, name, value, severity, code):
    field.first.parameters[name] = value
    assert field.faults() == {(severity, code, "uav1")}
    assert name in field.findings[0].message


@pytest.mark.parametrize(
    ("attribute", "value", "fault"),
    [
        ("fence", [], ("error", "no-fence", "uav1")),
        (
            "fence",
            [(mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, 2000, 47.4, 8.55)],
            ("warning", "other-fence", "uav1"),
        ),
        ("gps_fix", 1, ("error", "no-fix", "uav1")),
        ("battery", 15, ("error", "battery", "uav1")),
        ("airframe", mav.MAV_TYPE_FIXED_WING, ("error", "wrong-aircraft", "uav1")),
        ("failing_sensors", mav.MAV_SYS_STATUS_SENSOR_3D_MAG, ("warning", "sensors", "uav1")),
        ("position_m", np.array([0.0, -90.0, 0.0]), ("error", "start-outside-fence", "uav1")),
        ("position_m", np.array([14.0, 0.0, 0.0]), ("error", "starts-too-close", None)),
    ],
)
def test_what_is_wrong_with_the_aircraft_itself_is_named(field, attribute, value, fault):
    setattr(field.first, attribute, value)
    assert field.faults() == {fault}


@pytest.mark.parametrize("heights_m", [(60.0, 60.0), (10.0, 30.0)])
def test_autopilots_that_would_return_at_one_height_are_an_error(field, heights_m):
    for aircraft, height_m in zip(field.aircraft, heights_m, strict=True):
        aircraft.parameters["RTL_RETURN_ALT"] = height_m
    assert ("error", "shared-return-height", None) in field.faults()


def test_two_autopilots_left_at_system_id_1_are_found(field):
    field.wire.autopilots[1] = Autopilot(field.first.frame, 1, (20, 0))
    assert field.faults() == {("error", "duplicate-system-id", "uav1"), ("error", "no-autopilot", "uav2")}


def test_a_zone_that_the_autopilot_lacks_is_noticed(monkeypatch, tmp_path):
    field = Field(monkeypatch, tmp_path, safety__no_fly_zones=[{"corners": square(100, 200, 20)}])
    del field.second.fence[4:]
    straight = {("warning", "straight-return", uav) for uav in ("uav1", "uav2")}
    assert field.faults() == {("warning", "other-fence", "uav2"), *straight}


def test_an_origin_altitude_above_the_ellipsoid_is_an_error(monkeypatch, tmp_path):
    assert ("error", "height-datum", "uav1") in Field(
        monkeypatch, tmp_path, origin__altitude_amsl_m=536
    ).faults()


@pytest.mark.parametrize(
    ("samples", "problem", "severity"),
    [
        ([], None, "error"),
        ([], "unplugged", "error"),
        ([Sample(0, np.nan, ReadingKind.SILENCE)], None, "warning"),
    ],
)
def test_a_silent_radio_is_named(field, samples, problem, severity):
    field.radio.poll, field.radio.problem = lambda _: samples, problem
    assert field.faults() == {(severity, "silent-radio", uav) for uav in ("uav1", "uav2")}


def test_a_listen_only_mission_needs_only_a_fix_and_a_radio(monkeypatch, tmp_path):
    field = Field(monkeypatch, tmp_path, listen_only=True)
    field.first.parameters["COM_OBL_RC_ACT"], field.first.fence, field.second.gps_fix = 0, [], 0
    assert field.faults() == {("error", "no-fix", "uav2")}


L_SHAPE = [
    {"east_m": e, "north_m": n} for e, n in ((-99, -99), (99, -99), (99, 30), (-30, 30), (-30, 99), (-99, 99))
]


@pytest.mark.parametrize(
    ("name", "changes", "faults"),
    [
        ("demo", {}, set()),
        ("px4", {}, set()),
        ("px4-field", {}, set()),
        ("paper", {}, {"rules-off"}),
        ("px4-field", {"fleet__1__vehicle__system_id": 1}, {"duplicate-system-id"}),
        ("px4-field", {"fleet__1__return_height_m": 55}, {"shared-return-height"}),
        ("px4-field", {"duration_s": 1100}, {"endurance"}),
        ("px4-field", {"radio": "simulated"}, {"cannot-start", "simulated-radio"}),
        ("px4-field", {"vehicle__name": "ros"}, {"takeover-unseen", "height-datum"}),
        ("px4", {"safety__fence": L_SHAPE}, {"straight-return", "area-outside-fence"}),
        ("demo", {"fleet__1__start__east_m": 4}, {"starts-too-close"}),
        ("demo", {"fleet__1__start__east_m": 400}, {"start-outside-fence"}),
        ("demo", {"fleet__1__start__east_m": 370}, {"start-near-fence"}),
        ("demo", {"safety__no_fly_zones": [{"corners": square(35, 0, 10)}]}, {"start-outside-fence"}),
        ("demo", {"simulation__transmitter__distance_m": 900}, {"transmitter-outside-area"}),
        ("demo", {"simulation__vehicle__gust_m_s": 4}, {"margins"}),
    ],
)
def test_the_file_alone_shows_these(monkeypatch, name, changes, faults):
    monkeypatch.delenv("PX4_DIR", raising=False)
    assert {finding.code for finding in survey(scenario(name, **changes), [], listen_s=1)} == faults


def test_a_simulator_that_could_not_start_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setenv("PX4_DIR", str(tmp_path))
    sitl = scenario("px4")
    [finding] = survey(sitl, sitl.mission.fleet, listen_s=1)
    assert (finding.code, "bin/px4" in finding.message) == ("cannot-start", True)
