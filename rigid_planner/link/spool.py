"""The outbox's copy on disk. A thread writes it, because a slow card must never delay a setpoint."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from rigid_planner.journal.file import from_record, to_record
from rigid_planner.journal.records import Appender, read_records, replace_records
from rigid_planner.mission.revision import Changes
from rigid_planner.model.arrays import Vector
from rigid_planner.model.reading import Reading

VERSION = 1


@dataclass
class Kept:
    """What outlives a reboot."""

    search_id: int = 0
    home_m: Vector | None = None
    readings: list[Reading] = field(default_factory=list)
    revision: Changes = field(default_factory=dict)
    """How the mission in force differs from the UAV's file."""
    jump_m: Vector = (0.0, 0.0, 0.0)
    """The steps that are being taken out of the position estimate."""


class Spool:
    def __init__(self, path: Path, now_s: float) -> None:
        self._path = path
        # The onboard clock starts anew at a reboot, so the file keeps calendar times.
        self._to_calendar_s = time.time() - now_s
        self._writer = ThreadPoolExecutor(1, "spool")
        self._appender: Appender | None = None
        self._failure: str | None = None

    @property
    def problem(self) -> str | None:
        failure = self._failure or (self._appender and self._appender.failure)
        return f"readings would not survive a reboot: {self._path}: {failure}" if failure else None

    def read(self, now_s: float) -> Kept:
        kept = Kept()

        def load() -> None:
            for record in read_records(self._path) if self._path.exists() else ():
                if isinstance(entry := from_record(record), Reading):
                    kept.readings.append(
                        replace(entry, time_s=min(now_s, entry.time_s - self._to_calendar_s))
                    )
                elif isinstance(record, dict) and record.get("version") == VERSION:
                    kept.search_id, kept.revision = record["search_id"], record.get("revision", {})
                    kept.home_m = record["home_m"] and tuple(record["home_m"])
                    kept.jump_m = tuple(record.get("jump_m", kept.jump_m))

        self._attempt(load)
        return kept

    def append(self, readings: list[Reading]) -> None:
        def write() -> None:
            if self._appender:
                for reading in readings:
                    self._appender.append(self._record(reading))
                self._appender.write()
                self._appender.flush()

        self._writer.submit(write)

    def rewrite(self, kept: Kept) -> None:
        def write() -> None:
            header = {
                "version": VERSION,
                "search_id": kept.search_id,
                "home_m": kept.home_m,
                "revision": kept.revision,
                "jump_m": kept.jump_m,
            }
            self._path.parent.mkdir(parents=True, exist_ok=True)
            replace_records(self._path, [header, *map(self._record, kept.readings)])
            if self._appender:
                self._appender.close()
            self._appender = Appender(self._path)

        self._writer.submit(self._attempt, write)

    def close(self) -> None:
        self._writer.shutdown()
        if self._appender:
            self._appender.close()

    def _record(self, reading: Reading) -> dict[str, object]:
        return to_record(replace(reading, time_s=reading.time_s + self._to_calendar_s))

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except OSError as error:
            self._failure = error.strerror
        else:
            self._failure = None
