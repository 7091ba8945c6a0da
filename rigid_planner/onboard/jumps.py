"""Takes the steps out of a position estimate, so that the aircraft neither dives nor lurches after them.

The residual is the estimate less the integral of the velocity. An estimator that resets, or that swallows a
glitch over a few seconds, changes it. Flying does not.
"""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from rigid_planner.mission.sections.safety import Safety
from rigid_planner.model.arrays import Vector
from rigid_planner.onboard.witness import HeightWitness
from rigid_planner.vehicles import Control, VehicleState

WINDOW_S = 3.0
# Fixes further apart than this say nothing of a flight that somebody else was steering.
GAP_S = 1.5
DEVIATIONS = 6.0
# The noise is learned from the first fixes, before any is judged, and then from this many of the latest.
FIRST_FIXES, NOISE_FIXES = 15, 50
# For this long after the estimator has counted a reset, this share of the least step is taken out too.
RESET_S, RESET_SHARE = 1.0, 0.25


class _Residual(NamedTuple):
    time_s: float
    value_m: complex
    slack_m: float
    """The sum so far of what the integral may be wrong by."""
    variance_m2: float
    """The noise of one fix, as it was known before."""


class _Channel:
    """The level, as east + i·north, or the height."""

    def __init__(self, least_m: float, drift_m_s: float, axes: int) -> None:
        self._least_m, self._drift_m_s, self._axes = least_m, drift_m_s, axes
        self._variance_m2, self._samples = 0.0, 0
        self._last: tuple[complex, complex] = 0j, 0j
        self._innovation_m = 0j
        self._residuals: deque[_Residual] = deque()
        self.offset_m = 0j

    @property
    def _known_variance_m2(self) -> float:
        return self._variance_m2 if self._samples >= FIRST_FIXES else math.inf

    def restart(self) -> None:
        self._residuals.clear()

    def add(
        self, time_s: float, at_m: complex, velocity_m_s: complex, just_reset: bool, lag_m_s: float
    ) -> None:
        """`lag_m_s` is what the velocity may be wrong by through being out of date."""
        (last_m, last_m_s), self._last, residuals = self._last, (at_m, velocity_m_s), self._residuals
        if not residuals:
            residuals.append(_Residual(time_s, 0j, 0.0, self._known_variance_m2))
            return
        last = residuals[-1]
        elapsed_s = time_s - last.time_s
        innovation_m = at_m - last_m - (velocity_m_s + last_m_s) / 2 * elapsed_s
        slack_m = (abs(velocity_m_s - last_m_s) / 2 + self._drift_m_s + lag_m_s) * elapsed_s
        new = _Residual(time_s, last.value_m + innovation_m, last.slack_m + slack_m, self._known_variance_m2)
        while len(residuals) > 1 and time_s - residuals[0].time_s > WINDOW_S:
            residuals.popleft()
        for fixes in range(1, len(residuals) + 1) if just_reset else (1, len(residuals)):
            then = residuals[-fixes]
            noise_m = DEVIATIONS * math.sqrt(then.variance_m2 * fixes)
            least_m = self._least_m * (RESET_SHARE if just_reset and time_s - then.time_s <= RESET_S else 1)
            if abs(step_m := new.value_m - then.value_m) > max(least_m, noise_m) + new.slack_m - then.slack_m:
                self.offset_m += step_m
                residuals.clear()
                break
        else:
            # A second difference, so that a steady ramp does not pass for noise.
            scatter_m2 = abs(innovation_m - self._innovation_m) ** 2 / (2 * self._axes)
            self._samples += 1
            self._variance_m2 += (scatter_m2 - self._variance_m2) / min(self._samples, NOISE_FIXES)
            self._innovation_m = innovation_m
        residuals.append(new)


