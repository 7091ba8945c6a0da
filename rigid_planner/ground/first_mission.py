"""A commented mission file, from a last known position."""

import json
import math
import shlex
from pathlib import Path
from string import Template

from rigid_planner.ground import wording
from rigid_planner.ground.coordinates import spellings
from rigid_planner.mission.document import parse_document
from rigid_planner.mission.estimator import Prior
from rigid_planner.mission.file import build_mission
from rigid_planner.mission.mission import Uav
from rigid_planner.mission.section import AT_ORIGIN

LARGEST_RADIUS_M = 2500.0
# Two radii to each side of a 68% circle are three deviations.
RADII_ACROSS = 4
LEAST_SIZE_M, MOST_SIZE_M = 500, 5000
LOCATING_S = 240.0


def first_mission(position: tuple[float, float], radius_m: float, uavs: int, name: str, file: Path) -> str:
    """The text of a mission that flies in simulation as it is."""
    template = Template((Path(__file__).parent / "assets" / "mission.template").read_text("utf-8"))
    size_m = min(max(50 * math.ceil(RADII_ACROSS * radius_m / 50), LEAST_SIZE_M), MOST_SIZE_M)
    first = Uav(name="uav1")
    values = {
        "position": " | ".join(spellings(*position).values()),
        "file": wording.printable(shlex.quote(str(file))),
        "name": json.dumps(" ".join(wording.printable(name).split()), ensure_ascii=False),
        "duration_s": 60 * math.ceil((LOCATING_S + size_m / 2 / first.speed_m_s) / 60),
        "latitude": f"{position[0]:.7f}",
        "longitude": f"{position[1]:.7f}",
        "size_m": size_m,
        "radius_m": f"{radius_m:.0f}",
        "spread_m": f"{min(Prior(center=AT_ORIGIN, radius_m=radius_m).deviation_m, size_m / 6):.0f}",
    }
    alone = parse_document(template.substitute(values, fleet=_entry(first)), str(file))
    return template.substitute(values, fleet="\n".join(map(_entry, build_mission(alone, uavs).fleet)))


def _entry(uav: Uav) -> str:
    start = f"{{east_m: {uav.start.east_m:g}, north_m: {uav.start.north_m:g}}}"
    return f"  - {{name: {uav.name}, start: {start}, speed_m_s: {uav.speed_m_s:g}}}"
