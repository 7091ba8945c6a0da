import json

import pytest
from missions import scenario
from shapely.geometry import LinearRing

from rigid_planner.checks.plan_file import write_plan
from rigid_planner.model.errors import InputError

ZONE = [(47.399, 8.546), (47.399, 8.547), (47.4, 8.5465)]


def test_the_plan_holds_the_fence_and_each_zone_clockwise_as_latitude_then_longitude(tmp_path):
    corners = [{"latitude": latitude, "longitude": longitude} for latitude, longitude in (*ZONE, ZONE[0])]
    write_plan(
        scenario("px4-field", safety__no_fly_zones=[{"corners": corners}]).mission, tmp_path / "a.plan"
    )
    plan = json.loads((tmp_path / "a.plan").read_text())
    assert (plan["fileType"], plan["version"], plan["geoFence"]["version"]) == ("Plan", 1, 2)
    assert {"firmwareType", "items", "plannedHomePosition"} <= plan["mission"].keys()
    fence, zone = plan["geoFence"]["polygons"]
    assert (fence["inclusion"], len(fence["polygon"]), zone["inclusion"]) == (True, 4, False)
    assert sorted(map(tuple, zone["polygon"])) == sorted(ZONE)
    assert not LinearRing([corner[::-1] for corner in fence["polygon"]]).is_ccw


@pytest.mark.parametrize(
    ("name", "cause"), [("mission.yaml", r"ends in \.plan"), ("no/a.plan", "cannot write")]
)
def test_a_bad_name_is_refused_and_nothing_is_overwritten(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_plan(scenario().mission, tmp_path / name)
    assert not list(tmp_path.iterdir())
