"""The ground that UAVs may fly over: inside the geofence and outside every no-fly zone."""

import math

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array, Point

# Paths are tested at points this far apart, far less than any margin, so no zone can slip between two.
SAMPLE_M = 2.5
# Within a margin already, a path must gain this much distance for each metre flown.
ESCAPE_SLOPE = 0.3


def keeps_clear(distances_m: Array, now_m: Array | float, margin_m: float, flown_m: Array) -> Array:
    """Whether points `flown_m` along a path are outside a margin, or at least well on their way out."""
    return distances_m >= np.minimum(margin_m, now_m + ESCAPE_SLOPE * flown_m)


def path_samples(start_m: Array, headings_rad: Array, length_m: float) -> tuple[Array, Array]:
    """Points along straight paths, shaped (headings, samples, 2), and how far along each is."""
    count = max(1, math.ceil(length_m / SAMPLE_M))
    flown_m = np.arange(1, count + 1) * (length_m / count)
    directions = np.array((np.cos(headings_rad), np.sin(headings_rad))).T
    return start_m + directions[:, None, :] * flown_m[:, None], flown_m


def ring_points(shape: Polygon) -> list[Array]:
    """Every closed ring, outer or inner, of a polygon or of several."""
    parts = [part for part in getattr(shape, "geoms", [shape]) if not part.is_empty]
    return [np.array(ring.coords) for part in parts for ring in (part.exterior, *part.interiors)]


class Fence:
    def __init__(self, mission: Mission) -> None:
        zones = [Polygon([corner.point_m for corner in zone.corners]) for zone in mission.safety.no_fly_zones]
        self.shape = Polygon([corner.point_m for corner in mission.fence]).difference(unary_union(zones))
        edges = [np.hstack((ring[:-1], np.diff(ring, axis=0))) for ring in ring_points(self.shape)]
        table = np.concatenate(edges) if edges else np.zeros((0, 4))
        self._east, self._north, self._run, self._rise = table[table[:, 2:].any(axis=1)].T
        self._length2 = self._run**2 + self._rise**2

    def clearance_m(self, points_m: Array | Point) -> Array:
        """The distance to the nearest boundary for points shaped (..., 2): negative where forbidden."""
        points = np.asarray(points_m)
        east, north = points[..., 0, None] - self._east, points[..., 1, None] - self._north
        along = ((east * self._run + north * self._rise) / self._length2).clip(0.0, 1.0)
        squared = (east - along * self._run) ** 2 + (north - along * self._rise) ** 2
        distance_m = np.sqrt(squared.min(axis=-1, initial=1e18))
        # A point is inside if a ray from it towards the east crosses an odd number of edges.
        straddles = (north < 0) != (north < self._rise)
        crossings = (straddles & ((north * self._run - east * self._rise) * self._rise > 0)).sum(axis=-1)
        return np.where(crossings % 2 == 1, distance_m, -distance_m)

    def allows(self, start_m: Array, headings_rad: Array, length_m: float, margin_m: float) -> Array:
        """Which straight paths keep the margin, or regain it."""
        now_m = float(self.clearance_m(start_m))
        if now_m >= margin_m + length_m:
            return np.ones(len(headings_rad), bool)
        points_m, flown_m = path_samples(start_m, headings_rad, length_m)
        return np.asarray(keeps_clear(self.clearance_m(points_m), now_m, margin_m, flown_m).all(axis=1))
