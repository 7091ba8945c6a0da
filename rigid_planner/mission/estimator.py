"""The `transmitter` and `estimator` sections: what is known of the signal, and how it is fitted."""

from collections.abc import Mapping
from typing import ClassVar

from rigid_planner.mission.section import Choice, Section, setting


class Transmitter(Section, frozen=True):
    """What the search may assume of the transmitter. The simulated truth is in `simulation`."""

    power_dbm: float | None = setting(
        None, "Received power at the reference distance. Unset, it is estimated.", ge=-150, le=100
    )
    reference_distance_m: float = setting(2.5, "Also the floor of every distance.", gt=0, le=1000)
    exponent: float = setting(2.0, "The path-loss exponent.", ge=1, le=6)
    noise_db: float = setting(5.0, "The deviation of one reading.", gt=0, le=40)
    up_m: float = setting(0.0, "Its height.", ge=-3000, le=3000)


class EstimatorSettings(Choice, frozen=True):
    """How readings become a belief."""

    ENTRY_POINTS: ClassVar[str] = "rigid_planner.estimators"
    BUILT_IN: ClassVar[Mapping[str, str]] = {"mle": "rigid_planner.estimation.mle:GridMle"}

    name: str = setting("mle", "Which estimator.")
    cell_m: float = setting(2.5, "The spacing of the grid.", ge=0.25, le=100)
