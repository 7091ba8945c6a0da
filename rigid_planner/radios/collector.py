"""From all that a receiver hears to a bounded stream of samples, silence included."""

import math
from collections import deque
from collections.abc import Collection

from rigid_planner.mission.radio import RadioSettings
from rigid_planner.model.reading import ReadingKind
from rigid_planner.radios import Sample

MAX_UNPOLLED = 1024
MAX_IN_PERIOD = 1024
# How long unusable reports are complained of, unless a good one follows.
COMPLAINT_S = 10.0


class Collector:
    """One thread may feed it while another calls `take`.

    Silence is counted only between calls of `listened`, so a driver that hangs or is cut off reports none.
    """

    def __init__(self, settings: RadioSettings, usual_missing: Collection[float] = ()) -> None:
        self._settings = settings
        self._missing = usual_missing if settings.missing_levels is None else settings.missing_levels
        self._samples: deque[Sample] = deque(maxlen=MAX_UNPOLLED)
        self._period: list[Sample] = []
        self._period_ends_s = self._heard_s = self._complained_s = -math.inf
        self._quiet_since_s: float | None = None
        self.complaint: str | None = None

    def heard(self, time_s: float, level_dbm: float, kind: ReadingKind = ReadingKind.LEVEL) -> None:
        if not math.isfinite(level_dbm) or level_dbm in self._missing:
            self.unusable(time_s, f"it reports {level_dbm:g}, which is no level (see radio.missing_levels)")
            return
        if time_s >= self._period_ends_s:
            self._end_period()
            # Periods follow on from each other, so a beacon at just `rate_hz` loses little to its jitter.
            period_s = 1 / self._settings.rate_hz
            follows = time_s < self._period_ends_s + period_s
            self._period_ends_s = (self._period_ends_s if follows else time_s - period_s / 2) + period_s
        if len(self._period) < MAX_IN_PERIOD:
            self._period.append(Sample(time_s, level_dbm, kind))
        self._quiet_since_s = self._heard_s = max(time_s, self._heard_s)
        self.complaint = None

    def unusable(self, time_s: float, why: str) -> None:
        """Something came that may have been the transmitter: neither a level, nor silence."""
        self._quiet_since_s = self._complained_s = time_s
        if time_s - self._heard_s > self._settings.silence_s:
            self.complaint = why

    def listened(self, time_s: float, floor_dbm: float = math.nan) -> None:
        """Note that the receiver has worked until now, and that all it heard has been passed on."""
        if time_s >= self._period_ends_s:
            self._end_period()
        if time_s - self._complained_s > COMPLAINT_S:
            self.complaint = None
        if self._quiet_since_s is None:
            self._quiet_since_s = time_s
        quiet_s = time_s - self._quiet_since_s
        if quiet_s >= max(self._settings.silence_s, 1 / self._settings.rate_hz):
            # After a stall, only the latest stretch is known to have been listened to.
            quiet_s = min(quiet_s, self._settings.silence_s + 1 / self._settings.rate_hz)
            if not self.complaint:
                self._samples.append(Sample(time_s - quiet_s / 2, floor_dbm, ReadingKind.SILENCE, quiet_s))
            self._quiet_since_s = time_s

    def interrupted(self) -> None:
        self._end_period()
        self._quiet_since_s = self.complaint = None

    def take(self) -> list[Sample]:
        return [self._samples.popleft() for _ in range(len(self._samples))]

    def _end_period(self) -> None:
        if self._period:
            self._samples.append(sorted(self._period, key=lambda s: s.rss_dbm)[len(self._period) // 2])
            self._period = []
