"""Ways from one place to another within the rules, and the way out of forbidden ground."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.ops import nearest_points

from rigid_planner.mission.mission import Mission
from rigid_planner.safety.corridor import Corridor
from rigid_planner.safety.fence import Fence, parts_of, rings
from rigid_planner.safety.shortest_paths import VisibilityGraph

# The share of the fence's margin that a route keeps, and the tolerances of room at its corners. The second
# pair is for when the only way is a gap that a searcher just fits through.
_FITS_M = ((1.0, 4.0), (0.8, 0.5))
MAX_LEGS = 100
# Ways out of a zone are tried this far apart, nearest first.
EXIT_STEP_M = 10.0
MOST_EXITS = 60


class Way(NamedTuple):
    next_m: complex
    """The point to fly towards."""
    length_m: float
    end_m: complex


class Router:
    """One mission's fence and corridor, with the graphs of routes, which are built when first needed."""

    def __init__(self, mission: Mission) -> None:
        self.fence = Fence(mission) if mission.safety.enabled else None
        self.corridor = Corridor(mission)
        self._margin_m, self._tolerance_m = mission.safety.fence_margin_m, mission.safety.tolerance_m
        self._graphs: dict[tuple[Fence, float], VisibilityGraph] = {}

    def way(self, here_m: complex, goal_m: complex) -> Way | None:
        """None if the fence leaves no way. From forbidden ground, the way starts with the way out."""
        if self.fence is None:
            return Way(goal_m, abs(goal_m - here_m), goal_m)
        if self.fence.keeps(here_m):
            return self._way(self.fence, here_m, goal_m)
        out = self.way_out(here_m, goal_m)
        rest = out and self._way(self.fence, out.end_m, goal_m)
        return Way(out.next_m, out.length_m + rest.length_m, goal_m) if out and rest else None

    def corners_m(self, here_m: complex, goal_m: complex) -> list[complex]:
        """The whole way, as far as it leads."""
        points_m = [here_m]
        while (
            points_m[-1] != goal_m and len(points_m) <= MAX_LEGS and (way := self.way(points_m[-1], goal_m))
        ):
            points_m.append(way.next_m)
        return points_m

    def way_out(self, here_m: complex, home_m: complex) -> Way | None:
        """The shortest way to open ground that crosses no other zone, and ends on home's side if it can."""
        assert self.fence is not None
        fence, home = self.fence.relaxed_at(here_m), Point(home_m.real, home_m.imag)
        for ground in sorted(self._open_parts, key=home.distance):
            best = None
            for exit_m in _exits_m(ground, here_m):
                if best and abs(exit_m - here_m) >= best.length_m - 1.0:
                    break
                way = self._way(fence, here_m, exit_m)
                if way and (best is None or way.length_m < best.length_m):
                    best = way
            if best:
                return best
        return None

    def nearest_open_m(self, place_m: complex) -> complex:
        """The place itself, or the nearest one that keeps the fence's margin."""
        if self.fence is None:
            return place_m
        nearest_m = (_nearest_m(ground, place_m) for ground in self._open_parts)
        return min(nearest_m, key=lambda point_m: abs(point_m - place_m), default=place_m)

    @cached_property
    def _open_parts(self) -> list[Polygon]:
        """The ground beyond the margin, grouped by whether a route joins it."""
        assert self.fence is not None
        share = _FITS_M[-1][0]
        joined = parts_of(self.fence.shape.buffer(-share * self._margin_m, 4))
        grounds = (part.buffer(-(1 - share) * self._margin_m - self._tolerance_m, 4) for part in joined)
        return [ground for ground in grounds if not ground.is_empty]

    def _way(self, fence: Fence, here_m: complex, goal_m: complex) -> Way | None:
        length_m = abs(goal_m - here_m)
        if fence.keeps((here_m + goal_m) / 2, length_m / 2 + self._margin_m):
            return Way(goal_m, length_m, goal_m)
        for share, room_m in _FITS_M:
            if (fence, room_m) not in self._graphs:
                self._graphs[fence, room_m] = VisibilityGraph(
                    fence, self._margin_m * share, room_m * self._tolerance_m, self._tolerance_m
                )
            if found := self._graphs[fence, room_m].next_point_m(here_m, goal_m):
                return Way(*found, goal_m)
        return None


def _nearest_m(ground: Polygon, place_m: complex) -> complex:
    return complex(*nearest_points(ground, Point(place_m.real, place_m.imag))[0].coords[0])


def _exits_m(ground: Polygon, here_m: complex) -> list[complex]:
    """Points on the ground's edge, nearest first."""
    edges_m = []
    for ring_m in rings(ground):
        along_m = np.concatenate(([0.0], np.abs(np.diff(ring_m)).cumsum()))
        edges_m.append(
            np.interp(np.linspace(0, along_m[-1], math.ceil(along_m[-1] / EXIT_STEP_M)), along_m, ring_m)
        )
    points_m = np.concatenate(edges_m)
    return [_nearest_m(ground, here_m), *points_m[np.abs(points_m - here_m).argsort()[:MOST_EXITS]].tolist()]
