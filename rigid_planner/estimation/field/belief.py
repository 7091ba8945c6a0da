"""A belief held as the probabilities of square cells of several sizes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from rigid_planner.estimation import regions
from rigid_planner.estimation.field.likelihood.levels import SignalFit
from rigid_planner.mission.sections.estimator import Transmitter
from rigid_planner.mission.sections.site import Area
from rigid_planner.model.arrays import Array, Point
from rigid_planner.model.belief import Clearing, Estimate, Peak, Polygon, Raster, Samples

# The best point is the peak of the belief once blurred by this, which stands in for being within 50 m.
REACH_M = 25.0
# In a vague belief no peak holds much, and a central one is nearer on average. This much mean error weighs as
# heavily as the whole belief within reach.
WORTH_OF_A_HIT_M = 3000.0
CANDIDATES = 24
RASTER_SIDE = 256
CLOSE_UP_SIDE = 80


@dataclass(frozen=True)
class MeshBelief:
    area: Area
    transmitter: Transmitter
    cells: Array
    """Rows of east, north and size."""
    probability: Array
    signal: SignalFit
    best_point_m: Point
    floor_dbm: float | None
    """None if no receiver has lost the signal."""
    estimate: Estimate | None = None
    area_cleared: float = 0.0
    shadowing_share: float = 0.0
    obstructed: float = 0.0
    cleared: Callable[[], Clearing] | None = None
    if_sending: Array | float = 1.0
    """How many times likelier each cell is, given that the radio is on. No flight finds one that is off, so
    `sample` takes that for granted."""

    def clearing(self) -> Clearing | None:
        """The ground that silence has cleared, until first contact."""
        return self.cleared() if self.cleared else None

    def including(self, places_m: Array, size_m: Array, probability: Array) -> "MeshBelief":
        """With these chances that the same transmitter is instead about these places, each east + i·north."""
        count, (east_m, north_m), half_m = len(places_m), self.area.center.point_m, self.area.size_m / 2
        cells = (
            places_m.real.clip(east_m - half_m, east_m + half_m),
            places_m.imag.clip(north_m - half_m, north_m + half_m),
            np.minimum(size_m, half_m),
        )
        columns = np.concatenate(
            (np.arange(len(self.probability)), systematic_resample(self.probability, count))
        )
        return replace(
            self,
            cells=np.hstack((self.cells, cells)),
            probability=np.append(max(1 - probability.sum(), 0.0) * self.probability, probability),
            signal=self.signal.at(columns),
            if_sending=np.append(np.broadcast_to(self.if_sending, len(self.probability)), np.ones(count)),
        )

    @property
    def places_m(self) -> Array:
        """Of the cells, as east + i·north."""
        return self.cells[0] + 1j * self.cells[1]

    def radii_m(self, probabilities: tuple[float, ...]) -> list[float]:
        """The circles about the best point that hold these probabilities."""
        return radii_m(self.cells, self.probability, self.best_point_m, probabilities)

    def shifted(self, by_m: Array, spread_m: float) -> "MeshBelief":
        """Each place gains an error of this mean, east and north, and this root mean square about it."""
        low_m = np.array(self.area.corners[0].point_m)[:, None]
        places_m = np.column_stack((self.best_point_m, self.cells[:2])) + by_m[:, None]
        places_m = places_m.clip(low_m, low_m + self.area.size_m)
        cells = np.vstack((places_m[:, 1:], np.sqrt(self.cells[2] ** 2 + 6 * spread_m**2)))
        return replace(self, cells=cells, best_point_m=(float(places_m[0, 0]), float(places_m[1, 0])))

    def sample(self, count: int, rng: np.random.Generator) -> Samples:
        drawn = rng.permutation(systematic_resample(self.probability * self.if_sending, count, rng.random()))
        east_m, north_m = self.cells[:2, drawn] + (rng.random((2, count)) - 0.5) * self.cells[2, drawn]
        exponent, variance, dip, power_dbm, slope_db, power_db2 = self.signal.at(drawn)
        steeper, louder = rng.standard_normal((2, count))
        exponents = np.maximum(exponent + steeper * np.sqrt(variance), 1.0)
        powers_dbm = power_dbm + slope_db * (exponents - exponent) + louder * np.sqrt(power_db2)
        known, range_m = self.transmitter, None
        if self.floor_dbm is not None:
            decades = np.clip((powers_dbm - self.floor_dbm) / (10 * exponents), -3, 6)
            range_m = known.reference_distance_m * 10**decades
        return Samples(
            east_m, north_m, powers_dbm, exponents, range_m, self.shadowing_share, dip, self.obstructed
        )

    def covariance_m2(self) -> Array:
        offsets_m = self.cells[:2] - np.array(self.best_point_m)[:, None]
        within_m2 = self.probability @ self.cells[2] ** 2 / 12
        return (offsets_m * self.probability) @ offsets_m.T + np.eye(2) * within_m2

    def raster(self) -> Raster:
        return self._painted(self.area.corners[0].point_m, self.area.size_m, RASTER_SIDE)

    def region(self, probability: float) -> list[Polygon]:
        return regions.credible_region(self._close_up(probability), probability)

    def alternatives(self) -> list[Peak]:
        return regions.other_peaks(self._close_up(0.95), self.best_point_m)

    def _close_up(self, probability: float) -> Raster:
        """Only the ground around this much belief, so that a small region in a large area keeps its shape."""
        order = (self.cells[2] ** 2 / np.maximum(self.probability, 1e-30)).argsort()
        count = self.probability[order].cumsum().searchsorted(probability + (1 - probability) / 4) + 1
        centers_m, size_m = self.cells[:2, order[:count]], self.cells[2, order[:count]]
        corner_m = np.array(self.area.corners[0].point_m)
        low_m = np.maximum((centers_m - size_m).min(axis=1), corner_m)
        span_m = min(float(((centers_m + size_m).max(axis=1) - low_m).max()), self.area.size_m)
        west_m, south_m = np.minimum(low_m, corner_m + self.area.size_m - span_m).tolist()
        return self._painted((west_m, south_m), span_m, CLOSE_UP_SIDE)

    def _painted(self, corner_m: Point, span_m: float, side: int) -> Raster:
        """Each cell is smeared over its own width, though not out of the area, so the mesh does not show."""
        shares = []
        for axis, area_m in enumerate(self.area.corners[0].point_m):
            edges_m = corner_m[axis] + np.linspace(0, span_m, side + 1)
            edges_m = np.append(edges_m, (area_m, area_m + self.area.size_m))
            below = _tent_below((edges_m - self.cells[axis, :, None]) / self.cells[2, :, None])
            shares.append(np.maximum(np.diff(below[:, :-2]), 0) / np.diff(below[:, -2:]))
        image = (shares[1].T * np.where(self.probability > 1e-20, self.probability, 0)) @ shares[0]
        return Raster(image, *corner_m, span_m / side)


def _tent_below(widths: Array) -> Array:
    """The share of a triangle from −1 to 1 that lies below each value."""
    widths = np.clip(widths, -1, 1)
    return widths * (1 - abs(widths) / 2) + 0.5


def systematic_resample(probability: Array, count: int, offset: float = 0.5) -> Array:
    """Cells at evenly spaced quantiles, which cover a belief better than independent draws do."""
    held = probability.cumsum()
    return held.searchsorted((np.arange(count) + offset) / count * held[-1])


def radii_m(cells: Array, probability: Array, center_m: Point, shares: tuple[float, ...]) -> list[float]:
    east_m, north_m, size_m = cells
    # A transmitter is spread evenly over its cell, which adds size²/6 to the mean squared distance.
    squared_m2 = (east_m - center_m[0]) ** 2 + (north_m - center_m[1]) ** 2 + size_m**2 / 6
    order = squared_m2.argsort()
    return np.sqrt(squared_m2[order[probability[order].cumsum().searchsorted(shares)]]).tolist()


def densest_point_m(cells: Array, probability: Array) -> Point:
    """The best of a few cells, taken to the top of its peak by mean shift."""
    kept = probability > 1e-3 * probability.max()
    places_m, widths_m2 = cells[:2, kept].T, 2 * REACH_M**2 + cells[2, kept] ** 2 / 2
    probability = probability[kept]
    heights = probability * (2 * REACH_M**2) / widths_m2
    points_m = places_m[systematic_resample(probability, CANDIDATES)]
    for _ in range(4):
        squared_m2 = cdist(points_m, places_m, "sqeuclidean")
        nearness = np.exp(np.maximum(squared_m2 / -widths_m2, -30.0))
        worth = nearness @ heights - np.sqrt(squared_m2) @ probability / WORTH_OF_A_HIT_M
        weight = nearness[worth.argmax()] * heights / widths_m2
        points_m = (weight @ places_m / weight.sum())[None]
    return float(points_m[0, 0]), float(points_m[0, 1])
