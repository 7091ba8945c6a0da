"""The belief before first contact: the prior, times the chance of having gone unheard there."""

import math
from functools import partial

import numpy as np

from rigid_planner.estimation import regions
from rigid_planner.estimation.field import quadtree
from rigid_planner.estimation.field.belief import MeshBelief, densest_point_m
from rigid_planner.estimation.field.likelihood.bounds import RANGES_DB, MissTable, range_weights
from rigid_planner.estimation.field.likelihood.levels import SignalFit
from rigid_planner.estimation.field.prior import PlacePrior
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.link_budget import link_budget
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.belief import Clearing, Raster
from rigid_planner.model.signal import USUAL_RANGE_M

# Ground is called cleared where the faintest radio that the mission allows, which is this many deviations
# below the typical one, would have been missed at most this often.
FAINTEST_DEVIATIONS, CLEARED_MISSED = 2.0, 0.2
# Cells are no larger than this, so that they show which ground is swept.
COARSEST_CELL_M = 80.0


def strayed_m2(mission: Mission, age_s: float, tuning: Tuning) -> float:
    """The variance on each axis of the way that a caller who is said to walk has gone in this time."""
    age = age_s / tuning.straight_s
    return (mission.transmitter.speed_m_s * tuning.straight_s) ** 2 * max(age + math.expm1(-age), 0.0)


def kept_share(mission: Mission, age_s: float, tuning: Tuning) -> float:
    """Of listening that is this old, since the caller may have come to the ground that it cleared."""
    if not 0 < age_s < math.inf:
        return 1.0
    walked_m = mission.transmitter.speed_m_s * age_s
    return math.exp(-walked_m / (4 * USUAL_RANGE_M) - max(age_s - tuning.settling_s, 0) / tuning.stay_s[0])


def range_prior(mission: Mission, tuning: Tuning) -> Array:
    """The probability of each of `RANGES_DB`, before any reading."""
    return _range_weights(*_usual_range_db(mission, None, tuning)[:2], tuning)


def _usual_range_db(mission: Mission, floor_dbm: float | None, tuning: Tuning) -> tuple[float, float, bool]:
    """Its mean and deviation, and whether they are more than a guess. The floor may be a measured one."""
    known, budget = mission.transmitter, link_budget(mission)
    if known.stated_power and floor_dbm is not None and budget.basis != "data sheet":
        margin_db, spread_db = known.stated_power[0] - floor_dbm, known.stated_power[1]
    elif budget.basis != "guess":
        margin_db, spread_db = budget.margin_db, budget.spread_db
    else:
        return 10 * math.log10(USUAL_RANGE_M), tuning.range_spread_db / known.exponent, False
    mean_db = margin_db / known.exponent + 10 * math.log10(known.reference_distance_m)
    return mean_db, spread_db / known.exponent, True


def _range_weights(mean_db: float, spread_db: float, tuning: Tuning) -> Array:
    hidden, hidden_m = tuning.hidden_range
    means_db = np.array((mean_db, min(mean_db, 10 * math.log10(hidden_m))))
    return range_weights(means_db, np.array(spread_db**2)) @ (1 - hidden, hidden)


class Sweep:
    """`kept` is the share of the listening that still holds."""

    def __init__(
        self, mission: Mission, table: MissTable, floor_dbm: float | None, kept: float, tuning: Tuning
    ) -> None:
        self._mission, self._table, self._kept, self._tuning = mission, table, kept, tuning
        known = mission.transmitter
        self._reference_db = 10 * math.log10(known.reference_distance_m)
        self._usual_db, self._spread_db, self._stated = _usual_range_db(mission, floor_dbm, tuning)
        self._floor_dbm = floor_dbm or 0.0
        if known.stated_power:
            self._floor_dbm = known.stated_power[0] - known.exponent * (self._usual_db - self._reference_db)
        self._weights = _range_weights(self._usual_db, self._spread_db, tuning)

    def area_cleared(self) -> float:
        missed, searched = self._missed(self._weights)
        return max(0.0, 1 - float(missed[searched].mean()))

    def belief(self, prior: PlacePrior) -> MeshBelief:
        mission, known = self._mission, self._mission.transmitter
        margins_db = known.exponent * (RANGES_DB - self._reference_db)
        powers = self._weights * margins_db ** np.arange(3)[:, None]
        off, table = self._table.off_probability, self._table.if_sending

        def evaluate(cells: Array) -> Array:
            missed = table.at(cells) if table else np.ones((len(RANGES_DB), cells.shape[1]))
            moments, before = powers @ (1 - self._kept + self._kept * missed), prior.log_density(cells)
            logs = np.log((off + (1 - off) * moments[0], moments[0])) + before
            return np.vstack((logs, moments[1:] / moments[0]))

        side = 16 * 2 ** max(0, math.ceil(math.log2(mission.area.size_m / COARSEST_CELL_M / 16)))
        first = quadtree.first_cells(mission.area, mission.estimator.cell_m, prior.foci_m, side)
        cells, (log_density, log_sending, margin_db, square_db2) = quadtree.refine(
            first, mission.estimator.cell_m, evaluate
        )
        probability, variance_db2 = quadtree.probabilities(cells, log_density), square_db2 - margin_db**2
        signal = SignalFit.fixed(
            len(probability), known.exponent, self._floor_dbm + margin_db, variance_db2.clip(0)
        )
        return MeshBelief(
            mission.area,
            known,
            cells,
            probability,
            signal,
            densest_point_m(cells, probability),
            self._floor_dbm,
            area_cleared=self.area_cleared(),
            cleared=partial(Sweep._clearing, self),
            if_sending=np.exp(log_sending - log_density),
        )

    def _clearing(self) -> Clearing:
        """With no power or no floor stated, a radio may be too faint for any track, so nothing is cleared."""
        if not self._stated:
            return Clearing((), CLEARED_MISSED, math.nan, math.nan)
        area, faintest_db = self._mission.area, self._usual_db - FAINTEST_DEVIATIONS * self._spread_db
        missed, searched = self._missed(_range_weights(faintest_db, 0.0, self._tuning))
        side = math.isqrt(len(missed))
        raster = Raster(
            np.where(searched, missed, 1).reshape(side, -1), *area.corners[0].point_m, area.size_m / side
        )
        polygons = regions.outlines(raster, raster.probability <= CLEARED_MISSED) if self._table else []
        stated = self._mission.transmitter.stated_power
        power_dbm = stated[0] - FAINTEST_DEVIATIONS * stated[1] if stated else math.nan
        return Clearing(tuple(polygons), CLEARED_MISSED, power_dbm, 10 ** (faintest_db / 10))

    def _missed(self, weights: Array) -> tuple[Array, Array]:
        """For each cell, the chance of missing one that is sending, and whether it is searched."""
        area, sending = self._mission.area, self._table.doubtful
        missed = (
            np.ones(1) if sending is None else 1 - self._kept * (1 - weights.astype(np.float32) @ sending)
        )
        if not area.outline:
            return missed, np.ones(len(missed), bool)
        inside = area.covers(*np.meshgrid(*quadtree.grid_steps_m(area, math.isqrt(len(missed))))).ravel()
        return missed, inside | ~inside.any()
