"""A simulated point that follows its velocity command, with optional lag, gusts and position error."""

import math

import numpy as np

from rigid_planner.mission.rig import Rig
from rigid_planner.model.arrays import Vector
from rigid_planner.vehicles import Control, VehicleState

GUST_TIME_S = 4.0
HOLD_GAIN_PER_S = 0.5
_STILL = (0.0, 0.0, 0.0)
_STREAM = 1


class KinematicVehicle:
    """In motion nothing corrects the gusts. At rest it holds its measured position, as a drone does."""

    def __init__(self, rig: Rig) -> None:
        simulation = rig.require_simulation("a kinematic vehicle")
        self._truth = simulation.vehicle
        self._descent_m_s = rig.mission.safety.descent_m_s
        self._rng = np.random.default_rng((simulation.seed, _STREAM, rig.index))
        self._airborne = self._truth.airborne
        # Complex numbers are east + i·north.
        self._position = complex(*rig.uav.start.point_m)
        self._up_m = rig.mission.search_height_m(rig.uav) if self._airborne else 0.0
        self._velocity = self._wind = 0j
        self._climb_m_s = 0.0
        self._error = self._normal() * self._truth.position_error_m / 2
        self._gust = self._normal()
        self._anchor: complex | None = None
        self._command: Vector = _STILL
        ours = self._airborne and not rig.mission.listen_only
        self._control = Control.ENGAGED if ours else Control.RELEASED
        self._landing = False
        self._flown_s = 0.0
        self._time_s: float | None = None

    def state(self, now_s: float) -> VehicleState:
        if self._time_s is not None and now_s > self._time_s:
            self._advance(now_s - self._time_s)
        self._time_s = now_s
        fix, velocity = self._position + self._error, self._velocity + self._wind
        endurance_s = self._truth.endurance_s
        return VehicleState(
            position_m=(fix.real, fix.imag, self._up_m),
            fix_time_s=now_s,
            velocity_m_s=(velocity.real, velocity.imag, self._climb_m_s),
            airborne=self._airborne,
            control=self._control,
            battery=max(0.0, 1 - self._flown_s / endurance_s) if endurance_s else math.nan,
            true_position_m=(self._position.real, self._position.imag, self._up_m),
        )

    def engage(self) -> None:
        self._control, self._landing = Control.ENGAGED, False

    def steer(self, velocity_m_s: Vector) -> None:
        if self._control is Control.ENGAGED:
            self._command = velocity_m_s

    def land(self) -> None:
        self._landing = True
        self.steer((0.0, 0.0, -self._descent_m_s))

    def close(self) -> None:
        self._command = _STILL

    def _advance(self, elapsed_s: float) -> None:
        truth = self._truth
        if truth.position_error_m:
            deviation_m = truth.position_error_m / 2
            self._error = self._wander(self._error, deviation_m, truth.position_error_time_s, elapsed_s)
        if truth.gust_m_s:
            self._gust = self._wander(self._gust, 1.0, GUST_TIME_S, elapsed_s)
        self._airborne = self._airborne or self._command[2] > 0
        if not self._airborne:
            return
        self._flown_s += elapsed_s
        self._wind = self._gust * truth.gust_m_s / max(1.0, abs(self._gust))
        # The exact solution of v̇ = (wanted − v) / τ over the step.
        left = math.exp(-elapsed_s / truth.lag_s) if truth.lag_s else 0.0
        wanted, wanted_climb_m_s, lagged_s = (
            self._wanted_velocity(),
            self._command[2],
            truth.lag_s * (1 - left),
        )
        self._position += (wanted + self._wind) * elapsed_s + (self._velocity - wanted) * lagged_s
        self._up_m += wanted_climb_m_s * elapsed_s + (self._climb_m_s - wanted_climb_m_s) * lagged_s
        self._velocity = wanted + (self._velocity - wanted) * left
        self._climb_m_s = wanted_climb_m_s + (self._climb_m_s - wanted_climb_m_s) * left
        if self._landing and self._up_m <= 0:
            self._up_m, self._climb_m_s, self._velocity, self._wind = 0.0, 0.0, 0j, 0j
            self._airborne, self._control, self._command, self._anchor = False, Control.RELEASED, _STILL, None

    def _wanted_velocity(self) -> complex:
        wanted = complex(*self._command[:2])
        if wanted:
            self._anchor = None
            return wanted
        resting = self._position + self._error + self._velocity * self._truth.lag_s
        if self._anchor is None:
            self._anchor = resting
        return (self._anchor - resting) * HOLD_GAIN_PER_S

    def _wander(self, value: complex, deviation: float, time_s: float, elapsed_s: float) -> complex:
        """One step of a Gauss-Markov process."""
        kept = math.exp(-elapsed_s / time_s) if time_s else 0.0
        return value * kept + self._normal() * deviation * math.sqrt(1 - kept**2)

    def _normal(self) -> complex:
        return complex(self._rng.standard_normal(), self._rng.standard_normal())
