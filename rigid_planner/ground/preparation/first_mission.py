"""A commented mission file, from a last known position or a search segment."""

import json
import math
import os
import shlex
from dataclasses import dataclass
from pathlib import Path
from string import Template

from shapely.geometry import Polygon

from rigid_planner.ground.preparation.first_fence import fence_m
from rigid_planner.ground.text import wording
from rigid_planner.ground.text.coordinates import notations
from rigid_planner.mission.document import Document, parse_document
from rigid_planner.mission.file import build_mission
from rigid_planner.mission.geodata.boundaries import choose_shapes
from rigid_planner.mission.geodata.shapes import read_shapes
from rigid_planner.mission.kinds import KINDS
from rigid_planner.mission.link_budget import link_budget
from rigid_planner.mission.mission import Mission, Uav
from rigid_planner.mission.section import AT_ORIGIN
from rigid_planner.mission.sections.estimator import Prior
from rigid_planner.mission.sections.site import MOST_SIZE_M
from rigid_planner.model.errors import InputError

LARGEST_RADIUS_M = 2500.0
# Two radii to each side of a 68% circle are three deviations.
RADII_ACROSS = 4
LEAST_SIZE_M = 500
LOCATING_S = 420.0
SPEED_M_S, HEIGHTS_M = 10.0, (30.0, 90.0)
# At that speed a slower turn covers so much ground that shadows pass for its ripple.
SPIN_DEG_S = 90.0
# The lowest height leaves room for obstacles this tall, as the file's example has them.
OBSTACLE_M = 20.0
# A sweep is allowed this many times what lanes would take, which are at most this far apart.
SWEEP_ALLOWANCE, WIDEST_LANE_M = 1.5, 800.0
_RECEIVERS = {
    "rtl_tcp": 'source: "127.0.0.1:1234"',
    "serial": 'source: /dev/ttyACM0, address: "its id"',
    "wifi": 'source: /tmp/wifi.pcap, address: "its MAC address"',
}
_PRIOR = """\
  prior:  # the last known position, such as a cellular fix
    center: {{latitude: {0:.7f}, longitude: {1:.7f}}}
    radius_m: {2:.0f}
    probability: 0.68  # that this circle holds the caller; use the figure that came with the fix"""


@dataclass(frozen=True)
class Request:
    """At least one of `position` and `area` is given."""

    position: tuple[float, float] | None
    radius_m: float
    uavs: int
    name: str
    area: Path | None = None
    segment: str | None = None
    terrain: Path | None = None
    antenna_db: float | None = None
    kind: str | None = None
    interval_s: float | None = None
    speed_m_s: float = SPEED_M_S

    def origin(self) -> tuple[float, float]:
        """The position or, without one, a point well inside the area's first polygon."""
        if self.position or not self.area:
            return self.position or (0.0, 0.0)
        try:
            edge, *holes = choose_shapes(read_shapes(self.area), self.segment)[0].rings
            # Longitudes are made continuous across the 180th meridian.
            for ring in (*holes, edge):
                ring[:, 0] += 360 * ((edge[0, 0] - ring[:, 0]) / 360).round()
            point = Polygon(edge, holes).representative_point()
        except ValueError as error:
            raise InputError(f"{self.area} {error}") from None
        return point.y, (point.x + 180) % 360 - 180


def first_mission(request: Request, file: Path) -> str:
    """The text of a mission that flies in simulation as it is."""
    template = Template((Path(__file__).parent / "assets" / "mission.template").read_text("utf-8"))
    origin, radius_m, first = (
        request.origin(),
        request.radius_m,
        Uav(name="uav1", speed_m_s=request.speed_m_s),
    )
    size_m = min(max(50 * math.ceil(RADII_ACROSS * radius_m / 50), LEAST_SIZE_M), MOST_SIZE_M)
    spread_m = min(Prior(center=AT_ORIGIN, radius_m=radius_m).deviation_m, size_m / 6)
    values = {
        "position": " | ".join(notations(*origin).values()),
        "file": wording.printable(shlex.quote(str(file))),
        "name": _quoted(" ".join(wording.printable(request.name).split())),
        "latitude": f"{origin[0]:.7f}",
        "longitude": f"{origin[1]:.7f}",
        "prior": _PRIOR.format(*origin, radius_m)
        if request.position
        else "  # With no prior, it is anywhere.",
        "fence": "",
        "placement": "" if request.area else f"spread_m: {spread_m:.0f}, ",
        **_equipment(request.antenna_db),
        **_signal(request),
    }
    # The draft's paths start here, since the file's folder may not exist yet.
    draft = template.substitute(
        values | _ground(request, size_m, Path()), fleet=_entry(first, None), duration_s=60
    )
    mission = build_mission(Document(str(file), parse_document(draft, str(file)).data), request.uavs)
    values |= _ground(request, size_m, file.parent)
    if request.area:
        corners = (
            f"\n    - {{east_m: {east:.1f}, north_m: {north:.1f}}}" for east, north in fence_m(mission)
        )
        values["fence"] = "\n  fence:  # the outline, with room to turn" + "".join(corners)
    fleet = "\n".join(_entry(uav, _height_range_m(mission)) for uav in mission.fleet)
    return template.substitute(values, fleet=fleet, duration_s=_duration_s(mission))


