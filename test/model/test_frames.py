import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from rigid_planner.model.frames import (
    MapFrame,
    compass_deg,
    heading_from_compass,
    swap_enu_ned,
    swap_yaw_enu_ned,
)

offsets_m = st.floats(-3000, 3000)


@given(st.floats(-85, 85), st.floats(-180, 180), offsets_m, offsets_m)
def test_map_distances_are_true_distances_anywhere(latitude, longitude, east_m, north_m):
    frame = MapFrame(latitude, longitude)
    there = frame.to_wgs84(east_m, north_m)
    assert frame.to_map(*there) == pytest.approx((east_m, north_m), abs=1e-3)
    distance_m = Geod(ellps="WGS84").inv(longitude, latitude, there[1], there[0])[2]
    assert distance_m == pytest.approx(math.hypot(east_m, north_m), abs=1e-3)


def test_east_of_the_180th_meridian_is_a_western_longitude():
    latitude, longitude = MapFrame(0.0, 179.9999).to_wgs84(111.32, 0.0)
    assert (latitude, longitude) == pytest.approx((0.0, -179.9991), abs=1e-7)


@pytest.mark.parametrize(("degrees", "east", "north"), [(0, 0, 1), (90, 1, 0), (180, 0, -1), (270, -1, 0)])
def test_each_compass_direction_is_the_same_in_every_frame(degrees, east, north):
    heading_rad = heading_from_compass(degrees)
    assert (math.cos(heading_rad), math.sin(heading_rad)) == pytest.approx((east, north), abs=1e-12)
    assert compass_deg(heading_rad) == degrees
    yaw_rad = swap_yaw_enu_ned(heading_rad)
    assert (math.cos(yaw_rad), math.sin(yaw_rad), -7) == pytest.approx(
        swap_enu_ned((east, north, 7)), abs=1e-12
    )
