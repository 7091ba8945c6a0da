"""Recorded flights as a mission and its readings, ready for a `Search`."""

import copy
import heapq
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from rigid_planner.logs.area import area_about, on_map, origin_of
from rigid_planner.logs.cleaning.heights import onto_terrain
from rigid_planner.logs.cleaning.levels import apply_radio
from rigid_planner.logs.cleaning.preparation import name_gaps, signals_of, start_and_cut
from rigid_planner.logs.files import Logs
from rigid_planner.logs.formats.iq import is_iq
from rigid_planner.logs.options import LogOptions
from rigid_planner.logs.senders.identity import Identity
from rigid_planner.logs.series import ANGLES, Findings, Series, TimeOffset
from rigid_planner.logs.several import Searches, overview, renumbered
from rigid_planner.logs.transmitters import by_transmitter, differing, require_addresses, titled, with_listed
from rigid_planner.logs.turns import note_antenna
from rigid_planner.logs.widening import WidenedSearch
from rigid_planner.mission.document import Document
from rigid_planner.mission.file import build_mission, load_mission
from rigid_planner.mission.mission import MAX_UAVS, VERSION, Mission
from rigid_planner.mission.section import plain
from rigid_planner.mission.sections.radio import RadioSettings
from rigid_planner.mission.sections.site import Area
from rigid_planner.mission.validation import Validator
from rigid_planner.model.arrays import Array
from rigid_planner.model.errors import InputError
from rigid_planner.model.reading import Reading, ReadingKind
from rigid_planner.model.step import TargetResult
from rigid_planner.search import Search

# What a mission says of the search itself, whoever flew it.
_OF_THE_SEARCH = ("name", "origin", "area", "transmitter", "estimator")
_BATCH = 4096


@dataclass(frozen=True)
class Recording:
    mission: Mission
    readings: Callable[[], Iterator[Reading]]
    """Yields them afresh at each call: in order of mission time, or for a lone journal or bag, of arrival."""
    started_utc: datetime | None
    """The calendar time of mission time 0, if the logs tell."""
    skipped: Counter[str] = field(default_factory=Counter)
    """Rows that gave no reading, by reason."""
    warnings: tuple[str, ...] = ()
    parts: Mapping[str, "Recording"] = field(default_factory=dict)
    """Where logs were parted among transmitters, each one's own area, readings and warnings, by name."""
    time_offsets: tuple[TimeOffset, ...] = ()
    """Of the logs that were lined up with their tracks by their levels."""
    as_flown: bool = False
    """It is one journal or bag, whole, on its own map and clock."""

    def mission_of(self, name: str) -> Mission:
        return self.parts[name].mission if self.parts else self.mission.for_transmitter(name)

    def new_search(self) -> Search | Searches:
        """One that has been given no reading yet."""
        searches = {name: part._whole_search() for name, part in self.parts.items()}
        return Searches(searches) if searches else self._whole_search()

    def _whole_search(self) -> Search:
        return WidenedSearch(self.mission, self.time_offsets) if self.time_offsets else Search(self.mission)

    def results(self) -> tuple[dict[str, TargetResult], Counter[str]]:
        """Each transmitter's at the end of the logs, and all that was skipped."""
        search = self.new_search()
        end_s = max((reading.time_s for reading in self.readings() if search.add(reading)), default=0.0)
        return search.results(max(end_s, 0.0)), self.skipped + Counter(search.readings_skipped)

    def searched(self) -> tuple[Search, float]:
        """A search that has been given every reading, and the time of the last."""
        search, end_s = self._whole_search(), 0.0
        for reading in self.readings():
            if search.add(reading):
                end_s = max(end_s, reading.time_s)
        return search, end_s


