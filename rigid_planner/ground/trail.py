"""Where the UAVs have been and how the radius has changed, in bounded memory."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import NamedTuple

from rigid_planner.ground.drawing import known_position_m
from rigid_planner.model.arrays import Vector
from rigid_planner.model.snapshot import Snapshot


class Crumb(NamedTuple):
    time_s: float
    radius80_m: float | None
    positions_m: Mapping[str, Vector]


class Trail:
    """One thread adds, and any may read. When it is full, it drops every other crumb and slows to match."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._crumbs: list[Crumb] = []
        self._spacing_s = 0.9

    def add(self, snapshot: Snapshot) -> None:
        step = snapshot.step
        if self._crumbs and step.time_s - self._crumbs[-1].time_s < self._spacing_s:
            return
        if len(self._crumbs) >= self._capacity:
            self._crumbs = self._crumbs[::2]
            self._spacing_s *= 2
        positions_m = {view.name: at_m for view in snapshot.fleet if (at_m := known_position_m(view))}
        radius_m = step.estimate.radius80_m if step.estimate else None
        self._crumbs.append(Crumb(step.time_s, radius_m, positions_m))

    def since(self, time_s: float = -math.inf) -> list[Crumb]:
        crumbs = self._crumbs
        return crumbs[bisect_right(crumbs, time_s, key=lambda crumb: crumb.time_s) :]
