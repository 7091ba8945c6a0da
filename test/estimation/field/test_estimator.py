import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from listening import CALLER_M, error_m, estimate, fed, field, listen, loops
from missions import FLIGHTS, needs_flights, scenario, true_position

from rigid_planner.estimation import make_estimator
from rigid_planner.estimation.field import cautions
from rigid_planner.estimation.field.estimator import FieldEstimator
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.logs.recording import read_recording
from rigid_planner.model.reading import Reading, ReadingKind
from rigid_planner.simulation.world import World

FIX = {"center": {"east_m": 100, "north_m": 0}, "radius_m": 150}


@pytest.mark.parametrize(
    "changes",
    [
        {"transmitter": {}},
        {"transmitter__prior": FIX},
        {"transmitter__speed_m_s": 1},
        {"radio__floor_dbm": -40},
        {"radio__saturation_dbm": -10},
        {"hand_flown": True},
        {"radio__antenna__front_to_back_db": 6},
        {"area__terrain": {"relief_m": 50}},
    ],
)
def test_auto_is_the_field_estimator_wherever_the_mle_would_ignore_something(changes):
    assert not isinstance(make_estimator(scenario("blind").mission), FieldEstimator)
    assert isinstance(make_estimator(scenario("blind", **changes).mission), FieldEstimator)


def test_the_circle_is_small_and_true_in_worlds_that_the_fit_does_and_does_not_assume():
    """Circles that held 60% would pass one time in 90, and those that hold 80% fail one time in 250."""
    worlds = [
        {},
        {"transmitter": {}},
        {"transmitter": {"power_dbm": 3}},
        {"simulation__channel__exponent": 3.5},
        {"simulation__channel__dropout_share": 0.3},
        {"simulation__channel__extra_losses": [{"uav": "uav2", "loss_db": 6}]},
    ]
    found = [
        [estimate(world, listen(world, 120, seed=20 * index + seed)) for seed in range(20)]
        for index, world in enumerate(field(**changes) for changes in worlds)
    ]
    errors_m = np.array([[error_m(each) for each in row] for row in found])
    radii_m = np.array([[each.radius80_m for each in row] for row in found])
    assert np.sum(errors_m <= radii_m) >= 85
    assert np.median(errors_m, axis=1).max() < 35
    assert np.median(radii_m) < 100


def test_among_buildings_it_says_so_and_its_circle_stays_true():
    world = scenario("city")
    found, errors_m = [], []
    for seed in range(40):
        caller_m = World(world.mission, world.simulation.changed(seed=seed)).transmitter_m(0)
        center_m = (caller_m[0] + 40, caller_m[1])
        readings = listen(world, 120, lambda i, t, at=center_m: (*loops(i, t, at)[:2], 60.0), seed)
        found.append(fed(world, readings).belief(120))
        errors_m.append(error_m(found[-1].estimate, caller_m))
    assert np.median([each.obstructed for each in found]) > 0.5
    assert sum(error <= each.estimate.radius80_m for error, each in zip(errors_m, found, strict=True)) >= 28
    assert np.median(errors_m) < 50


def test_a_caller_who_is_loud_on_one_side_is_not_taken_for_a_strong_one_far_away():
    def one_sided(reading):
        bearing_rad = math.atan2(reading.north_m - CALLER_M[1], reading.east_m - CALLER_M[0])
        return replace(reading, rss_dbm=reading.rss_dbm - 30 * (abs(bearing_rad) > 0.7))

    world = field(transmitter={}, hand_flown=True)
    found = [estimate(world, [*map(one_sided, listen(world, 200, seed=seed))]) for seed in range(8)]
    assert np.median([error_m(each) for each in found]) < 70
    assert sum(error_m(each) < each.radius95_m for each in found) >= 6


def test_over_a_square_without_shadows_a_lopsided_caller_is_not_given_a_small_circle_elsewhere():
    def lopsided(reading):
        east_m, north_m = reading.east_m - CALLER_M[0], reading.north_m - CALLER_M[1]
        slant_m = math.hypot(east_m, north_m, reading.up_m)
        sine = east_m / slant_m
        return replace(reading, rss_dbm=reading.rss_dbm + 2 * sine + 8 * sine * reading.up_m / slant_m)

    world, held = field(simulation__channel__shadowing_db=0), []
    for seed in range(12):
        readings = listen(world, 200, lambda i, t: (*loops(i, t)[:2], 60.0), seed)
        found = estimate(world, [*map(lopsided, readings)])
        held.append(error_m(found) <= found.radius95_m)
    assert sum(held) >= 10


