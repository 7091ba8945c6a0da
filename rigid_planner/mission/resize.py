"""The same mission for another number of UAVs."""

import itertools
import math
from collections.abc import Iterator

from rigid_planner.mission.mission import Mission, Uav
from rigid_planner.mission.section import Place


def start_spacing_m(mission: Mission) -> float:
    """How far apart starts must be for the safety rules to leave every UAV free to move."""
    return 5.0 * math.ceil(mission.safety.planned_separation_m / 5.0 + 0.2)


def resize_fleet(mission: Mission, count: int) -> Mission:
    """Keep the first UAVs, and add copies of the first one on the free grid points nearest to it."""
    fleet = list(mission.fleet[:count])
    names = (name for n in itertools.count(1) if (name := f"uav{n}") not in {uav.name for uav in fleet})
    starts = _free_starts(mission, fleet)
    while len(fleet) < count:
        fleet.append(fleet[0].changed(name=next(names), start=next(starts), return_height_m=None))
    return mission.changed(fleet=tuple(fleet))


def _free_starts(mission: Mission, fleet: list[Uav]) -> Iterator[Place]:
    first = fleet[0].start
    while not mission.safety.enabled and all(uav.start == first for uav in fleet):
        yield first
    spacing_m = start_spacing_m(mission)
    for east, north in sorted(itertools.product(range(-8, 9), repeat=2), key=lambda cell: math.hypot(*cell)):
        place = Place(east_m=first.east_m + east * spacing_m, north_m=first.north_m + north * spacing_m)
        if all(math.dist(place.point_m, uav.start.point_m) > spacing_m - 1e-6 for uav in fleet):
            yield place