def read_recording(
    paths: Sequence[Path],
    *,
    until_s: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    options: LogOptions | None = None,
    needs_track: bool = True,
) -> Recording:
    """Read any logs as one search. Without `needs_track`, a lone signal log is put at the origin."""
    changes = overrides or {}
    options = options or LogOptions()
    if needs_track and paths and not options.tracks and all(map(is_iq, paths)):
        raise InputError(
            f"{paths[0]}: IQ samples have no positions; give the flight's track with --track FILE"
        )
    logs = _read(paths, until_s, changes, options)
    if recording := _as_flown(logs, until_s, changes):
        return recording
    logs.take_flights()
    for flight in logs.flights:
        if flight.mission and flight.mission.signal_is_simulated:
            logs.findings.warn(flight.source, "its signal is simulated")
    require_addresses(logs.series, logs.options, logs.findings)
    known = logs.given or next((flight.mission for flight in logs.flights if flight.mission), None)
    signals = signals_of(logs, logs.radio, known.origin_amsl_m if known else None)
    for series in signals:
        if needs_track and not series.has_track:
            raise InputError(
                f"{logs.lacks(series, 'latitude')}, or give the flight's track with --track FILE"
            )
    groups = by_transmitter(signals, logs.options)
    started_utc = start_and_cut(signals, until_s)
    if not any(map(len, signals)):
        raise InputError(f"{paths[0]}: {_no_reading(logs.findings, signals)}")
    for name in [name for name, group in groups.items() if not any(map(len, group))]:
        logs.findings.warnings.append(f"{name!r} is left out: {_no_reading(Findings(), groups.pop(name))}")
    tracks = [
        s if s.all_fixes is None else replace(s, rows=s.all_fixes) for s in signals if len(s) and s.has_track
    ]
    site: dict[str, Any] = {"origin": origin_of(tracks) if tracks else {"latitude": 0, "longitude": 0}}
    listed = known.transmitters if known else ()
    if logs.options.several or (listed and any(groups)):
        return _of_several(titled(groups, listed), logs, known, site, changes, started_utc)
    ((name, group),) = groups.items()
    findings = Findings.joined([logs.findings, *(series.findings for series in group)])
    changes = {**changes, "radio.address": name} if name else changes
    return _recording(group, _names(group), logs, known, site, changes, findings, started_utc)


def _of_several(
    groups: Mapping[str, list[Series]],
    logs: Logs,
    known: Mission | None,
    site: Mapping[str, Any],
    changes: Mapping[str, Any],
    started_utc: datetime | None,
) -> Recording:
    receivers = {(series.source, series.uav): series for group in groups.values() for series in group}
    # With a file for each of many transmitters, the files stand for the same few receivers.
    uavs = (
        dict(zip(receivers, _names([*receivers.values()]), strict=True)) if len(receivers) <= MAX_UAVS else {}
    )
    parts = {}
    for name, group in groups.items():
        own = known.for_transmitter(name) if known and name in known.transmitter_names else known
        names = [uavs[series.source, series.uav] for series in group] if uavs else _names(group)
        findings = Findings.joined(series.findings for series in group)
        parts[name] = _recording(group, names, logs, own, site, changes, findings, started_utc)
    everyones = set.intersection(*({*part.warnings} for part in parts.values()))
    shared = [*logs.findings.warnings, *(said for said in parts[name].warnings if said in everyones)]
    parts = {
        name: replace(part, warnings=tuple(said for said in part.warnings if said not in everyones))
        for name, part in parts.items()
    }

    def readings() -> Iterator[Reading]:
        each = [zip(itertools.repeat(name), part.readings()) for name, part in parts.items()]
        return renumbered(heapq.merge(*each, key=lambda named: named[1].time_s))

    mission = overview(
        {name: part.mission for name, part in parts.items()}, known.transmitters if known else ()
    )
    skipped = sum((part.skipped for part in parts.values()), logs.findings.skipped)
    offsets = tuple(offset for part in parts.values() for offset in part.time_offsets)
    return Recording(mission, readings, started_utc, skipped, tuple(dict.fromkeys(shared)), parts, offsets)


