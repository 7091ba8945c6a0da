"""The result of one epoch."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from rigid_planner.model.belief import Belief, Estimate
from rigid_planner.model.flight import Command


class Phase(Enum):
    """The values are those of the MissionStatus message."""

    WAITING = 0
    """For the operator's start."""
    SWEEPING = 1
    """The transmitter has not been heard."""
    LOCATING = 2
    CLOSING = 3
    """Circling the estimate to shrink its radius."""
    FOUND = 4
    """The radius has met the mission's goal."""
    ENDED = 5
    """The mission's time is up, or the fleet has been called home."""


@dataclass(frozen=True, slots=True)
class Step:
    time_s: float
    phase: Phase
    belief: Belief
    commands: Mapping[str, Command]
    """One for each UAV that has been heard from."""

    @property
    def estimate(self) -> Estimate | None:
        """None until the transmitter has been heard."""
        return self.belief.estimate
