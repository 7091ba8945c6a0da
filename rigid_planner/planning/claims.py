"""Where each UAV may be before the next commands take effect."""

import math

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.flight import FlightMode, Mode
from rigid_planner.planning.airspace import ALL_HEIGHTS, Claim, path_claim
from rigid_planner.planning.fleet import Member
from rigid_planner.planning.homing import Homing

# A pilot is given room for this much flight in any direction.
PILOT_ROOM_S = 3.0


def rest_point_m(mission: Mission, member: Member, time_s: float) -> Array:
    """Where the UAV would stop: a velocity that decays with time constant τ carries it v·τ further."""
    status = member.status
    assert status is not None
    coasting_s = min(time_s - status.time_s, mission.link.command_valid_s) + mission.safety.lag_s
    return np.array(status.position_m[:2]) + np.array(status.velocity_m_s[:2]) * coasting_s


def heights_m(member: Member) -> tuple[float, float]:
    """From its height to the one that it is making for."""
    status, command = member.status, member.command
    assert status is not None
    up_m = goal_m = status.position_m[2]
    if status.mode is FlightMode.LANDING:
        goal_m = member.home_m[2]
    elif command and command.mode is not Mode.HOLD and member.granted:
        goal_m = command.up_m
    return min(up_m, goal_m), max(up_m, goal_m)


def claims_of(mission: Mission, member: Member, homing: Homing, time_s: float) -> list[Claim]:
    """The first claim is the UAV itself."""
    status, command = member.status, member.command
    if status is None or (member.grounded and not (command and command.mode is Mode.TAKE_OFF)):
        return []
    here_m = np.array(status.position_m[:2])
    if member.silent or not status.has_fix:
        return _claims_when_lost(mission, member, homing, time_s - status.time_s)
    rest_m = rest_point_m(mission, member, time_s)
    if status.mode is FlightMode.MANUAL and not member.granted:
        speed_m_s = max(member.uav.speed_m_s, math.hypot(*status.velocity_m_s[:2]))
        return [
            Claim(np.array((here_m, rest_m)), ALL_HEIGHTS, speed_m_s * PILOT_ROOM_S, status.velocity_m_s[:2])
        ]
    heading_rad, speed_m_s = (command.heading_rad, command.speed_m_s) if command else (0.0, 0.0)
    left_s = mission.link.command_valid_s - mission.epoch_s
    path = path_claim(rest_m, heading_rad, speed_m_s, left_s, heights_m(member))
    claims = [Claim(np.vstack((path.points_m, here_m)), path.heights_m, 0.0, path.velocity_m_s)]
    if status.mode is FlightMode.RETURNING:
        claims.append(Claim(np.array([member.home_m[:2]]), ALL_HEIGHTS, binds_returners=False))
    return claims


def _claims_when_lost(mission: Mission, member: Member, homing: Homing, silence_s: float) -> list[Claim]:
    """It flies on while commands may still reach it, holds, and in the end goes home by itself."""
    status, link = member.status, mission.link
    assert status is not None
    flying_s = min(max(silence_s, mission.epoch_s), link.silent_after_s) + link.command_valid_s
    radius_m = member.uav.speed_m_s * (flying_s + mission.safety.lag_s)
    # It may be holding still, as after a crash of its onboard computer, so this claim never expires.
    claims = [Claim(np.array([status.position_m[:2]]), ALL_HEIGHTS, radius_m)]
    if silence_s < link.return_after_s + 2 * homing.duration_s(status.position_m, member.home_m):
        claims.append(Claim(np.array([member.home_m[:2]]), ALL_HEIGHTS))
        route_m = homing.route_m(status.position_m, member.home_m)
        claims.append(Claim(route_m, (homing.height_m, homing.height_m), radius_m / 2))
    return claims
