"""The hypothesis that two senders share the frequency, and the levels are the sum of their powers.

    level = power + 10 log₁₀(g₁ + r g₂) + noise

Each g is the gain of one path at the stated exponent. The two places and the ratio r are integrated by
importance sampling: first about the loud patches, and then about the best pairs of the round before.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logsumexp, softmax

from rigid_planner.estimation.field.belief import MeshBelief, systematic_resample
from rigid_planner.estimation.field.likelihood.levels import LevelFit
from rigid_planner.estimation.field.likelihood.paths import Paths
from rigid_planner.estimation.field.patches import Patches
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array

PAIRS, KEPT = 128, 16
# The deviations of each round's places about those that it starts from, and of its ratios in dB.
ROUNDS = ((30.0, 3.0), (20.0, 2.5), (12.0, 2.0))
# A place that is this much fainter than the loudest is tried 1/e as often.
LOUD_DB = 4.0
_DB = 10 / math.log(10)


@dataclass(frozen=True)
class Senders:
    probability: float
    places_m: Array
    """Equally likely pairs, shaped (2, n), as east + i·north."""

    def mixed_into(self, belief: MeshBelief) -> MeshBelief:
        """Either may be the caller. Once two are likely, the best point is at the nearer one."""
        places_m = self.places_m.ravel()
        shares = np.full(len(places_m), self.probability / len(places_m))
        mixed = belief.including(places_m, np.full(len(places_m), 2 * ROUNDS[-1][0]), shares)
        if self.probability < 0.5:
            return mixed
        nearer = abs(self.places_m - complex(*belief.best_point_m)).argmin(axis=0)
        best_m = self.places_m[nearer, np.arange(len(nearer))]
        return replace(mixed, best_point_m=(float(np.median(best_m.real)), float(np.median(best_m.imag))))


def two_senders(mission: Mission, levels: Patches, fit: LevelFit, log_one: float, tuning: Tuning) -> Senders:
    """`log_one` is the log of one sender's likelihood, integrated over the ground."""
    rng, exponent = np.random.default_rng(0), mission.transmitter.exponent
    loud = softmax(levels.level_dbm / LOUD_DB) * levels.votes()
    drawn = rng.permutation(systematic_resample(loud, 2 * PAIRS)).reshape(2, -1)
    centers = np.vstack((*levels.position_m[drawn, :2].transpose(0, 2, 1), np.zeros(PAIRS))).T
    for spread_m, spread_db in ROUNDS:
        deviations = np.array((spread_m,) * 4 + (spread_db,))
        pairs = np.resize(centers, (PAIRS, 5)) + deviations * rng.standard_normal((PAIRS, 5))
        squares = (((pairs[:, None] - centers) / deviations) ** 2).sum(axis=2)
        log_drawn = logsumexp(-squares / 2, axis=1) - math.log(
            len(centers) * deviations.prod() * math.tau**2.5
        )
        places_m = (pairs[:, 0:4:2] + 1j * pairs[:, 1:4:2]).T
        paths, ratio_db = Paths(mission, levels, places_m.real.ravel(), places_m.imag.ravel()), pairs[:, 4]
        first_db, second_db = np.split(paths.gain_db - exponent * paths.losses_db()[0], 2)
        logs = fit.log_likelihood_of(
            _DB * np.logaddexp(first_db / _DB, (second_db + ratio_db[:, None]) / _DB)
        )
        apart_m, ratio_spread_db = tuning.twin_spreads
        logs -= abs(places_m[0] - places_m[1]) ** 2 / (2 * apart_m**2) + (ratio_db / ratio_spread_db) ** 2 / 2
        logs -= math.log(math.tau**1.5 * apart_m**2 * ratio_spread_db) + log_drawn
        chosen = systematic_resample(softmax(logs), KEPT)
        centers = pairs[chosen]
    prior_log_odds = tuning.twin_log_odds[mission.hand_flown or bool(mission.terrain)]
    log_odds = logsumexp(logs) - math.log(PAIRS) - log_one + prior_log_odds
    return Senders(float(expit(log_odds)), places_m[:, chosen])
