"""Recorded flights as a mission and its readings, ready for a `Search`."""

import csv
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from rigid_planner.logs.journal import Journal, is_journal
from rigid_planner.mission.document import Document
from rigid_planner.mission.file import build_mission
from rigid_planner.mission.mission import Mission
from rigid_planner.model.errors import InputError
from rigid_planner.model.frames import MapFrame
from rigid_planner.model.reading import Reading
from rigid_planner.search import Search


@dataclass(frozen=True)
class Recording:
    mission: Mission
    readings: Callable[[], Iterator[Reading]]
    """Yields them in order of mission time, afresh at each call."""
    started_utc: datetime | None
    """The calendar time of mission time 0, if the logs tell."""
    skipped: Counter[str] = field(default_factory=Counter)
    """Rows that gave no reading, by reason."""
    warnings: tuple[str, ...] = ()

    def searched(self) -> tuple[Search, float]:
        """A search that has been given every reading, and the time of the last."""
        search, end_s = Search(self.mission), 0.0
        for reading in self.readings():
            if search.add(reading):
                end_s = max(end_s, reading.time_s)
        return search, end_s


def read_recording(
    paths: Sequence[Path], *, until_s: float | None = None, overrides: Mapping[str, Any] | None = None
) -> Recording:
    path, last_s = paths[0], np.inf if until_s is None else until_s
    if is_journal(path):
        journal = Journal(path)
        return Recording(
            journal.mission,
            lambda: (e for e in journal.entries() if isinstance(e, Reading) and e.time_s <= last_s),
            journal.started_utc,
        )
    try:
        with path.open(newline="") as file:
            rows = list(csv.DictReader(file))
        times = [datetime.fromisoformat(row["time"].replace("Z", "+00:00")) for row in rows]
        columns = ("latitude", "longitude", "altitude_m", "rss_db")
        latitude, longitude, up_m, rss_dbm = np.array([[float(row[c]) for c in columns] for row in rows]).T
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"{path}: cannot read the log: {error}") from None
    origin = {
        "latitude": (latitude.min() + latitude.max()) / 2,
        "longitude": (longitude.min() + longitude.max()) / 2,
    }
    document = Document(
        str(path), {"version": 1, "listen_only": True, "origin": origin, "fleet": [{"name": "uav1"}]}
    )
    for key, value in (overrides or {}).items():
        document.override(key, value)
    east_m, north_m = MapFrame(**origin).to_map(latitude, longitude)
    time_s = np.array([(time - times[0]).total_seconds() for time in times])
    table = np.column_stack((time_s, east_m, north_m, up_m, rss_dbm))[time_s <= last_s].tolist()
    readings = [Reading("uav1", t, e, n, u, r, sequence=i) for i, (t, e, n, u, r) in enumerate(table)]
    return Recording(build_mission(document), lambda: iter(readings), times[0])
