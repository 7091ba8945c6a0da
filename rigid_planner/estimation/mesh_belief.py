"""A belief held as the probabilities of square cells of several sizes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from rigid_planner.estimation import shapes
from rigid_planner.mission.estimator import Transmitter
from rigid_planner.mission.site import Area
from rigid_planner.model.arrays import Array, Point
from rigid_planner.model.belief import Estimate, Peak, Polygon, Raster, Samples

# The best point is the one most likely to be within 50 m. A Gaussian this wide stands in for that disc, and
# unlike the disc it still has one best place when the whole belief fits inside.
REACH_M = 15.0
CANDIDATES = 24
RASTER_SIDE = 256


@dataclass(frozen=True)
class MeshBelief:
    area: Area
    transmitter: Transmitter
    cells: Array
    """Rows of east, north and size."""
    probability: Array
    signal: Array
    """For each cell, the rows of `LevelFit.judge` after the first, and then any of `Silence.weigh`."""
    best_point_m: Point
    estimate: Estimate | None = None
    area_cleared: float = 0.0

    @classmethod
    def of(
        cls, area: Area, known: Transmitter, cells: Array, probability: Array, signal: Array
    ) -> "MeshBelief":
        return cls(area, known, cells, probability, signal, densest_point_m(cells, probability))

    def radii_m(self, probabilities: tuple[float, ...]) -> list[float]:
        """The circles about the best point that hold these probabilities."""
        east_m, north_m, size_m = self.cells
        # A transmitter is spread evenly over its cell, which adds size²/6 to the mean squared distance.
        squared_m2 = (
            (east_m - self.best_point_m[0]) ** 2 + (north_m - self.best_point_m[1]) ** 2 + size_m**2 / 6
        )
        order = squared_m2.argsort()
        held = self.probability[order].cumsum()
        return np.sqrt(squared_m2[order[held.searchsorted(probabilities)]]).tolist()

    def sample(self, count: int, rng: np.random.Generator) -> Samples:
        drawn = rng.permutation(evenly_drawn(self.probability, count, rng.random()))
        east_m, north_m = self.cells[:2, drawn] + (rng.random((2, count)) - 0.5) * self.cells[2, drawn]
        exponent, variance, _, power_dbm, slope_db, power_db2, *reach = self.signal[:, drawn]
        steeper, louder = rng.standard_normal((2, count))
        exponents = np.maximum(exponent + steeper * np.sqrt(variance), 1.0)
        powers_dbm = power_dbm + slope_db * (exponents - exponent) + louder * np.sqrt(power_db2)
        if not reach:
            return Samples(east_m, north_m, powers_dbm, exponents)
        known, reach_db = self.transmitter, reach[0] + louder * np.sqrt(reach[1])
        range_m = known.reference_distance_m * 10 ** (reach_db / (10 * known.exponent))
        return Samples(east_m, north_m, powers_dbm, exponents, range_m)

    def covariance_m2(self) -> Array:
        offsets_m = self.cells[:2] - np.array(self.best_point_m)[:, None]
        within_m2 = self.probability @ self.cells[2] ** 2 / 12
        return (offsets_m * self.probability) @ offsets_m.T + np.eye(2) * within_m2

    def raster(self) -> Raster:
        corner = self.area.corners[0]
        return self._painted(corner.east_m, corner.north_m, self.area.size_m / RASTER_SIDE, np.s_[:])

    def region(self, probability: float) -> list[Polygon]:
        return shapes.credible_region(self._close_up, probability)

    def alternatives(self) -> list[Peak]:
        return shapes.other_peaks(self._close_up, self.best_point_m)

    @cached_property
    def _close_up(self) -> Raster:
        """Only the ground that matters, so that a small region in a large area keeps its shape."""
        kept = self.probability > 1e-5 * self.probability.max()
        centers_m, size_m = self.cells[:2, kept], self.cells[2, kept]
        corner_m = np.array(self.area.corners[0].point_m)
        low_m = np.maximum((centers_m - size_m).min(axis=1), corner_m)
        span_m = min(((centers_m + size_m).max(axis=1) - low_m).max(), self.area.size_m)
        west_m, south_m = np.minimum(low_m, corner_m + self.area.size_m - span_m).tolist()
        return self._painted(west_m, south_m, float(span_m / RASTER_SIDE), kept)

    def _painted(self, west_m: float, south_m: float, pixel_m: float, kept: Array | slice) -> Raster:
        """Each cell is smeared over its own width, so that the mesh does not show."""
        cells, probability = self.cells[:, kept], self.probability[kept]
        edges_m = np.arange(RASTER_SIDE + 1) * pixel_m
        east_m, north_m, size_m = cells[:, :, None]
        columns, rows = (
            np.diff(_tent_below((edges_m + edge_m - center_m) / size_m), axis=1)
            for center_m, edge_m in ((east_m, west_m), (north_m, south_m))
        )
        image = (rows.T * probability.astype(np.float32) @ columns).astype(float)
        return Raster(image / image.sum(), west_m, south_m, pixel_m)


def _tent_below(widths: Array) -> Array:
    """The share of a triangle from −1 to 1 that lies below each value."""
    widths = np.clip(widths, -1, 1).astype(np.float32)
    return widths * (1 - abs(widths) / 2) + 0.5


def evenly_drawn(probability: Array, count: int, offset: float = 0.5) -> Array:
    """Cells at evenly spaced quantiles, which cover a belief better than independent draws do."""
    held = probability.cumsum()
    return held.searchsorted((np.arange(count) + offset) / count * held[-1])


def densest_point_m(cells: Array, probability: Array) -> Point:
    """The peak of the belief once blurred by `REACH_M`, by mean shift from the best of a few cells."""
    kept = probability > 1e-3 * probability.max()
    places_m, widths_m2 = cells[:2, kept].T, 2 * REACH_M**2 + cells[2, kept] ** 2 / 2
    heights = probability[kept] / widths_m2
    points_m = places_m[evenly_drawn(probability[kept], CANDIDATES)]
    for _ in range(4):
        nearness = np.exp(np.maximum(cdist(points_m, places_m, "sqeuclidean") / -widths_m2, -30.0))
        weight = nearness[(nearness @ heights).argmax()] * heights / widths_m2
        points_m = (weight @ places_m / weight.sum())[None]
    return float(points_m[0, 0]), float(points_m[0, 1])
