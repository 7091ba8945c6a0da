"""A simulated vehicle and radio with no onboard loop and no link between them and the search."""

import math

from rigid_planner.mission.mission import Uav
from rigid_planner.mission.rig import Rig
from rigid_planner.mission.simulation import Scenario
from rigid_planner.model.reading import Reading
from rigid_planner.onboard.pairing import Pairing
from rigid_planner.radios.simulated import SimulatedRadio
from rigid_planner.vehicles.kinematic import KinematicVehicle


class BareUav:
    def __init__(self, scenario: Scenario, uav: Uav) -> None:
        self.name = uav.name
        self._time_s = 0.0
        rig = Rig(
            scenario.mission,
            uav,
            lambda: self._time_s,
            scenario.simulation,
            true_position_m=lambda: self.state.true_position_m,
        )
        self._vehicle, self._radio, self._pairing = (
            KinematicVehicle(rig),
            SimulatedRadio(rig),
            Pairing(uav, 1),
        )
        self._vehicle.engage()
        self.state = self._vehicle.state(0.0)

    def read(self, time_s: float) -> list[Reading]:
        """Fly on to this time, and return the readings that are due."""
        self._time_s, self.state = time_s, self._vehicle.state(time_s)
        if self.state.position_m:
            self._pairing.add_fix(time_s, self.state.position_m)
        return self._pairing.readings(self._radio.poll(time_s), time_s)

    def steer(self, heading_rad: float, speed_m_s: float) -> None:
        self._vehicle.steer((speed_m_s * math.cos(heading_rad), speed_m_s * math.sin(heading_rad), 0.0))
