"""The driver of a multicopter whose autopilot speaks MAVLink."""

import math
import time
from collections.abc import Iterator
from typing import ClassVar

from rigid_planner.mission.mission import Mission
from rigid_planner.mission.rig import Rig
from rigid_planner.model.arrays import Vector
from rigid_planner.vehicles import Control, VehicleState
from rigid_planner.vehicles.mavlink.address import refuse_shared_system_ids
from rigid_planner.vehicles.mavlink.autopilot import Autopilot
from rigid_planner.vehicles.mavlink.control import Handover, Stage
from rigid_planner.vehicles.mavlink.fence import FenceDownload
from rigid_planner.vehicles.mavlink.firmware import Firmware
from rigid_planner.vehicles.mavlink.setpoints import STILL, Setpoints
from rigid_planner.vehicles.mavlink.sitl import Sitl, sitl_simulator

REREAD_S = 5.0
ENDING_SHOWN_S = 15.0
PARTING_S = 2.5
_PARTING_TICK_S = 0.05


class MavlinkVehicle:
    firmware: ClassVar[Firmware]
    sitl: ClassVar[type[Sitl]]
    simulator = staticmethod(sitl_simulator)
    can_stop_landing = True

    def __init__(self, rig: Rig) -> None:
        refuse_shared_system_ids(rig.mission)
        self._mission, self._uav, self._clock = rig.mission, rig.uav, rig.clock
        self._listen_only = rig.mission.listens_only(rig.uav)
        self._autopilot = autopilot = Autopilot(rig, self.firmware, drives=True)
        self._telemetry, self._navigation = autopilot.telemetry, autopilot.navigation
        self._setpoints = Setpoints(autopilot, rig.uav.vehicle)
        self._handover: Handover | None = None
        self._yaw_rate_rad_s = 0.0
        self._ending: str | None = None
        self._has_flown = False
        self._ended_s = self._reread_s = -math.inf
        self._fence: FenceDownload | None = None
        self._fence_conflict: str | None = None

    def state(self, now_s: float) -> VehicleState:
        self._catch_up(now_s)
        telemetry, fix = self._telemetry, self._navigation.fix(now_s)
        if self._handover is None:
            control = Control.RELEASED
        else:
            control = Control.ENGAGED if self._handover.engaged else Control.ENGAGING
        return VehicleState(
            position_m=fix.position_m if fix else None,
            fix_time_s=fix.time_s if fix else -math.inf,
            velocity_m_s=fix.velocity_m_s if fix else STILL,
            yaw_rad=fix.yaw_rad if fix else math.nan,
            airborne=telemetry.airborne,
            control=control,
            battery=self._autopilot.gauge.charge,
            autopilot_mode=telemetry.mode_text,
            problems=tuple(self._problems(now_s)),
            battery_v=telemetry.battery_v,
            failsafe=self._failsafe,
            own_time_s=fix.boot_s if fix else math.nan,
            resets=telemetry.resets,
            gps_up_m=self._navigation.gps_up_m(now_s),
        )

    def engage(self) -> None:
        now_s = self._clock()
        if (
            self._handover
            or self._listen_only
            or not self._navigation.fix(now_s)
            or any(self._obstacles(now_s))
        ):
            return
        self._ending, self._has_flown, self._yaw_rate_rad_s = None, False, 0.0
        self._setpoints.begin(now_s)
        self._handover = Handover(self._autopilot, self._setpoints, now_s)

    def turn(self, yaw_rate_rad_s: float) -> None:
        self._yaw_rate_rad_s = yaw_rate_rad_s

    def steer(self, velocity_m_s: Vector) -> None:
        # The clock is read again, as the process may have been held up since `state`.
        if self._handover:
            self._handover.steer(velocity_m_s, self._yaw_rate_rad_s, self._clock())

    def land(self) -> None:
        self._yaw_rate_rad_s = 0.0
        if self._handover:
            self._handover.land(self._clock())

    def revise(self, mission: Mission) -> None:
        """Read the autopilot's own fence, to say if the search would now run into it."""
        self._fence = self._fence_conflict = None
        for uav in (uav for uav in mission.commanded if uav.name == self._uav.name):
            self._mission, self._uav, self._fence = mission, uav, FenceDownload(self._autopilot)

    def close(self) -> None:
        for _ in range(round(PARTING_S / _PARTING_TICK_S)):
            self._catch_up(self._clock())
            if self._handover is None or self._handover.leave(self._clock()):
                break
            time.sleep(_PARTING_TICK_S)
        self._handover = None
        self._autopilot.link.close()

    @property
    def _failsafe(self) -> str:
        return self._telemetry.lasting_failsafe(self._autopilot.parameters.values)

    def _catch_up(self, now_s: float) -> None:
        messages, handover = self._autopilot.update(now_s), self._handover
        self._setpoints.update(messages, now_s)
        self._has_flown |= self._telemetry.airborne
        if handover and handover.stage is not Stage.OVER:
            handover.update(messages, now_s)
        if handover and (handover.stage is Stage.OVER or self._navigation.has_twin(now_s)):
            self._ending, self._ended_s, self._handover = handover.ending, now_s, None
        if self._handover is None and now_s - self._reread_s >= REREAD_S:
            self._reread_s = now_s
            self._autopilot.parameters.read_again()
            if self._fence_conflict and not self._fence:
                self._fence = FenceDownload(self._autopilot)
        if self._fence:
            self._fence.update(messages, now_s)
            if self._fence.complete:
                fence = self._fence.fence(self._mission, self._uav)
                self._fence, self._fence_conflict = None, fence.conflict(self._mission, self._uav)

    def _problems(self, now_s: float) -> Iterator[str]:
        # Why a start failed is shown until the next one.
        if self._ending and (not self._has_flown or now_s - self._ended_s < ENDING_SHOWN_S):
            yield self._ending
        link, navigation = self._autopilot.link, self._navigation
        if problem := link.problem(now_s) or navigation.twin(link, now_s) or navigation.problem(now_s):
            yield problem
        elif self._handover is None:
            prefix = "" if self._listen_only else "will not take control: "
            yield from (prefix + obstacle for obstacle in self._obstacles(now_s))
        if self._fence_conflict:
            yield self._fence_conflict
        if self._autopilot.gauge.problem:
            yield self._autopilot.gauge.problem

    def _obstacles(self, now_s: float) -> Iterator[str]:
        if complaint := self._navigation.impossible_height(now_s):
            yield complaint
        heartbeat, parameters = self._telemetry.latest("HEARTBEAT"), self._autopilot.parameters
        if self._listen_only or heartbeat is None:
            return
        if self._failsafe:
            yield f"its autopilot's {self._failsafe} failsafe lasts"
        elif complaint := self.firmware.wrong_aircraft(heartbeat):
            yield complaint
        elif not parameters.complete:
            yield "the autopilot's parameters have not been read yet"
        elif self._telemetry.estimator_status() is None:
            yield "the autopilot has not said whether its position is valid"
        else:
            yield from (fault.complaint for fault in self.firmware.faults(parameters.values, vital_only=True))
