"""Where the aircraft is on the map. Only its global position counts, as each has its own local origin."""

import math
from collections import deque
from dataclasses import dataclass

from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Vector
from rigid_planner.model.frames import heading_from_compass, swap_enu_ned
from rigid_planner.vehicles.mavlink.dialect import Message, mav
from rigid_planner.vehicles.mavlink.link import Link
from rigid_planner.vehicles.mavlink.telemetry import Telemetry
from rigid_planner.vehicles.stamps import Stamps

STALE_S = 1.5
GPS_STALE_S = 5.0
GPS_HEIGHT_ERROR_M = 12.0
STEEPEST_SLOPE = 0.3
# Reports that leap this far, in time or place, this often, come from two aircraft.
LEAP_S, LEAP_M, LEAPS, LEAPS_WITHIN_S = 1.0, 3.0, 6, 3.0
_UNKNOWN_HEADING = 65_535


@dataclass(frozen=True, slots=True)
class Fix:
    position_m: Vector
    velocity_m_s: Vector
    yaw_rad: float
    time_s: float
    boot_s: float


class Navigation:
    def __init__(self, mission: Mission, telemetry: Telemetry) -> None:
        self._frame = mission.frame()
        self._mission = mission
        self._telemetry = telemetry
        self._stamps = Stamps()
        self._zero_amsl_m: float | None = None
        """What the autopilot calls the height of the origin's ground."""
        self._last: tuple[Message, Vector] | None = None
        self._leaps_s = deque([-math.inf] * LEAPS, maxlen=LEAPS)
        self._fix: Fix | None = None

    def update(self, messages: list[Message], now_s: float) -> None:
        """Call after the telemetry has had the same messages."""
        if self._telemetry.latest("HEARTBEAT") is None:
            return
        reports = [m for m in messages if m.get_type() == "GLOBAL_POSITION_INT" and _is_a_place(m)]
        for report in reports:
            position_m = self._position_m(report)
            if self._last and _leaps(*self._last, report, position_m):
                self._leaps_s.append(now_s)
            self._last = report, position_m
        if reports and self._last:
            report, position_m = self._last
            self._fix = Fix(
                position_m,
                swap_enu_ned((report.vx / 100, report.vy / 100, report.vz / 100)),
                math.nan if report.hdg == _UNKNOWN_HEADING else heading_from_compass(report.hdg / 100),
                self._stamps.local_s(report.time_boot_ms / 1000, now_s),
                report.time_boot_ms / 1000,
            )

    def fix(self, now_s: float) -> Fix | None:
        sound = self._fix and now_s - self._fix.time_s <= STALE_S
        return self._fix if sound and not self.has_twin(now_s) and not self.problem(now_s) else None

    def gps_up_m(self, now_s: float) -> float:
        gps = self._telemetry.latest("GPS_RAW_INT", now_s - STALE_S)
        return gps.alt / 1000 if gps and gps.fix_type >= mav.GPS_FIX_TYPE_3D_FIX else math.nan

    def has_twin(self, now_s: float) -> bool:
        """Whether a second autopilot on the link has the same system id."""
        return now_s - self._leaps_s[0] < LEAPS_WITHIN_S

    def twin(self, link: Link, now_s: float) -> str | None:
        complaint = f"two autopilots on {link.connection} have the system id {link.system_id}"
        return complaint if self.has_twin(now_s) else None

    @property
    def yaw_rad(self) -> float:
        """The last that was reported, or NaN."""
        return self._fix.yaw_rad if self._fix else math.nan

    @property
    def home_m(self) -> Vector | None:
        """The autopilot's own, or else where the aircraft stands."""
        if (home := self._telemetry.latest("HOME_POSITION")) and self._last:
            above_m = (home.altitude - self._last[0].alt) / 1000
            return *self._frame.to_map(home.latitude / 1e7, home.longitude / 1e7), self._last[1][2] + above_m
        return self._last[1] if self._last and not self._telemetry.airborne else None

    def problem(self, now_s: float) -> str | None:
        """Both autopilots go on reporting a position that they know to be invalid."""
        if problem := self._gps_problem(now_s):
            return problem
        if (status := self._telemetry.estimator_status(now_s - GPS_STALE_S)) is None:
            return "the autopilot's estimator has gone silent" if self._telemetry.estimator_status() else None
        # ArduPilot's EKF_POS_HORIZ_ABS is the same bit.
        return None if status.flags & mav.ESTIMATOR_POS_HORIZ_ABS else "the autopilot has no valid position"

    def impossible_height(self, now_s: float) -> str | None:
        """Catches an origin or a terrain file whose heights are above the ellipsoid, in feet or mistyped."""
        mission = self._mission
        if (stated_m := mission.origin_amsl_m) is None or not self.fix(now_s) or not self._last:
            return None
        report, (east_m, north_m, _) = self._last
        airborne = self._telemetry.airborne
        amsl_m = report.alt / 1000
        if mission.terrain:
            ground_m = stated_m + float(mission.ground_m(east_m, north_m))
            if airborne or abs(amsl_m - ground_m) <= GPS_HEIGHT_ERROR_M + mission.terrain.margin_m:
                return None
            return (
                f"it stands {amsl_m:.0f} m above sea level, but area.terrain puts the ground there at "
                f"{ground_m:.0f} m; the file must be in metres above sea level"
            )
        reach_m, obstacle_m = STEEPEST_SLOPE * math.hypot(east_m, north_m), mission.area.highest_obstacle_m
        top_m = reach_m if obstacle_m is None else min(reach_m, obstacle_m)
        if airborne or -reach_m - GPS_HEIGHT_ERROR_M <= amsl_m - stated_m <= top_m + GPS_HEIGHT_ERROR_M:
            return None
        return (
            f"it stands {amsl_m:.0f} m above sea level, but origin.altitude_amsl_m is {stated_m:g}; that "
            "must be above sea level too, not above the ellipsoid"
        )

    def _gps_problem(self, now_s: float) -> str | None:
        gps = self._telemetry.latest("GPS_RAW_INT", now_s - GPS_STALE_S)
        if gps is None:
            return "the GPS receiver has gone silent" if self._telemetry.latest("GPS_RAW_INT") else None
        if gps.fix_type >= mav.GPS_FIX_TYPE_3D_FIX:
            return None
        seen = "" if gps.satellites_visible == 255 else f" ({gps.satellites_visible} satellites)"
        return f"no GPS fix{seen}"

    def _position_m(self, report: Message) -> Vector:
        mission, place_m = self._mission, self._frame.to_map(report.lat / 1e7, report.lon / 1e7)
        if mission.origin_amsl_m is not None and not mission.terrain:
            return *place_m, report.alt / 1000 - mission.origin_amsl_m
        # The take-off point is put on the map's ground, which cancels the GPS's error of height. The zero is
        # then kept, so that a home which a ground station moves in flight does not move every height with it.
        if not (self._telemetry.armed or self._telemetry.airborne):
            self._zero_amsl_m = report.alt / 1000 - float(mission.ground_m(*place_m))
        elif self._zero_amsl_m is None:
            self._zero_amsl_m = self._zero_in_flight_m(report)
        zero_m = (mission.origin_amsl_m or 0.0) if self._zero_amsl_m is None else self._zero_amsl_m
        return *place_m, report.alt / 1000 - zero_m

    def _zero_in_flight_m(self, report: Message) -> float | None:
        """After a restart, home stands in for the take-off point."""
        if not self._mission.terrain:
            return (report.alt - report.relative_alt) / 1000
        if (home := self._telemetry.latest("HOME_POSITION")) is None:
            return None
        home_m = self._frame.to_map(home.latitude / 1e7, home.longitude / 1e7)
        return home.altitude / 1000 - float(self._mission.ground_m(*home_m))


def _is_a_place(report: Message) -> bool:
    return (report.lat, report.lon) != (0, 0) and abs(report.lat) <= 90e7 and abs(report.lon) <= 180e7


def _leaps(earlier: Message, earlier_m: Vector, later: Message, later_m: Vector) -> bool:
    elapsed_s = (later.time_boot_ms - earlier.time_boot_ms) / 1000
    reach_m = LEAP_M + abs(elapsed_s) * math.hypot(later.vx, later.vy) / 100
    return elapsed_s < -LEAP_S or math.dist(earlier_m[:2], later_m[:2]) > reach_m
