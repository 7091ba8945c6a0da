"""What flies. A driver only carries out velocities: every decision is made by `Onboard`."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from rigid_planner.mission.mission import Mission
from rigid_planner.mission.rig import Rig
from rigid_planner.model.arrays import Vector


class Control(Enum):
    RELEASED = 0
    """The driver sends the aircraft nothing that could move it."""
    ENGAGING = 1
    """It is arming, or asking for control."""
    ENGAGED = 2


@dataclass(frozen=True, slots=True)
class VehicleState:
    """In the frame `map`."""

    position_m: Vector | None
    """The latest fix, or None if there is no sound one."""
    fix_time_s: float
    """When that fix was taken, by the rig's clock."""
    velocity_m_s: Vector = (0.0, 0.0, 0.0)
    yaw_rad: float = math.nan
    """Anticlockwise from east at `fix_time_s`, or NaN if unknown."""
    airborne: bool = False
    control: Control = Control.RELEASED
    battery: float = math.nan
    """0 to 1, or NaN if unknown."""
    autopilot_mode: str = ""
    problems: tuple[str, ...] = ()
    true_position_m: Vector | None = None
    """Known only to a simulator."""
    battery_v: float = math.nan
    failsafe: str = ""
    """The autopilot's failsafe that still lasts, by name. The driver does not take control meanwhile."""
    own_time_s: float = math.nan
    """When the fix was taken by the vehicle's own clock, which in a simulator may run slow."""
    velocity_lag_s: float = 0.0
    """How old the velocity is, if it is worked out from the fixes."""
    resets: int | None = None
    """The estimator's count of its resets, if it gives one."""
    gps_up_m: float = math.nan
    """The GPS receiver's own height, from any zero, if the position is an estimator's."""
    jump_m: Vector = (0.0, 0.0, 0.0)
    """Not for drivers: the steps that `Onboard` has taken out of the position."""


class Vehicle(Protocol):
    """Built as `factory(rig)`. One thread makes all calls, about 20 times a second, and none may block.

    A driver may also have these:

    - `turn(yaw_rate_rad_s)`, called before `steer`: turn anticlockwise until the next `turn`, or a `land`.
    - `can_stop_landing = True`: `steer` after `land` stops the descent, or else `control` becomes RELEASED.
    - `revise(mission)`, called when the mission is changed in flight.
    - `advise(command)`, for a member that only listens: where the search wants it, or None. It is no order.
    """

    def state(self, now_s: float) -> VehicleState:
        """Catch up with the aircraft. This is the first call of each tick."""

    def engage(self) -> None:
        """Make one attempt to take control, arming first if on the ground.

        `control` is ENGAGING or ENGAGED from the next `state` on. It is RELEASED again if the attempt fails,
        if anybody else takes the aircraft, or once it has landed, and it stays so until the next `engage`.
        """

    def steer(self, velocity_m_s: Vector) -> None:
        """Fly at this velocity. Zero on an axis means: hold position there. Ignored while RELEASED."""

    def land(self) -> None:
        """Descend on the spot and disarm. Called at each tick, in place of `steer`, until RELEASED."""

    def close(self) -> None:
        """Leave an aircraft that is under control holding its position, and free the link."""


def make_vehicle(rig: Rig) -> Vehicle:
    return rig.uav.vehicle.factory()(rig)


def turn(vehicle: Vehicle, yaw_rate_rad_s: float) -> None:
    if method := getattr(vehicle, "turn", None):
        method(yaw_rate_rad_s)


def revise(vehicle: Vehicle, mission: Mission) -> None:
    if method := getattr(vehicle, "revise", None):
        method(mission)
