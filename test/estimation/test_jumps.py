import pytest
from listening import error_m, estimate, fed, field, listen, loops

from rigid_planner.estimation import cautions
from rigid_planner.radios.world import World


def test_most_jumps_are_announced_and_the_caller_found_again():
    world = field(simulation__transmitter__jump_m=200, simulation__transmitter__jump_at_s=200)
    followed = 0
    for seed in range(4):
        after_m = World(world.mission, world.simulation.changed(seed=seed)).transmitter_m(200)
        readings = listen(
            world, 420, lambda i, t, at=after_m: loops(i, t) if t < 260 else loops(i, t, at), seed
        )
        before, soon, later = (estimate(world, readings[: 2 * seconds]) for seconds in (200, 260, 420))
        assert not before.moved and not later.moved
        followed += soon.moved and cautions.MOVED in later.warnings and error_m(later, after_m) < 40
    assert followed >= 3


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"simulation__channel__dropout_share": 0.3, "simulation__channel__dropout_length_s": 10},
    ],
    ids=["plain", "long dropouts"],
)
def test_a_caller_who_stays_put_has_not_moved(changes):
    world = field(**changes)
    for seed in range(4):
        assert not fed(world, listen(world, 310, seed=seed)).belief(309).estimate.moved


@pytest.mark.parametrize("gain_db", [-12, 12])
def test_a_second_log_with_another_gain_is_no_move(gain_db):
    world = field(simulation__channel__extra_losses=[{"uav": "uav2", "loss_db": -gain_db}])
    readings = [each for each in listen(world, 400) if (each.uav == "uav1") == (each.time_s < 320)]
    found = estimate(world, readings)
    assert not found.moved
    assert error_m(found) < 30


def test_a_lone_receiver_notices_a_jump_too():
    world = field(uavs=1, simulation__transmitter__jump_m=200, simulation__transmitter__jump_at_s=300)
    assert estimate(world, listen(world, 370, seed=4)).moved


def test_the_estimate_survives_an_antenna_coming_off():
    world = field(simulation__channel__extra_losses=[{"uav": "uav1", "loss_db": 30, "from_s": 200}])
    assert max(error_m(estimate(world, listen(world, 310, seed=seed))) for seed in range(4)) < 50
