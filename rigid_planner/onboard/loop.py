"""The loop itself, free of ROS: call `tick` often, send `packets`, and pass on what comes back."""

import math
from dataclasses import replace
from pathlib import Path

from rigid_planner.link.packets import CommandPacket, StatePacket
from rigid_planner.link.uplink import Uplink
from rigid_planner.mission.rig import Rig
from rigid_planner.model.arrays import Vector
from rigid_planner.model.flight import DOUBTFUL_JUMP_M, FlightMode, UavStatus
from rigid_planner.model.frames import compass_deg
from rigid_planner.model.reading import MAX_DISTANCE_M
from rigid_planner.onboard.jumps import JumpFilter
from rigid_planner.onboard.pairing import MAX_FIX_GAP_S, Pairing
from rigid_planner.onboard.pilot import Pilot
from rigid_planner.radios import make_radio
from rigid_planner.vehicles import VehicleState, make_vehicle, revise

# How long a fault that has passed is still reported.
PROBLEM_SHOWN_S = 5.0
# The steps in the position estimate are saved for a restart whenever they have changed by this.
KEPT_JUMP_M = 1.0
_NOWHERE = (math.nan, math.nan, math.nan)


class Onboard:
    def __init__(self, rig: Rig, spool: Path | None = None) -> None:
        self._uav = rig.uav
        self._state = VehicleState(None, -math.inf)
        self._vehicle = make_vehicle(rig)
        self._radio = make_radio(
            replace(
                rig, true_position_m=lambda: self.true_position_m, true_yaw_rad=lambda: self._state.yaw_rad
            )
        )
        self._pilot = Pilot(rig.mission, rig.uav, self._vehicle)
        self._filters = rig.mission.safety.enabled and not rig.mission.listens_only(rig.uav)
        self._uplink = Uplink(rig.mission, rig.uav.name, spool, rig.clock())
        self.mission = rig.mission
        """As last revised."""
        self._follow_revision()
        self._outbox = self._uplink.outbox
        self._jumps = JumpFilter(rig.mission.safety, self._outbox.jump_m)
        self._pairing = Pairing(rig.uav, self._uplink.boot_id)
        self._now_s = -math.inf
        self._last_fix_m: Vector = _NOWHERE
        self._ground_m: Vector | None = None
        self._start_m = (*rig.uav.start.point_m, float(rig.mission.ground_m(*rig.uav.start.point_m)))

    @property
    def true_position_m(self) -> Vector | None:
        """A simulator's truth, where it gives one, or else the fix."""
        return self._state.true_position_m or self._state.position_m

    @property
    def advice(self) -> str | None:
        """For whoever carries or flies a member that is never commanded: where the search wants it."""
        if not self.mission.listens_only(self._uav):
            return None
        command = self._uplink.command(self._now_s)
        if command is None:
            return "no advice: the server is not being heard"
        if not command.speed_m_s:
            return "no heading is advised"
        return f"advised heading {round(compass_deg(command.heading_rad)) % 360:03d}° true"

    def receive(self, packet: CommandPacket, now_s: float) -> bool:
        """Take a command and act on it at once. Return False for a repeated, overtaken or unusable one."""
        accepted = self._uplink.accept(packet, now_s)
        self._follow_revision()
        if accepted and now_s == self._now_s:
            self._fly()
        elif accepted:
            self.tick(now_s)
        return accepted

    def tick(self, now_s: float) -> None:
        self._now_s = now_s
        state, jumps = _without_stale_fix(self._vehicle.state(now_s), now_s), self._jumps.jumps
        self._state = state = self._jumps.filtered(state) if self._filters else state
        if self._jumps.jumps != jumps:
            self._pilot.interrupt()
        if math.dist(state.jump_m, self._outbox.jump_m) > KEPT_JUMP_M:
            self._outbox.set_jump(state.jump_m)
        self._last_fix_m = state.position_m or self._last_fix_m
        if state.position_m and math.hypot(*state.jump_m[:2]) <= DOUBTFUL_JUMP_M:
            self._pairing.add_fix(state.fix_time_s, state.position_m, state.yaw_rad)
        self._note_home(state)
        for reading in self._pairing.readings(self._radio.poll(now_s), now_s):
            self._outbox.add(reading)
        self._fly()

    def status(self) -> UavStatus:
        state, pilot = self._state, self._pilot
        return UavStatus(
            self._uav.name,
            self._now_s,
            self._last_fix_m,
            state.velocity_m_s,
            pilot.mode,
            has_fix=state.position_m is not None,
            home_m=self._home_m(),
            yaw_rad=state.yaw_rad,
            battery=state.battery,
            battery_low=pilot.battery_low,
            control_token=pilot.control_token,
            autopilot_mode=state.autopilot_mode,
            problems=self._problems(),
            time_left_s=pilot.time_left_s,
            battery_critical=pilot.battery_critical,
            can_stop_landing=pilot.can_stop_landing,
            can_get_home=pilot.can_get_home,
            hears_server=pilot.hears_server,
            battery_v=state.battery_v,
            failsafe=state.failsafe,
            jump_m=state.jump_m,
        )

    def packets(self, *, split: bool = True) -> list[StatePacket]:
        """The state as of the last tick, with the readings that are due."""
        return self._uplink.packets(self.status(), self._pairing.without_position, split=split)

    def close(self) -> None:
        self._vehicle.close()
        self._radio.close()
        self._outbox.close()

    def _follow_revision(self) -> None:
        if self.mission is not self._uplink.held.mission:
            self.mission = self._uplink.held.mission
            self._pilot.revise(self.mission)
            revise(self._vehicle, self.mission)
            if revise_radio := getattr(self._radio, "revise", None):
                revise_radio(self.mission)

    def _fly(self) -> None:
        now_s = self._now_s
        silence_s = now_s - self._uplink.commanded_s
        self._pilot.fly(self._state, self._uplink.command(now_s), silence_s, self._home_m(), now_s)
        if self.mission.listens_only(self._uav) and (advise := getattr(self._vehicle, "advise", None)):
            advise(self._uplink.command(now_s))
        if self._pilot.obeying:
            self._uplink.note_obeyed()

    def _note_home(self, state: VehicleState) -> None:
        """Home is where it last stood on the ground, and is saved as it lifts off."""
        if not state.airborne and state.position_m and self._pilot.mode is not FlightMode.LANDING:
            self._ground_m = state.position_m
        elif state.airborne and self._ground_m:
            self._outbox.set_home(self._ground_m)
            self._ground_m = None

    def _home_m(self) -> Vector:
        return self._ground_m or self._outbox.home_m or self._start_m

    def _problems(self) -> tuple[str, ...]:
        problems = [*self._state.problems, self._pilot.problem, self._radio.problem, self._outbox.problem]
        problems += self._uplink.held.problem, self._jumps.problem(self._pilot.interrupted)
        if self._state.position_m is None:
            problems.append("no position fix")
        if self._now_s - self._pairing.dropped_s < PROBLEM_SHOWN_S:
            problems.append("readings are being dropped for want of a position")
        if self._now_s - self._uplink.foreign_command_s < PROBLEM_SHOWN_S:
            problems.append("the server has another mission file")
        return tuple(filter(None, problems))


def _without_stale_fix(state: VehicleState, now_s: float) -> VehicleState:
    if state.position_m is None:
        return state
    sound = all(map(math.isfinite, (*state.position_m, *state.velocity_m_s)))
    near = math.hypot(*state.position_m[:2]) < MAX_DISTANCE_M
    if sound and near and now_s - state.fix_time_s <= MAX_FIX_GAP_S:
        return state
    return replace(state, position_m=None, velocity_m_s=(0.0, 0.0, 0.0))