def _height_range_m(mission: Mission) -> tuple[float, float]:
    """It leaves two layers above it for the way home."""
    low_m = max(HEIGHTS_M[0], math.ceil(mission.lowest_search_height_m + OBSTACLE_M))
    high_m = min(HEIGHTS_M[1], math.floor(mission.highest_flight_m - 2 * mission.safety.layer_m))
    return min(low_m, mission.highest_flight_m), min(max(low_m, high_m), mission.highest_flight_m)


def _duration_s(mission: Mission) -> int:
    """To reach the far side, sweep the area and close in. Ridges about halve the width that is heard."""
    speed_m_s, budget = mission.fleet[0].speed_m_s, link_budget(mission)
    lane_m = min(2 * budget.range_m, WIDEST_LANE_M) / (2 if mission.terrain else 1)
    sweep_s = SWEEP_ALLOWANCE * mission.area.searched_m2 / (lane_m * speed_m_s * len(mission.fleet))
    # It takes some twenty transmissions to close in on a slow beacon.
    locating_s = max(LOCATING_S, 20 * (budget.pause_s or 0.0))
    return min(60 * math.ceil((mission.area.size_m / 2 / speed_m_s + sweep_s + locating_s) / 60), 86_400)


def _ground(request: Request, size_m: int, folder: Path) -> dict[str, str]:
    def named(path: Path) -> str:
        return _quoted(str(path) if path.is_absolute() else os.path.relpath(path.resolve(), folder.resolve()))

    area = f"  size_m: {size_m}  # the side of the square that is searched"
    if request.area:
        segment = f", name: {_quoted(request.segment)}" if request.segment else ""
        area = f"  outline: {{file: {named(request.area)}{segment}}}  # the ground that is searched"
    if request.terrain is None:
        obstacle = "the highest ground, tree, wire or building in the area"
        return {"area": area, "datum": "here", "obstacle": obstacle}
    return {
        "area": f"{area}\n  terrain: {named(request.terrain)}  # every UAV needs it too",
        "datum": "beneath",
        "obstacle": "the tallest tree, wire or building, above its own ground",
    }


def _equipment(antenna_db: float | None) -> dict[str, str]:
    if not antenna_db:
        return {"vehicle": "kinematic", "spin": "", "radio": "simulated"}
    radio = f"{{name: simulated, antenna: {{front_to_back_db: {antenna_db:g}, facing_deg: 0}}}}"
    spin = f", yaw: spin, yaw_rate_deg_s: {SPIN_DEG_S:g}"
    return {"vehicle": f"{{name: kinematic{spin}}}", "spin": spin, "radio": radio}


def _signal(request: Request) -> dict[str, str]:
    kind, interval_s = KINDS.get(request.kind or ""), request.interval_s
    pause = f"\n  interval_s: {interval_s:g}  # it sends this often" if interval_s else ""
    if kind is None:
        unknown = f"  # kind: lora  # unset, its power and range are not known (docs/transmitters.md){pause}"
        return {
            "signal": unknown,
            "receiver": "",
            "truth": "power_dbm: 3" + f", interval_s: {interval_s}" * bool(pause),
        }
    lines = [
        f"  kind: {request.kind}  # it sets what is usual; correct what you know (docs/transmitters.md)"
        + (pause or f"\n  # interval_s: {kind.interval_s:g}  # it sends this often"),
        f"  # radiated_power_dbm: {kind.radiated_power_dbm:g}  # as on its data sheet",
    ]
    receiver = _RECEIVERS[kind.driver] + ", frequency_hz: 150.1e6" * (request.kind == "vhf-collar")
    receiver = f"# radio: {{name: {kind.driver}, {receiver}, sensitivity_dbm: {kind.sensitivity_dbm:g}}}\n"
    return {"signal": "\n".join(lines), "receiver": receiver, "truth": "up_m: 0"}


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _entry(uav: Uav, range_m: tuple[float, float] | None) -> str:
    start = f"{{east_m: {uav.start.east_m:g}, north_m: {uav.start.north_m:g}}}"
    heights = f", height_range_m: [{range_m[0]:g}, {range_m[1]:g}]" if range_m else ""
    return f"  - {{name: {uav.name}, start: {start}, speed_m_s: {uav.speed_m_s:g}{heights}}}"
