"""One thing that a check has to say."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True, slots=True)
class Finding:
    severity: Severity
    """An error would stop the mission, or endanger it. A note is something seen to be in order."""
    code: str
    """Stable, for programs. docs/field-trial.md lists them."""
    message: str
    uav: str | None = None
