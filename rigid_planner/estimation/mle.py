"""The paper's estimator: least squares on the log-distance model, by grid search."""

import math

import numpy as np

from rigid_planner.estimation.grid import Grid
from rigid_planner.estimation.grid_belief import NEGLIGIBLE_LOG_DENSITY, GridBelief, Signal
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.reading import Reading, ReadingKind


class GridMle:
    """Minimises Σ (P̂ − P₀ + 10 β log₁₀(d / d₀))² over the grid, as a running sum.

    Each reading and cell imply a power, P̂ + 10 β log₁₀(d / d₀). With P₀ unknown, a cell's best P₀ is the
    mean of those, and its cost is their scatter about the mean, kept by Welford's recurrence.
    """

    def __init__(self, mission: Mission) -> None:
        self._transmitter = mission.transmitter
        self._grid = Grid.over(mission.area, mission.estimator.cell_m)
        shape = (self._grid.side, self._grid.side)
        # Single precision is enough, because the least cost is moved out into `_least_cost` as it grows.
        self._cost = np.zeros(shape, np.float32)
        self._least_cost = 0.0
        self._mean_power_dbm = np.zeros(shape, np.float32) if mission.transmitter.power_dbm is None else None
        self._scratch = np.empty(shape, np.float32)
        self._count = 0
        self._heard_s = -math.inf

    def add(self, reading: Reading) -> bool:
        if reading.kind is not ReadingKind.LEVEL:
            return False
        self._count += 1
        self._heard_s = max(self._heard_s, reading.time_s)
        residual_db = self._implied_power_db(reading, self._transmitter.power_dbm or 0.0)
        if self._mean_power_dbm is not None:
            residual_db -= self._mean_power_dbm
            self._mean_power_dbm += residual_db * np.float32(1 / self._count)
            residual_db *= np.float32(math.sqrt(1 - 1 / self._count))
        self._cost += np.square(residual_db, out=residual_db)
        if self._count % 64 == 0:
            least = self._cost.min()
            self._cost -= least
            self._least_cost += float(least)
        return True

    def belief(self, time_s: float) -> GridBelief:
        cost = self._cost.ravel()
        best = cost.argmin()
        noise_db = self._noise_db(float(cost[best]))
        cells = np.flatnonzero(cost <= cost[best] + np.float32(2 * noise_db**2 * NEGLIGIBLE_LOG_DENSITY))
        probability = np.exp((cost[cells] - cost[best]) * np.float32(-0.5 / noise_db**2)).astype(float)
        probability /= probability.sum()
        signal = self._signal(cells, noise_db)
        if not self._count:
            center_m = (self._grid.center_east_m, self._grid.center_north_m)
            return GridBelief(self._grid, cells, probability, signal, center_m)
        east_m, north_m = self._grid.centers_m(np.asarray(best))
        belief = GridBelief(self._grid, cells, probability, signal, (float(east_m), float(north_m)))
        return belief.with_estimate(age_s=max(0.0, time_s - self._heard_s))

    def _implied_power_db(self, reading: Reading, relative_to_dbm: float) -> Array:
        reference_m2 = self._transmitter.reference_distance_m**2
        height_m = reading.up_m - self._transmitter.up_m
        values = self._grid.squared_distances_m2(reading.east_m, reading.north_m, height_m, self._scratch)
        if height_m**2 < reference_m2:
            np.maximum(values, np.float32(reference_m2), out=values)
        slope = 5 * self._transmitter.exponent / math.log(10)
        np.log(values, out=values)
        values *= np.float32(slope)
        values += np.float32(reading.rss_dbm - relative_to_dbm - slope * math.log(reference_m2))
        return values

    def _noise_db(self, best_cost: float) -> float:
        """The mission's figure or, where the power is fitted, the residuals' if that is larger."""
        if self._mean_power_dbm is None or self._count <= 3:
            return self._transmitter.noise_db
        fitted_db = math.sqrt(max(0.0, self._least_cost + best_cost) / (self._count - 3))
        return max(self._transmitter.noise_db, fitted_db)

    def _signal(self, cells: Array, noise_db: float) -> Signal:
        known = self._transmitter
        if self._mean_power_dbm is None:
            return Signal(known.power_dbm or 0.0, 0.0, known.exponent, noise_db)
        spread_db = noise_db / math.sqrt(max(1, self._count))
        return Signal(self._mean_power_dbm.ravel()[cells], spread_db, known.exponent, noise_db)
