from dataclasses import replace

import numpy as np
import pytest
from beliefs import cloud
from fleet_flights import box
from missions import scenario
from surveys import surveyed

from rigid_planner.estimation.prior import Gaussians
from rigid_planner.fleet.completion import Completion
from rigid_planner.model.belief import Raster
from rigid_planner.model.reading import Reading
from rigid_planner.model.step import Phase
from rigid_planner.targets.phases import FENCED, Phases
from rigid_planner.targets.survey import Survey


def mission_with(goal_m=25, then="circle", name="field", **changes):
    return scenario(name, goal={"radius_m": goal_m, "then": then}, **changes).mission


class Surveyed(Phases):
    """Phases with a survey that is made to order, and follows the estimate as a target's does."""

    def __init__(self, mission, survey):
        super().__init__(mission)
        self.survey = survey

    def advance(self, time_s, belief):
        if belief.estimate:
            self.survey.follow(time_s, belief.estimate)
        super().advance(time_s, belief, self.survey)


def phases_of(radii_m, goal_m=25, moved_from_s=99, caller_m=0j):
    """The first letter of the phase in each second. A radius of None is a transmitter not yet heard."""
    mission = mission_with(goal_m)
    phases, letters = Surveyed(mission, surveyed(mission, caller_m)), ""
    for time_s, radius_m in enumerate(radii_m):
        heard = radius_m is not None
        phases.advance(
            time_s, cloud([0], heard=heard, radius80_m=radius_m or 0, moved=time_s >= moved_from_s)
        )
        letters += phases.phase.name[0]
    return letters


def test_found_follows_ten_seconds_within_the_goal():
    assert phases_of([None, 300, 76, 75, *[25] * 12]) == "SLLC" + "C" * 10 + "FF"


def test_a_small_circle_that_the_levels_do_not_bear_out_is_never_found():
    assert phases_of([5] * 60, caller_m=150j) == "C" * 60


def test_without_a_goal_the_search_only_locates():
    assert phases_of([None, *[1] * 15], goal_m=None) == "S" + "L" * 15


def test_a_lucky_dip_below_the_goal_is_not_found():
    assert "F" not in phases_of(([20] * 10 + [26]) * 3)


def test_a_radius_that_wavers_does_not_make_the_phase_flicker():
    assert phases_of([70, 80, 70, 110]) == "CCCC"
    assert phases_of([24] * 11 + [26, 24, 37]).endswith("FFFF")


def test_found_is_given_up_when_the_radius_grows():
    assert phases_of([24] * 11 + [40, 200]).endswith("FCL")


def test_levels_from_before_a_move_confirm_nothing():
    assert phases_of([20] * 40, moved_from_s=12) == "C" * 10 + "FF" + "C" * 28


def test_an_estimate_that_leaps_away_is_no_longer_found():
    mission = mission_with()
    phases = Surveyed(mission, surveyed(mission))
    for time_s, (place_m, phase) in enumerate([(0, None)] * 11 + [(20, Phase.FOUND), (90, Phase.CLOSING)]):
        phases.advance(time_s, cloud([place_m], radius80_m=10))
        assert phase in (None, phases.phase)


@pytest.mark.parametrize(("suspect_s", "recall_s"), [((), 20), (range(15, 50), 60), (range(50), 60)])
def test_the_fleet_is_called_home_once_after_found_has_shown_with_no_move_suspected(suspect_s, recall_s):
    mission = mission_with(then="return")
    phases, completion, recalls_s = Surveyed(mission, surveyed(mission)), Completion(mission.goal), []
    for time_s in range(80):
        belief = cloud([0], radius80_m=10)
        belief.estimate = replace(belief.estimate, move_suspected=time_s in suspect_s)
        phases.advance(time_s, belief)
        recalls_s += [time_s] * completion.take_recall(time_s, phases.settled_s)
    assert recalls_s == [recall_s] and phases.phase is Phase.FOUND


