import math

import numpy as np
import pytest

from rigid_planner.mission.sections.safety import Safety
from rigid_planner.onboard.jumps import JumpFilter
from rigid_planner.vehicles import Control, VehicleState


def circling(time_s):
    """At 15 m/s with 5 m/s² of turn, while rising and falling at up to 2.5 m/s."""
    angle, wave = time_s / 3, time_s / 4
    position_m = 45 * math.sin(angle), -45 * math.cos(angle), 50 + 10 * math.sin(wave)
    return np.array(position_m), (15 * math.cos(angle), 15 * math.sin(angle), 2.5 * math.cos(wave))


def fly(error_m, times_s=None, **fields):
    """Return the filter, and how far its output was from the truth at each fix."""
    jumps, errors_m = JumpFilter(Safety()), []
    for time_s in np.arange(0, 60, 0.1) if times_s is None else times_s:
        position_m, velocity_m_s = circling(time_s)
        given = {"fix_time_s": time_s, "velocity_m_s": velocity_m_s, "control": Control.ENGAGED}
        given |= {name: value(time_s) for name, value in fields.items()}
        state = VehicleState(tuple(position_m + error_m(time_s)), airborne=True, **given)
        errors_m.append(math.dist(jumps.filtered(state).position_m, position_m))
    return jumps, errors_m


def step(*by_m, over_s=1e-9):
    return lambda time_s: np.array(by_m) * min(max((time_s - 40.05) / over_s, 0), 1)


@pytest.mark.parametrize("by_m", [(0, 0, 2.5), (0, 0, -25), (4, 0, 0), (-300, 200, 60)])
def test_a_step_is_taken_out_and_counted(by_m):
    jumps, errors_m = fly(step(*by_m))
    assert jumps.jumps == 1 and max(errors_m) < 0.1


def test_a_step_that_is_blended_in_over_seconds_is_mostly_taken_out():
    jumps, errors_m = fly(step(0, 0, 25, over_s=5))
    assert jumps.jumps and max(errors_m) < 5


@pytest.mark.parametrize("rate_hz", [1, 5, 20])
@pytest.mark.parametrize("deviation_m", [1.5, 10])
def test_noise_is_no_step(rate_hz, deviation_m):
    rng = np.random.default_rng(rate_hz)
    jumps, _ = fly(lambda _: rng.normal(0, deviation_m, 3), np.arange(0, 200, 1 / rate_hz))
    assert not jumps.jumps


def test_a_counted_reset_gives_away_a_step_too_small_to_see():
    assert fly(step(0, 0, 0.8))[1][-1] == pytest.approx(0.8, abs=0.01)
    jumps, errors_m = fly(step(0, 0, 0.8), resets=lambda time_s: int(time_s > 40.25))
    assert errors_m[-1] < 0.05 and not jumps.jumps


def test_a_step_is_found_across_a_lost_fix():
    jumps, errors_m = fly(step(0, 0, 25), [*np.arange(0, 39, 0.1), *np.arange(42, 50, 0.1)])
    assert jumps.jumps == 1 and max(errors_m) < 1


def test_a_glitch_that_comes_back_leaves_no_offset():
    jumps, errors_m = fly(lambda time_s: np.array([40.0, 0, 0]) * (30 < time_s < 35))
    assert max(errors_m) < 0.1 and jumps.problem(holding=False) is None
    assert "come back" in jumps.problem(holding=True)


@pytest.mark.parametrize(
    "fields",
    [{"velocity_m_s": lambda _: (0.0, 0.0, 0.0)}, {"fix_time_s": lambda at_s: 3 * at_s, "own_time_s": float}],
    ids=["no velocity", "a slow simulator"],
)
def test_flying_is_no_step(fields):
    assert max(fly(lambda _: 0.0, **fields)[1]) == 0


def test_on_the_ground_the_new_estimate_counts():
    jumps, _ = fly(step(0, 0, 25))
    assert jumps.filtered(VehicleState((0.0, 0.0, 25.0), 70.0)).position_m == (0, 0, 25)


def blended(time_s):
    """25 m over 8 s, a third of which the velocity shares."""
    return step(0, 0, 25, over_s=8)(time_s)


def bent_velocity_m_s(time_s):
    return tuple(np.add(circling(time_s)[1], (0, 0, 25 / 3 / 8 * (40.05 < time_s < 48.05))))


def gps(error_m=lambda _: 0.0):
    """Twice a second, a little late and with noise."""
    noise_m = np.random.default_rng(1).normal(300, 0.4, 200)
    return lambda time_s: (
        circling(time_s // 0.5 * 0.5 - 0.1)[0][2] + noise_m[int(2 * time_s)] + error_m(time_s)
    )


@pytest.mark.parametrize("gps_error_m", [lambda _: 0.0, lambda at_s: 25.0 * (at_s > 40)], ids=["baro", "gps"])
def test_the_gps_measures_what_a_bent_velocity_hides_of_a_step(gps_error_m):
    assert fly(blended, velocity_m_s=bent_velocity_m_s)[1][-1] > 8
    _, errors_m = fly(blended, velocity_m_s=bent_velocity_m_s, gps_up_m=gps(gps_error_m))
    assert max(errors_m) < 4 and errors_m[-1] < 2


@pytest.mark.parametrize("gps_error_m", [lambda at_s: 30.0 * (at_s > 40), lambda at_s: -2 * at_s])
def test_a_gps_height_that_goes_wrong_alone_moves_nothing(gps_error_m):
    jumps, errors_m = fly(lambda _: 0.0, gps_up_m=gps(gps_error_m))
    assert not jumps.jumps and max(errors_m) == 0


def test_a_drifting_gps_adds_at_most_twice_a_step():
    assert max(fly(step(0, 0, 1.5), gps_up_m=gps(lambda at_s: -2 * at_s))[1]) < 3.1
