"""The safe set of headings.

Each UAV holds a claim: the ground that it may cover before it comes to rest, even if no further command
reaches it, over a band of heights. A heading is safe if its claim keeps clear of the fence and of every other
claim, so stopping is always safe too. Among safe headings, those that also leave room to turn away within the
turn limit are preferred, which makes stops rare.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.mission.safety import HEIGHT_ERROR_M
from rigid_planner.model.arrays import Array, Point
from rigid_planner.planning.fence import Fence, keeps_clear, path_samples

ALL_HEIGHTS = (-math.inf, math.inf)
# Others are assumed to keep their velocity for as long as a turn by this angle takes.
AVOIDING_TURN_RAD = math.pi / 2


@dataclass(frozen=True, slots=True)
class Claim:
    points_m: Array
    """Shaped (n, 2)."""
    heights_m: tuple[float, float]
    radius_m: float = 0.0
    """Added around each point, for a UAV whose moves are not known."""
    velocity_m_s: Point = (0.0, 0.0)
    """Of the first point."""
    binds_returners: bool = True
    """False for a landing site: UAVs with neighbouring homes would shut each other out."""


@dataclass(frozen=True, slots=True)
class Mover:
    """A UAV as the airspace needs it."""

    name: str
    rest_m: Array
    """Where it would come to rest if told to stop now."""
    speed_m_s: float
    heights_m: tuple[float, float]
    returning: bool = False


class Airspace:
    """The claims of one epoch."""

    def __init__(self, mission: Mission, fence: Fence, claims: dict[str, list[Claim]]) -> None:
        self._safety = mission.safety
        self._valid_s = mission.link.command_valid_s
        self._epoch_s = mission.epoch_s
        self._turn_rate_rad_s = math.radians(mission.planner.turn_limit_deg) / mission.epoch_s
        self._fence = fence
        self._claims = claims

    def safe_headings(self, mover: Mover, headings_rad: Array) -> Array:
        """Those of the headings that the UAV may take. If there are none, it must stop."""
        length_m = mover.speed_m_s * self._valid_s
        others = self._others(mover, mover.heights_m)
        safe = self._fence.allows(mover.rest_m, headings_rad, length_m, self._safety.fence_margin_m)
        headings_rad = headings_rad[safe & self._keeps_apart(mover, headings_rad, length_m, others)]
        if mover.returning or not headings_rad.size:
            return headings_rad
        roomy = self._can_turn(mover, headings_rad) & self._will_pass(mover, headings_rad, others)
        return headings_rad[roomy] if roomy.any() else headings_rad

    def claim_path(self, mover: Mover, heading_rad: float) -> None:
        """Add this path to the UAV's claims. The old one stays, since the new command may not arrive."""
        path = path_claim(mover.rest_m, heading_rad, mover.speed_m_s, self._valid_s, mover.heights_m)
        self._claims[mover.name].append(path)
        earlier = self._claims[mover.name][0]
        self._claims[mover.name][0] = replace(earlier, velocity_m_s=path.velocity_m_s)

    def claim_column(self, mover: Mover, up_m: float) -> bool:
        """Claim the heights from the UAV's to `up_m`, unless somebody is in the way."""
        heights_m = (min(mover.heights_m[0], up_m), max(mover.heights_m[1], up_m))
        for claim in self._others(mover, heights_m):
            # One at the same level already is no nearer for a climb or a descent.
            if not self._overlap(claim.heights_m, mover.heights_m) or claim.heights_m == ALL_HEIGHTS:
                gap_m = np.hypot(*(claim.points_m - mover.rest_m).T).min() - claim.radius_m
                if gap_m < self._safety.separation_m + self._safety.fence_margin_m:
                    return False
        own = self._claims.get(mover.name) or [Claim(mover.rest_m[None], heights_m)]
        self._claims[mover.name] = [replace(own[0], heights_m=heights_m), *own[1:]]
        return True

    def _others(self, mover: Mover, heights_m: tuple[float, float]) -> list[Claim]:
        return [
            claim
            for other, claims in self._claims.items()
            if other != mover.name
            for claim in claims
            if self._overlap(claim.heights_m, heights_m) and (claim.binds_returners or not mover.returning)
        ]

    def _overlap(self, first_m: tuple[float, float], second_m: tuple[float, float]) -> bool:
        gap_m = max(first_m[0] - second_m[1], second_m[0] - first_m[1])
        return gap_m < self._safety.vertical_separation_m + HEIGHT_ERROR_M / 2

    def _keeps_apart(self, mover: Mover, headings_rad: Array, length_m: float, others: list[Claim]) -> Array:
        margin_m = self._safety.planned_separation_m
        if not others:
            return np.ones(len(headings_rad), bool)
        points_m = np.concatenate([claim.points_m for claim in others])
        radii_m = np.repeat([claim.radius_m for claim in others], [len(claim.points_m) for claim in others])
        now_m = np.hypot(*(points_m - mover.rest_m).T) - radii_m
        near = now_m < margin_m + length_m
        if not near.any():
            return np.ones(len(headings_rad), bool)
        path_m, flown_m = path_samples(mover.rest_m, headings_rad, length_m)
        east_m, north_m = (path_m[..., axis, None] - points_m[near, axis] for axis in (0, 1))
        distances_m = np.sqrt(east_m**2 + north_m**2) - radii_m[near]
        return np.asarray(keeps_clear(distances_m, now_m[near], margin_m, flown_m[:, None]).all(axis=(1, 2)))

    def _can_turn(self, mover: Mover, headings_rad: Array) -> Array:
        """Whether, after one epoch on each heading, a full circle to the left or right fits in the fence."""
        radius_m, step_m = mover.speed_m_s / self._turn_rate_rad_s, mover.speed_m_s * self._epoch_s
        room_m = radius_m + self._safety.fence_margin_m + step_m
        if self._fence.clearance_m(mover.rest_m) >= room_m + radius_m + step_m:
            return np.ones(len(headings_rad), bool)
        ahead = np.array((np.cos(headings_rad), np.sin(headings_rad))).T
        left = ahead[:, ::-1] * (-1, 1)
        centers_m = mover.rest_m + ahead * step_m / 2 + np.array((left, -left)) * radius_m
        clearances_m = self._fence.clearance_m(centers_m).max(axis=0)
        return clearances_m >= min(room_m, clearances_m.max())

    def _will_pass(self, mover: Mover, headings_rad: Array, others: list[Claim]) -> Array:
        """Whether each heading misses the others for a while, if they all keep their velocity."""
        if not others:
            return np.ones(len(headings_rad), bool)
        horizon_s = self._valid_s + AVOIDING_TURN_RAD / self._turn_rate_rad_s / 2
        east_m, north_m = (np.array([claim.points_m[0] for claim in others]) - mover.rest_m).T
        velocities_m_s = np.array([claim.velocity_m_s for claim in others]).T
        east_m_s = velocities_m_s[0] - mover.speed_m_s * np.cos(headings_rad)[:, None]
        north_m_s = velocities_m_s[1] - mover.speed_m_s * np.sin(headings_rad)[:, None]
        closing = -(east_m * east_m_s + north_m * north_m_s)
        when_s = (closing / (east_m_s**2 + north_m_s**2 + 1e-9)).clip(0.0, horizon_s)
        miss_m = np.hypot(east_m + east_m_s * when_s, north_m + north_m_s * when_s)
        wanted_m = self._safety.planned_separation_m + np.array([claim.radius_m for claim in others])
        return ((miss_m >= wanted_m) | (closing <= 0)).all(axis=1)


def path_claim(
    start_m: Array, heading_rad: float, speed_m_s: float, duration_s: float, heights_m: tuple[float, float]
) -> Claim:
    velocity_m_s = (speed_m_s * math.cos(heading_rad), speed_m_s * math.sin(heading_rad))
    count = max(1, math.ceil(speed_m_s * duration_s / 5.0))
    times_s = np.arange(count + 1)[:, None] * (duration_s / count)
    return Claim(start_m + times_s * velocity_m_s, heights_m, 0.0, velocity_m_s)
