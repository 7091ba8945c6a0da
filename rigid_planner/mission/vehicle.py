"""The `vehicle` section."""

from collections.abc import Mapping
from typing import ClassVar

from rigid_planner.mission.section import Choice, setting


class VehicleSettings(Choice, frozen=True):
    """What flies."""

    ENTRY_POINTS: ClassVar[str] = "rigid_planner.vehicles"
    BUILT_IN: ClassVar[Mapping[str, str]] = {
        "kinematic": "rigid_planner.vehicles.kinematic:KinematicVehicle",
    }

    name: str = setting("kinematic", "Which driver.")

    @property
    def may_be_real(self) -> bool:
        """A driver is trusted to start by itself only if it cannot reach a real aircraft."""
        return self.name not in ("kinematic", "gazebo")
