"""Readings summarised by place, in a fixed amount of memory."""

import math
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import accumulate
from operator import add
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.sections.antenna import Antenna
from rigid_planner.model.arrays import Array, Vector
from rigid_planner.model.reading import Reading
from rigid_planner.model.signal import SHADOW_M

# A reading this near the first of the newest patch joins it.
SPOT_M = 8.0
# Noise is taken to be new each second, so faster readings share one look's weight.
LOOK_S = 1.0
BIN_DB = 2.0
UPPER_QUANTILE = 0.95
# A dropout is this many times the usual step between readings, within `Tuning.dropout_db`.
DROPOUT_JITTERS = 5.0
# A receiver cuts out if a level that was steady to within this falls so far so soon, this many times.
# No fading or wall does that.
STEADY_DB, CUT_DB, CUT_S, CUTS = 1.0, 15.0, 0.2, 5

_COLUMNS = 9


@dataclass(frozen=True)
class Focus:
    """Where detail is worth keeping: within about `blur_m` of a point."""

    point_m: Vector = (0.0, 0.0, 0.0)
    blur_m: float = 1e6
    steps_s: tuple[float, ...] = ()
    """Patches are not merged across these times."""


@dataclass(frozen=True)
class Patches:
    """Small pieces of track, one for each element, with dropouts left out."""

    position_m: Array
    """Shaped (n, 3)."""
    level_dbm: Array
    time_s: Array
    spread_m2: Array
    """The mean squared distance of its readings from its position."""
    looks: Array
    facing: Array
    """The mean direction of the nose, as east + i·north. It is 0 where that is unknown, or plays no part."""
    receiver: Array
    censored: Array
    """−1 for silence, 1 for saturation and 0 for a level."""
    antennas: tuple[Antenna, ...]
    """Of each receiver."""
    steps_s: tuple[float, ...] = ()
    """When the power, or a gain, was seen to step."""
    mounts_deg: Mapping[int, float] = field(default_factory=dict)
    """By receiver, how far anticlockwise of its stated direction an antenna was found to point."""

    def __len__(self) -> int:
        return len(self.looks)

    def __getitem__(self, chosen: Array) -> "Patches":
        columns: dict[str, Any] = {name: getattr(self, name)[chosen] for name in _ARRAYS}
        return replace(self, **columns)

    def __add__(self, other: "Patches") -> "Patches":
        columns: dict[str, Any] = {n: np.concatenate((getattr(self, n), getattr(other, n))) for n in _ARRAYS}
        return replace(other, **columns)

    @classmethod
    def of(cls, tracks: Sequence[tuple[Array, int, int]], antennas: tuple[Antenna, ...]) -> "Patches":
        """From the rows of tracks, each with its `receiver` and `censored`."""
        rows = [each for each, _, _ in tracks]
        table = np.concatenate([np.empty((0, _COLUMNS)), *rows])
        labels = np.array([each[1:] for each in tracks], int).reshape(-1, 2)
        receiver, censored = labels.repeat([len(part) for part in rows], axis=0).T
        level_dbm, time_s, spread_m2, looks, east, north = table.T[3:]
        return cls(
            table[:, :3], level_dbm, time_s, spread_m2, looks, east + 1j * north, receiver, censored, antennas
        )

    def facings(self) -> Iterator[tuple[Antenna, Array]]:
        """Each kind of antenna that is not round, and its facing at each patch, which is 0 at the others'."""
        for antenna in dict.fromkeys(each for each in self.antennas if each.is_directional):
            facing = self.facing * np.array([each == antenna for each in self.antennas])[self.receiver]
            if facing.any():
                yield antenna, (facing * np.exp(1j * np.radians(self.turned_deg))).astype(np.complex64)

    @cached_property
    def turned_deg(self) -> Array:
        """`mounts_deg` for each patch."""
        return np.array([self.mounts_deg.get(each, 0.0) for each in range(len(self.antennas))])[self.receiver]

    @cached_property
    def separations_m(self) -> Array:
        """Between the patches' readings, as correlation sees it: 2/3 makes it exact within a straight one."""
        blur_m2 = self.spread_m2 * (2 / 3)
        return np.sqrt(_squared_distances_m2(self.position_m) + blur_m2 + blur_m2[:, None])

    @property
    def gain_group(self) -> Array:
        """A number that patches share if one receiver heard them between the same two steps."""
        return self.receiver + len(self.antennas) * np.searchsorted(self.steps_s, self.time_s)

    def votes(self) -> Array:
        """Patches in one shadow share one vote, so that hovering buys nothing."""
        return np.minimum(1 / np.exp(self.separations_m / -SHADOW_M).sum(axis=1), self.looks)


_ARRAYS = [each.name for each in fields(Patches) if each.name not in ("antennas", "steps_s", "mounts_deg")]