def _read(
    paths: Sequence[Path], until_s: float | None, changes: Mapping[str, Any], options: LogOptions
) -> Logs:
    given = load_mission(options.mission) if options.mission else None
    early = _document(
        {"radio": plain(given.radio)} if given else {},
        {k: v for k, v in changes.items() if k.startswith(("radio", "area.size"))},
    )
    radio = Validator(early).section(RadioSettings, early.data.get("radio"), ("radio",))
    # An area past the limit is refused before any log is read.
    Validator(early).section(Area, early.data.get("area"), ("area",))
    options = with_listed(options, given.transmitters if given else ())
    if radio.address and not (options.each or options.addresses):
        options = replace(options, addresses=(radio.address,))
    logs = Logs(options, radio, given, Findings())
    logs.read(paths, until_s)
    if logs.flights and any(
        key.startswith("radio") and not re.search("antenna|address", key) for key in changes
    ):
        logs.findings.warn(
            logs.flights[0].source, "its radio's settings were applied in flight, and cannot change"
        )
    return logs


def _as_flown(logs: Logs, until_s: float | None, changes: Mapping[str, Any]) -> Recording | None:
    """A lone journal or bag keeps its own map, and its readings the order in which they came."""
    remapped = logs.given or any(key.startswith("origin") for key in changes)
    if len(logs.flights) != 1 or logs.series or remapped or not (flown := logs.flights[0].mission):
        return None
    flight = logs.flights[0]
    if logs.options.columns.get("address") != "none":
        each = [[flight.identity(uav.name, name) for uav in flown.fleet] for name in flown.transmitter_names]
        if any(map(differing, each)) or not _all_asked_for([*itertools.chain(*each)], logs.options):
            return None
    last_s = math.inf if until_s is None else flight.first_s + until_s
    return Recording(
        build_mission(_document(plain(flown), changes)),
        lambda: (reading for reading in flight.readings() if not reading.time_s > last_s),
        flight.started_utc,
        logs.findings.skipped,
        tuple(logs.findings.warnings),
        as_flown=True,
    )


def _all_asked_for(identities: list[Identity], options: LogOptions) -> bool:
    return len(options.addresses) <= 1 and all(
        identity.answers_to(address) or not identity.name
        for address in options.addresses
        for identity in identities
    )


def _no_reading(common: Findings, signals: list[Series]) -> str:
    findings = Findings.joined([common, *(series.findings for series in signals)])
    reasons = ", ".join(f"{count} {reason}" for reason, count in findings.skipped.most_common())
    causes = "".join(f". {warning}" for warning in findings.warnings[:3])
    return f"no row gives a reading ({reasons or 'there are none'}){causes}"


def _recording(
    group: list[Series],
    uavs: list[str],
    logs: Logs,
    known: Mission | None,
    site: Mapping[str, Any],
    changes: Mapping[str, Any],
    findings: Findings,
    started_utc: datetime | None,
) -> Recording:
    """Of one transmitter."""
    heard = {uav: series for uav, series in zip(uavs, group, strict=True) if len(series)}
    signals = list(heard.values())
    name_gaps(signals, findings)
    mission, places_m = _mission(signals, list(heard), known, logs, site, changes, findings)
    for uav, series, place_m in zip(mission.fleet, signals, places_m, strict=True):
        if mission.terrain and series.raw and series.has_track:
            onto_terrain(series, place_m, mission.terrain, findings)
        note_antenna(series, place_m, uav.radio.antenna, findings)
    each = list(zip((uav.name for uav in mission.fleet), signals, places_m, strict=False))

    def readings() -> Iterator[Reading]:
        return heapq.merge(*(_readings(*own) for own in each), key=lambda reading: reading.time_s)

    offsets = tuple(series.time_offset for series in signals if series.time_offset)
    return Recording(mission, readings, started_utc, findings.skipped, tuple(findings.warnings), {}, offsets)


def _document(data: dict[str, Any], changes: Mapping[str, Any]) -> Document:
    document = Document("the logs' mission", copy.deepcopy(data))
    for key, value in changes.items():
        document.override(key, copy.deepcopy(value))
        # A UAV's own copy of the radio section must not hide the change.
        for index, uav in enumerate(data.get("fleet", ()) if key.startswith("radio.antenna") else ()):
            if uav["radio"]:
                document.override(f"fleet.{index}.{key}", copy.deepcopy(value))
    return document


