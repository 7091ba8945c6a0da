"""Tests an estimate against the levels about it, so that no prior or model alone can declare it right."""

import math
from dataclasses import dataclass

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.safety.fence import Fence

# A UAV is over a place within this distance, or half its height if that is more. The rest are multiples.
OVERHEAD_M = 30.0
NEAR, RING = 2.0, (3.0, 7.0)
# Near the place, a wrong mount passes for a shift of it, so an antenna that never turns needs a wider ring.
POINTING_OVERHEAD_M = 50.0
SECTORS, LEAST_SECTORS = 6, 3
# The levels near the place must beat the ring's by this, and the loudest inside it be within this of any.
CONTRAST_DB, LOUDER_DB = 5.0, 3.0
# A bearing agrees if it points within this of the place.
AGREEING_RAD = math.radians(30)
# A UAV is sent no nearer than this to the fence's margin.
ROOM_M = 5.0

_MIDDLES = np.exp(1j * (np.arange(SECTORS) + 0.5) * (math.tau / SECTORS))
# Where to listen in each sector, best first, and then over the place itself.
_RING_POINTS = _MIDDLES[:, None] * np.outer((4.0, 3.5, 5.0), np.exp([0, 0.3j, -0.3j])).ravel()
_POINTS = np.vstack((_RING_POINTS, np.r_[0, 0.6 * np.exp(1j * np.arange(8) * (math.tau / 8))]))


@dataclass(frozen=True, slots=True)
class PeakTest:
    confirmed: bool
    unvisited_m: list[complex]
    """Where the fleet must still listen."""
    fenced: bool
    """The fence keeps the fleet from the place, or from too many of its sides."""


class Confirmation:
    """A place is confirmed once it has been flown over and ringed, and the signal peaks there."""

    def __init__(self, mission: Mission) -> None:
        heights_m = [min(uav.height_range_m or (mission.search_height_m(uav),)) for uav in mission.fleet]
        self._overhead_m = max(OVERHEAD_M, (min(heights_m) - mission.transmitter.up_m) / 2)
        if any(uav.radio.antenna.is_directional and uav.vehicle.yaw == "fixed" for uav in mission.fleet):
            self._overhead_m = max(self._overhead_m, POINTING_OVERHEAD_M)
        self.from_afar = mission.safety.keep_away_m > 0
        """The fleet may not fly over it, so bearings that cross there are enough."""
        self._spins = any(uav.vehicle.spins and uav.radio.antenna.is_directional for uav in mission.fleet)
        if self.from_afar:
            nearest_m = mission.safety.keep_away_m + (mission.goal.radius_m or 0.0) + 2 * ROOM_M
            self._overhead_m = max(self._overhead_m, nearest_m / (RING[0] if self._spins else 1.0))
        self.reach_m = RING[1] * self._overhead_m
        self._fence = Fence(mission) if mission.safety.enabled and not mission.listen_only else None
        self._margin_m = mission.safety.fence_margin_m + ROOM_M

    def test(self, patches: Array, place_m: complex) -> PeakTest:
        offsets = (patches["place_m"] - place_m) / self._overhead_m
        distances = np.abs(offsets)
        sectors = (np.angle(offsets) // (math.tau / SECTORS)).astype(int) % SECTORS
        in_ring = (distances >= RING[0]) & (distances <= RING[1])
        visited = np.append(np.bincount(sectors[in_ring], minlength=SECTORS) > 0, (distances <= 1).any())
        visited[-1] |= self.from_afar and self._spins
        points_m = place_m + _POINTS * self._overhead_m
        allowed = self._allowed(points_m)
        reachable = allowed.any(axis=1)
        unvisited_m = points_m[np.arange(SECTORS + 1), allowed.argmax(axis=1)][reachable & ~visited].tolist()
        possible = reachable | visited
        fenced = not possible[-1] or possible[:-1].sum() < LEAST_SECTORS
        if (fenced or unvisited_m) and not self.from_afar:
            return PeakTest(False, unvisited_m, bool(fenced))
        levels_dbm, bearings = patches["level_dbm"], patches["bearing"]
        about = (distances >= 0.5) & (distances <= RING[1])
        pointing = about & (bearings != 0)
        agreeing = pointing & (np.abs(np.angle(-offsets * bearings.conj())) <= AGREEING_RAD)
        crossed = _sides(sectors[agreeing]) and agreeing.sum() > pointing.sum() / 2
        if (fenced or unvisited_m) and not crossed:
            return PeakTest(False, unvisited_m, bool(fenced))
        heard = np.isfinite(levels_dbm)
        peaks = _sides(sectors[heard & about]) and _peaks(levels_dbm, distances, in_ring, sectors)
        return PeakTest(bool(crossed or peaks), [], False)

    def _allowed(self, points_m: Array) -> Array:
        if self._fence is None:
            return np.ones(points_m.shape, bool)
        return self._fence.clearance_m(np.stack((points_m.real, points_m.imag), axis=-1)) > self._margin_m


def _sides(sectors: Array) -> bool:
    return len(set(sectors.tolist())) >= LEAST_SECTORS


def _peaks(levels_dbm: Array, distances: Array, in_ring: Array, sectors: Array) -> bool:
    """Ranks, not means, so that neither a fade, a null overhead nor one loud reading decides."""
    known = ~np.isnan(levels_dbm)
    near_dbm, in_ring = levels_dbm[known & (distances <= NEAR)], known & in_ring
    if not (near_dbm.size and in_ring.any()):
        return False
    if levels_dbm[known & (distances < RING[0])].max() < levels_dbm[known].max() - LOUDER_DB:
        return False
    sides_dbm = [_ranked(levels_dbm[in_ring & (sectors == sector)], 0.5) for sector in set(sectors[in_ring])]
    return _ranked(near_dbm, 0.75) > max(_ranked(levels_dbm[in_ring], 0.5) + CONTRAST_DB, *sides_dbm)


def _ranked(levels_dbm: Array, share: float) -> float:
    return float(np.sort(levels_dbm)[round(share * (len(levels_dbm) - 1))])
