from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from listening import error_m, fed, field, listen, loops

from rigid_planner.estimation.field import cautions
from rigid_planner.simulation.world import World

KNOWN = {"power_dbm": 3}


def found_at(world, readings, *times_s):
    estimator, found = fed(world, []), []
    for start_s, end_s in zip((0, *times_s), times_s, strict=False):
        for reading in readings:
            if start_s <= reading.time_s < end_s:
                estimator.add(reading)
        found.append(estimator.belief(end_s).estimate)
    return found


def test_most_jumps_are_declared_within_a_minute_and_the_caller_is_found_again():
    """Were the rate 60%, 24 runs would pass one time in ten. At 90% they fail one time in 130."""
    jump = {"simulation__transmitter__jump_m": 200, "simulation__transmitter__jump_at_s": 90}
    world, declared, errors_m = field(transmitter=KNOWN, **jump), 0, []
    for seed in range(24):
        after_m = World(world.mission, world.simulation.changed(seed=seed)).transmitter_m(90)
        readings = listen(
            world, 220, lambda i, t, at=after_m: loops(i, t) if t < 150 else loops(i, t, at), seed
        )
        before, soon, later = found_at(world, readings, 90, 150, 220)
        assert not before.moved
        declared += soon.moved and cautions.MOVED in later.warnings
        errors_m.append(error_m(later, after_m))
    assert declared >= 18
    assert np.quantile(errors_m, 0.8) < 50


@pytest.mark.parametrize(
    ("channel", "most"),
    [
        ({"dropout_share": 0.3, "dropout_length_s": 10}, 1),
        ({"extra_losses": [{"uav": "uav1", "loss_db": 30, "from_s": 90}]}, 1),
        ({"extra_losses": [{"uav": uav, "loss_db": 12, "from_s": 90} for uav in ("uav1", "uav2")]}, 4),
    ],
    ids=["long dropouts", "an antenna comes off", "the phone goes into a pocket"],
)
def test_a_caller_who_stays_put_is_seldom_taken_to_have_moved(channel, most):
    world = field(
        transmitter=KNOWN, **{f"simulation__channel__{key}": value for key, value in channel.items()}
    )
    assert sum(found_at(world, listen(world, 170, seed=seed), 170)[0].moved for seed in range(12)) <= most


@pytest.mark.parametrize("gain_db", [-12, 12])
def test_a_second_log_with_another_gain_is_no_move(gain_db):
    world = field(simulation__channel__extra_losses=[{"uav": "uav2", "loss_db": -gain_db}])
    readings = [each for each in listen(world, 400) if (each.uav == "uav1") == (each.time_s < 320)]
    (found,) = found_at(world, readings, 400)
    assert not found.moved
    assert error_m(found) < 40


def test_a_lone_receiver_notices_most_jumps_too():
    jump = {"simulation__transmitter__jump_m": 200, "simulation__transmitter__jump_at_s": 150}
    world = field(uavs=1, transmitter=KNOWN, **jump)
    assert sum(found_at(world, listen(world, 260, seed=seed), 260)[0].moved for seed in range(10)) >= 5


@pytest.mark.parametrize(("step_db", "widened"), [(-10, True), (10, True), (0, False)])
def test_a_step_at_a_hovering_receiver_widens_the_circle_and_is_not_called_a_move(step_db, widened):
    world = field(transmitter=KNOWN)
    ratios = []
    for seed in range(5):
        readings = [
            replace(each, rss_dbm=each.rss_dbm + step_db * (each.uav == "uav1" and each.time_s >= 150))
            for each in listen(world, 180, lambda i, t: loops(i, min(t, 100)), seed)
        ]
        before, after = found_at(world, readings, 150, 180)
        assert not after.moved
        ratios.append(after.radius80_m / before.radius80_m)
    assert (np.median(ratios) > 1.5) == widened


def test_a_walk_is_never_suspected_for_long_without_the_earlier_readings_being_set_aside():
    world, spells = field(simulation__transmitter__speed_m_s=1), []
    for seed in range(6):
        truth = World(world.mission, world.simulation.changed(seed=seed))
        readings = listen(world, 300, lambda i, t, truth=truth: loops(i, t, truth.transmitter_m(t)), seed)
        said = [each.warnings for each in found_at(world, readings, *range(5, 300, 5))]
        undecided = (cautions.WALKING in each and cautions.MOVED not in each for each in said)
        spells += [len([*spell]) for holds, spell in groupby(undecided) if holds]
    assert spells and max(spells) <= 7