def _mission(
    signals: list[Series],
    uavs: list[str],
    known: Mission | None,
    logs: Logs,
    site: Mapping[str, Any],
    changes: Mapping[str, Any],
    findings: Findings,
) -> tuple[Mission, list[Array]]:
    """The mission, with a UAV for each series, and each series' east and north on its map."""
    given, flown = logs.given, [flight.mission for flight in logs.flights]
    data: dict[str, Any] = {"version": VERSION, **site}
    data["listen_only"] = True
    data["hand_flown"] = bool(logs.series) or any(mission is None or mission.hand_flown for mission in flown)
    data["simulated"] = any(mission.signal_is_simulated for mission in flown if mission)
    if known:
        data |= {key: plain(getattr(known, key)) for key in _OF_THE_SEARCH}
    radios = {uav.name: plain(uav.radio) for uav in given.fleet} if given else {}
    # All else of a flight's radio was applied on board.
    antennas = {uav.name: {"antenna": plain(uav.radio.antenna)} for own in flown if own for uav in own.fleet}
    data["radio"] = plain(given.radio) if given else {}
    names = zip(uavs, signals, strict=True)
    data["fleet"] = [
        {"name": name, "radio": radios.get(series.uav, None if series.raw else antennas.get(series.uav))}
        for name, series in names
    ]
    mission = build_mission(_document(data, changes))
    if len(mission.fleet) != len(signals):
        raise InputError("--set fleet: the logs decide which UAVs there are")
    frame = mission.frame()
    places_m = [on_map(s, frame) if s.has_track else np.zeros((2, len(s))) for s in signals]
    for uav, series in zip(mission.fleet, signals, strict=True):
        if series.raw:
            apply_radio(series, uav.radio, findings)
    if not known:
        # A centre that the user gives replaces ours whole, since it may be in degrees.
        area = area_about(signals, places_m, mission, findings)
        data["area"] = {
            key: value for key, value in area.items() if not any(k.startswith(f"area.{key}") for k in changes)
        }
        mission = build_mission(_document(data, changes))
    return mission, places_m


def _names(signals: list[Series]) -> list[str]:
    """Each log's own name for its UAV, where that is a valid one and not yet taken."""
    if len(signals) > MAX_UAVS:
        raise InputError(f"the logs hold {len(signals)} receivers, and the most allowed is {MAX_UAVS}")
    names: list[str] = []
    for series in signals:
        own = "_".join(re.findall("[A-Za-z0-9]+", series.uav))[:24].rstrip("_")
        own = own if own[:1].isalpha() and own not in ("mission", "target") else own and f"uav{own}"
        spares = (f"{own}_{number + 1}" if own else f"uav{number}" for number in range(1, MAX_UAVS + 2))
        names.append(next(name for name in (own, *spares) if name and name not in names))
    return names


def _readings(uav: str, series: Series, place_m: Array) -> Iterator[Reading]:
    """A row with both a level and a bearing gives one reading of each."""
    kinds, sequence = {kind.value: kind for kind in ReadingKind}, itertools.count()
    for start in range(0, len(series), _BATCH):
        rows = series.rows[start : start + _BATCH]
        up_m = rows["height_m"] if series.has_track else np.zeros(len(rows))
        places = np.column_stack((rows["time_s"], *place_m[:, start : start + _BATCH], up_m)).tolist()
        heard = zip(
            *(rows[name].tolist() for name in ("level_dbm", "kind", "duration_s", *ANGLES)), strict=True
        )
        for (time_s, east_m, north_m, height_m), row in zip(places, heard, strict=True):
            level_dbm, kind, duration_s, yaw_rad, bearing_rad, error_rad = row
            place = uav, time_s, east_m, north_m, height_m
            # One NaN serves for all, so that equal readings compare equal.
            yaw_rad = yaw_rad if math.isfinite(yaw_rad) else math.nan
            if math.isfinite(level_dbm) or kinds[kind] is ReadingKind.SILENCE:
                yield Reading(*place, level_dbm, kinds[kind], 0, next(sequence), duration_s, yaw_rad)
            if math.isfinite(bearing_rad):
                angles = yaw_rad, bearing_rad, error_rad
                yield Reading(*place, math.nan, ReadingKind.BEARING, 0, next(sequence), 0.0, *angles)