def test_a_floor_that_hides_most_levels_does_not_send_the_estimate_away():
    world = field(radio__floor_dbm=-28)
    assert np.median([error_m(estimate(world, listen(world, 150, seed=seed))) for seed in range(7)]) < 35


def test_power_exponent_and_noise_are_learned():
    world = field(
        transmitter={},
        simulation__channel={"exponent": 3, "noise_db": 2},
        simulation__transmitter__power_dbm=-50,
    )
    found = estimate(world, listen(world, 200))
    assert (found.exponent, found.noise_db) == pytest.approx((3, 2), abs=0.6)
    assert found.power_dbm == pytest.approx(-50, abs=5)


def test_the_scale_of_an_uncalibrated_receiver_does_not_matter():
    world = field(transmitter={})
    readings = listen(world, 80)
    louder = estimate(world, [replace(each, rss_dbm=each.rss_dbm + 90) for each in readings])
    assert astuple(louder)[:4] == pytest.approx(astuple(estimate(world, readings))[:4], abs=0.5)


def test_hovering_buys_no_confidence():
    world = field(transmitter={"power_dbm": 3})
    readings = listen(world, 400, lambda index, _: (60.0 * index, 0.0, 30.0))
    assert estimate(world, readings).radius80_m > 0.8 * estimate(world, readings[:40]).radius80_m


def test_a_faster_receiver_buys_no_confidence():
    world = field()
    readings = listen(world, 80)
    repeated = [replace(each, time_s=each.time_s + part / 20) for each in readings for part in range(20)]
    assert estimate(world, repeated).radius80_m > 0.7 * estimate(world, readings).radius80_m


@pytest.mark.parametrize("change_db", [-35, 150])
def test_blocked_and_wild_readings_hardly_move_the_estimate(change_db):
    world = field(transmitter={})
    readings = listen(world, 150)
    spoilt = [
        replace(each, rss_dbm=each.rss_dbm + change_db * (each.uav == "uav1" and 70 <= each.time_s < 76))
        for each in readings
    ]
    clean = estimate(world, readings)
    assert error_m(estimate(world, spoilt), (clean.east_m, clean.north_m)) < 8


def test_saturation_is_a_bound_and_not_a_level():
    world = field()

    def clipped(each):
        return replace(each, rss_dbm=-23.0, kind=ReadingKind.SATURATION) if each.rss_dbm > -23 else each

    found = [estimate(world, [*map(clipped, listen(world, 150, seed=seed))]) for seed in range(7)]
    assert np.median([error_m(each) for each in found]) < 30
    only = Reading("uav1", 0.0, 200.0, 0.0, 10.0, -15.0, ReadingKind.SATURATION)
    assert error_m(estimate(world, [only]), (200, 0)) < 30


def test_a_dipoles_null_overhead_does_not_push_the_estimate_aside():
    def dipped(reading):
        ground_m2 = (reading.east_m - CALLER_M[0]) ** 2 + (reading.north_m - CALLER_M[1]) ** 2
        return replace(
            reading, rss_dbm=reading.rss_dbm + 10 * math.log10(0.05 + ground_m2 / (ground_m2 + 900))
        )

    world = field()
    found = [estimate(world, [*map(dipped, listen(world, 200, seed=seed))]) for seed in range(6)]
    assert np.median([error_m(each) for each in found]) < 30


@pytest.mark.parametrize(("radius_m", "size_m"), [(150, 750), (2, 5000)])
def test_before_any_reading_the_belief_is_the_prior(radius_m, size_m):
    world = field(transmitter__prior={**FIX, "radius_m": radius_m}, area__size_m=size_m)
    belief = fed(world, []).belief(0.0)
    drawn = belief.sample(2000, np.random.default_rng(0))
    assert belief.estimate is None
    assert np.quantile(np.hypot(drawn.east_m - 100, drawn.north_m), 0.68) == pytest.approx(
        radius_m, rel=0.1, abs=2
    )


