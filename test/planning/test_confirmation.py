import cmath
import math

import pytest
from fleet_flights import box
from missions import scenario
from surveys import grid_m, level_dbm, surveyed

from rigid_planner import Reading, ReadingKind
from rigid_planner.planning.confirmation import Confirmation
from rigid_planner.safety.fence import Fence
from rigid_planner.targets.survey import MOST_PATCHES, Survey

FIELD = scenario("field").mission


def peak_test(survey, place_m=0j, mission=FIELD, time_s=0.0):
    return Confirmation(mission).test(survey.patches(time_s), complex(place_m))


def heard(places_m, level=level_dbm, survey=None, uav="uav1", time_s=0.0, **fields):
    survey = survey or Survey(FIELD)
    for at_m in map(complex, places_m):
        values = {key: value(at_m) if callable(value) else value for key, value in fields.items()}
        survey.add(Reading(uav, time_s, at_m.real, at_m.imag, 30.0, level(at_m), **values))
    return survey


@pytest.mark.parametrize(("error_m", "confirmed"), [(0, True), (25j, True), (-100, False), (400, False)])
def test_a_place_is_confirmed_only_where_the_signal_peaks(error_m, confirmed):
    assert peak_test(surveyed(FIELD, error_m)).confirmed is confirmed


def test_a_level_that_is_the_same_everywhere_confirms_nothing():
    assert not peak_test(heard(grid_m(), lambda _: -40.0)).confirmed


def test_one_loud_patch_or_a_ring_that_is_louder_on_one_side_confirms_nothing():
    assert not peak_test(heard(grid_m(), lambda at_m: -40.0 + 12 * (at_m == 0))).confirmed
    wedge = heard(
        grid_m(),
        lambda at_m: (
            -30.0 if 0 < cmath.phase(at_m) < 1.1 and abs(at_m) > 60 else -32.0 - abs(at_m) // 61 * 20
        ),
    )
    assert not peak_test(wedge).confirmed


def test_listening_where_it_asks_is_enough():
    wanted_m = peak_test(Survey(FIELD)).unvisited_m
    assert len(wanted_m) == 7 and peak_test(heard(wanted_m)).confirmed
    for missed_m in wanted_m:
        tested = peak_test(heard(set(wanted_m) - {missed_m}))
        assert not tested.confirmed and tested.unvisited_m == [missed_m]


def test_a_place_must_be_heard_from_several_sides():
    survey = heard([at_m for at_m in grid_m() if abs(at_m) > 60], lambda _: -90.0, kind=ReadingKind.SILENCE)
    assert not peak_test(heard([0, 40 + 5j, 80 + 5j], survey=survey)).confirmed
    assert peak_test(heard([40j, -40 - 5j], survey=survey)).confirmed


@pytest.mark.parametrize(("caller_m", "confirmed"), [(10, True), (200, False)])
def test_bearings_alone_confirm_the_place_that_they_point_at(caller_m, confirmed):
    bearings = {"bearing_rad": lambda at_m: cmath.phase(caller_m - at_m), "bearing_error_rad": 0.1}
    survey = heard(grid_m(), lambda _: math.nan, kind=ReadingKind.BEARING, **bearings)
    assert peak_test(survey).confirmed is confirmed


@pytest.mark.parametrize(("place_m", "fenced"), [(0, True), (120, False), (360, False), (420, True)])
def test_it_asks_only_for_allowed_ground_and_says_when_there_is_too_little(place_m, fenced):
    mission = scenario("demo", safety__no_fly_zones=[{"corners": box(-60, 140, 60, 260)}]).mission
    tested = peak_test(Survey(mission), place_m + 200j, mission)
    assert tested.fenced is fenced
    assert all(Fence(mission).clearance_m((at_m.real, at_m.imag)) > 10 for at_m in tested.unvisited_m)


def test_a_stuck_receivers_loud_patch_is_discarded():
    survey = heard([250], lambda _: 20.0, surveyed(FIELD), "uav2")
    assert not peak_test(survey).confirmed
    survey.discard("uav2", 0.0)
    assert peak_test(survey).confirmed


def test_the_levels_of_a_caller_who_walks_go_stale():
    walking = scenario("walking").mission
    assert [peak_test(surveyed(walking), time_s=time_s).confirmed for time_s in (100, 300)] == [True, False]


def test_the_survey_keeps_only_its_latest_patches():
    places_m = heard(range(0, 30 * (MOST_PATCHES + 10), 30)).patches(0.0)["place_m"]
    assert len(places_m) == MOST_PATCHES and places_m.real.min() == 300


def test_an_antenna_that_never_turns_is_tested_on_a_wider_ring():
    pointing = scenario("field", radio__antenna__front_to_back_db=12).mission
    plain_m, wide_m = (max(map(abs, peak_test(Survey(m), mission=m).unvisited_m)) for m in (FIELD, pointing))
    assert wide_m > 1.5 * plain_m


@pytest.mark.parametrize(("loud_m", "confirmed"), [(75, True), (150, False)])
def test_louder_ground_counts_against_a_place_only_from_the_ring_outwards(loud_m, confirmed):
    survey = heard([loud_m], lambda _: level_dbm(0j) + 5, survey=heard(grid_m()), uav="uav2")
    assert peak_test(survey).confirmed is confirmed
