"""The whole search at one moment, as the operator sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from rigid_planner.model.flight import Command, UavStatus
from rigid_planner.model.step import Step


@dataclass(frozen=True, slots=True)
class UavView:
    name: str
    status: UavStatus | None
    """None if it has never been heard."""
    command: Command | None
    link_age_s: float
    """Infinite if it has never been heard."""
    silent: bool
    acknowledged: bool
    """It obeys the mode that it has been commanded."""
    rss_dbm: float
    """Its latest level, or NaN."""


@dataclass(frozen=True, slots=True)
class Snapshot:
    utc: datetime
    epoch: int
    step: Step
    fleet: tuple[UavView, ...]
    readings_used: int
    readings_skipped: Mapping[str, int]
    """Counted by reason."""
    alarms: tuple[str, ...]


class Output(Protocol):
    """Somewhere that each epoch's snapshot goes. Neither method may block."""

    def publish(self, snapshot: Snapshot) -> None: ...

    def close(self) -> None: ...