def test_clear_readings_overrule_a_wrong_prior():
    wrong = {"center": {"east_m": -300, "north_m": 300}, "radius_m": 30}
    world = field(transmitter__prior=wrong, simulation__channel__shadowing_db=2)
    assert error_m(estimate(world, listen(world, 200))) < 30


def test_readings_overrule_a_wrong_prior_or_at_least_widen_the_circle_to_the_caller():
    world = field(transmitter__prior={"center": {"east_m": -300, "north_m": 300}, "radius_m": 30})
    found = [estimate(world, listen(world, 200, seed=seed)) for seed in range(10)]
    assert sum(error_m(each) < 40 for each in found) >= 6
    assert all(error_m(each) < 40 or each.radius80_m > 0.9 * error_m(each) for each in found)


def test_a_five_kilometre_area_is_as_sharp_as_a_small_one():
    small, large = (estimate(world, listen(world, 200)) for world in (field(), field(area__size_m=5000)))
    assert error_m(large, (small.east_m, small.north_m)) < 8


@pytest.mark.parametrize("name", ["field", "walking"])
def test_asking_for_a_belief_changes_no_later_one(name):
    world = field(name, radio__floor_dbm=-30)
    readings, asked = listen(world, 40), fed(world, [])
    for reading in readings:
        asked.add(reading)
        asked.belief(reading.time_s + 7)
    assert asked.belief(39.0).estimate == estimate(world, readings)


def test_a_late_backlog_gives_nearly_the_same_estimate():
    world = field()
    readings = listen(world, 150)
    prompt, late = estimate(world, readings), estimate(world, sorted(readings, key=lambda each: each.uav))
    assert error_m(late, (prompt.east_m, prompt.north_m)) < 6
    assert not late.moved


def test_a_revision_keeps_what_was_heard_and_takes_a_new_prior_area_and_member():
    world = field()
    readings = listen(world, 150)
    estimator = fed(world, readings)
    before = estimator.belief(150).estimate
    revised = field(uavs=3, area__size_m=1200, transmitter__prior=FIX).mission
    estimator.revise(revised, 150.0)
    assert estimator.add(replace(readings[-1], uav="uav3", time_s=160.0))
    after = estimator.belief(160)
    assert after.raster().extent_m[1] == 600
    assert error_m(after.estimate, (before.east_m, before.north_m)) < 15
    assert after.estimate.radius80_m < before.radius80_m


def test_an_outline_settles_a_mirror_image_but_clear_readings_overrule_it():
    corners = [{"east_m": e, "north_m": n} for e, n in ((-370, 0), (370, 0), (370, 370), (-370, 370))]
    known, channel = {"power_dbm": 3, "noise_db": 1}, {"noise_db": 1}
    world = field(transmitter=known, simulation__channel=channel, area__outline=[{"corners": corners}])
    straight = estimate(world, listen(world, 100, lambda _, t: (5.0 * t - 150, 0.0, 30.0)))
    assert error_m(straight, (CALLER_M[0], -CALLER_M[1])) < 15
    assert error_m(estimate(world, listen(world, 150))) < 15


def test_over_hills_the_caller_is_on_the_ground_and_ridges_explain_weak_levels():
    world = scenario("hills")
    ground_m, found = world.mission.ground_m, []
    for seed in range(16):
        caller_m = World(world.mission, world.simulation.changed(seed=seed)).transmitter_m(0)

        def track(index, time_s, at=(caller_m[0] + 40, caller_m[1])):
            place_m = loops(index, time_s, at)[:2]
            return *place_m, ground_m(*place_m) + 50

        each = estimate(world, listen(world, 100, track, seed))
        found.append((error_m(each, caller_m), each.radius95_m))
    errors_m, radii_m = np.transpose(found)
    assert np.median(errors_m) < 35
    assert np.sum(errors_m <= radii_m) >= 13


