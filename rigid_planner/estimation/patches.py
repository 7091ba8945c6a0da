"""Readings summarised by place, in a fixed amount of memory."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from rigid_planner.estimation.intake import LEVELS_DBM
from rigid_planner.model.arrays import Array, Vector
from rigid_planner.model.reading import Reading

# A reading this near the first of the newest patch joins it.
SPOT_M = 4.0
# Noise is taken to be new each second, so faster readings share one look's weight.
LOOK_S = 1.0
BIN_DB = 2.0
# Readings this far below a patch's upper level are dropouts.
DROPOUT_DB = 16.0
UPPER_QUANTILE = 0.85

_BINS = int((LEVELS_DBM[1] - LEVELS_DBM[0]) / BIN_DB) + 1


@dataclass(frozen=True)
class Patches:
    """Small pieces of track, one for each element, with dropouts left out."""

    position_m: Array
    """Shaped (n, 3)."""
    level_dbm: Array
    spread_m2: Array
    """The mean squared distance of its readings from its position."""
    looks: Array
    receiver: Array

    def __len__(self) -> int:
        return len(self.looks)

    @classmethod
    def of(cls, tracks: list["Track"]) -> "Patches":
        rows = [track.rows() for track in tracks]
        table = np.concatenate([np.empty((0, 6)), *rows])
        receiver = np.repeat(np.arange(len(rows)), [len(part) for part in rows])
        return cls(table[:, :3], table[:, 3], table[:, 4], table[:, 5], receiver)

    def separations_m2(self) -> Array:
        """Between the patches' readings, as correlation sees it: 2/3 makes it exact within a straight one."""
        blur_m2 = self.spread_m2 * (2 / 3)
        return _squared_distances_m2(self.position_m) + blur_m2 + blur_m2[:, None]


class Track:
    """One receiver's readings of one kind, as at most `capacity` patches.

    A patch is a histogram of levels, whose bins hold weighted sums of position, level and squared position.
    So two patches merge by addition, and dropouts can still be told from the clear signal afterwards.
    """

    def __init__(self, capacity: int) -> None:
        self._sums = np.zeros((capacity + 1, _BINS, 6))
        self._rows = np.zeros((capacity + 1, 6))
        self._count = 0
        self._spot_m = (math.inf, math.inf, math.inf)
        self._time_s = -math.inf

    def add(self, reading: Reading, level_dbm: float, focus_m: Vector, blur_m: float) -> float:
        """Keep most detail within about `blur_m` of `focus_m`. Return the reading's weight, in looks."""
        east_m, north_m, up_m = place_m = (reading.east_m, reading.north_m, reading.up_m)
        if math.dist(place_m, self._spot_m) > SPOT_M:
            self._spot_m = place_m
            self._open_patch(focus_m, blur_m)
        looks = min(max(abs(reading.time_s - self._time_s) / LOOK_S, 0.01), 1.0)
        self._time_s = reading.time_s
        values = (east_m, north_m, up_m, level_dbm, east_m**2 + north_m**2 + up_m**2, 1.0)
        self._sums[self._count - 1, int((level_dbm - LEVELS_DBM[0]) / BIN_DB)] += [looks * v for v in values]
        return looks

    def rows(self) -> Array:
        """Each patch's east, north, up, level, spread and looks."""
        if self._count:
            self._summarise(self._count - 1)
        return self._rows[: self._count]

    def _open_patch(self, focus_m: Vector, blur_m: float) -> None:
        rows = self.rows()
        if self._count == len(self._rows):
            kept, freed = _closest_pair(rows, focus_m, blur_m)
            self._sums[kept] += self._sums[freed]
            self._summarise(kept)
            self._count -= 1
            self._sums[freed], self._rows[freed] = self._sums[self._count], self._rows[self._count]
            self._sums[self._count] = 0.0
        self._count += 1

    def _summarise(self, patch: int) -> None:
        sums = self._sums[patch]
        held = sums[:, 5].cumsum()
        upper = int(held.searchsorted(UPPER_QUANTILE * held[-1]))
        *totals, looks = sums[max(0, upper - int(DROPOUT_DB / BIN_DB)) :].sum(axis=0).tolist()
        east_m, north_m, up_m, level_dbm, square_m2 = (total / looks for total in totals)
        spread_m2 = max(0.0, square_m2 - east_m**2 - north_m**2 - up_m**2)
        self._rows[patch] = east_m, north_m, up_m, level_dbm, spread_m2, looks


def _closest_pair(rows: Array, focus_m: Vector, blur_m: float) -> tuple[int, int]:
    """The two patches whose union is smallest for its range from the focus."""
    range_m = np.sqrt(((rows[:, :3] - focus_m) ** 2).sum(axis=1) + blur_m**2 + SPOT_M**2)
    extent_m2 = _squared_distances_m2(rows[:, :3]) + 2 * (rows[:, 4] + rows[:, 4, None])
    cost = extent_m2 / (range_m + range_m[:, None])
    np.fill_diagonal(cost, np.inf)
    first, second = sorted(divmod(int(cost.argmin()), len(rows)))
    return first, second


def _squared_distances_m2(position_m: Array) -> Array:
    return cdist(position_m, position_m, "sqeuclidean")
