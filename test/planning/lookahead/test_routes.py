import cmath

import numpy as np
from beliefs import searcher
from fleet_flights import box
from hypothesis import given
from hypothesis import strategies as st
from missions import scenario

from rigid_planner.model.frames import wrap_rad
from rigid_planner.planning.lookahead.routes import Coverage
from rigid_planner.safety.fence import Fence

FIELD = scenario("field").mission
FENCED = scenario("demo", safety__no_fly_zones=[{"corners": box(100, -100, 200, 100)}]).mission


@given(st.floats(-4, 4), st.floats(50, 600))
def test_a_first_leg_is_what_turning_at_the_limit_flies(heading_rad, length_m):
    routes = Coverage(FIELD).routes(searcher(at_m=30 - 70j, heading_rad=heading_rad), length_m, [])
    flown_m = (np.arange(3000) + 0.5) * (length_m / 2 / 3000)
    turns_rad = wrap_rad(routes.headings_rad - heading_rad)[:, None]
    ways_rad = heading_rad + np.sign(turns_rad) * np.minimum(np.abs(turns_rad), np.radians(60) * flown_m / 5)
    ends_m = 30 - 70j + np.exp(1j * ways_rad).mean(axis=1) * length_m / 2
    assert np.abs(routes.stops_m[:, 2] - ends_m).max() < 0.01


@given(st.floats(-370, 95), st.floats(-370, 370), st.floats(-4, 4))
def test_no_stop_lies_beyond_the_fence(east_m, north_m, heading_rad):
    uav = searcher(at_m=complex(east_m, north_m), heading_rad=heading_rad)
    stops_m = Coverage(FENCED).routes(uav, 300.0, []).stops_m
    assert (Fence(FENCED).clearance_m(np.stack((stops_m.real, stops_m.imag), axis=-1)) > 0).all()


def test_the_far_side_of_a_zone_is_worth_nothing_to_a_route_that_meets_it():
    assert Coverage(FENCED).routes(searcher(), 360.0, []).worth[0].tolist() == [1, 0, 0, 0, 0, 0]


def test_ground_already_flown_is_worth_little_until_it_is_forgotten():
    coverage = Coverage(FIELD)
    for east_m in range(0, 300, 5):
        coverage.visit(searcher(at_m=complex(east_m, -1000)))
    routes = coverage.routes(searcher(at_m=-1000j), 240.0, [])
    east, north = 0, int(np.abs(routes.headings_rad - cmath.pi / 2).argmin())
    assert routes.worth[east].max() < 0.45 and routes.worth[north, 1:].min() == 1
    coverage.forget(0.0)
    assert (coverage.routes(searcher(at_m=-1000j), 240.0, []).worth == 1).all()


def test_ground_that_a_teammate_will_fly_is_worth_less():
    coverage = Coverage(FIELD)
    taken = coverage.routes(searcher(), 240.0, []).only(0)
    worth = coverage.routes(searcher("uav2"), 240.0, [taken]).worth
    assert worth[0].max() < 0.6 and worth[6].min() > 0.95