class Track:
    """One receiver's readings of one kind, as about `capacity` patches at most.

    A patch is a histogram of levels, whose bins hold weighted sums of position, level, time and squared
    position. So two patches merge by addition, and dropouts can still be told from the clear signal after.
    """

    def __init__(self, capacity: int, tuning: Tuning) -> None:
        self._dropout_db = tuning.dropout_db
        self._capacity = capacity
        self._sums: list[dict[float, list[float]]] = []
        self._rows = np.zeros((capacity + 1, _COLUMNS))
        self._summarised = True
        self._spot = (math.inf, math.inf, math.inf)
        self._time_s, self._level_dbm = -math.inf, math.nan
        self._latest: deque[tuple[float, float]] = deque(maxlen=4)
        self._cuts = 0
        self._jitter_db = self._dropout_db[1] / DROPOUT_JITTERS

    def add(self, reading: Reading, focus: Focus) -> None:
        east_m, north_m, up_m = reading.east_m, reading.north_m, reading.up_m
        level_dbm, time_s = reading.rss_dbm, reading.time_s
        spot = (east_m, north_m, up_m)
        if math.dist(spot, self._spot) > SPOT_M:
            self._spot = spot
            self._open_patch(focus)
        looks = abs(time_s - self._time_s) / LOOK_S
        looks = 1.0 if looks > 1 else 0.01 if looks < 0.01 else looks
        # A running median of the step between readings, which bursts hardly move.
        jitter_db = self._jitter_db * (0.995 if abs(level_dbm - self._level_dbm) < self._jitter_db else 1.005)
        if 0.1 <= jitter_db <= 10:
            self._jitter_db = jitter_db
        self._time_s, self._level_dbm, self._summarised = time_s, level_dbm, False
        self._count_cuts(time_s, level_dbm)
        sums = self._sums[-1][level_dbm // BIN_DB]
        sums[0] += looks * east_m
        sums[1] += looks * north_m
        sums[2] += looks * up_m
        sums[3] += looks * level_dbm
        sums[4] += looks * time_s
        sums[5] += looks * (east_m * east_m + north_m * north_m + up_m * up_m)
        if math.isfinite(yaw_rad := reading.yaw_rad):
            sums[6] += looks * math.cos(yaw_rad)
            sums[7] += looks * math.sin(yaw_rad)
        sums[8] += looks

    def take_rows(self) -> Array:
        """Empty the track, but for what it has learned of the receiver."""
        rows = self.rows().copy()
        self._sums, self._spot = [], (math.inf, math.inf, math.inf)
        return rows

    @property
    def cuts_out(self) -> bool:
        return self._cuts >= CUTS

    def rows(self) -> Array:
        """Each patch's east, north, up, level, time, spread, looks and facing."""
        if not self._summarised:
            self._summarise(len(self._sums) - 1)
            self._summarised = True
        return self._rows[: len(self._sums)]

    def _count_cuts(self, time_s: float, level_dbm: float) -> None:
        if len(self._latest) == 4 and level_dbm < self._latest[0][1] - CUT_DB:
            (_, first_dbm), (_, second_dbm), (third_s, third_dbm), _ = self._latest
            steady = max(abs(first_dbm - second_dbm), abs(second_dbm - third_dbm)) < STEADY_DB
            self._cuts += steady and abs(time_s - third_s) < CUT_S
        self._latest.append((time_s, level_dbm))

    def _open_patch(self, focus: Focus) -> None:
        rows = self.rows()
        if len(rows) > self._capacity:
            kept, freed = self._closest_pair(rows, focus)
            for bin_, sums in self._sums[freed].items():
                self._sums[kept][bin_] = list(map(add, self._sums[kept][bin_], sums))
            self._summarise(kept)
            self._sums[freed], self._rows[freed] = self._sums[-1], rows[-1]
            self._sums.pop()
        self._sums.append(defaultdict(_empty_bin))

    def _summarise(self, patch: int) -> None:
        bins = sorted(self._sums[patch].items())
        held = list(accumulate(sums[-1] for _, sums in bins))
        upper = bins[bisect_left(held, UPPER_QUANTILE * held[-1])][0]
        dropout_db = min(max(DROPOUT_JITTERS * self._jitter_db, self._dropout_db[0]), self._dropout_db[1])
        lowest, highest = upper - round(dropout_db / BIN_DB), upper + self._dropout_db[1] / BIN_DB
        clear = (sums for bin_, sums in bins if lowest <= bin_ <= highest)
        *totals, looks = map(sum, zip(*clear, strict=True))
        east_m, north_m, up_m, level_dbm, time_s, square_m2, *facing = (total / looks for total in totals)
        spread_m2 = max(0.0, square_m2 - east_m**2 - north_m**2 - up_m**2)
        self._rows[patch] = east_m, north_m, up_m, level_dbm, time_s, spread_m2, looks, *facing

    def _closest_pair(self, rows: Array, focus: Focus) -> tuple[int, int]:
        """The two patches whose union is smallest for its range from the focus."""
        range_m = np.sqrt(((rows[:, :3] - focus.point_m) ** 2).sum(axis=1) + focus.blur_m**2 + SPOT_M**2)
        extent_m2 = _squared_distances_m2(rows[:, :3]) + 2 * (rows[:, 5] + rows[:, 5, None])
        cost = extent_m2 / (range_m + range_m[:, None])
        if focus.steps_s:
            side = np.searchsorted(focus.steps_s, rows[:, 4])
            cost += 1e6 * (side != side[:, None])
        np.fill_diagonal(cost, np.inf)
        first, second = sorted(divmod(int(cost.argmin()), len(rows)))
        return first, second


def _empty_bin() -> list[float]:
    """Sums of east, north, up, level, time, squared position, facing east and north, and looks."""
    return [0.0] * _COLUMNS


def _squared_distances_m2(position_m: Array) -> Array:
    return cdist(position_m, position_m, "sqeuclidean")
