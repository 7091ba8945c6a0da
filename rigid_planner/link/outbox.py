"""A UAV's readings that the server has not yet acknowledged."""

import itertools
import math
import time
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

from rigid_planner.link.packets import ReadingId
from rigid_planner.logs.journal import from_record, to_record
from rigid_planner.logs.records import Appender, read_records, replace_records
from rigid_planner.model.arrays import Vector
from rigid_planner.model.reading import Reading

MAX_PENDING = 200_000
RESEND_AFTER_S = 1.0
# Only the oldest readings are sent, since the acknowledgement cannot pass a gap among them.
WINDOW = 1024
COMPACT_AFTER_RECORDS = 5000


@dataclass(slots=True)
class _Pending:
    reading: Reading
    sent_s: float = -math.inf

    @property
    def id(self) -> ReadingId:
        return self.reading.boot_id, self.reading.sequence or 0


class Outbox:
    """With a spool file, the readings and the UAV's home outlive a reboot, within one search."""

    def __init__(self, spool: Path | None = None, now_s: float = 0.0) -> None:
        self._pending: deque[_Pending] = deque()
        self._earlier: list[Reading] = []
        self._earlier_search_id = 0
        self._search_id = 0
        self._spool = spool
        self._appender: Appender | None = None
        self._records = 0
        self._failure: str | None = None
        # The onboard clock starts anew at a reboot, so the spool keeps calendar times.
        self._to_calendar_s = time.time() - now_s
        self.home_m: Vector | None = None
        self.dropped = 0
        if spool:
            self._recover(spool, now_s)

    def __len__(self) -> int:
        return len(self._pending)

    @property
    def oldest(self) -> ReadingId | None:
        return self._pending[0].id if self._pending else None

    @property
    def problem(self) -> str | None:
        failure = self._failure or (self._appender and self._appender.failure)
        return f"readings would not survive a reboot: {self._spool}: {failure}" if failure else None

    def add(self, reading: Reading) -> None:
        if len(self._pending) >= MAX_PENDING:
            self._pending.popleft()
            self.dropped += 1
        self._pending.append(_Pending(reading))
        if self._appender:
            self._appender.append(self._record(reading))
            self._records += 1

    def set_home(self, home_m: Vector) -> None:
        self.home_m = home_m
        self._rewrite()

    def join(self, search_id: int) -> None:
        """Learn which search is on. Readings from before a reboot go only to the search they were for."""
        if search_id == self._search_id:
            return
        if search_id == self._earlier_search_id:
            self._pending.extendleft(_Pending(reading) for reading in reversed(self._earlier))
        self._search_id, self._earlier_search_id, self._earlier = search_id, search_id, []
        self._rewrite()

    def due(self, now_s: float, limit: int | None) -> list[Reading]:
        """The readings to send now: those never sent, and those sent a while ago."""
        due: list[Reading] = []
        for pending in self._pending if limit is None else itertools.islice(self._pending, WINDOW):
            if len(due) == limit:
                break
            if now_s - pending.sent_s >= RESEND_AFTER_S:
                pending.sent_s = now_s
                due.append(pending.reading)
        return due

    def acknowledge(self, last: ReadingId) -> None:
        while self._pending and self._pending[0].id[0] == last[0] and self._pending[0].id[1] <= last[1]:
            self._pending.popleft()
        if self._records > COMPACT_AFTER_RECORDS + 2 * len(self._pending):
            self._rewrite()

    def sync(self) -> None:
        if self._appender:
            self._appender.sync()

    def close(self) -> None:
        self._rewrite()
        if self._appender:
            self._appender.close()

    def _record(self, reading: Reading) -> dict[str, object]:
        return to_record(replace(reading, time_s=reading.time_s + self._to_calendar_s))

    def _recover(self, spool: Path, now_s: float) -> None:
        try:
            for record in read_records(spool) if spool.exists() else ():
                if isinstance(entry := from_record(record), Reading):
                    self._earlier.append(
                        replace(entry, time_s=min(now_s, entry.time_s - self._to_calendar_s))
                    )
                elif isinstance(record, dict) and "search_id" in record:
                    self._earlier_search_id = record["search_id"]
                    self.home_m = record["home_m"] and tuple(record["home_m"])
        except OSError as error:
            self._failure = error.strerror
        self._rewrite()

    def _rewrite(self) -> None:
        if self._spool is None:
            return
        header = {"version": 1, "search_id": self._earlier_search_id, "home_m": self.home_m}
        readings = [*self._earlier, *(pending.reading for pending in self._pending)]
        self._records = len(readings)
        try:
            self._spool.parent.mkdir(parents=True, exist_ok=True)
            replace_records(self._spool, [header, *map(self._record, readings)])
            if self._appender:
                self._appender.close()
            self._appender, self._failure = Appender(self._spool), None
        except OSError as error:
            self._failure = error.strerror
