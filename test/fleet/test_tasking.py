"""Whole flights after several transmitters."""

import contextlib
import itertools

import numpy as np
import pytest
from fleet_flights import FleetFlight, box, places
from missions import scenario

from rigid_planner import Phase
from rigid_planner.fleet import steering
from rigid_planner.mission import transmitter_changes
from rigid_planner.simulation.flight import LocalFlight

PLACES = {"east": (260, 40), "west": (-250, -60), "north": (-20, 240)}


def several(names=tuple(PLACES), truths=None, uavs=None, **changes):
    listed = [{"name": name, "at": places(PLACES[name])[0], **(truths or {}).get(name, {})} for name in names]
    settings = {
        "duration_s": None,
        "planner": {"name": "lookahead", "turn_limit_deg": 30},
        "transmitters": list(names),
        "estimator__cell_m": 10,
        "simulation__transmitters": listed,
        "simulation__vehicle": {"airborne": True},
    }
    return scenario("demo", uavs, **{**settings, **changes})


def errors_m(step):
    return {
        name: abs(complex(*each.belief.best_point_m) - complex(*PLACES[name]))
        for name, each in step.targets.items()
    }


@pytest.mark.parametrize("planner", ["lookahead", "rigidity"])
def test_two_uavs_share_three_transmitters_and_find_each(planner):
    flown, pursued = FleetFlight(several(planner__name=planner, goal={"radius_m": 30})), []
    while (step := flown.epoch().step).phase is not Phase.FOUND:
        assert flown.time_s < 700
        pursued.append(step.pursued.get("uav1"))
    assert max(errors_m(step).values()) < 40
    assert flown.separation_m() >= 10
    assert len(list(itertools.groupby(pursued))) < len(pursued) / 12


@pytest.mark.parametrize("planner", ["lookahead", "rigidity"])
def test_one_that_is_never_heard_does_not_starve_the_others_even_if_it_is_put_first(planner):
    listed = [{"name": "north", "urgent": True}, "east", "west"]
    silent = several(
        truths={"north": {"from_s": 5000}},
        uavs=1,
        planner__name=planner,
        transmitters=listed,
        radio__floor_dbm=-45,
    )
    flown = LocalFlight(silent)
    while not all(
        (step := flown.epoch().step).targets[n].estimate and errors_m(step)[n] < 40 for n in ("east", "west")
    ):
        assert flown.time_s < 600
    assert step.targets["north"].phase is Phase.SWEEPING


@pytest.mark.parametrize("planner", ["lookahead", "rigidity"])
@pytest.mark.parametrize("name", ["east", "west"])
def test_the_fleet_works_on_the_one_that_is_put_first(planner, name):
    flown = FleetFlight(several(("east", "west"), uavs=1, planner__name=planner, goal={"radius_m": 20}))
    flown.fly(5)
    assert flown.server.revise(transmitter_changes.put_first(flown.server.mission, name)).accepted
    assert {flown.epoch().step.pursued["uav1"] for _ in range(40)} == {name}


def test_no_uav_is_sent_after_one_that_is_recovered():
    flown = LocalFlight(several(transmitters=[{"name": "east", "recovered": True}, "west", "north"]))
    assert {name for _ in range(40) for name in flown.epoch().step.pursued.values()} == {"west", "north"}


def test_a_joint_plan_finds_the_way_round_a_wide_zone():
    wall = [{"corners": box(70, -260, 100, 260)}]
    truths = {"north": {"at": places((250, -80))[0]}}
    flown = FleetFlight(several(("east", "north"), truths, uavs=1, safety__no_fly_zones=wall))
    flown.fly_until(lambda: flown.position_m("uav1")[0] > 150, 300)
    assert flown.fence_clearance_m() > 0


def test_collars_are_found_by_bearings_from_afar():
    spinning = {"vehicle__yaw": "spin", "radio__antenna__front_to_back_db": 12, "estimator__name": "field"}
    flown = FleetFlight(several(("east", "north"), safety__keep_away_m=50, goal={"radius_m": 30}, **spinning))
    flown.fly_until(lambda: flown.server.snapshot.step.phase is Phase.FOUND, 300)
    flown.fly(20)
    assert max(errors_m(flown.server.snapshot.step).values()) < 40
    track_m = np.vstack(list(flown.ticks_m.values()))[:, :2] @ (1, 1j)
    assert min(np.abs(track_m - complex(*PLACES[name])).min() for name in ("east", "north")) > 40


def test_a_revised_list_survives_a_restart_and_a_later_flight(tmp_path):
    with contextlib.closing(LocalFlight(first := several(("east", "west")), tmp_path)) as flown:
        for change in (
            lambda mission: transmitter_changes.added(mission, {"name": "late"}),
            lambda mission: transmitter_changes.dropped(mission, "east"),
        ):
            flown.epoch()
            assert flown.server.revise(change(flown.server.mission), confirmed=True).accepted
        before = [flown.epoch().step for _ in range(20)][-1].targets
        flown.restart_server()
        after = flown.epoch().step.targets
        mission, end_s = flown.server.mission, flown.time_s
    with contextlib.closing(
        LocalFlight(
            type(first)(mission, first.simulation.later(first.mission, end_s)), tmp_path, continuing=True
        )
    ) as flown:
        later = flown.epoch().step.targets
    assert list(before) == list(after) == list(later) == ["west", "late"]
    assert all(
        20 < before[n].readings_used < after[n].readings_used <= later[n].readings_used for n in before
    )


def test_a_planner_of_one_transmitter_sees_only_its_own(monkeypatch):
    seen = []

    class Watcher:
        def __init__(self, mission):
            self.address = mission.radio.address

        def start_epoch(self, time_s, searchers, belief):
            pass

        def choose(self, searcher, headings_rad):
            seen.append((self.address, searcher.rss_dbm))
            return 0

    monkeypatch.setattr(steering, "make_planner", Watcher)
    listed = [{"name": name, "address": name} for name in ("east", "west")]
    flown = FleetFlight(several(("east", "west"), {"west": {"power_dbm": -57}}, transmitters=listed))
    flown.fly(5)
    assert {(address, level_dbm > -67) for address, level_dbm in seen} == {("east", True), ("west", False)}
