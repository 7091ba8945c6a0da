"""The `radio` section."""

from collections.abc import Mapping
from typing import ClassVar

from rigid_planner.mission.section import Choice, setting


class RadioSettings(Choice, frozen=True):
    """The receiver."""

    ENTRY_POINTS: ClassVar[str] = "rigid_planner.radios"
    BUILT_IN: ClassVar[Mapping[str, str]] = {"simulated": "rigid_planner.radios.simulated:SimulatedRadio"}

    name: str = setting("simulated", "Which driver.")
    rate_hz: float = setting(1.0, "Readings a second, where the driver can choose.", gt=0, le=100)
    latency_s: float = setting(0.0, "From capture to the driver's time stamp.", ge=0, le=10)
    gain_db: float = setting(0.0, "The receiver's own gain, subtracted from every level.", ge=-200, le=200)
    floor_dbm: float | None = setting(
        None, "A level at or below this, after the gain is subtracted, is silence.", ge=-200, le=100
    )
    saturation_dbm: float | None = setting(
        None, "A level at or above this, after the gain is subtracted, is a lower bound.", ge=-200, le=100
    )