class JumpFilter:
    """Nothing says which side of a step is right. It keeps the side that has flown safely, until it lands."""

    def __init__(self, safety: Safety, jump_m: Vector = (0.0, 0.0, 0.0)) -> None:
        """`jump_m` is what had been taken out before a restart."""
        error_m, tolerance_m = safety.position_error_m, safety.tolerance_m
        self._level = _Channel(max(error_m / 2, tolerance_m), safety.drift_m_s, axes=2)
        self._height = _Channel(tolerance_m, tolerance_m / 2, axes=1)
        self._level.offset_m, self._height.offset_m = complex(*jump_m[:2]), complex(jump_m[2])
        self._witness = HeightWitness()
        self._limits_m = max(error_m, 2 * tolerance_m), 2 * tolerance_m
        self._time_s = self._reset_s = -math.inf
        self._braking_m_s2 = safety.braking_m_s2
        self._resets: int | None = None
        self._has_velocity = False
        self._named_m = 0j, 0j
        self.jumps = 0
        """How often the estimate has moved by more than the margins allow for."""

    def filtered(self, state: VehicleState) -> VehicleState:
        if state.position_m is None:
            return replace(state, jump_m=self._jump_m) if any(self._jump_m) else state
        self._add(state)
        if not (state.airborne or state.control is not Control.RELEASED):
            self._level.offset_m = self._height.offset_m = 0j
            self._named_m = 0j, 0j
            self._witness.clear()
        offsets_m = self._level.offset_m, complex(self._jump_m[2])
        if offsets_m != self._named_m and self._exceeds(*map(complex.__sub__, offsets_m, self._named_m)):
            self._named_m, self.jumps = offsets_m, self.jumps + 1
        if not any(offsets_m):
            return state
        east_m, north_m, up_m = (at - by for at, by in zip(state.position_m, self._jump_m, strict=True))
        return replace(state, position_m=(east_m, north_m, up_m), jump_m=self._jump_m)

    def problem(self, holding: bool) -> str | None:
        """`holding` is whether a step still keeps it from searching."""
        level_m, height_m = self._level.offset_m, self._jump_m[2]
        steps = [f"{abs(level_m):.0f} m sideways"] if self._exceeds(level_m, 0j) else []
        steps += [f"{abs(height_m):.0f} m {'up' if height_m > 0 else 'down'}"] * self._exceeds(0j, height_m)
        if not steps:
            return "its position estimate jumped, and has come back" if holding else None
        return (
            f"its position estimate has jumped {' and '.join(steps)}; it flies by the earlier one, "
            "so have its pilot check where it is"
        )

    @property
    def _jump_m(self) -> Vector:
        level_m = self._level.offset_m
        return level_m.real, level_m.imag, self._height.offset_m.real + self._witness.offset_m

    def _exceeds(self, level_m: complex, height_m: complex) -> bool:
        return abs(level_m) > self._limits_m[0] or abs(height_m) > self._limits_m[1]

    def _add(self, state: VehicleState) -> None:
        assert state.position_m is not None
        time_s = state.fix_time_s if math.isnan(state.own_time_s) else state.own_time_s
        # A driver need not report a velocity, and every move would then be a step.
        self._has_velocity = self._has_velocity or any(state.velocity_m_s)
        if time_s == self._time_s:
            return
        elapsed_s, self._time_s = time_s - self._time_s, time_s
        if self._resets is not None and state.resets != self._resets:
            self._reset_s = time_s
        self._resets, just_reset = state.resets, 0 <= time_s - self._reset_s <= RESET_S
        unwatched = elapsed_s > GAP_S and state.control is Control.RELEASED
        if elapsed_s < 0 or unwatched or not self._has_velocity:
            self._level.restart()
            self._height.restart()
        (east_m, north_m, up_m), (east_m_s, north_m_s, up_m_s) = state.position_m, state.velocity_m_s
        lag_m_s = state.velocity_lag_s * self._braking_m_s2
        self._level.add(time_s, complex(east_m, north_m), complex(east_m_s, north_m_s), just_reset, lag_m_s)
        before_m = self._height.offset_m.real
        self._height.add(time_s, up_m, up_m_s, just_reset, lag_m_s)
        found_m = self._height.offset_m.real
        self._witness.add(time_s, up_m - found_m, state.gps_up_m, found_m - before_m)
