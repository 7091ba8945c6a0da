from itertools import pairwise

import pytest
from listening import fed, field, listen

from rigid_planner.estimation.field.estimator import FieldEstimator
from rigid_planner.estimation.field.posterior import Posterior


def test_a_log_is_solved_far_less_often_than_a_search(monkeypatch):
    learned, solves = Posterior.learned, []
    monkeypatch.setattr(Posterior, "learned", lambda *a, **k: solves.append(1) or learned(*a, **k))
    readings, counts = listen(field(), 900), []
    for world in (field(), field(hand_flown=True)):
        solves.clear()
        fed(world, readings)
        counts.append(len(solves))
    assert counts[1] < 0.6 * counts[0]


@pytest.mark.parametrize("hand_flown", [False, True])
def test_whoever_watches_gets_a_new_belief_every_five_seconds(hand_flown):
    estimator, places = FieldEstimator(field(hand_flown=hand_flown).mission), {}
    for reading in listen(field(), 150):
        estimator.add(reading)
        places.setdefault(estimator.belief(reading.time_s).best_point_m, reading.time_s)
    assert max(later - sooner for sooner, later in pairwise(places.values())) <= 5
