"""Checks of the mission file against itself, and against the software on this computer."""

import contextlib
import io
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from rigid_planner.checks.coverage import check_coverage
from rigid_planner.checks.finding import Finding
from rigid_planner.checks.listening import check_listening
from rigid_planner.ground.live.listeners import needs_ros
from rigid_planner.ground.live.outputs import check_outputs
from rigid_planner.mission.distinctness import mixed_transmitters
from rigid_planner.mission.mission import Mission
from rigid_planner.mission.simulation import Scenario, Simulation
from rigid_planner.model.errors import InputError
from rigid_planner.nodes.launch.description import require_truth
from rigid_planner.nodes.launch.supervisor import require_ros
from rigid_planner.search import Search
from rigid_planner.simulation.flight import needs_no_real_time
from rigid_planner.simulation.world import World
from rigid_planner.vehicles.mavlink.address import shared_system_ids
from rigid_planner.vehicles.simulator import simulator_for

LEGAL_HEIGHT_M = 120.0


def check_settings(scenario: Scenario) -> Iterator[Finding]:
    mission = scenario.mission
    yield from (
        Finding("error", "duplicate-system-id", complaint) for complaint in shared_system_ids(mission)
    )
    yield from (
        Finding("error", "mixed-transmitters", complaint) for complaint in mixed_transmitters(mission)
    )
    try:
        require_truth(scenario)
        Search(mission)
        check_outputs(mission)
    except InputError as error:
        yield Finding("error", "cannot-start", str(error))
    try:
        require_ros()
    except InputError as error:
        # `--no-ros` flies the simplest missions, and real aircraft may be checked from any computer.
        dispensable = needs_no_real_time(scenario) or any(uav.vehicle.connection for uav in mission.fleet)
        if mission.commanded or any(map(needs_ros, mission.fleet)):
            yield Finding("warning" if dispensable else "error", "no-ros", str(error))
    yield from check_listening(mission)
    yield from _aircraft(mission)
    yield from _ceiling(mission)
    yield from _endurance(mission)
    yield from check_coverage(mission)
    if scenario.simulation:
        yield from _truth(mission, scenario.simulation)


def is_simulated(scenario: Scenario) -> bool:
    """Whether a flight would start its own aircraft. Raises `InputError` if it would, but could not."""
    fleet = scenario.mission.fleet
    if any(uav.vehicle.connection for uav in fleet) or any(shared_system_ids(scenario.mission)):
        return False
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        return (
            simulator_for(scenario, Path(folder), gui=False) is not None or not scenario.mission.may_be_real
        )


def _aircraft(mission: Mission) -> Iterator[Finding]:
    for uav in mission.fleet:
        vehicle = uav.vehicle
        if vehicle.connection and uav.radio.name == "simulated":
            yield Finding(
                "warning", "simulated-radio", "its radio is simulated, so no real beacon is heard", uav.name
            )
        if vehicle.name != "ros" or mission.listens_only(uav):
            continue
        if vehicle.in_control_topic is None:
            message = "without vehicle.in_control_topic, a takeover by a pilot or a failsafe goes unnoticed"
            yield Finding("warning", "takeover-unseen", message, uav.name)
        if vehicle.ground_altitude_m is None:
            message = (
                "without vehicle.ground_altitude_m, a node that restarts in flight takes that height for 0"
            )
            yield Finding("warning", "height-datum", message, uav.name)


def _ceiling(mission: Mission) -> Iterator[Finding]:
    ceiling_m = mission.safety.max_height_m
    if mission.commanded and ceiling_m > LEGAL_HEIGHT_M:
        limit = f"{LEGAL_HEIGHT_M:g} m above the ground, the usual legal limit"
        message = f"safety.max_height_m is {ceiling_m:g}, so a UAV may fly over {limit}"
        advice = "" if mission.terrain else "; among hills, area.terrain lets UAVs follow the ground instead"
        yield Finding("warning", "ceiling", message + advice)


def _endurance(mission: Mission) -> Iterator[Finding]:
    safety, duration_s = mission.safety, mission.duration_s or 0.0
    usable_s = safety.endurance_s * (1 - safety.battery_reserve)
    spares = max((uav.spare_batteries for uav in mission.commanded), default=0)
    if mission.commanded and duration_s > (total_s := usable_s + spares * (usable_s + safety.swap_s)):
        lasts = f"a battery lasts {usable_s:.0f} s to its reserve"
        more = f", and the spares make that {total_s:.0f} s" if spares else "; see fleet[].spare_batteries"
        yield Finding("warning", "endurance", f"duration_s is {duration_s:g}, but {lasts}{more}")


def _truth(mission: Mission, simulation: Simulation) -> Iterator[Finding]:
    world, area = World(mission, simulation), mission.area
    for name in mission.transmitter_names:
        offset_m = complex(*world.of(name).transmitter_m(0.0)[:2]) - complex(*area.center.point_m)
        if (beyond_m := max(abs(offset_m.real), abs(offset_m.imag)) - area.size_m / 2) > 0:
            message = (
                f"the simulated {name or 'transmitter'} is {math.ceil(beyond_m)} m outside the search area"
            )
            yield Finding("warning", "transmitter-outside-area", message)
    if not mission.safety.enabled:
        return
    for truth, allowance in (("lag_s", "lag_s"), ("gust_m_s", "drift_m_s"), ("position_error_m",) * 2):
        real, allowed = getattr(simulation.vehicle, truth), getattr(mission.safety, allowance)
        if real > allowed:
            message = f"simulation.vehicle.{truth} is {real:g}, but safety.{allowance} allows for {allowed:g}"
            yield Finding("warning", "margins", message)
