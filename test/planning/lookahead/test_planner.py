import cmath
import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from beliefs import cloud, searcher
from fleet_flights import box, places
from missions import scenario

from rigid_planner.model.frames import wrap_rad
from rigid_planner.model.reading import Reading
from rigid_planner.planning import make_planner
from rigid_planner.simulation.bare_uav import bare_flight
from rigid_planner.simulation.flight import LocalFlight
from rigid_planner.study.runs import errors_m
from rigid_planner.targets.survey import Survey

ALL_RAD = np.radians(np.arange(-180.0, 180.0))


def headings_rad(searchers, belief, name="field", **changes):
    planner = make_planner(scenario(name, planner="lookahead", **changes).mission)
    planner.start_epoch(0.0, searchers, belief)
    return [wrap_rad(planner.choose(each, ALL_RAD).heading_rad) for each in searchers]


def tracks_m(case, epochs):
    flown = islice(bare_flight(case), epochs)
    return np.array([[complex(*status.position_m[:2]) for status in epoch.statuses] for epoch, _ in flown])


def test_it_flies_where_two_mirrored_places_sound_different():
    (heading_rad,) = headings_rad([searcher()], cloud([200j, -200j], spread_m=5))
    assert abs(math.sin(heading_rad)) > 0.8


@pytest.mark.parametrize("heard", [True, False])
@pytest.mark.parametrize("bearing_rad", [0.4, 2.0, -2.5])
def test_it_heads_for_a_distant_belief(bearing_rad, heard):
    belief = cloud([cmath.rect(900, bearing_rad)], spread_m=80, power_spread_db=8, heard=heard, range_m=200)
    (heading_rad,) = headings_rad([searcher()], belief, "sweep")
    assert abs(wrap_rad(heading_rad - bearing_rad)) < 0.7


@pytest.mark.parametrize("heard", [True, False])
def test_uavs_at_one_base_part_ways(heard):
    belief = cloud([0], spread_m=300, heard=heard, range_m=None if heard else 100)
    first_rad, second_rad = headings_rad([searcher("uav1"), searcher("uav2")], belief)
    assert abs(wrap_rad(first_rad - second_rad)) > 1.0


def test_a_sweep_takes_the_likelier_ground_first():
    belief = cloud([600, 600, 600, -600], spread_m=60, heard=False, range_m=200)
    assert math.cos(headings_rad([searcher()], belief, "sweep")[0]) > 0.8


def test_it_does_not_plan_through_a_no_fly_zone():
    wall = {"safety__enabled": True, "safety__no_fly_zones": [{"corners": box(45, -60, 150, 60)}]}
    belief = cloud([260], spread_m=40, power_spread_db=8)
    assert abs(headings_rad([searcher()], belief, "demo")[0]) < 0.6
    assert 0.6 < abs(headings_rad([searcher()], belief, "demo", **wall)[0]) < 1.6


def test_it_plans_for_uavs_that_join_or_leave_and_after_a_wild_time():
    planner, belief = make_planner(scenario("field").mission), cloud([900j], power_spread_db=8)
    for time_s, names in ((0.0, "a"), (0.1, "ab"), (1e9, "b")):
        uavs = [searcher(name) for name in names]
        planner.start_epoch(time_s, uavs, belief)
        assert all(math.sin(planner.choose(uav, ALL_RAD).heading_rad) > 0 for uav in uavs)
    planner.start_epoch(1.0, uavs, cloud([-900j], power_spread_db=8))
    assert math.sin(planner.choose(uavs[0], ALL_RAD).heading_rad) < 0


def test_a_belief_at_one_point_under_the_uav_still_gives_a_heading():
    with np.errstate(all="raise", under="ignore"):
        assert np.isfinite(headings_rad([searcher(up_m=0.0)], cloud([0], spread_m=0))).all()


def test_the_same_seed_gives_the_same_flight():
    case = scenario("field")
    assert (tracks_m(case, 15) == tracks_m(case, 15)).all()


def share_found(case, runs, seconds):
    return np.mean([errors_m(case, seed, seconds + 1)[-1] <= 50 for seed in range(runs)])


@pytest.mark.parametrize(("uavs", "seconds"), [(1, 90), (2, 50), (8, 25)])
def test_any_fleet_finds_a_transmitter_of_known_power(uavs, seconds):
    """A true rate of 60% would pass once in 170 times."""
    assert share_found(scenario("blind", uavs, planner="lookahead", estimator__cell_m=7.5), 30, seconds) > 0.8


