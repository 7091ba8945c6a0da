import math
from itertools import pairwise

import numpy as np
import pytest
from listening import field
from missions import scenario

from rigid_planner.simulation.world import World


def worlds(world, count):
    return [World(world.mission, world.simulation.changed(seed=seed)) for seed in range(count)]


def test_shadowing_has_the_stated_deviation_and_correlation():
    places_m = ((0.0, 10.0, 0.0), (0.0, -10.0, 0.0))
    levels = [[w.level_dbm(place_m, 0) for place_m in places_m] for w in worlds(field(caller_m=(99, 0)), 600)]
    assert np.std(levels) == pytest.approx(4, abs=0.3)
    assert np.corrcoef(np.transpose(levels))[0, 1] == pytest.approx(math.exp(-1), abs=0.08)


def test_a_walker_keeps_their_speed_and_the_area_whichever_times_are_asked_first():
    world = scenario("walking", area__size_m=400)
    for forwards, backwards in zip(worlds(world, 5), worlds(world, 5), strict=True):
        path_m = [forwards.transmitter_m(time_s) for time_s in range(1000)]
        assert backwards.transmitter_m(999) == path_m[-1]
        assert [math.dist(*step) for step in pairwise(path_m)] == pytest.approx([1] * 999)
        assert np.abs(path_m).max() <= 200


def test_a_jump_is_sudden_of_the_stated_length_and_stays_in_the_area():
    jump = {"simulation__transmitter__jump_m": 200, "simulation__transmitter__jump_at_s": 50}
    for world in worlds(field(caller_m=(350, 350), **jump), 10):
        assert world.transmitter_m(49.9) == world.transmitter_m(0)
        assert world.transmitter_m(50) == world.transmitter_m(500)
        assert math.dist(world.transmitter_m(0), world.transmitter_m(50)) == pytest.approx(200)
        assert np.abs(world.transmitter_m(50)).max() <= 375


def test_in_hills_the_caller_stands_on_the_true_ground_and_ridges_take_power():
    hilly, level = (
        worlds(scenario("hills", **changes), 30) for changes in ({}, {"area__terrain__relief_m": 0})
    )
    mission, losses_db = scenario("hills").mission, []
    for world, other in zip(hilly, level, strict=True):
        east_m, north_m, up_m = world.transmitter_m(0)
        assert abs(up_m - 1.5 - mission.ground_m(east_m, north_m)) <= 3
        assert world.level_dbm((east_m, north_m, up_m + 50), 0) == pytest.approx(
            other.level_dbm(np.add(other.transmitter_m(0), (0, 0, 50)), 0)
        )
        shares = np.linspace(0, 1, 200)
        hidden_m = (world.ground_m(east_m * shares, north_m * shares) - 50 - (up_m - 50) * shares).max()
        spread_db = 20 * math.log10(
            math.dist((0, 0, 50), (east_m, north_m, up_m)) / math.dist((0, 0, 50), other.transmitter_m(0))
        )
        losses_db.append(
            (hidden_m, other.level_dbm((0, 0, 50), 0) - world.level_dbm((0, 0, 50), 0) - spread_db)
        )
    assert min(loss_db for hidden_m, loss_db in losses_db if hidden_m > 5) > 20
    assert np.median([loss_db for hidden_m, loss_db in losses_db if hidden_m < 0]) < 1


def test_each_listed_transmitter_has_a_place_a_power_and_shadows_of_its_own():
    party = scenario("party", simulation__transmitter={"at": {"east_m": 0, "north_m": 0}})
    levels_dbm = [
        [w.of(name).level_dbm((90.0, 0.0, 40.0), 0) for name in ("Ana", "Ben")] for w in worlds(party, 200)
    ]
    assert abs(np.corrcoef(np.transpose(levels_dbm))[0, 1]) < 0.2
    (world,) = worlds(scenario("party"), 1)
    drawn = [world.of(name) for name in ("Ana", "Ben", "Chloé", "added later")]
    assert len({each.transmitter_m(0) for each in drawn}) == len({each.power_dbm for each in drawn}) == 4


def test_far_away_the_two_rays_follow_the_plane_earth_law():
    """There the gain over free space is 4π h₁ h₂ / (λ d)."""
    two_ray, direct = (
        worlds(scenario("tags", simulation__channel__name=name), 1)[0] for name in ("two_ray", "statistical")
    )
    east_m, north_m, _ = direct.transmitter_m(0)
    antenna_m = east_m + 3000, north_m, 30.0
    gain_db = two_ray.level_dbm(antenna_m, 0) - direct.level_dbm(antenna_m, 0)
    assert gain_db == pytest.approx(20 * math.log10(4 * math.pi * 30 / (2.0 * 3000)), abs=0.3)


def test_a_body_makes_the_caller_fainter_from_the_west():
    truth = {"at": {"east_m": 0, "north_m": 0}, "body_db": 8}
    (world,) = worlds(field(simulation__transmitter=truth, simulation__channel__shadowing_db=0), 1)
    east_dbm, west_dbm = (world.level_dbm((east_m, 0.0, 0.0), 0) for east_m in (200.0, -200.0))
    assert east_dbm - west_dbm == pytest.approx(8, abs=0.01)
