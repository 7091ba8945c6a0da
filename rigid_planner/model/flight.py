"""What UAVs report, what the operator orders, and what the search commands."""

import math
from dataclasses import dataclass
from enum import Enum

from rigid_planner.model.arrays import Vector


class FlightMode(Enum):
    """What a UAV is doing. The values are those of the UavState message."""

    GROUNDED = 0
    TAKING_OFF = 1
    SEARCHING = 2
    HOLDING = 3
    RETURNING = 4
    LANDING = 5
    MANUAL = 6
    """Airborne, and flown by a pilot, a ground station or a failsafe."""


@dataclass(frozen=True, slots=True)
class UavStatus:
    """A UAV's own account of itself, in the frame `map`."""

    uav: str
    time_s: float
    position_m: Vector
    """Without a fix, the last position known, or NaN."""
    velocity_m_s: Vector = (0.0, 0.0, 0.0)
    mode: FlightMode = FlightMode.SEARCHING
    has_fix: bool = True
    home_m: Vector | None = None
    """Where it will land. None means its start in the mission file."""
    yaw_rad: float = 0.0
    battery: float = math.nan
    """0 to 1, or NaN if unknown."""
    battery_low: bool = False
    control_token: int = 1
    """Changes at every boot, takeover and landing, which voids the operator's last start."""
    autopilot_mode: str = ""
    problems: tuple[str, ...] = ()


class Action(Enum):
    START = "start"
    HOLD = "hold"
    RESUME = "resume"
    RETURN_HOME = "return_home"
    LAND = "land"


@dataclass(frozen=True, slots=True)
class Order:
    """An operator's order to one UAV, or to all if `uav` is None."""

    action: Action
    time_s: float
    uav: str | None = None


class Mode(Enum):
    """What a UAV is told to do. The values are those of the HeadingCommand message."""

    TAKE_OFF = 0
    SEARCH = 1
    HOLD = 2
    RETURN = 3
    LAND = 4


@dataclass(frozen=True, slots=True)
class Command:
    mode: Mode
    heading_rad: float
    """The direction of travel, anticlockwise from east."""
    speed_m_s: float
    up_m: float
    control_token: int = 0
    """The UAV's token when the operator last started or resumed it, or 0."""
    guided: bool = True
    """False for a return on which the UAV must find its own way."""
