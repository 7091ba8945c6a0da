"""Directions as evidence: the ripple of a turning antenna, and bearings that something else has measured.

Both end as legs. A leg is a short piece of one receiver's track, with a table of the likelihood of each
direction to the transmitter. Blocking changes a level by tens of dB, but seldom changes that direction much.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from rigid_planner.estimation.field.likelihood.ripple import AZIMUTHS, ELEVATIONS, Ripple, place_m
from rigid_planner.estimation.field.patches import Focus
from rigid_planner.estimation.field.tuning import Mixture, Tuning
from rigid_planner.mission.sections.antenna import Antenna
from rigid_planner.model.arrays import Array, Vector
from rigid_planner.model.reading import BY_HAND, USUAL_BEARING_ERROR_DEG, Reading

LEG_M, MOST_LEGS = 25.0, 96
# Near a sharp belief the direction changes quickly, so a leg is only this share of its range, or this long.
LEG_RANGE_SHARE, LEAST_LEG_M = 0.5, 10.0
LEAST_ERROR_RAD = math.radians(2)
# No leg rules out a direction, and no flight a shape of the antenna's pattern.
LEAST_RATIO, LEAST_SHAPE = 0.01, 0.05
AZIMUTHS_RAD = np.arange(AZIMUTHS) * (math.tau / AZIMUTHS)


@dataclass(frozen=True)
class Leg:
    source: str
    position_m: Vector
    time_s: float
    table: Array
    """Log likelihoods by ground (line of sight or obstructed), elevation and azimuth."""
    vote: float = 1.0
    length_m: float = LEG_M


class _Sums:
    """A leg that is still growing."""

    def __init__(self, reading: Reading, measured: bool, focus: Focus) -> None:
        self.source, self.measured, self.start_m = reading.uav, measured, place_m(reading)
        range_m = math.hypot(math.dist(self.start_m[:2], focus.point_m[:2]), focus.blur_m)
        self.length_m = LEG_M if measured else min(max(LEG_RANGE_SHARE * range_m, LEAST_LEG_M), LEG_M)
        self.looks = 0.0
        self.total: Array | float = 0.0
        """For a ripple the sum of squared innovations, and for measured bearings that of their densities."""
        self.place = np.zeros(4)
        """Of east, north, up and time."""
        self.leg: Leg | None = None

    def add(self, reading: Reading, looks: float, amount: Array) -> None:
        self.total += looks * amount
        self.place += looks * np.array((*place_m(reading), reading.time_s))
        self.looks, self.leg = self.looks + looks, None


class Legs:
    """Gathers each direction twice: by place for the posterior, and by update for the predictions."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._ripples: dict[str, Ripple] = {}
        self._shapes: dict[str, Array] = {}
        """For each receiver, the log likelihood of each shape, whatever the directions were."""
        self._open: dict[tuple[str, bool], _Sums] = {}
        self._fresh: dict[tuple[str, bool], _Sums] = {}
        self._last_m: dict[str, Vector] = {}
        self._closed: list[Leg] = []

    def __len__(self) -> int:
        return len(self._closed) + len(self._open)

    def add_level(self, reading: Reading, antenna: Antenna, noise_db: float, focus: Focus) -> Reading:
        """Return the reading: if the antenna is turning, as a round one would have heard it."""
        if not antenna.is_directional or not math.isfinite(reading.yaw_rad):
            return reading
        if reading.uav not in self._ripples:
            self._ripples[reading.uav] = Ripple(antenna, noise_db, self._tuning)
        if not (turning := self._ripples[reading.uav].add(reading)):
            return reading
        looks, squares, gain_db = turning
        self._add(reading, False, looks, squares, focus)
        return replace(reading, rss_dbm=reading.rss_dbm - gain_db, yaw_rad=math.nan)

    def add_bearing(self, reading: Reading, focus: Focus) -> None:
        """Those from one place share their errors, so they are averaged and not multiplied."""
        error_rad = reading.bearing_error_rad
        error_rad = max(
            error_rad if math.isfinite(error_rad) else math.radians(USUAL_BEARING_ERROR_DEG), LEAST_ERROR_RAD
        )
        self._add(reading, True, 1.0, _von_mises(AZIMUTHS_RAD - reading.bearing_rad, error_rad), focus)

    def forget_before(self, time_s: float) -> None:
        self._closed = [leg for leg in self.all() if leg.time_s >= time_s]
        self._open.clear()

    def all(self) -> list[Leg]:
        return self._closed + [self._leg(sums) for sums in self._open.values()]

    def take_fresh(self) -> list[Leg]:
        """What has come since this was last called. Each one's vote is how far its place is new."""
        legs = []
        for sums in self._fresh.values():
            leg = self._leg(sums)
            moved_m = math.dist(leg.position_m, self._last_m.get(leg.source, (math.inf,) * 3))
            legs.append(replace(leg, vote=min(moved_m / LEG_M, 1.0)))
            self._last_m[leg.source] = leg.position_m
        self._fresh = {}
        return legs

    def _add(self, reading: Reading, measured: bool, looks: float, amount: Array, focus: Focus) -> None:
        key = reading.uav, measured
        if (leg := self._open.get(key)) and math.dist(leg.start_m, place_m(reading)) > leg.length_m:
            self._close(self._open.pop(key), focus)
        for legs in (self._open, self._fresh):
            if key not in legs:
                legs[key] = _Sums(reading, measured, focus)
            legs[key].add(reading, looks, amount)

    def _close(self, sums: _Sums, focus: Focus) -> None:
        self._closed.append(self._leg(sums))
        if not sums.measured:
            evidence = _ratios(sums, self._tuning.ripple_freedoms[1]).mean(axis=(0, 1))
            self._shapes[sums.source] = self._shapes.get(sums.source, 0.0) + np.log(evidence + LEAST_RATIO)
        if len(self) >= MOST_LEGS:
            del self._closed[self._least_useful(focus)]

    def _least_useful(self, focus: Focus) -> int:
        """The older of the two that are closest for their range from the focus. Typed bearings go last."""
        places_m = np.array([leg.position_m[:2] for leg in self._closed])
        range_m = np.hypot(np.hypot(*(places_m - focus.point_m[:2]).T), focus.blur_m + LEG_M)
        apart_m = np.where(np.tri(len(places_m)), np.inf, cdist(places_m, places_m)).min(axis=1)
        typed = np.array([leg.source == BY_HAND for leg in self._closed])
        return int((apart_m / range_m + 1e3 * typed).argmin())

    def _leg(self, sums: _Sums) -> Leg:
        if sums.leg is None:
            tuning = self._tuning
            if sums.measured:
                in_open = obstructed = np.tile(sums.total * (AZIMUTHS / sums.looks), (ELEVATIONS, 1))
            else:
                shapes = self._shape_probabilities(sums.source)
                in_open, obstructed = (_ratios(sums, freedom) @ shapes for freedom in tuning.ripple_freedoms)
                in_open, obstructed = in_open / in_open.mean(), obstructed / obstructed.mean()
                # Echoes fill the ripple in, as a steeper path would.
                filled = obstructed[::-1].cumsum(axis=0)[::-1] / np.arange(ELEVATIONS, 0, -1)[:, None]
                obstructed = (obstructed + filled) / 2
            blurred = (in_open @ blur(tuning.open_bearings), obstructed @ blur(tuning.obstructed_bearings))
            table = np.log(np.array(blurred, np.float32) + LEAST_RATIO)
            table[1] *= tuning.obstructed_bearing_weight
            east_m, north_m, up_m, time_s = (sums.place / sums.looks).tolist()
            sums.leg = Leg(sums.source, (east_m, north_m, up_m), time_s, table, length_m=sums.length_m)
        return sums.leg

    def _shape_probabilities(self, source: str) -> Array:
        prior = np.array([share for share, _, _ in self._tuning.antenna_shapes])
        logs = self._shapes.get(source, np.zeros(len(prior)))
        posterior = prior * np.exp(logs - logs.max())
        return ((1 - LEAST_SHAPE) * posterior / posterior.sum() + LEAST_SHAPE * prior).astype(np.float32)


def _ratios(sums: _Sums, freedom: float) -> Array:
    """The likelihood of a ripple's each elevation, azimuth and shape, against their mean."""
    logs = np.log1p(sums.total / freedom) * (-(freedom + sums.looks) / 2)
    ratios = np.exp(np.maximum(logs - logs.max(), -30))
    return ratios / ratios.mean()


def _von_mises(offsets_rad: Array, error_rad: float) -> Array:
    density = np.exp(np.maximum((np.cos(offsets_rad) - 1) / min(error_rad, 100) ** 2, -30))
    return density / density.sum(axis=-1, keepdims=True)


@cache
def blur(errors: Mixture, count: int = AZIMUTHS) -> Array:
    """A row for each of so many azimuths: the chance of each other one. What the mixture lacks is even."""
    steps_rad = np.arange(count) * (math.tau / count)
    offsets_rad = steps_rad - steps_rad[:, None]
    even = np.full_like(offsets_rad, max(1 - sum(p for p, _, _ in errors), 0) / count)
    parts = (
        p * _von_mises(offsets_rad - math.radians(mean), math.radians(error)) for p, mean, error in errors
    )
    return sum(parts, even).astype(np.float32)
