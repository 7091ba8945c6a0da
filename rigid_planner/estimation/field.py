"""The estimator for real signals: unknown power, exponent and noise, with shadowing and blocking."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rigid_planner.estimation import mesh, noise
from rigid_planner.estimation.bounds import Bounds
from rigid_planner.estimation.level_fit import LevelFit
from rigid_planner.estimation.mesh_belief import MeshBelief, densest_point_m, evenly_drawn
from rigid_planner.estimation.patches import Patches, Track
from rigid_planner.estimation.prior import prior_log_density
from rigid_planner.estimation.propagation import losses_db
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.belief import Estimate
from rigid_planner.model.reading import Reading, ReadingKind

FLEET_PATCHES = 96
LEAST_PATCHES_EACH = 16
LOOKS_BETWEEN_LESSONS = 5.0
DRAWN_TRANSMITTERS = 24
# With nothing known of the power, its prior lies this far above the levels and floors met, and is this wide.
VAGUE_POWER_DB = (35.0, 30.0)


@dataclass(frozen=True)
class Lesson:
    """What an earlier belief taught: the size of each kind of noise, and some likely transmitters."""

    variances_db2: Array
    drawn: Array | None = None
    """Rows of east, north, exponent and dip."""
    focus_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    blur_m: float = 1e6


class FieldEstimator:
    """The belief is a function of the patches and the latest lesson, which only `add` changes."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._transmitter = mission, mission.transmitter
        self._capacity = max(LEAST_PATCHES_EACH, FLEET_PATCHES // len(mission.fleet))
        self._tracks: dict[ReadingKind, dict[str, Track]] = {kind: {} for kind in ReadingKind}
        self._first_db2 = noise.first_variances_db2(mission.transmitter.noise_db)
        self._lesson = Lesson(self._first_db2)
        self._looks_since_lesson = 0.0
        self._heard_s = -math.inf

    def add(self, reading: Reading) -> bool:
        level_dbm = reading.rss_dbm
        if math.isnan(level_dbm):
            return False
        if reading.kind is not ReadingKind.SILENCE:
            self._heard_s = max(self._heard_s, reading.time_s)
        tracks = self._tracks[reading.kind]
        if reading.uav not in tracks:
            tracks[reading.uav] = Track(self._capacity)
        looks = tracks[reading.uav].add(reading, level_dbm, self._lesson.focus_m, self._lesson.blur_m)
        if reading.kind is ReadingKind.LEVEL:
            self._looks_since_lesson += looks / len(tracks)
            if self._looks_since_lesson >= LOOKS_BETWEEN_LESSONS:
                self._lesson, self._looks_since_lesson = self._learn(), 0.0
        return True

    def belief(self, time_s: float) -> MeshBelief:
        levels = self._patches(ReadingKind.LEVEL)
        belief = self._solve(levels, self._fit(levels)[0] if len(levels) else None)
        if self._heard_s == -math.inf:
            return belief
        exponent, _, _, power_dbm, _, _ = (belief.signal @ belief.probability).tolist()
        radius80_m, radius95_m = belief.radii_m((0.8, 0.95))
        fitted = power_dbm, exponent, self._noise_db()
        age_s = max(0.0, time_s - self._heard_s)
        return replace(
            belief, estimate=Estimate(*belief.best_point_m, radius80_m, radius95_m, *fitted, age_s)
        )

    def _patches(self, kind: ReadingKind) -> Patches:
        return Patches.of(list(self._tracks[kind].values()))

    def _noise_db(self) -> float:
        return math.sqrt(self._lesson.variances_db2[:3].sum())

    def _power_prior(self, patches: Patches) -> tuple[float, float]:
        """Its mean and deviation."""
        known = self._transmitter
        if known.power_dbm is not None:
            return known.power_dbm, 0.0
        if known.typical_power_dbm is not None:
            return known.typical_power_dbm, known.power_spread_db
        above_db, spread_db = VAGUE_POWER_DB
        return (float(patches.level_dbm.max()) if len(patches) else 0.0) + above_db, spread_db

    def _implied_powers_dbm(self, levels: Patches, drawn: Array) -> Array:
        east_m, north_m, exponent, dip = drawn
        spreading_db, overhead_db = losses_db(self._transmitter, levels, east_m, north_m)
        return levels.level_dbm + exponent[:, None] * spreading_db + dip[:, None] * overhead_db

    def _fit(self, levels: Patches) -> tuple[LevelFit, Array]:
        kinds, lesson = noise.correlations(levels), self._lesson
        covariance_db2 = np.tensordot(lesson.variances_db2, kinds, 1)
        if lesson.drawn is not None:
            own_db2 = covariance_db2.diagonal()
            clear = noise.clear_probability(self._implied_powers_dbm(levels, lesson.drawn), own_db2)
            np.fill_diagonal(covariance_db2, own_db2 / np.maximum(clear, 1e-3))
        return LevelFit(self._transmitter, levels, covariance_db2, self._power_prior(levels)), kinds

    def _solve(self, levels: Patches, fit: LevelFit | None) -> MeshBelief:
        area, known, finest_m = self._mission.area, self._transmitter, self._mission.estimator.cell_m
        kinds = [kind for kind in (ReadingKind.SATURATION, ReadingKind.SILENCE) if self._tracks[kind]]
        bounded = {kind: self._patches(kind) for kind in kinds}
        bounds = [
            Bounds(known, p, kind is ReadingKind.SILENCE, self._noise_db()) for kind, p in bounded.items()
        ]
        power_dbm, spread_db = self._power_prior(next(iter(bounded.values()), levels))
        unfitted = np.array((0.0, known.exponent, 0.0, 0.0, power_dbm, 0.0, spread_db**2))[:, None]

        def judge(cells: Array) -> Array:
            east_m, north_m, _ = cells
            judged = fit.judge(east_m, north_m) if fit else np.repeat(unfitted, len(east_m), axis=1)
            for bound in bounds:
                bound.weigh(east_m, north_m, judged)
            if known.prior:
                judged[0] += prior_log_density(known.prior, area, east_m, north_m)
            return judged

        heard = bounded.get(ReadingKind.SATURATION, levels)
        foci_m = [known.prior.center.point_m] if known.prior else []
        if len(heard):
            foci_m.append(tuple(heard.position_m[heard.level_dbm.argmax(), :2]))
        cells, probability, signal = mesh.refine(mesh.first_cells(area, finest_m, foci_m), finest_m, judge)
        return MeshBelief(area, cells, probability, signal, densest_point_m(cells, probability))

    def _learn(self) -> Lesson:
        levels = self._patches(ReadingKind.LEVEL)
        fit, kinds = self._fit(levels)
        belief = self._solve(levels, fit)
        cells = evenly_drawn(belief.probability, DRAWN_TRANSMITTERS)
        drawn = np.concatenate((belief.cells[:2, cells], belief.signal[[0, 2]][:, cells]))
        residuals_db = self._implied_powers_dbm(levels, drawn) - self._power_prior(levels)[0]
        variances_db2 = noise.relearned_db2(
            self._lesson.variances_db2, self._first_db2, kinds, fit.whitener, residuals_db
        )
        focus_m = (*belief.best_point_m, self._transmitter.up_m)
        return Lesson(variances_db2, drawn, focus_m, belief.radii_m((0.8,))[0])
