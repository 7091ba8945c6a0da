"""Tells sound readings from duplicates and impossible ones, and names what is wrong with those."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable

from rigid_planner.model.reading import BY_HAND, HEIGHTS_M, LEVELS_DBM, MAX_DISTANCE_M, Reading, ReadingKind

REMEMBERED_READINGS = 4096


class Runs:
    """A set of whole numbers held as runs, so that it grows with the gaps and not with the count."""

    def __init__(self) -> None:
        self._firsts: list[int] = []
        self._lasts: list[int] = []

    def end_of_run(self, number: int) -> int | None:
        """The last of the consecutive members that start at `number`, or None if it is no member."""
        index = bisect_right(self._firsts, number) - 1
        return self._lasts[index] if index >= 0 and number <= self._lasts[index] else None

    def add(self, number: int) -> None:
        """Add a number that is not yet a member."""
        if self._lasts and number == self._lasts[-1] + 1:
            self._lasts[-1] = number
            return
        index = bisect_right(self._firsts, number)
        self._firsts.insert(index, number)
        self._lasts.insert(index, number)
        for left in (index, index - 1):
            if 0 <= left < len(self._firsts) - 1 and self._lasts[left] + 1 == self._firsts[left + 1]:
                del self._lasts[left], self._firsts[left + 1]


class Intake:
    def __init__(self, uavs: Iterable[str]) -> None:
        self._sequences: dict[tuple[str, int], Runs] = defaultdict(Runs)
        self._unnumbered: dict[tuple[str, str], dict[tuple[float, ...], float]] = defaultdict(dict)
        self._forgotten_until_s: dict[tuple[str, str], float] = {}
        self.uavs = set(uavs)
        """Those whose readings are taken."""

    def received_through(self, uav: str, boot_id: int, sequence: int) -> int | None:
        """The end of the unbroken run of received readings that starts at this one, if it has arrived."""
        runs = self._sequences.get((uav, boot_id))
        return runs.end_of_run(sequence) if runs else None

    def refusal(self, reading: Reading, transmitter: str | None = "") -> str | None:
        """Note the reading, and return why it must not be used, if so.

        `transmitter` is the name of the target that it belongs to, or None if there is no such target.
        """
        typed = reading.uav == BY_HAND and reading.kind is ReadingKind.BEARING
        if reading.uav not in self.uavs and not typed:
            return "unknown UAV"
        stray = "unknown transmitter" if reading.transmitter else "no transmitter named"
        flaw = stray if transmitter is None else _flaw(reading)
        if reading.sequence is None:
            return flaw or self._refusal_by_value(reading, (reading.uav, transmitter or ""))
        if self.received_through(reading.uav, reading.boot_id, reading.sequence) is not None:
            return "duplicate"
        # A flawed reading is noted too: it has arrived, and its sender should not send it again.
        self._sequences[reading.uav, reading.boot_id].add(reading.sequence)
        return flaw

    def _refusal_by_value(self, reading: Reading, stream: tuple[str, str]) -> str | None:
        recent = self._unnumbered[stream]
        measured = (reading.rss_dbm, reading.yaw_rad, reading.bearing_rad)
        values = (math.inf if math.isnan(value) else value for value in measured)
        key = (reading.time_s, reading.east_m, reading.north_m, reading.up_m, reading.kind.value, *values)
        if key in recent:
            return "duplicate"
        if reading.time_s <= self._forgotten_until_s.get(stream, -math.inf):
            return "too late to tell from a duplicate"
        recent[key] = reading.time_s
        if len(recent) >= 2 * REMEMBERED_READINGS:
            # The earliest go first, so that one wild time stamp cannot shut out the readings after it.
            by_time = sorted(recent.items(), key=lambda item: item[1])
            self._forgotten_until_s[stream] = by_time[REMEMBERED_READINGS - 1][1]
            self._unnumbered[stream] = dict(by_time[REMEMBERED_READINGS:])
        return None


def _flaw(reading: Reading) -> str | None:
    unknown_floor = reading.kind is ReadingKind.SILENCE and math.isnan(reading.rss_dbm)
    is_bearing = reading.kind is ReadingKind.BEARING
    level_dbm = 0.0 if unknown_floor or is_bearing else reading.rss_dbm
    numbers = (reading.time_s, reading.east_m, reading.north_m, reading.up_m, level_dbm, reading.duration_s)
    if not all(map(math.isfinite, numbers)) or math.isinf(reading.yaw_rad):
        return "not a finite number"
    if is_bearing and not (math.isfinite(reading.bearing_rad) and 0 < reading.bearing_error_rad < math.inf):
        return "a bearing without a direction or an error"
    if math.hypot(reading.east_m, reading.north_m) > MAX_DISTANCE_M:
        return "impossible position"
    if not HEIGHTS_M[0] <= reading.up_m <= HEIGHTS_M[1]:
        return "impossible height"
    if not LEVELS_DBM[0] <= level_dbm <= LEVELS_DBM[1]:
        return "impossible level"
    return None
