from hypothesis import assume, given
from hypothesis import strategies as st
from shapely.geometry import LineString, Point, Polygon

from rigid_planner.checks.layout import shadow

HORSESHOE = Polygon([(0, 0), (90, 0), (90, 70), (60, 70), (60, 25), (30, 25), (30, 70), (0, 70)])
points = st.tuples(st.integers(-150, 150), st.integers(-150, 150))


@given(points, points)
def test_the_shadow_is_where_a_straight_line_home_meets_the_zone(home, there):
    assume(HORSESHOE.distance(Point(home)) > 0 and home != there)
    shade = shadow(HORSESHOE, home, 500)
    assume(shade.boundary.distance(Point(there)) > 1e-3)
    assert shade.contains(Point(there)) == LineString((home, there)).intersects(HORSESHOE)
