"""The loop itself, free of ROS: call `tick` often, send `packets`, and pass on what comes back."""

import math
from dataclasses import replace
from pathlib import Path

from rigid_planner.estimation.intake import MAX_DISTANCE_M
from rigid_planner.link.outbox import Outbox
from rigid_planner.link.packets import CommandPacket, Freshness, StatePacket, new_id
from rigid_planner.mission.rig import Rig
from rigid_planner.model.arrays import Vector
from rigid_planner.model.flight import Command, FlightMode, UavStatus
from rigid_planner.onboard.pairing import MAX_FIX_GAP_S, Pairing
from rigid_planner.onboard.pilot import Pilot
from rigid_planner.radios import make_radio
from rigid_planner.vehicles import VehicleState, make_vehicle

# Few enough that a packet fits one Ethernet frame, since losing any fragment loses it all.
READINGS_PER_PACKET = 14
PACKETS_PER_BURST = 8
# How long a fault that has passed is still reported.
PROBLEM_SHOWN_S = 5.0
_NOWHERE = (math.nan, math.nan, math.nan)


class Onboard:
    def __init__(self, rig: Rig, spool: Path | None = None) -> None:
        self._mission, self._uav = rig.mission, rig.uav
        self._mission_hash = rig.mission.digest()
        self._boot_id = new_id()
        self._state = VehicleState(None, -math.inf)
        self._vehicle = make_vehicle(rig)
        self._radio = make_radio(replace(rig, true_position_m=lambda: self.true_position_m))
        self._pilot = Pilot(rig.mission, rig.uav, self._vehicle)
        self._pairing = Pairing(rig.uav, self._boot_id)
        self._outbox = Outbox(spool, rig.clock())
        self._commands = Freshness(rig.mission.link.command_valid_s)
        self._command: Command | None = None
        self._commanded_s = self._lapses_s = self._foreign_s = self._now_s = -math.inf
        self._obeyed = 0
        self._sent = 0
        self._last_fix_m: Vector = _NOWHERE
        self._ground_m: Vector | None = None

    @property
    def true_position_m(self) -> Vector | None:
        """A simulator's truth, where it gives one, or else the fix."""
        return self._state.true_position_m or self._state.position_m

    def receive(self, packet: CommandPacket, now_s: float) -> bool:
        """Take a command and act on it at once. Return False for a repeated, overtaken or unusable one."""
        command = packet.command
        if packet.mission_hash != self._mission_hash:
            self._foreign_s = now_s
            return False
        numbers = (command.heading_rad, command.speed_m_s, command.up_m, packet.valid_for_s)
        if not all(map(math.isfinite, numbers)):
            return False
        if not self._commands.is_new(packet.server_boot_id, packet.sequence, now_s):
            return False
        self._outbox.join(packet.search_id)
        if packet.acknowledged:
            self._outbox.acknowledge(packet.acknowledged)
        self._command, self._commanded_s = command, now_s
        self._lapses_s = now_s + min(packet.valid_for_s, self._mission.link.command_valid_s)
        self._obeyed = 0
        self.tick(now_s)
        return True

    def tick(self, now_s: float) -> None:
        self._now_s = now_s
        self._state = state = _without_stale_fix(self._vehicle.state(now_s), now_s)
        if state.position_m:
            self._last_fix_m = state.position_m
            self._pairing.add_fix(state.fix_time_s, state.position_m)
        self._note_home(state)
        for reading in self._pairing.readings(self._radio.poll(now_s), now_s):
            self._outbox.add(reading)
        command = self._command if now_s < self._lapses_s else None
        self._pilot.fly(state, command, now_s - self._commanded_s, self._home_m(), now_s)
        if self._pilot.obeying:
            self._obeyed = self._commands.sequence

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
        )

    def packets(self, *, split: bool = True) -> list[StatePacket]:
        """The state as of the last tick, with the readings that are due. Unsplit, that is one packet."""
        outbox = self._outbox
        outbox.sync()
        due = outbox.due(self._now_s, READINGS_PER_PACKET * PACKETS_PER_BURST if split else None)
        size = READINGS_PER_PACKET if split else max(1, len(due))
        status, packets = self.status(), []
        for first in range(0, max(1, len(due)), size):
            self._sent += 1
            packet = StatePacket(
                status,
                self._boot_id,
                self._sent,
                self._mission_hash,
                server_boot_id=self._commands.boot_id,
                received_command=self._commands.sequence,
                obeyed_command=self._obeyed,
                readings=tuple(due[first : first + size]),
                pending_count=len(outbox),
                oldest_pending=outbox.oldest,
                readings_dropped=outbox.dropped + self._pairing.without_position,
            )
            packets.append(packet)
        return packets

    def close(self) -> None:
        self._vehicle.close()
        self._radio.close()
        self._outbox.close()

    def _note_home(self, state: VehicleState) -> None:
        """Home is where it last stood on the ground, and is saved as it lifts off."""
        if not state.airborne and state.position_m and self._pilot.mode is not FlightMode.LANDING:
            self._ground_m = state.position_m
        elif state.airborne and self._ground_m:
            self._outbox.set_home(self._ground_m)
            self._ground_m = None

    def _home_m(self) -> Vector:
        return self._ground_m or self._outbox.home_m or (*self._uav.start.point_m, 0.0)

    def _problems(self) -> tuple[str, ...]:
        problems = [*self._state.problems, self._pilot.problem, self._radio.problem, self._outbox.problem]
        if self._state.position_m is None:
            problems.append("no position fix")
        if self._now_s - self._pairing.dropped_s < PROBLEM_SHOWN_S:
            problems.append("readings are being dropped for want of a position")
        if self._now_s - self._foreign_s < PROBLEM_SHOWN_S:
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
