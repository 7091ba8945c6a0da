"""The only place that converts between frames.

`map` is east, north, up in metres from the mission's origin (REP 103 and 105), and a heading is in
radians anticlockwise from east. People see WGS84 and compass degrees; autopilots use north, east, down.
"""

import math
from typing import TypeVar

from pyproj import Proj

from rigid_planner.model.arrays import Array, Vector

Number = TypeVar("Number", float, Array)


class MapFrame:
    """An azimuthal equidistant projection about the origin: true to 1 mm in 5 km, at any latitude."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self._projection = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")

    def to_map(self, latitude: Number, longitude: Number) -> tuple[Number, Number]:
        """Return east and north in metres."""
        return self._projection(longitude, latitude)

    def to_wgs84(self, east_m: Number, north_m: Number) -> tuple[Number, Number]:
        """Return latitude and longitude in degrees."""
        longitude, latitude = self._projection(east_m, north_m, inverse=True)
        return latitude, longitude


def wrap_rad(angle_rad: Number) -> Number:
    """Bring an angle into [−π, π)."""
    return (angle_rad + math.pi) % math.tau - math.pi


def compass_deg(heading_rad: float) -> float:
    """Degrees clockwise from north, in [0, 360)."""
    return round(90.0 - math.degrees(heading_rad), 9) % 360.0


def heading_from_compass(degrees: float) -> float:
    return wrap_rad(math.radians(90.0 - degrees))


def swap_enu_ned(vector: Vector) -> Vector:
    """East, north, up to north, east, down, and back: the swap is its own inverse."""
    return vector[1], vector[0], -vector[2]


def swap_yaw_enu_ned(yaw_rad: float) -> float:
    """Anticlockwise from east to clockwise from north, and back."""
    return wrap_rad(math.pi / 2 - yaw_rad)