def test_it_finds_a_transmitter_of_unknown_power():
    """A true rate of 50% would pass once in 90 times."""
    assert share_found(scenario("field"), 24, 140) >= 0.75


def test_a_silent_sweep_spreads_over_the_area_without_overlap():
    stops_m = tracks_m(scenario("sweep", goal={}, simulation__transmitter__power_dbm=-140), 400)[60::20]
    for first, second in ((0, 1), (0, 2), (1, 2)):
        assert np.abs(stops_m[:, first, None] - stops_m[:, second]).min() > 50
    assert min(np.ptp(stops_m.real), np.ptp(stops_m.imag)) > 1000


def test_a_sweep_of_five_kilometres_goes_straight_to_a_cellular_fix():
    fix = {"center": places((-1800, 1500))[0], "radius_m": 300}
    silent = {"goal": {}, "simulation__transmitter__power_dbm": -140}
    last_m = tracks_m(scenario("sweep", area__size_m=5000, transmitter__prior=fix, **silent), 61)[-1]
    assert np.abs(last_m - (-1800 + 1500j)).min() < abs(-1800 + 1500j) - 250


@pytest.mark.parametrize("seed", range(3))
def test_once_the_belief_is_sharp_no_uav_flies_off(seed):
    uavs = [{"name": f"uav{number}", "speed_m_s": 8, "height_m": 30} for number in (1, 2, 3)]
    flight = islice(bare_flight(scenario("field", fleet=uavs, simulation__seed=seed)), 200, 240)
    for epoch, step in flight:
        estimate = step.estimate
        for reading in epoch.readings:
            away_m = math.dist((reading.east_m, reading.north_m), (estimate.east_m, estimate.north_m))
            assert away_m < 350 + 2 * estimate.radius80_m


def test_uavs_that_measure_bearings_stay_near_a_sharp_belief_and_sharpen_it_to_ten_metres():
    uavs = [{"name": f"uav{number}", "speed_m_s": 10, "height_m": 20} for number in (1, 2)]
    spinning = {"vehicle__yaw": "spin", "radio__antenna__front_to_back_db": 6, "goal__radius_m": 10}
    radii_m = []
    for seed in range(4):
        flight = LocalFlight(scenario("field", fleet=uavs, simulation__seed=seed, **spinning))
        radii_m.append([flight.epoch().step for _ in range(220)][-1].estimate.radius80_m)
    assert np.median(radii_m) < 11


def test_a_route_is_kept_until_the_estimate_changes():
    planner, uav = make_planner(scenario("field").mission), searcher()
    north, south = (cloud([at_m], power_spread_db=8) for at_m in (900j, -900j))
    sines = []
    for time_s, belief in enumerate((north, south, south)):
        planner.start_epoch(float(time_s), [uav], belief)
        sines.append(math.sin(planner.choose(uav, ALL_RAD).heading_rad))
    assert min(sines[:2]) > 0 > sines[2]


def test_uavs_that_have_flown_all_over_a_vague_estimate_leave_it_for_the_rest_of_the_belief():
    mission = scenario("field").mission
    belief, planner = cloud([0, 0, 0, -320j], spread_m=20, radius80_m=320), make_planner(mission)
    planner.note_measured(surveyed_about(mission, 70).measured(0.0))
    planner.start_epoch(0.0, [searcher()], belief)
    assert math.sin(planner.choose(searcher(), ALL_RAD).heading_rad) < -0.9


def surveyed_about(mission, radius_m):
    survey = Survey(mission)
    for step in range(200):
        place_m = cmath.rect(radius_m * step / 200, step)
        survey.add(Reading("uav1", 0.0, place_m.real, place_m.imag, 30.0, -30.0))
    return survey


@pytest.mark.parametrize(("age_s", "height_m"), [(0.0, 40), (30.0, 110)])
def test_a_radio_that_is_lost_in_hills_is_sought_from_high_up(age_s, height_m):
    mission = scenario("valleys").mission
    belief, planner = cloud([0], spread_m=100, range_m=1e5, radius80_m=500), make_planner(mission)
    belief.estimate = replace(belief.estimate, age_s=age_s)
    uav = replace(searcher(up_m=70 + mission.ground_m(0.0, 0.0)), height_range_m=(40.0, 110.0), speed_m_s=1.0)
    planner.start_epoch(0.0, [uav], belief)
    assert planner.choose(uav, ALL_RAD).height_m == pytest.approx(height_m, abs=1)
