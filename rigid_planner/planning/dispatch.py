"""Each epoch's commands: the operator's wishes and the planner's headings, within the safety rules."""

import math
from dataclasses import replace

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.belief import Belief
from rigid_planner.model.flight import Command, FlightMode, Mode
from rigid_planner.model.frames import wrap_rad
from rigid_planner.planning import Planner, Searcher, nearest_heading
from rigid_planner.planning.airspace import Airspace, Mover
from rigid_planner.planning.claims import claims_of, heights_m, rest_point_m
from rigid_planner.planning.fence import Fence
from rigid_planner.planning.fleet import Fleet, Member
from rigid_planner.planning.homing import APPROACH_S, AT_HEIGHT_M, Homing

# A returning UAV may leave its course by this much, and tries the right first, so that two pass cleanly.
_DETOURS_RAD = np.radians([0, *range(-10, -101, -10), *range(10, 101, 10)])


class Dispatcher:
    def __init__(self, mission: Mission, planner: Planner) -> None:
        self._mission = mission
        self._planner = planner
        self._fence = Fence(mission) if mission.safety.enabled else None
        self._homings = {uav.name: Homing(mission, uav, self._fence) for uav in mission.fleet}
        step_deg = mission.planner.heading_step_deg
        steps = math.floor(mission.planner.turn_limit_deg / step_deg + 1e-9)
        self._turns_rad = np.radians(np.arange(-steps, steps + 1) * step_deg)
        self._all_headings_rad = np.radians(np.arange(-180.0, 180.0, step_deg))
        self._airspace: Airspace | None = None
        self._time_s = 0.0

    def commands(self, time_s: float, fleet: Fleet, belief: Belief) -> dict[str, Command]:
        members = [member for member in fleet if member.status]
        self._time_s = time_s
        if self._fence:
            claims = {m.name: claims_of(self._mission, m, self._homings[m.name], time_s) for m in members}
            self._airspace = Airspace(self._mission, self._fence, claims)
        duties = {member.name: self._duty(member) for member in members}
        searching = [member for member in members if duties[member.name] is None]
        planned = self._search(searching, belief) if searching else {}
        commands = {}
        for member in members:
            member.command = commands[member.name] = duties[member.name] or planned[member.name]
            if member.command.speed_m_s > 0:
                member.heading_rad = member.command.heading_rad
            elif member.command.mode is not Mode.TAKE_OFF and not member.grounded:
                member.heading_rad = None
        return commands

    def _duty(self, member: Member) -> Command | None:
        """The command for a UAV that is not to search now."""
        status = member.status
        assert status is not None
        if self._mission.listen_only:
            return None if status.has_fix and not member.silent else self._at_rest(member, Mode.HOLD)
        if member.wish is Mode.LAND or (status.mode is FlightMode.LANDING and member.wish is Mode.RETURN):
            return self._at_rest(member, member.wish, member.home_m[2])
        if member.silent:
            # Commands may still reach it, and must not keep it from going home.
            overdue = self._time_s - status.time_s > self._mission.link.return_after_s
            if member.wish is Mode.RETURN or status.mode is FlightMode.RETURNING or overdue:
                return replace(self._at_rest(member, Mode.RETURN), guided=False)
            return self._at_rest(member, Mode.HOLD)
        wish = Mode.RETURN if status.battery_low and member.wish is Mode.SEARCH else member.wish
        ours = member.granted or status.mode not in (FlightMode.GROUNDED, FlightMode.MANUAL)
        if wish is Mode.RETURN:
            movable = ours and status.has_fix and not member.grounded
            return self._return(member) if movable else self._at_rest(member, Mode.RETURN)
        if wish is Mode.HOLD or not member.granted or not status.has_fix or status.mode is FlightMode.LANDING:
            return self._at_rest(member, Mode.HOLD)
        off_height = abs(status.position_m[2] - member.search_height_m) > AT_HEIGHT_M
        if member.reports and (member.grounded or (off_height and status.mode is not FlightMode.SEARCHING)):
            if self._column_is_free(member, member.search_height_m):
                return self._at_rest(member, Mode.TAKE_OFF, member.search_height_m)
            return self._at_rest(member, Mode.HOLD)
        return None

    def _search(self, members: list[Member], belief: Belief) -> dict[str, Command]:
        searchers = [
            Searcher(m.name, *m.status.position_m, m.uav.speed_m_s, m.heading_rad, m.rss_dbm)
            for m in members
            if m.status
        ]
        self._planner.start_epoch(self._time_s, searchers, belief)
        commands = {}
        for member, searcher in zip(members, searchers, strict=True):
            free = member.heading_rad is None
            headings_rad = self._all_headings_rad if free else wrap_rad(self._turns_rad + member.heading_rad)
            headings_rad = self._safe(member, searcher.speed_m_s, headings_rad)
            if not headings_rad.size:
                commands[member.name] = self._at_rest(member, Mode.SEARCH, member.search_height_m)
                continue
            heading_rad = float(headings_rad[self._planner.choose(searcher, headings_rad)])
            commands[member.name] = self._fly(
                member, Mode.SEARCH, heading_rad, searcher.speed_m_s, member.search_height_m
            )
        return commands

    def _return(self, member: Member) -> Command:
        assert member.status is not None
        leg = self._homings[member.name].leg(member.status.position_m, member.home_m)
        if leg is None:
            return self._at_rest(member, Mode.RETURN)
        if leg.speed_m_s == 0:
            if not self._column_is_free(member, leg.up_m, returning=True):
                return self._at_rest(member, Mode.RETURN)
            return self._at_rest(member, Mode.LAND if leg.arrived else Mode.RETURN, leg.up_m)
        headings_rad = wrap_rad(leg.heading_rad + _DETOURS_RAD)
        # On the last stretch a detour leads nowhere, so it waits for the way to clear instead.
        last_stretch = leg.speed_m_s * APPROACH_S < self._mission.safety.separation_m
        headings_rad = self._safe(member, leg.speed_m_s, headings_rad[: 1 if last_stretch else None], True)
        if not headings_rad.size:
            return self._at_rest(member, Mode.RETURN, leg.up_m)
        heading_rad = float(headings_rad[nearest_heading(headings_rad, leg.heading_rad - 0.05)])
        return self._fly(member, Mode.RETURN, heading_rad, leg.speed_m_s, leg.up_m)

    def _safe(self, member: Member, speed_m_s: float, headings_rad: Array, returning: bool = False) -> Array:
        if self._airspace is None:
            return headings_rad
        return self._airspace.safe_headings(self._mover(member, speed_m_s, returning), headings_rad)

    def _column_is_free(self, member: Member, up_m: float, returning: bool = False) -> bool:
        return self._airspace is None or self._airspace.claim_column(
            self._mover(member, 0.0, returning), up_m
        )

    def _fly(self, member: Member, mode: Mode, heading_rad: float, speed_m_s: float, up_m: float) -> Command:
        if self._airspace and not member.grounded:
            self._airspace.claim_path(self._mover(member, speed_m_s), heading_rad)
        return Command(mode, heading_rad, speed_m_s, up_m, member.token)

    def _mover(self, member: Member, speed_m_s: float, returning: bool = False) -> Mover:
        rest_m = rest_point_m(self._mission, member, self._time_s)
        return Mover(member.name, rest_m, speed_m_s, heights_m(member), returning)

    @staticmethod
    def _at_rest(member: Member, mode: Mode, up_m: float | None = None) -> Command:
        assert member.status is not None
        up_m = member.status.position_m[2] if up_m is None else up_m
        return Command(mode, member.heading_rad or 0.0, 0.0, up_m, member.token)
