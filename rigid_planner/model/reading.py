"""One measurement of the transmitter's signal."""

import math
from dataclasses import dataclass
from enum import Enum

# A reading beyond these is impossible.
MAX_DISTANCE_M = 100_000.0
HEIGHTS_M = (-3000.0, 10_000.0)
LEVELS_DBM = (-250.0, 150.0)
# The deviation of a bearing that states none. Bearings taken by hand in forest scatter by this.
USUAL_BEARING_ERROR_DEG = 19.0
# The `uav` of a bearing that was typed in. No member can have this name.
BY_HAND = "by hand"


class ReadingKind(Enum):
    LEVEL = 0
    """`rss_dbm` is the received power."""
    SILENCE = 1
    """Nothing was heard. `rss_dbm` is the receiver's floor, or NaN if that is unknown."""
    SATURATION = 2
    """The power was at least `rss_dbm`."""
    BEARING = 3
    """A direction that something else measured. `rss_dbm` is not used, and may be NaN."""

    # Kinds are keys for every reading, and an enum's own hash is written in Python.
    __hash__ = object.__hash__


@dataclass(frozen=True, slots=True)
class Reading:
    """The signal at one place in the frame `map`, at one moment of mission time.

    Its identity is `uav`, `boot_id` and `sequence`, because time stamps repeat and nodes restart.
    A reading without a sequence number is a duplicate only of one that is equal in every field.
    """

    uav: str
    time_s: float
    east_m: float
    north_m: float
    up_m: float
    rss_dbm: float
    kind: ReadingKind = ReadingKind.LEVEL
    boot_id: int = 0
    sequence: int | None = None
    duration_s: float = 0.0
    """For silence, how long the receiver listened."""
    yaw_rad: float = math.nan
    """The aircraft's yaw at capture, anticlockwise from east, or NaN if that is unknown."""
    bearing_rad: float = math.nan
    """For a bearing, the direction of the transmitter, anticlockwise from true east."""
    bearing_error_rad: float = math.nan
    """Its deviation."""
    transmitter: str = ""
    """The name of the transmitter that was heard or listened for. It may be empty where a mission has one."""
