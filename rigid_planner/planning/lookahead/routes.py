"""The routes that `lookahead` weighs, and the ground already flown. A place is east + i·north, in metres."""

from dataclasses import dataclass, replace

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.mission.turns import turn_radius_m
from rigid_planner.model.arrays import Array
from rigid_planner.model.signal import SHADOW_M
from rigid_planner.planning import Searcher
from rigid_planner.safety.fence import Fence

STOPS = 6
# A route bends only if it is this many turning radii long, since the bend is drawn as a corner.
BENDS_FROM_RADII = 8.0
# A track this long through a place counts as one visit to it.
VISIT_M = 40.0
# What a further visit tells falls by this power of their number: 2 for shadowing alone, 0 for noise alone.
REPEAT = 1.3

_TURNS_RAD = np.radians((0, 15, -15, 35, -35, 60, -60, 90, -90, 130, -130, 170, -170))
_DEPARTURES_RAD = np.radians(np.arange(0, 360, 30))
_BENDS = np.exp(1j * np.radians((0, 75, -75)))[:, None, None]
_CELL_M, _CELLS = 10.0, 512
_NEAR = np.arange(-6, 7)
_FOOTPRINT = np.exp(np.hypot(_NEAR, _NEAR[:, None]) * (-_CELL_M / SHADOW_M))


@dataclass(frozen=True, slots=True)
class CandidateRoutes:
    """Some routes of one UAV, a row for each."""

    headings_rad: Array
    stops_m: Array
    """Evenly spaced places along each, shaped (routes, STOPS)."""
    worth: Array
    """Of the readings about each stop: 1 on fresh ground, and 0 beyond the fence."""
    ups_m: Array
    """The height in `map` at each stop, shaped (routes, STOPS), or on level ground (1, 1)."""
    step_m: float
    step_s: float

    def only(self, row: int) -> "CandidateRoutes":
        kept = np.s_[row : row + 1]
        ups_m = self.ups_m[kept] if len(self.ups_m) > 1 else self.ups_m
        return CandidateRoutes(
            self.headings_rad[kept], self.stops_m[kept], self.worth[kept], ups_m, self.step_m, self.step_s
        )

    def lifted(self, rises_m: Array) -> "CandidateRoutes":
        """Of a single route, a copy for each row of rises at its stops."""
        return replace(self, stops_m=self.stops_m.repeat(len(rises_m), axis=0), ups_m=self.ups_m + rises_m)


class Coverage:
    """Where a UAV can fly, and where the fleet has flown. The record wraps, beyond the largest area."""

    def __init__(self, mission: Mission) -> None:
        self._visits = np.zeros((_CELLS, _CELLS), np.float32)
        self.revise(mission)

    def revise(self, mission: Mission) -> None:
        self._mission = mission
        self._fence = Fence(mission) if mission.safety.enabled else None

    def visit(self, searcher: Searcher) -> None:
        row, column = round(searcher.north_m / _CELL_M), round(searcher.east_m / _CELL_M)
        visits = searcher.speed_m_s * self._mission.epoch_s / VISIT_M
        self._visits[(row + _NEAR[:, None]) % _CELLS, (column + _NEAR) % _CELLS] += visits * _FOOTPRINT

    def forget(self, kept: float) -> None:
        self._visits *= kept

    def routes(self, searcher: Searcher, length_m: float, others: list[CandidateRoutes]) -> CandidateRoutes:
        """Each turns to a heading as fast as the UAV may, and halfway goes on or bends left or right."""
        heading_rad, step_m = searcher.heading_rad or 0.0, length_m / STOPS
        turns_rad, radius_m = _TURNS_RAD, turn_radius_m(self._mission, searcher.speed_m_s)
        bends = _BENDS if length_m > BENDS_FROM_RADII * radius_m else _BENDS[:1]
        if searcher.heading_rad is None:
            turns_rad, radius_m = _DEPARTURES_RAD, 1e-6
        sides, flown_m = np.copysign(1.0, turns_rad)[:, None], np.arange(1, STOPS + 1) * step_m
        turned_rad = np.minimum(np.abs(turns_rad)[:, None], flown_m / radius_m)
        ahead = np.exp(1j * sides * turned_rad)
        straight_m = 1j * sides * radius_m * (1 - ahead) + ahead * (flown_m - turned_rad * radius_m)
        knee_m = straight_m[:, STOPS // 2 - 1, None]
        bent_m = np.where(np.arange(STOPS) < STOPS // 2, straight_m, knee_m + (straight_m - knee_m) * bends)
        stops_m = searcher.place_m + bent_m.reshape(-1, STOPS) * np.exp(1j * heading_rad)
        stops_m, reached = self._fenced(searcher, stops_m, length_m)
        worth = reached * self._freshness(stops_m, others)
        headings_rad = np.tile(heading_rad + turns_rad, len(bends))
        ups_m = np.full((1, 1), searcher.up_m)
        if terrain := self._mission.terrain:
            rises_m = terrain.height_m(stops_m.real, stops_m.imag) - terrain.height_m(
                searcher.east_m, searcher.north_m
            )
            ups_m = ups_m + rises_m
        return CandidateRoutes(headings_rad, stops_m, worth, ups_m, step_m, step_m / searcher.speed_m_s)

    def _fenced(self, searcher: Searcher, stops_m: Array, length_m: float) -> tuple[Array, Array | bool]:
        """End each route at the fence: its later stops repeat the last one inside, and are not reached."""
        if self._fence is None or self._fence.clearance_m((searcher.east_m, searcher.north_m)) > length_m:
            return stops_m, True
        allowed = self._fence.clearance_m(np.stack((stops_m.real, stops_m.imag), axis=-1)) > 0
        reached = np.logical_and.accumulate(allowed, axis=1)
        counts = reached.sum(axis=1)
        last_m = np.where(counts > 0, stops_m[np.arange(len(stops_m)), counts - 1], searcher.place_m)
        return np.where(reached, stops_m, last_m[:, None]), reached

    def _freshness(self, stops_m: Array, others: list[CandidateRoutes]) -> Array:
        rows, columns = (
            np.rint(at_m / _CELL_M).astype(int) % _CELLS for at_m in (stops_m.imag, stops_m.real)
        )
        planned_m = np.array([other.stops_m for other in others]).ravel()
        planned = np.exp(np.abs(stops_m[..., None] - planned_m) / -SHADOW_M).sum(axis=-1) / 2
        return (1 + self._visits[rows, columns] + planned) ** -REPEAT
