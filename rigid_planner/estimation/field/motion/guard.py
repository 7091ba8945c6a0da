"""The guard against surprises that no hypothesis lists: a radius is small only once readings bear it out.

The belief has rivals, which are itself moved some way in each of six directions. At each update it and they
predict the new readings, before the belief has seen them. A rival's score is the sum of

    log p(new readings | belief) − log p(new readings | rival)

and it keeps the odds `rival_odds` × exp(−score) in the belief that is published. Neither a prior nor a
model's own confidence enters the score.

Over hills, a few levels can match the ridges' shadows at one far place by chance. So there the last vague
belief is one more rival.
"""

import math

import numpy as np

from rigid_planner.estimation.field.belief import MeshBelief, systematic_resample
from rigid_planner.estimation.field.motion.particles import Particles
from rigid_planner.estimation.field.motion.prediction import Prediction
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.model.arrays import Array

DIRECTIONS, DRAWS, VAGUE_DRAWS = 6, 6, 24


class Guard:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        turns = np.arange(DIRECTIONS) + np.arange(len(tuning.rivals_m))[:, None] / 2
        self._offsets_m = (
            np.array(tuning.rivals_m)[:, None] * np.exp(1j * math.tau / DIRECTIONS * turns)
        ).ravel()
        self._scores = np.zeros(len(self._offsets_m))
        self._scored_m = np.zeros(1, complex)
        """Draws from the belief that last earned them."""
        self._vague_m, self._vague_score = np.zeros(0, complex), 0.0

    def remember(self, belief: MeshBelief) -> None:
        """Keep this belief as a rival, if it reaches further than the others do."""
        if self._is_vague(belief):
            self._vague_m = belief.places_m[systematic_resample(belief.probability, VAGUE_DRAWS)]
            self._vague_score = 0.0

    def score(self, belief: Particles, prediction: Prediction) -> None:
        drawn = belief.representatives(DRAWS)
        shifted_m = (drawn.place_m + np.append(0, self._offsets_m)[:, None]).ravel()
        places_m = np.append(shifted_m, self._vague_m)
        exponent, dip = (np.resize(each, len(places_m)) for each in (drawn.exponent, drawn.dip))
        implied_dbm = prediction.implied_dbm(prediction.patches, places_m, exponent, dip)
        each, vague = np.split(
            prediction.log_likelihood(places_m, implied_dbm, of_change=False), [len(shifted_m)]
        )
        logs, most = np.logaddexp.reduce(each.reshape(-1, DRAWS), axis=1), self._tuning.most_score
        if len(vague):
            gained = logs[0] - np.logaddexp.reduce(vague) + math.log(VAGUE_DRAWS / DRAWS)
            self._vague_score = max(self._vague_score + float(np.clip(gained, -most, most)), 0.0)
        lowest, highest = self._tuning.score_range
        scores = self._standing(drawn.place_m) + np.clip(logs[0] - logs[1:], -most, most)
        self._scores, self._scored_m = np.clip(scores, lowest * prediction.trust**2, highest), drawn.place_m

    @property
    def has_borne_out(self) -> bool:
        """Whether the farthest rivals have lost, on the whole."""
        return bool(np.exp(-self._scores[-DIRECTIONS:]).mean() < 0.25)

    def fade(self, kept: float) -> None:
        self._scores = self._scores * kept

    def widened(self, belief: MeshBelief) -> MeshBelief:
        """With the rivals that still stand."""
        order = belief.cells[0].argsort()
        drawn = order[systematic_resample(belief.probability[order], DRAWS)]
        odds = self._tuning.rival_odds / DIRECTIONS * np.exp(-self._standing(belief.places_m[drawn]))
        # The guard is a floor under the doubt, so what the belief already puts as far out counts towards it.
        distances_m = abs(belief.places_m - complex(*belief.best_point_m))
        held = np.histogram(distances_m, (*self._tuning.rivals_m, math.inf), weights=belief.probability)[0]
        wanted = odds.reshape(-1, DIRECTIONS).sum(axis=1)
        odds *= np.repeat(1 - held / np.maximum(wanted, held + 1e-12), DIRECTIONS)
        places_m = (belief.places_m[drawn] + self._offsets_m[:, None]).ravel()
        size_m = np.hypot(belief.cells[2, drawn], abs(self._offsets_m)[:, None] / 2).ravel()
        if len(self._vague_m) and not self._is_vague(belief):
            vague = self._tuning.vague_odds * math.exp(-self._vague_score)
            sizes_m, shares = np.outer(
                (self._vague_m.std() / 2, vague / (1 + vague) / VAGUE_DRAWS), np.ones(VAGUE_DRAWS)
            )
            belief = belief.including(self._vague_m, sizes_m, shares)
        return belief.including(places_m, size_m, np.repeat(odds / (1 + odds.sum()) / DRAWS, DRAWS))

    def _is_vague(self, belief: MeshBelief) -> bool:
        return belief.radii_m((0.8,))[0] > 2 * self._tuning.rivals_m[-1]

    def _standing(self, drawn_m: Array) -> Array:
        """A score that was earned at another place says nothing of this one."""
        hop_m = np.median(abs(drawn_m[:, None] - self._scored_m).min(axis=1))
        return self._scores * np.clip(2 - 2 * hop_m / abs(self._offsets_m), 0, 1)
