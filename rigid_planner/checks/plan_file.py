"""The mission's fence and no-fly zones as a QGroundControl .plan."""

import json
from pathlib import Path
from typing import Any

from shapely.geometry.polygon import orient

from rigid_planner.checks.layout import outline
from rigid_planner.mission.mission import Mission
from rigid_planner.mission.section import Place
from rigid_planner.model.errors import InputError

_PX4, _QUADROTOR = 12, 2


def write_plan(mission: Mission, path: Path) -> None:
    """It has no waypoints, and uploading it clears any that the autopilot holds."""
    if path.suffix.lower() != ".plan":
        raise InputError(f"{path}: QGroundControl needs a name that ends in .plan")
    polygons = [_polygon(mission, mission.fence, inclusion=True)]
    polygons += [_polygon(mission, zone.corners, inclusion=False) for zone in mission.safety.no_fly_zones]
    origin = mission.origin
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "rigid_planner",
        "geoFence": {"version": 2, "polygons": polygons, "circles": []},
        "rallyPoints": {"version": 2, "points": []},
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "plannedHomePosition": [origin.latitude, origin.longitude, origin.altitude_amsl_m or 0.0],
            "items": [],
        },
    }
    try:
        path.write_text(json.dumps(plan, indent=2) + "\n")
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from None


def _polygon(mission: Mission, corners: tuple[Place, ...], *, inclusion: bool) -> dict[str, Any]:
    frame, clockwise = mission.frame(), orient(outline(corners).simplify(0), -1.0)
    places = [frame.to_wgs84(*point_m) for point_m in clockwise.exterior.coords[:-1]]
    return {
        "version": 1,
        "inclusion": inclusion,
        "polygon": [[round(x, 8) for x in place] for place in places],
    }
