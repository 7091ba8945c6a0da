import math
from dataclasses import replace

import numpy as np
import pytest
import shapely.geometry as geometry
from listening import error_m, fed, field, listen
from missions import scenario
from shapely.ops import unary_union

from rigid_planner.estimation.field import cautions
from rigid_planner.model.reading import Reading, ReadingKind
from rigid_planner.simulation.world import World

FLOOR_DBM = -38.6  # the typical power is heard to 300 m


def silent(seconds, floor_dbm=FLOOR_DBM, speed_m_s=5.0):
    """Eastwards along the middle of the area."""
    return [
        Reading("uav1", t, speed_m_s * (t - seconds / 2), 0.0, 30.0, floor_dbm, ReadingKind.SILENCE)
        for t in range(seconds)
    ]


def swept(readings, **changes):
    return fed(field(area__size_m=2000, **changes), readings).belief(readings[-1].time_s)


@pytest.mark.parametrize("floor_dbm", [FLOOR_DBM, math.nan])
@pytest.mark.parametrize("known", [{}, {"typical_power_dbm": 3}, {"power_dbm": 3}], ids=str)
def test_silence_clears_the_ground_near_a_listener_and_gives_no_position(known, floor_dbm):
    belief = swept(silent(300, floor_dbm), transmitter=known)
    drawn = belief.sample(4000, np.random.default_rng(0))
    assert belief.estimate is None
    assert np.mean(abs(drawn.north_m) < 100) < 0.4 * np.mean(abs(drawn.north_m) > 900)
    assert 0.3 < belief.area_cleared < 0.9


def test_a_sweep_that_has_heard_nothing_seeks_a_radio_that_is_on():
    """Once nearly all is cleared, most of the belief is of a dead radio, which is anywhere."""
    lanes = [
        replace(reading, north_m=north_m, time_s=reading.time_s + 200 * lane)
        for lane, north_m in enumerate(range(-1000, 500, 100))
        for reading in silent(200, speed_m_s=10)
    ]
    belief = swept(lanes, transmitter={"power_dbm": 3})
    assert belief.probability @ (belief.cells[1] < 400) > 0.1
    assert np.mean(belief.sample(1000, np.random.default_rng(0)).north_m < 400) < 0.02


def test_only_faint_transmitters_are_left_near_a_listener():
    drawn = swept(silent(300)).sample(40_000, np.random.default_rng(0))
    near, far = abs(abs(drawn.north_m) - 200) < 100, abs(drawn.north_m) > 900
    assert np.median(drawn.power_dbm[near]) < np.median(drawn.power_dbm[far]) - 2
    assert np.median(drawn.range_m[near]) < 0.8 * np.median(drawn.range_m[far])


def test_the_cleared_share_starts_at_nothing_and_never_falls():
    estimator, shares = fed(field(area__size_m=2000), []), []
    for reading in silent(40):
        shares.append(estimator.belief(reading.time_s).area_cleared)
        estimator.add(reading)
    assert 0 == shares[0] < shares[1] < shares[-1]
    assert shares == sorted(shares)


def test_hovering_in_silence_soon_clears_no_more():
    brief, long = (swept(silent(seconds, speed_m_s=0)).area_cleared for seconds in (20, 600))
    assert long < 1.05 * brief


def test_silence_says_less_of_a_rare_pulse_and_to_a_deaf_receiver():
    usual = swept(silent(100)).area_cleared
    assert swept(silent(100), transmitter__interval_s=120).area_cleared < 0.5 * usual
    assert swept(silent(100, FLOOR_DBM + 15), radio__floor_dbm=FLOOR_DBM).area_cleared < 0.5 * usual


@pytest.mark.parametrize("floor_dbm", [None, -45])
def test_when_the_signal_stops_the_estimate_is_kept_with_its_age_and_more_doubt(
    floor_dbm,
):
    world = field(simulation__transmitter__until_s=149, radio__floor_dbm=floor_dbm)
    readings = listen(world, 350)
    before, after = (fed(world, readings[: 2 * t]).belief(t - 1).estimate for t in (150, 350))
    assert error_m(after, (before.east_m, before.north_m)) < 8
    assert max(before.radius80_m, 100) < after.radius80_m < 400
    assert (before.age_s, after.age_s, after.moved) == (0, 200, False)
    assert cautions.STALE in after.warnings


def test_a_transmitter_that_is_switched_on_late_is_found_on_cleared_ground():
    world = field(simulation__transmitter__from_s=200, radio__floor_dbm=-45)
    assert error_m(fed(world, listen(world, 380)).belief(379).estimate) < 30


def cleared_ground(belief):
    return unary_union(
        [geometry.Polygon(part.outline_m, part.holes_m) for part in belief.clearing().polygons]
    )


def test_cleared_ground_lies_along_the_track_and_states_what_it_assumes():
    belief = swept(silent(300), transmitter={"power_dbm": 3})
    ground, clearing = cleared_ground(belief), belief.clearing()
    assert ground.contains(geometry.box(-700, -200, 700, 200))
    assert geometry.box(-1001, -700, 1001, 700).contains(ground)
    assert (clearing.power_dbm, clearing.range_m) == pytest.approx((3, 300), abs=1)


@pytest.mark.parametrize(("known", "floor_dbm"), [({}, FLOOR_DBM), ({"typical_power_dbm": 3}, math.nan)])
def test_no_ground_is_cleared_of_a_radio_that_may_be_as_faint_as_it_likes(known, floor_dbm):
    assert swept(silent(300, floor_dbm), transmitter=known).clearing().polygons == ()


def test_a_new_area_keeps_the_cleared_ground_and_a_day_undoes_it():
    estimator = fed(field(area__size_m=2000), silent(300))
    before = estimator.belief(300)
    estimator.revise(field(area__size_m=3000).mission, 300.0)
    after = estimator.belief(300)
    assert cleared_ground(after).area == pytest.approx(cleared_ground(before).area, rel=0.15)
    assert after.area_cleared == pytest.approx(before.area_cleared * 4 / 9, rel=0.05)
    assert estimator.belief(86_400).area_cleared < 0.01


def test_over_hills_cleared_ground_hides_the_faintest_radio_no_more_often_than_it_says():
    known = {"typical_power_dbm": 3, "power_spread_db": 3, "up_m": 1.5}
    faintest = {"power_dbm": -3, "up_m": 1.5}
    world = scenario("hills", radio__floor_dbm=-45, transmitter=known, simulation__transmitter=faintest)
    mission, places_m = world.mission, [(8.0 * t - 400, 0.0) for t in range(100)]
    places_m = [(*place_m, mission.ground_m(*place_m) + 50) for place_m in places_m]
    readings = [
        Reading("uav1", 1.6 * t, *at, -45.0, ReadingKind.SILENCE, duration_s=1.6)
        for t, at in enumerate(places_m)
    ]
    belief = fed(world, readings).belief(160)
    ground, missed = cleared_ground(belief), []
    level = fed(
        field(radio__floor_dbm=-45, area__size_m=1000, transmitter=known),
        [replace(each, up_m=50.0) for each in readings],
    )
    assert ground.area < 0.8 * cleared_ground(level.belief(160)).area
    for seed in range(150):
        truth = World(mission, world.simulation.changed(seed=seed))
        if ground.contains(geometry.Point(truth.transmitter_m(0)[:2])):
            missed.append(all(truth.level_dbm(place_m, 0) < -45 for place_m in places_m[::4]))
    assert len(missed) >= 30
    assert np.mean(missed) <= belief.clearing().missed
