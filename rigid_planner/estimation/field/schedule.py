"""When the belief is renewed, the predictions weighed and the noise refitted. Only the readings decide."""

import math
import zlib
from enum import IntEnum

from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.model.reading import Reading

# Growth makes a task due at most this share of its time apart, but for the first few readings.
FIRST_READINGS, SOONEST = 6, 0.3
# Each named transmitter has its own pace, up to this much faster or slower, so that many are not solved
# at once.
STAGGER = 0.3


class Task(IntEnum):
    """Each includes those before it. A snapshot costs little until somebody asks for its belief."""

    SNAPSHOT = 0
    UPDATE = 1
    REFIT = 2


class Schedule:
    def __init__(self, tuning: Tuning) -> None:
        self._shares = tuning.update_share, tuning.update_share, tuning.refit_share
        self._spans_s = tuning.snapshot_s, tuning.update_s, tuning.refit_s
        self.time_s = -math.inf
        """Of the latest reading."""
        self._latest_s: dict[str, float] = {}
        self._readings, self._listened_s = 0, 0.0
        self._done = [(0, 0.0)] * len(Task)
        self._hastened, self._pace = False, 1.0

    def count(self, reading: Reading, receivers: int) -> None:
        """Each receiver's own time counts, so updates go on through a late backlog."""
        time_s, listening = reading.time_s, 1
        elapsed_s = abs(time_s - self._latest_s.get(reading.uav, time_s))
        self._latest_s[reading.uav], self.time_s = time_s, max(self.time_s, time_s)
        if receivers > 1:
            lately_s = max(elapsed_s, 1.0) * 3
            listening = min(
                receivers, sum(abs(time_s - each) <= lately_s for each in self._latest_s.values())
            )
        if reading.transmitter:
            self._pace = 1 + STAGGER * (zlib.crc32(reading.transmitter.encode()) % 101 / 50 - 1)
        self._readings += 1
        self._listened_s += max(elapsed_s, 0.01) / listening

    def is_due(self, task: Task, hurry: bool = False) -> bool:
        """In a `hurry`, half the usual growth will do."""
        readings, listened_s = self._done[task]
        waited = (self._listened_s - listened_s) / self._spans_s[task] / self._pace + 1e-6
        if waited >= 1 or (self._hastened and task < Task.REFIT):
            return True
        if waited < SOONEST and self._readings > FIRST_READINGS:
            return False
        return (self._readings - readings) * (1 + hurry) >= self._shares[task] * self._pace * self._readings

    def hasten(self) -> None:
        self._hastened = True

    def did(self, task: Task) -> None:
        self._done[: task + 1] = [(self._readings, self._listened_s)] * (task + 1)
        self._hastened &= task is Task.SNAPSHOT

    def start_again(self, readings: int) -> None:
        self._readings = readings
        self.did(Task.UPDATE)
