"""The paper's estimator: least squares on the log-distance model, by grid search."""

import math

import numpy as np

from rigid_planner.estimation.mle.belief import GridBelief, Signal
from rigid_planner.estimation.mle.grid import Grid
from rigid_planner.estimation.mle.skeleton_rows import SkeletonRows
from rigid_planner.estimation.prior import Gaussians
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array, Point
from rigid_planner.model.reading import Reading, ReadingKind


class GridMle:
    """Minimises Σ (P̂ − P₀ + 10 β log₁₀(d / d₀))² over the grid, as a running sum.

    Each reading and cell imply a power, P̂ + 10 β log₁₀(d / d₀). With P₀ unknown, a cell's best P₀ is the
    mean of those, and its cost is their scatter about the mean, kept by Welford's recurrence.
    A prior, which the paper does not have, is the sum's first term.
    """

    def __init__(self, mission: Mission) -> None:
        self._transmitter = known = mission.transmitter
        self._grid = grid = Grid.over(mission.area, mission.estimator.cell_m)
        self._rows = SkeletonRows(grid, known.reference_distance_m)
        self._slope_db = 5 * known.exponent / math.log(10)
        self._reference_db = self._slope_db * math.log(known.reference_distance_m**2)
        # Single precision is enough, because the least cost is moved out into `_least_cost` as it grows.
        self._cost = np.zeros((grid.side, grid.side), np.float32)
        self._least_cost = 0.0
        if known.prior:
            log_density = Gaussians.of(known.prior).log_density(
                mission.area, grid.east_m, grid.north_m[:, None]
            )
            self._cost += 2 * known.noise_db**2 * (log_density.max() - log_density)
        self._mean_power_dbm = np.zeros_like(self._cost) if known.power_dbm is None else None
        self._count = 0
        self._heard_s = -math.inf

    def add(self, reading: Reading) -> bool:
        if reading.kind is not ReadingKind.LEVEL:
            return False
        self._count += 1
        self._heard_s = max(self._heard_s, reading.time_s)
        implied_db = self._implied_power_db(reading)
        if self._mean_power_dbm is None:
            self._rows.add(np.square(implied_db, out=implied_db), reading.north_m, self._cost)
        else:
            residual_db = -self._mean_power_dbm
            self._rows.add(implied_db, reading.north_m, residual_db)
            self._mean_power_dbm += residual_db * np.float32(1 / self._count)
            self._cost += np.square(residual_db, out=residual_db) * np.float32(1 - 1 / self._count)
        if self._count % 64 == 0:
            least = self._cost.min()
            self._cost -= least
            self._least_cost += float(least)
        return True

    def best_point_m(self) -> Point:
        """The estimate alone, which costs less than the belief."""
        return self._grid.center_m(self._best_cell())

    def belief(self, time_s: float) -> GridBelief:
        best = self._best_cell()
        best_cost = self._cost.item(best)
        noise_db, known = self._noise_db(best_cost), self._transmitter
        if self._mean_power_dbm is None:
            signal = Signal(known.power_dbm or 0.0, 0.0, known.exponent, noise_db)
        else:
            spread_db = noise_db / math.sqrt(max(1, self._count))
            signal = Signal(self._mean_power_dbm.copy(), spread_db, known.exponent, noise_db)
        age_s = max(0.0, time_s - self._heard_s) if self._count else None
        return GridBelief(self._grid, self._cost - np.float32(best_cost), best, signal, age_s)

    def _best_cell(self) -> int:
        flat = not self._count and not self._transmitter.prior
        return self._cost.size // 2 if flat else int(self._cost.argmin())

    def _implied_power_db(self, reading: Reading) -> Array:
        """On the skeleton rows, less the mission's power if it gives one."""
        known = self._transmitter
        values = self._rows.squared_distances_m2(reading.east_m, reading.north_m, reading.up_m - known.up_m)
        np.log(values, out=values)
        values *= self._slope_db
        values += float(reading.rss_dbm - (known.power_dbm or 0.0) - self._reference_db)
        return values

    def _noise_db(self, best_cost: float) -> float:
        """The mission's figure or, where the power is fitted, the residuals' if that is larger."""
        if self._mean_power_dbm is None or self._count <= 3:
            return self._transmitter.noise_db
        fitted_db = math.sqrt(max(0.0, self._least_cost + best_cost) / (self._count - 3))
        return max(self._transmitter.noise_db, fitted_db)
