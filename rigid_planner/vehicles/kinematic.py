"""A simulated point that follows its velocity command, with optional lag, gusts and position error."""

import math

from rigid_planner.mission.rig import Rig
from rigid_planner.model.arrays import Vector
from rigid_planner.vehicles import Control, VehicleState
from rigid_planner.vehicles.imperfections import Imperfections

HOLD_GAIN_PER_S = 0.5
_STILL = (0.0, 0.0, 0.0)


class KinematicVehicle:
    """In motion nothing corrects the gusts. At rest it holds its measured position, as a drone does."""

    def __init__(self, rig: Rig) -> None:
        self._imperfections = Imperfections(rig, "a kinematic vehicle")
        self._truth = self._imperfections.truth
        self._descent_m_s = rig.mission.safety.descent_m_s
        self._airborne = self._truth.airborne
        # Complex numbers are east + i·north.
        self._position = complex(*rig.uav.start.point_m)
        self._up_m = rig.mission.search_height_m(rig.uav) if self._airborne else 0.0
        self._velocity = self._wind = 0j
        self._climb_m_s = 0.0
        self._anchor: complex | None = None
        self._command: Vector = _STILL
        ours = self._airborne and not rig.mission.listen_only
        self._control = Control.ENGAGED if ours else Control.RELEASED
        self._landing = False
        self._time_s: float | None = None

    def state(self, now_s: float) -> VehicleState:
        if self._time_s is not None and now_s > self._time_s:
            self._advance(now_s - self._time_s)
        self._time_s = now_s
        fix, velocity = self._position + self._imperfections.position_error_m, self._velocity + self._wind
        return VehicleState(
            position_m=(fix.real, fix.imag, self._up_m),
            fix_time_s=now_s,
            velocity_m_s=(velocity.real, velocity.imag, self._climb_m_s),
            airborne=self._airborne,
            control=self._control,
            battery=self._imperfections.battery,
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
        self._airborne = self._airborne or self._command[2] > 0
        self._imperfections.advance(elapsed_s, self._airborne)
        if not self._airborne:
            return
        self._wind = self._imperfections.gust_m_s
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
        resting = self._position + self._imperfections.position_error_m + self._velocity * self._truth.lag_s
        if self._anchor is None:
            self._anchor = resting
        return (self._anchor - resting) * HOLD_GAIN_PER_S
