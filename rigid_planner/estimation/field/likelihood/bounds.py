"""Silence and saturation, which bound a level where the other readings state it.

    P(silent) = 1 − heard_share × Φ((level − floor) / σ)        P(saturated) = Φ((level − limit) / σ)

Silence covers far more track than patches could hold. So it is multiplied, as it arrives, into a table of
the chance of all misses for each place and each range: the distance at which the mean signal meets the floor
over open ground. The same table serves before first contact and after.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from rigid_planner.estimation.field import quadtree
from rigid_planner.estimation.field.likelihood.levels import SignalFit
from rigid_planner.estimation.field.likelihood.paths import Paths, ridge_error_db2, transmitter_up_m
from rigid_planner.estimation.field.patches import Patches
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.link_budget import carrier_hz
from rigid_planner.mission.mission import Mission
from rigid_planner.mission.sections.site import Area
from rigid_planner.model.arrays import Array, Vector
from rigid_planner.model.reading import Reading
from rigid_planner.model.ridges import ridge_loss_db
from rigid_planner.model.signal import LOGISTIC_SLOPE, spreading_db

# The last few are beyond any area, and say only how high a ridge a strong signal gets over.
RANGES_M = np.append(np.geomspace(20.0, 40_000.0, 22), (90e3, 250e3, 700e3))
# The spreading loss at each, from 1 m and for each unit of the exponent.
RANGES_DB = 10 * np.log10(RANGES_M)
_WIDTHS_DB = np.gradient(RANGES_DB)[:, None]
CELL_M, HILL_CELL_M, MOST_SIDE = 32.0, 16.0, 128
# A receiver's silence counts once it has lasted this long, so pauses between pulses do not.
WINDOW_S = 5.0
# All the listening in one square of this side is worth this many looks, so that hovering buys nothing.
SQUARE_M, LOOKS_A_SQUARE = 30.0, 1.5
# A transmitter is seldom off for longer than this, and then on again.
USUAL_OFF_S = 60.0
# A ridge's error is mostly the same in every look, so only this share of its variance gives a new chance.
FRESH_RIDGE_SHARE = 0.3
LEAST_SATURATED, LEAST_MISSED = 0.02, 1e-20
_SQUARES = 128


@dataclass(frozen=True)
class MissTable:
    """The chance of the silence so far. Its axes are ranges, and the cells of an even grid over the area."""

    area: Area
    certain: Array | None = None
    """From times when the transmitter was known to be sending."""
    doubtful: Array | None = None
    """From the time since anybody heard it, when it may be off."""
    off_probability: float = 0.0

    def __bool__(self) -> bool:
        return self.certain is not None or self.doubtful is not None

    @cached_property
    def missed(self) -> Array:
        off = np.float32(self.off_probability)
        return _product(self.certain, None if self.doubtful is None else off + (1 - off) * self.doubtful)

    @cached_property
    def if_sending(self) -> "MissTable":
        return replace(self, off_probability=0.0)

    @cached_property
    def _pyramid(self) -> list[Array]:
        """Means over squares of 1, 2, 4 and more cells a side, shaped (rows, columns, ranges)."""
        side = math.isqrt(self.missed.shape[1])
        levels = [self.missed.reshape(-1, side, side)]
        while levels[-1].shape[1] > quadtree.FIRST_SIDE:
            rows = levels[-1][:, ::2] + levels[-1][:, 1::2]
            levels.append((rows[..., ::2] + rows[..., 1::2]) / 4)
        return levels

    def at(self, cells: Array) -> Array:
        """Its mean over each cell, shaped (ranges, cells)."""
        finest_m = self.area.size_m / self._pyramid[0].shape[1]
        wanted = np.rint(np.log2(cells[2] / finest_m)).clip(0, len(self._pyramid) - 1)
        missed = np.empty((len(RANGES_M), cells.shape[1]), np.float32)
        for level, table in enumerate(self._pyramid):
            if (chosen := wanted == level).any():
                index = quadtree.grid_index(self.area, table.shape[1], *cells[:2, chosen])
                missed[:, chosen] = table.reshape(len(table), -1)[:, index]
        return missed


def log_silent(
    table: MissTable, cells: Array, signal: SignalFit, floor_dbm: float, reference_m: float
) -> Array:
    """The table, averaged over the range that the fit gives the transmitter in each cell."""
    exponent = np.maximum(signal.exponent, 1.0)
    spreading = (signal.power_dbm - floor_dbm) / exponent
    variance_db2 = signal.power_db2 + (signal.power_slope_db - spreading) ** 2 * signal.exponent_variance
    weights = range_weights(spreading + 10 * math.log10(reference_m), variance_db2 / exponent**2)
    return np.log((weights * table.at(cells)).sum(axis=0) + LEAST_MISSED)


def range_weights(mean_db: Array, variance_db2: Array) -> Array:
    """A Gaussian over `RANGES_DB` in each column."""
    variance_db2 = variance_db2 + (RANGES_DB[1] - RANGES_DB[0]) ** 2 / 4
    offsets_db = RANGES_DB[:, None] - np.clip(mean_db, RANGES_DB[0], RANGES_DB[-1])
    weights = np.exp(offsets_db**2 * (-0.5 / variance_db2)) * _WIDTHS_DB
    return weights / weights.sum(axis=0)


def log_saturated(mission: Mission, patches: Patches, cells: Array, signal: SignalFit) -> Array:
    needed_dbm = Paths(mission, patches, *cells[:2]).implied_powers_dbm(signal.exponent, signal.dip)
    deviation_db = np.sqrt(mission.transmitter.noise_db**2 + signal.power_db2)[:, None]
    over = expit(LOGISTIC_SLOPE * (signal.power_dbm[:, None] - needed_dbm) / deviation_db)
    return np.log(LEAST_SATURATED + over) @ patches.votes()


def with_marginal_silence(
    mission: Mission, patches: Patches, drawn: Array, signal: SignalFit, tuning: Tuning
) -> Patches:
    """The levels, and the silent patches that were nearly heard, each at the level expected of it.

    Near the floor only the upward fades are heard. Alone they look flat, as from a strong transmitter far
    off. So this is the E step for censored data, given transmitters drawn from the last posterior:

        E[level | silent] = μ − σ φ(z) / Φ(−z)        z = (μ − floor) / σ

    Behind a ridge a silent level may be anywhere far below, and the draws would only confirm themselves. So
    a patch must have a view of the whole area.
    """
    silent, noise_db = patches[patches.censored < 0], mission.transmitter.noise_db
    if mission.terrain:
        grid_m = np.reshape(np.meshgrid(*quadtree.grid_steps_m(mission.area, 5)), (2, -1))
        silent = silent[Paths(mission, silent, *grid_m).ridge_db.mean(axis=0) < noise_db / 2]
    needed_dbm = Paths(mission, silent, *drawn[:2]).implied_powers_dbm(signal.exponent, signal.dip)
    z = ((signal.power_dbm[:, None] - needed_dbm) / noise_db).clip(-6, 6)
    missed = ndtr(-z)
    below = np.average(z - np.exp(z**2 / -2) / (math.sqrt(math.tau) * missed), axis=0, weights=missed + 1e-3)
    silent = replace(silent, level_dbm=silent.level_dbm + noise_db * below, looks=np.ones(len(silent)))
    under, over = tuning.marginal
    return patches[patches.censored == 0] + silent[(below > -under) & (np.median(z, axis=0) < over)]


def chance_heard(
    mission: Mission, tuning: Tuning, transmitter_m: Any, receiver_m: Any, ranges_db: Array, deafer_db: Any
) -> Array:
    """That the signal is above the floor in one look. Each end is east, north and up, and all broadcast."""
    known = mission.transmitter
    ends_m = [[np.asarray(each, np.float32) for each in end_m] for end_m in (transmitter_m, receiver_m)]
    squared_m2: Any = sum((one - other) ** 2 for one, other in zip(*ends_m, strict=True))
    needed_db = known.exponent * spreading_db(squared_m2, 1.0) + np.asarray(deafer_db, np.float32)
    variance_db2 = np.float32(max(known.noise_db, 1.5 * known.exponent) ** 2)
    if mission.terrain:
        ridge_db = ridge_loss_db(mission.terrain, ends_m[0], ends_m[1], carrier_hz(mission))
        needed_db, variance_db2 = (
            needed_db + ridge_db,
            variance_db2 + FRESH_RIDGE_SHARE * ridge_error_db2(ridge_db, tuning),
        )
    short = needed_db - (known.exponent * ranges_db).astype(np.float32)
    short *= LOGISTIC_SLOPE / np.sqrt(variance_db2)
    odds = np.exp(short.clip(-30, 30, out=short), out=short)
    odds += 1
    return np.reciprocal(odds, out=odds)


class Looks:
    """How much has been listened to from each square of ground."""

    def __init__(self) -> None:
        self.windows = np.zeros((_SQUARES, _SQUARES), np.float32)

    def worth(self, east_m: float, north_m: float, windows: float) -> float:
        """Count this much more listening there, and return what it is worth, up to one look."""
        square = math.floor(east_m / SQUARE_M) % _SQUARES, math.floor(north_m / SQUARE_M) % _SQUARES
        looks = LOOKS_A_SQUARE * math.exp(-self.windows[square]) * -math.expm1(-windows)
        self.windows[square] += windows
        return min(looks, 1.0)


@dataclass
class _Window:
    time_s: float
    start_m: Vector
    listened_s: float = 0.0


class Silence:
    """Builds the table. Each change makes a new one, so that a belief may keep the one that it saw."""

    def __init__(self, mission: Mission, tuning: Tuning) -> None:
        self._mission, self._tuning = mission, tuning
        self.table = MissTable(mission.area, off_probability=tuning.off_probability)
        floors_dbm = (uav.radio.floor_dbm for uav in mission.fleet)
        self.floor_dbm = next((floor for floor in floors_dbm if floor is not None), None)
        """That to which the ranges refer."""
        self.counted_s = self._heard_s = -math.inf
        self._looks = Looks()
        self._windows: dict[str, _Window] = {}
        self._grid: tuple[Array, Array] | None = None

    def add(self, reading: Reading, longest_pause_s: float) -> bool:
        """Take a silent reading. Return whether it has changed the table."""
        if self.floor_dbm is None and not math.isnan(reading.rss_dbm):
            self.floor_dbm = reading.rss_dbm
        place_m = (reading.east_m, reading.north_m, reading.up_m)
        window = self._windows.setdefault(reading.uav, _Window(reading.time_s - 1.0, place_m))
        if math.dist(window.start_m, place_m) > 4 * SQUARE_M:
            window.start_m = place_m
        window.listened_s += max(reading.duration_s, 0.0) or min(abs(reading.time_s - window.time_s), 1.0)
        window.time_s = reading.time_s
        if window.listened_s < WINDOW_S - 1e-6 and self.counted_s > -math.inf:
            return False
        self.counted_s = max(self.counted_s, reading.time_s)
        self._windows[reading.uav] = _Window(reading.time_s, place_m)
        windows = window.listened_s / max(longest_pause_s, WINDOW_S)
        missed = self._missed((np.array(place_m) + window.start_m) / 2, reading.rss_dbm, windows)
        if reading.time_s <= self._heard_s + longest_pause_s:
            self.table = replace(self.table, certain=_product(self.table.certain, missed))
        else:
            self.table = replace(self.table, doubtful=_product(self.table.doubtful, missed))
        return True

    def hear(self, time_s: float) -> None:
        """The transmitter is on. It is seldom switched on just as a receiver comes within range."""
        if self.table.doubtful is not None:
            off_s = time_s - self._heard_s if self._heard_s > -math.inf else 0.0
            off = self._tuning.off_probability * USUAL_OFF_S / max(off_s, USUAL_OFF_S)
            settled = replace(self.table, off_probability=off).missed
            self.table = replace(self.table, certain=settled, doubtful=None)
        self._heard_s = max(self._heard_s, time_s)

    def fade(self, kept: float, time_s: float) -> None:
        """Keep this share of the listening, since the caller may have come to ground that it cleared."""
        self._looks.windows *= kept**4
        self.counted_s = time_s
        certain, doubtful = (
            None if part is None or not kept else 1 - (1 - part) * np.float32(kept)
            for part in (self.table.certain, self.table.doubtful)
        )
        self.table = replace(self.table, certain=certain, doubtful=doubtful)

    def revise(self, mission: Mission) -> None:
        """Ground that a new area adds has not been listened to."""
        old, self._mission, self._grid = self.table, mission, None
        places_m = self._places_m()[0]
        known = (abs(places_m.T - old.area.center.point_m) < old.area.size_m / 2).all(axis=1)
        certain, doubtful = (
            None
            if part is None
            else np.where(
                known, part[:, quadtree.grid_index(old.area, math.isqrt(part.shape[1]), *places_m)], 1
            )
            for part in (old.certain, old.doubtful)
        )
        self.table = replace(old, area=mission.area, certain=certain, doubtful=doubtful)
        if not known.all():
            self._looks = Looks()

    def _places_m(self) -> tuple[Array, Array]:
        """The rows of east and north of the grid, and a transmitter's height there."""
        if self._grid is None:
            mission, side = self._mission, 4 * quadtree.FIRST_SIDE
            while side < MOST_SIDE and mission.area.size_m / side > (
                HILL_CELL_M if mission.terrain else CELL_M
            ):
                side *= 2
            places_m = np.reshape(np.meshgrid(*quadtree.grid_steps_m(mission.area, side)), (2, -1))
            self._grid = places_m.astype(np.float32), transmitter_up_m(mission, *places_m)[:, 0]
        return self._grid

    def _missed(self, place_m: Array, floor_dbm: float, windows: float) -> Array:
        """The chance that one window of listening here hears nothing."""
        (places_m, up_m), worth = self._places_m(), self._looks.worth(place_m[0], place_m[1], windows)
        deafer_db = 0.0 if self.floor_dbm is None or math.isnan(floor_dbm) else floor_dbm - self.floor_dbm
        heard = chance_heard(
            self._mission, self._tuning, (*places_m, up_m), place_m, RANGES_DB[:, None], deafer_db
        )
        return 1 - np.float32(self._tuning.heard_share * worth) * heard


def _product(first: Array | None, second: Array | None) -> Array:
    if first is None or second is None:
        return next(each for each in (first, second) if each is not None)
    return np.maximum(first * second, np.float32(LEAST_MISSED))