@pytest.mark.parametrize("interval_s", [5, 50], ids=["unstated", "stated"])
def test_between_the_bursts_of_a_slow_beacon_the_circle_keeps_its_size(interval_s):
    world = field(simulation__transmitter__interval_s=50, transmitter__interval_s=interval_s)
    estimator, radii_m = fed(world, []), {}
    for reading in listen(world, 600):
        estimator.add(reading)
        if (found := estimator.belief(reading.time_s).estimate) and reading.time_s > 200:
            radii_m.setdefault(round(reading.time_s - found.age_s), []).append(found.radius80_m)
    assert len(radii_m) >= 8
    assert all(each[-1] < 1.2 * each[2] for each in radii_m.values() if len(each) > 2)


def test_a_day_later_the_circle_is_wide_and_todays_readings_decide():
    world, today_m = field(transmitter={"power_dbm": 3}), (-150.0, 150.0)
    yesterday = listen(world, 150)
    estimator = fed(world, yesterday)
    assert estimator.belief(150).estimate.radius80_m < 40
    assert estimator.belief(86_400).estimate.radius80_m > 250
    for reading in listen(field(caller_m=today_m), 60, lambda i, t: loops(i, t, today_m)):
        estimator.add(replace(reading, time_s=reading.time_s + 86_400))
    found = estimator.belief(86_460).estimate
    assert error_m(found, today_m) < min(50, found.radius95_m)
    assert cautions.GAP in found.warnings
    assert not estimator.add(replace(yesterday[0], time_s=0.5))


READINGS = st.builds(
    Reading,
    st.sampled_from(["uav1", "uav2"]),
    st.floats(-10, 100) | st.floats(-1e12, 1e12),
    *[st.floats(-300, 300) | st.floats(-7e4, 7e4)] * 2,
    st.floats(-3000, 10_000) | st.just(0.0),
    st.floats(-250, 150),
    st.sampled_from(ReadingKind),
    yaw_rad=st.floats(-7, 7) | st.just(math.nan),
    bearing_rad=st.floats(-7, 7),
    bearing_error_rad=st.floats(0, 10) | st.just(math.nan),
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("known", [{}, {"power_dbm": 3, "noise_db": 0.01}, {"speed_m_s": 5, "exponent": 6}])
@settings(max_examples=25, phases=[Phase.generate])
@given(readings=st.lists(READINGS, min_size=1, max_size=12))
def test_any_readings_that_pass_the_intake_give_a_proper_belief(known, readings):
    estimator = fed(field(transmitter=known, radio__antenna__front_to_back_db=9), [])
    for reading in readings:
        estimator.add(reading)
    belief = estimator.belief(readings[-1].time_s)
    assert belief.probability.sum() == pytest.approx(1)
    assert np.isfinite(astuple(belief.sample(8, np.random.default_rng(0)))[:4]).all()
    assert belief.estimate is None or np.isfinite(astuple(belief.estimate)[:8]).all()


@needs_flights
def test_a_real_transmitter_is_found_inside_a_small_circle():
    flight = "afar-301-site2.csv"
    recording = read_recording([FLIGHTS / flight])
    search, end_s = recording.searched()
    found = search.belief(end_s).estimate
    assert error_m(found, np.ravel(recording.mission.frame().to_map(*true_position(flight)))) < 35
    assert found.radius80_m < 50
    assert not found.moved


def test_after_one_hearing_planners_are_not_sent_where_only_a_dead_radio_could_be():
    world = field(radio__floor_dbm=-35, area__size_m=1200)
    estimator = FieldEstimator(world.mission, Tuning(off_probability=0.5, marginal=(0.0, 0.0)))
    for time_s in range(3):
        estimator.add(Reading("uav1", time_s, -5.0 * time_s, 0.0, 30.0, -30.0 - time_s % 2))
    for step in range(120):
        place_m = 400 * math.sin(step / 12), 250 + 2 * step, 30.0
        estimator.add(Reading("uav2", 3.0 + step, *place_m, -35.0, ReadingKind.SILENCE, duration_s=1.0))
    belief = estimator.belief(123.0)
    flown = belief.probability @ (belief.cells[1] > 200)
    assert flown > 0.1
    assert np.mean(belief.sample(2000, np.random.default_rng(0)).north_m > 200) < flown / 2
