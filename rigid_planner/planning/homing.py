"""The way home: climb to the return height, fly around the no-fly zones, and land."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import LineString
from shapely.geometry import Point as Spot
from shapely.ops import nearest_points
from shapely.prepared import prep

from rigid_planner.mission.mission import Mission, Uav
from rigid_planner.model.arrays import Array, Point, Vector
from rigid_planner.planning.fence import Fence, ring_points

AT_HEIGHT_M = 2.0
AT_HOME_M = 3.0
APPROACH_S = 4.0
ROUTE_STEP_M = 10.0
MAX_LEGS = 100
# Corners of a route lie this far outside the planning margin, so that a UAV can cut them a little.
CORNER_ROOM_M = 4.0


@dataclass(frozen=True, slots=True)
class Leg:
    heading_rad: float
    speed_m_s: float
    up_m: float
    arrived: bool = False


class Router:
    """Shortest paths inside the fence, over the graph of corners that can see each other."""

    def __init__(self, fence: Fence, margin_m: float) -> None:
        self._inner = fence.shape.buffer(-(margin_m + CORNER_ROOM_M), resolution=2).simplify(1.0)
        self._open = prep(fence.shape.buffer(-margin_m, resolution=4))
        self._allowed = prep(fence.shape)
        rings = ring_points(self._inner)
        self._corners_m: list[Point] = [(east, north) for ring in rings for east, north in ring[:-1].tolist()]
        self._goal_m: Point | None = None
        self._to_goal_m: Array = np.zeros(0)

    def next_point_m(self, here_m: Point, goal_m: Point) -> tuple[Point, float] | None:
        """The point to fly towards and the length of the whole way, or None if there is no way."""
        if self._sees(here_m, goal_m):
            return goal_m, math.dist(here_m, goal_m)
        if goal_m != self._goal_m:
            self._goal_m, self._to_goal_m = goal_m, self._distances_to(goal_m)
        legs_m = np.array([math.dist(here_m, corner_m) for corner_m in self._corners_m])
        totals_m = legs_m + self._to_goal_m
        for index in np.argsort(totals_m):
            usable = math.isfinite(totals_m[index]) and legs_m[index] > AT_HOME_M
            if usable and self._sees(here_m, self._corners_m[index]):
                return self._corners_m[index], float(totals_m[index])
        if self._inner.is_empty or self._open.contains(Spot(here_m)):
            return None
        inside_m = self._nearest_inner_m(here_m)
        return inside_m, math.dist(here_m, inside_m) + math.dist(inside_m, goal_m)

    def _sees(self, here_m: Point, there_m: Point) -> bool:
        if math.dist(here_m, there_m) < AT_HOME_M or self._open.contains(LineString((here_m, there_m))):
            return True
        if self._inner.is_empty or self._open.contains(Spot(there_m)):
            return False
        # A home may lie within the margin. Then only the last stretch, from the nearest open ground, does.
        gate_m = self._nearest_inner_m(there_m)
        near = math.dist(here_m, there_m) <= math.dist(gate_m, there_m) + 3 * CORNER_ROOM_M
        return near and self._allowed.contains(LineString((here_m, there_m)))

    def _nearest_inner_m(self, point_m: Point) -> Point:
        return nearest_points(self._inner, Spot(point_m))[0].coords[0]

    def _distances_to(self, goal_m: Point) -> Array:
        if not self._inner.is_empty and (gate_m := self._nearest_inner_m(goal_m)) not in self._corners_m:
            self._corners_m.append(gate_m)
        points_m = [*self._corners_m, goal_m]
        lengths_m = np.zeros((len(points_m), len(points_m)))
        for row, here_m in enumerate(self._corners_m):
            for column in range(row + 1, len(points_m)):
                if self._sees(here_m, points_m[column]):
                    lengths_m[row, column] = math.dist(here_m, points_m[column]) + 1e-6
        return dijkstra(lengths_m, directed=False, indices=len(points_m) - 1)[:-1]


class Homing:
    """One UAV's way home. The server and the UAV each run it, so that both expect the same."""

    def __init__(self, mission: Mission, uav: Uav, fence: Fence | None) -> None:
        self._safety = mission.safety
        self._speed_m_s = uav.speed_m_s
        self._fence = fence
        self._router: Router | None = None
        self.height_m = mission.return_height_m(uav)

    def leg(self, position_m: Vector, home_m: Vector) -> Leg | None:
        """What to do next, or None if the fence leaves no way."""
        if math.dist(position_m[:2], home_m[:2]) <= AT_HOME_M + self._safety.position_error_m / 2:
            return Leg(0.0, 0.0, home_m[2], arrived=True)
        way = self.way(position_m, home_m)
        if way is None:
            return None
        (east_m, north_m), length_m = way
        heading_rad = math.atan2(north_m - position_m[1], east_m - position_m[0])
        if abs(position_m[2] - self.height_m) > AT_HEIGHT_M:
            return Leg(heading_rad, 0.0, self.height_m)
        return Leg(heading_rad, min(self._speed_m_s, length_m / APPROACH_S), self.height_m)

    def way(self, position_m: Vector, home_m: Vector) -> tuple[Point, float] | None:
        """The next point of the route, and the route's length."""
        if self._fence is None:
            return home_m[:2], math.dist(position_m[:2], home_m[:2])
        if self._router is None:
            self._router = Router(self._fence, self._safety.fence_margin_m)
        return self._router.next_point_m(position_m[:2], home_m[:2])

    def route_m(self, position_m: Vector, home_m: Vector) -> Array:
        """Points along the whole way, shaped (n, 2) and at most `ROUTE_STEP_M` apart."""
        points_m = [np.array(position_m[:2])]
        for _ in range(MAX_LEGS):
            east_m, north_m = points_m[-1].tolist()
            way = self.way((east_m, north_m, 0.0), home_m)
            if way is None or way[1] <= AT_HOME_M:
                break
            count = math.ceil(math.dist(points_m[-1], way[0]) / ROUTE_STEP_M) + 1
            points_m.extend(np.linspace(points_m[-1], way[0], count)[1:])
        return np.array(points_m)

    def duration_s(self, position_m: Vector, home_m: Vector) -> float:
        """How long the return takes, from here to the ground."""
        way = self.way(position_m, home_m)
        length_m = way[1] if way else math.dist(position_m[:2], home_m[:2])
        return (
            abs(self.height_m - position_m[2]) / self._safety.climb_m_s
            + length_m / self._speed_m_s
            + abs(self.height_m - home_m[2]) / self._safety.descent_m_s
            + 3 * APPROACH_S
        )
