"""A UAV's readings that the server has not yet acknowledged."""

import itertools
import math
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

from rigid_planner.link.packets import ReadingId
from rigid_planner.link.spool import Kept, Spool
from rigid_planner.mission.revision import Changes
from rigid_planner.model.arrays import Vector
from rigid_planner.model.reading import Reading

MAX_PENDING = 200_000
RESEND_AFTER_S = 1.0
# Only the oldest that the server lacks are sent, since its receipt cannot pass a gap among them.
WINDOW = 1024
COMPACT_AFTER_READINGS = 5000


@dataclass(slots=True)
class _Pending:
    reading: Reading
    sent_s: float = -math.inf

    @property
    def id(self) -> ReadingId:
        return self.reading.boot_id, self.reading.sequence or 0


class Outbox:
    """With a spool file, the readings and the rest of `Kept` outlive a reboot."""

    def __init__(self, spool: Path | None = None, now_s: float = 0.0) -> None:
        self._pending: deque[_Pending] = deque()
        self._spool = Spool(spool, now_s) if spool else None
        self._kept = self._spool.read(now_s) if self._spool else Kept()
        """Its readings are from before this boot, and wait until the search that they belong to is heard."""
        self._unspooled: list[Reading] = []
        self._spooled = 0
        self._joined = False
        self.dropped = 0
        self.received: ReadingId | None = None
        """The server has those up to this one. They are kept, but not sent, until it has stored them."""
        self._rewrite()

    def __len__(self) -> int:
        return len(self._pending)

    @property
    def oldest(self) -> ReadingId | None:
        return self._pending[0].id if self._pending else None

    @property
    def home_m(self) -> Vector | None:
        return self._kept.home_m

    @property
    def jump_m(self) -> Vector:
        return self._kept.jump_m

    @property
    def revision(self) -> Changes:
        return self._kept.revision

    @property
    def problem(self) -> str | None:
        return self._spool.problem if self._spool else None

    def add(self, reading: Reading) -> None:
        if len(self._pending) >= MAX_PENDING:
            self._pending.popleft()
            self.dropped += 1
        self._pending.append(_Pending(reading))
        if self._spool:
            self._unspooled.append(reading)

    def set_home(self, home_m: Vector) -> None:
        self._kept.home_m = home_m
        self._rewrite()

    def set_jump(self, jump_m: Vector) -> None:
        self._kept.jump_m = jump_m
        self._rewrite()

    def set_revision(self, revision: Changes) -> None:
        self._kept.revision = revision
        self._rewrite()

    def join(self, search_id: int) -> None:
        """Learn which search is on. Yesterday's leftovers must not reach today's."""
        earlier, self._kept.readings = self._kept.readings, []
        if search_id == self._kept.search_id:
            self._pending.extendleft(_Pending(reading) for reading in reversed(earlier))
        else:
            # Between two trials the beacon is carried elsewhere, while the receiver listens on.
            if self._joined:
                self._pending.clear()
            self._kept.search_id = search_id
            self._rewrite()
        self._joined = True

    def due(self, now_s: float, limit: int | None) -> list[Reading]:
        """The readings to send now: those never sent, and those sent a while ago."""
        first, oldest, received = 0, self.oldest, self.received
        if oldest and received and oldest[0] == received[0]:
            first = max(0, received[1] - oldest[1] + 1)
        window = itertools.islice(self._pending, first, None if limit is None else first + WINDOW)
        due = [pending for pending in window if now_s - pending.sent_s >= RESEND_AFTER_S]
        if limit is not None:
            # Those that have waited longest go first, or a full window's tail would never be sent.
            due = sorted(due, key=lambda pending: pending.sent_s)[:limit]
        for pending in due:
            pending.sent_s = now_s
        return [pending.reading for pending in due]

    def acknowledge(self, last: ReadingId) -> None:
        while self._pending and self._pending[0].id[0] == last[0] and self._pending[0].id[1] <= last[1]:
            self._pending.popleft()
        if self._spooled > COMPACT_AFTER_READINGS + 2 * len(self._pending):
            self._rewrite()

    def sync(self) -> None:
        """Hand the latest readings to the disk."""
        if self._spool and self._unspooled:
            self._spool.append(self._unspooled)
            self._spooled, self._unspooled = self._spooled + len(self._unspooled), []

    def close(self) -> None:
        self._rewrite()
        if self._spool:
            self._spool.close()

    def _rewrite(self) -> None:
        if self._spool:
            readings = [*self._kept.readings, *(pending.reading for pending in self._pending)]
            self._spool.rewrite(replace(self._kept, readings=readings))
            self._spooled, self._unspooled = len(readings), []