def test_the_operator_is_told_of_a_zone_that_forbids_confirming_until_it_is_lifted():
    closed = mission_with(name="demo", safety__no_fly_zones=[{"corners": box(100, -100, 300, 100)}])
    phases, belief = Surveyed(closed, surveyed(closed, 200, avoids_m=100)), cloud([200], radius80_m=10)
    for time_s in range(20):
        phases.advance(time_s, belief)
    assert phases.phase is Phase.CLOSING and phases.notices == (FENCED,)
    phases.revise(mission_with(name="demo"))
    phases.advance(20, belief)
    assert phases.phase is Phase.CLOSING and not phases.notices


def test_the_operator_is_told_of_a_vague_estimate_that_stays_beyond_the_fence():
    mission, told_s = mission_with(name="demo"), []
    phases = Surveyed(mission, surveyed(mission))
    for time_s in range(32):
        phases.advance(time_s, cloud([600], radius80_m=200))
        told_s += [time_s] * len(phases.notices)
    assert told_s == [30, 31]


@pytest.mark.parametrize(("heard_within_m", "phase"), [(20, Phase.FOUND), (200, Phase.CLOSING)])
def test_a_narrow_prior_cannot_make_up_for_vague_readings(heard_within_m, phase):
    mission = mission_with(transmitter__prior={"center": {"east_m": 0, "north_m": 0}, "radius_m": 15})
    east_m, north_m = np.meshgrid(*[np.arange(-372.5, 375, 5)] * 2)
    logs = Gaussians.of(mission.transmitter.prior).log_density(mission.area, east_m, north_m)
    posterior = np.exp(logs - (east_m**2 + north_m**2) / (2 * heard_within_m**2))
    phases, belief = Surveyed(mission, surveyed(mission)), cloud([0], radius80_m=18)
    belief.raster = lambda: Raster(posterior / posterior.sum(), -375.0, -375.0, 5.0)
    for time_s in range(15):
        phases.advance(time_s, belief)
    assert phases.phase is phase


def test_a_stricter_goal_must_be_met_afresh():
    mission = mission_with()
    phases = Surveyed(mission, surveyed(mission))
    for time_s in range(12):
        phases.advance(time_s, cloud([0], radius80_m=24))
    assert phases.phase is Phase.FOUND
    phases.revise(mission_with(20))
    phases.advance(12, cloud([0], radius80_m=24))
    assert phases.phase is Phase.CLOSING


def stalling(radius_m, speed_m_s=8.0):
    """A UAV circles an estimate for 400 s. Gives when the operator is told, what, and when it is given up."""
    mission = mission_with(5)
    phases, told, exhausted_s = Surveyed(mission, Survey(mission)), {}, None
    for time_s in range(0, 400, 2):
        at_m = 60 * np.exp(1j * speed_m_s * time_s / 60)
        phases.survey.add(Reading("uav1", time_s, at_m.real, at_m.imag, 30.0, -30.0))
        phases.advance(time_s, cloud([0], radius80_m=radius_m(time_s)))
        for notice in phases.notices:
            told.setdefault(notice, time_s)
        exhausted_s = exhausted_s or (time_s if phases.exhausted else None)
    return told, exhausted_s


def test_a_goal_out_of_reach_is_told_with_the_best_radius_and_the_fleet_is_called_home_once():
    told, exhausted_s = stalling(lambda _: 18)
    ((notice, told_s),) = told.items()
    assert "about 18 m is the best" in notice and (told_s, exhausted_s) == (180, 360)
    completion = Completion(mission_with(5).goal)
    assert [completion.take_recall(0, np.inf, each) for each in (False, True, True)] == [False, True, False]


def test_neither_a_radius_that_still_shrinks_nor_a_hover_is_given_up():
    assert stalling(lambda time_s: 40 * 0.998**time_s) == stalling(lambda _: 18, speed_m_s=0) == ({}, None)
