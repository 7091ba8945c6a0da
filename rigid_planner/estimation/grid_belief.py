"""A belief held as the probabilities of a grid's cells."""

from dataclasses import dataclass, replace

import numpy as np

from rigid_planner.estimation import shapes
from rigid_planner.estimation.grid import Grid
from rigid_planner.model.arrays import Array, Point
from rigid_planner.model.belief import Estimate, Peak, Polygon, Raster, Samples

# Cells this far below the peak, in log density, are left out: each is under a millionth of it.
NEGLIGIBLE_LOG_DENSITY = 14.0


@dataclass(frozen=True)
class Signal:
    """The signal model that goes with the kept cells. Each field is one number, or one for each cell."""

    power_dbm: Array | float
    power_spread_db: Array | float
    exponent: Array | float
    noise_db: float


@dataclass(frozen=True)
class GridBelief:
    grid: Grid
    cells: Array
    """The numbers of the cells that are not negligible."""
    probability: Array
    signal: Signal
    best_point_m: Point
    estimate: Estimate | None = None
    area_cleared: float = 0.0

    def with_estimate(self, age_s: float) -> "GridBelief":
        """Add the estimate at the best point, with the signal model of the likeliest cell."""
        peak = int(self.probability.argmax())
        radius80_m, radius95_m = self.radii_m(self.best_point_m, (0.8, 0.95))
        power_dbm, exponent = (
            self._at(values, peak) for values in (self.signal.power_dbm, self.signal.exponent)
        )
        fit = float(power_dbm), float(exponent), self.signal.noise_db
        return replace(self, estimate=Estimate(*self.best_point_m, radius80_m, radius95_m, *fit, age_s))

    def radii_m(self, center_m: Point, probabilities: tuple[float, ...]) -> list[float]:
        """The circles about a point that hold these probabilities, to a quarter of a cell."""
        east_m, north_m = self.grid.centers_m(self.cells)
        step_m = self.grid.cell_m / 4
        # A transmitter is spread evenly over its cell, which adds cell²/6 to the mean squared distance.
        squared_m2 = (east_m - center_m[0]) ** 2 + (north_m - center_m[1]) ** 2 + self.grid.cell_m**2 / 6
        rings = (np.sqrt(squared_m2) / step_m).astype(np.intp)
        held = np.bincount(rings, self.probability).cumsum()
        return [float(ring + 1) * step_m for ring in held.searchsorted(probabilities)]

    def sample(self, count: int, rng: np.random.Generator) -> Samples:
        # Evenly spaced quantiles cover the belief better than independent draws do.
        held = self.probability.cumsum(dtype=float)
        drawn = rng.permutation(held.searchsorted((np.arange(count) + rng.random()) / count * held[-1]))
        jitter_m = (rng.random((2, count)) - 0.5) * self.grid.cell_m
        east_m, north_m = np.array(self.grid.centers_m(self.cells[drawn])) + jitter_m
        power_dbm = rng.normal(
            self._at(self.signal.power_dbm, drawn), self._at(self.signal.power_spread_db, drawn), count
        )
        return Samples(east_m, north_m, power_dbm, np.zeros(count) + self._at(self.signal.exponent, drawn))

    def covariance_m2(self) -> Array:
        offsets_m = np.array(self.grid.centers_m(self.cells)) - np.array(self.best_point_m)[:, None]
        return (offsets_m * self.probability) @ offsets_m.T + np.eye(2) * self.grid.cell_m**2 / 12

    def raster(self) -> Raster:
        grid = self.grid
        probability = np.zeros(grid.side**2)
        probability[self.cells] = self.probability
        west_m, south_m = grid.east_m[0] - grid.cell_m / 2, grid.north_m[0] - grid.cell_m / 2
        return Raster(probability.reshape(grid.side, grid.side), float(west_m), float(south_m), grid.cell_m)

    def region(self, probability: float) -> list[Polygon]:
        return shapes.credible_region(self.raster(), probability)

    def alternatives(self) -> list[Peak]:
        return shapes.other_peaks(self.raster(), self.best_point_m)

    @staticmethod
    def _at(values: Array | float, index: Array | int) -> Array | float:
        return values[index] if isinstance(values, np.ndarray) else values
