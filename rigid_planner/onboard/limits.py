"""The limits that a UAV keeps by itself, whatever a command says."""

import math

import numpy as np

from rigid_planner.mission.mission import Mission, Uav
from rigid_planner.model.arrays import Point, Vector
from rigid_planner.planning.fence import Fence
from rigid_planner.planning.homing import AT_HEIGHT_M

HEIGHT_GAIN_PER_S = 0.6
# How far ahead, beyond the lag, a velocity must be good for: several ticks.
LOOK_AHEAD_S = 0.5
# Smaller than the server's margin, so that this guard acts only when the server's plan has failed.
MARGIN_SHARE = 0.7


class Limits:
    def __init__(self, mission: Mission, uav: Uav, fence: Fence | None) -> None:
        self._safety = mission.safety
        self._speed_m_s = uav.speed_m_s
        self._lowest_m = mission.lowest_search_height_m
        self._fence = fence
        self._checked_m: Point = (math.inf, math.inf)
        self._slack_m = 0.0
        self.at_fence = False

    def velocity_m_s(
        self, position_m: Vector, now_m_s: Vector, heading_rad: float, speed_m_s: float, up_m: float
    ) -> Vector:
        """The velocity nearest to the wanted one that keeps every limit."""
        safety = self._safety
        speed_m_s = min(max(speed_m_s, 0.0), self._speed_m_s)
        if self._fence:
            up_m = min(max(up_m, self._lowest_m), safety.max_height_m)
            if position_m[2] < self._lowest_m - AT_HEIGHT_M:
                speed_m_s = 0.0
        climb_m_s = self.climb_m_s(position_m[2], up_m)
        self.at_fence = speed_m_s > 0 and not self._fence_allows(position_m, now_m_s, heading_rad, speed_m_s)
        if self.at_fence:
            speed_m_s = 0.0
        return speed_m_s * math.cos(heading_rad), speed_m_s * math.sin(heading_rad), climb_m_s

    def climb_m_s(self, up_m: float, wanted_up_m: float) -> float:
        climb_m_s = HEIGHT_GAIN_PER_S * (wanted_up_m - up_m)
        return min(max(climb_m_s, -self._safety.descent_m_s), self._safety.climb_m_s)

    def _fence_allows(
        self, position_m: Vector, now_m_s: Vector, heading_rad: float, speed_m_s: float
    ) -> bool:
        if self._fence is None:
            return True
        lag_s, margin_m = self._safety.lag_s, MARGIN_SHARE * self._safety.fence_margin_m
        rest_m = (position_m[0] + now_m_s[0] * lag_s, position_m[1] + now_m_s[1] * lag_s)
        length_m = speed_m_s * LOOK_AHEAD_S
        if math.dist(rest_m, self._checked_m) + length_m < self._slack_m:
            return True
        self._checked_m, self._slack_m = rest_m, float(self._fence.clearance_m(rest_m)) - margin_m
        return bool(self._fence.allows(np.array(rest_m), np.array([heading_rad]), length_m, margin_m)[0])
