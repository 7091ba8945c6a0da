"""The planner that weighs routes for the whole fleet against the whole belief."""

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rigid_planner.mission.auto import in_papers_setting
from rigid_planner.mission.mission import Mission
from rigid_planner.mission.turns import turns_by_acceleration
from rigid_planner.model.arrays import Array
from rigid_planner.model.belief import Belief, Estimate, Samples
from rigid_planner.model.frames import wrap_rad
from rigid_planner.model.measured import Measured
from rigid_planner.planning import Motion, Searcher
from rigid_planner.planning.lookahead import heights, piloting
from rigid_planner.planning.lookahead.airways import Airways
from rigid_planner.planning.lookahead.area_plan import AreaPlan
from rigid_planner.planning.lookahead.confusion import Confusion
from rigid_planner.planning.lookahead.piloting import Course
from rigid_planner.planning.lookahead.routes import STOPS, VISIT_M, CandidateRoutes, Coverage
from rigid_planner.planning.lookahead.sensors import Sensor
from rigid_planner.planning.lookahead.visits import Visits

# The transmitters that are drawn for a sweep, for one over terrain, for legs after contact, and for routes.
SWEEP_SAMPLES, HILL_SAMPLES, PASS_SAMPLES, ROUTE_SAMPLES = 600, 300, 192, 64
# A sweep's legs are kept this long, and later courses this long: a route only until the estimate changes.
SWEEP_S, PASS_S = 15.0, 5.0
# A UAV that turns quickly keeps its route at least this long.
QUICK_TURN_S = 2.0
# No level is forecast beyond this chance that the signal is obstructed.
OBSTRUCTED = 0.2
# Nor is one for an 80% radius over this, if ridges shape it or the transmitter pauses longer than this.
WIDE_M, SLOW_BEACON_S = 100.0, 15.0
# Or if this many patches lie this near to the estimate, and have still not narrowed it.
FLOWN_PATCHES, FLOWN_M = 14, 60.0
# Over hills, a radio is lost if its radius is over this and it has been unheard for this long.
LOST_M, LOST_S = 300.0, 8.0
# It is then sought from places with a view, where it would be this much louder than so far, or this near.
LOUDER_DB, LEAST_RANGE_M = 5.0, 150.0
# A UAV takes a leg and no route while the way to the estimate is this many times the straight line,
# or over terrain is this long.
ROUNDABOUT, HILLY_DISTANCE_M = 1.15, 300.0
# A route is this share of the median distance to the transmitter.
REACH = 0.5
# It lasts at least this long, and is up to this much longer where a shadow could pass for a slope.
LEAST_ROUTE_S, SHADOWED_ROUTE_M = 10.0, 170.0
# Shadows do not turn a bearing, so a UAV that measures bearings needs only this share of that.
BEARINGS_SHARE = 0.25
# A caller who walks is lost during a long excursion, so at this speed it is only half as long.
HALVING_WALK_M_S = 0.4
# Each radian of a turn adds this share of the routes' deviation in cost, or a UAV that turns quickly would
# waver with every draw.
TURN_SHARE = 0.4
# A greater height must lower a route's cost by this. Heights are chosen this often.
CLIMB_COST, HEIGHT_S = 0.1, 10.0
# Near the transmitter, a UAV flies at most this far for each transmission, and at least this fast.
NEAR_STEP_M, SLOWEST_M_S = 60.0, 2.0
# For a goal under this, it takes at least this long to fly to the belief's far side, and plans as often as
# it can.
FINE_GOAL_M, FINE_S = 20.0, 6.0
# While that far side is within this, it slows for a slope rather than leave its height.
CLOSE_M = 220.0


class LookaheadPlanner:
    """Each UAV in turn takes the course that best adds to those that all the others mean to fly.

    Where levels can be forecast, that is the short route that leaves the belief least confused. Elsewhere,
    and before first contact, it is a leg of the `AreaPlan`. A sharp fit is tested by `Visits`.
    """

    sweeps = True

    def __init__(self, mission: Mission) -> None:
        self._measured = Measured()
        self._coverage = Coverage(mission)
        self._seeds = itertools.count()
        self._planned_s = self._due_s = -math.inf
        self._planned_for: tuple[float, float] | None = None
        self._heard = self._moved = False
        self.revise(mission)

    def revise(self, mission: Mission) -> None:
        """Plan afresh, remembering the ground that has been flown."""
        self._mission, self._transmitter = mission, mission.transmitter
        self._sensors = {uav.name: Sensor.of(uav, mission.transmitter.interval_s) for uav in mission.fleet}
        self._is_fine = (mission.goal.radius_m or math.inf) < FINE_GOAL_M
        self._visits, self._airways = Visits(mission), Airways(mission)
        self._forget_plans()
        self._coverage.revise(mission)

    def note_measured(self, measured: Measured) -> None:
        """Take the survey for the coming epoch."""
        self._measured = measured

    def start_epoch(self, time_s: float, searchers: Sequence[Searcher], belief: Belief) -> None:
        for searcher in searchers:
            self._coverage.visit(searcher)
        if not self._heard and belief.estimate:
            self._heard = True
            self._forget_plans()
        if self._courses.keys() != {searcher.name for searcher in searchers}:
            self._forget_plans()
        arrived = [self._advance(searcher) for searcher in searchers]
        if self._routes and belief.best_point_m != self._planned_for:
            kept_s = QUICK_TURN_S if turns_by_acceleration(self._mission) else 0.0
            self._due_s = min(self._due_s, self._planned_s + kept_s - 0.5)
        if not self._courses or any(arrived) or not self._planned_s <= time_s < self._due_s:
            self._plan(time_s, searchers, belief)

    def choose(self, searcher: Searcher, headings_rad: Array) -> Motion:
        return piloting.motion(self._mission, self._airways.router, searcher, self._courses[searcher.name])

    def _forget_plans(self) -> None:
        self._courses: dict[str, Course] = {}
        self._legs: dict[str, Course] = {}
        self._routes: dict[str, CandidateRoutes] = {}
        self._heights_m: dict[str, float] = {}

    def _advance(self, searcher: Searcher) -> bool:
        """Drop the corners of its leg that it has reached, and say whether that was the last."""
        if (leg := self._legs.get(searcher.name)) is None:
            return False
        arrival_m = piloting.arrival_m(self._mission, searcher)
        while leg.corners_m and abs(leg.corners_m[0] - searcher.place_m) < arrival_m:
            leg.corners_m.pop(0)
        if not leg.corners_m:
            del self._legs[searcher.name]
        return not leg.corners_m

    def _plan(self, time_s: float, searchers: Sequence[Searcher], belief: Belief) -> None:
        self._forget_visits(time_s, belief)
        if time_s // HEIGHT_S != self._planned_s // HEIGHT_S:
            self._heights_m = {}
        rng = np.random.default_rng(next(self._seeds))
        if estimate := belief.estimate:
            fresh_s = self._locate(searchers, belief, estimate, rng)
        else:
            fresh_s = self._sweep(searchers, belief, rng)
        self._planned_s, self._due_s = time_s, time_s + fresh_s - 0.5
        self._planned_for = belief.best_point_m

    def _sweep(self, searchers: Sequence[Searcher], belief: Belief, rng: np.random.Generator) -> float:
        """Like `_locate`, it sets every course and returns how long they hold."""
        drawn = belief.sample(HILL_SAMPLES if self._mission.terrain else SWEEP_SAMPLES, rng)
        self._share_area(searchers, drawn, None, rng)
        # In a room, or on its last seconds of battery, a UAV has no leg.
        self._courses = {
            each.name: self._legs.get(each.name) or Course([complex(east_m, north_m)])
            for each, east_m, north_m in zip(searchers, drawn.east_m, drawn.north_m, strict=False)
        }
        return SWEEP_S if len(self._legs) == len(searchers) else PASS_S

    def _locate(
        self, searchers: Sequence[Searcher], belief: Belief, estimate: Estimate, rng: np.random.Generator
    ) -> float:
        drawn, patches = belief.sample(ROUTE_SAMPLES, rng), self._measured.patches
        listening = [searcher for searcher in searchers if searcher.name not in self._measured.broken]
        places_m = self._visits.places_m(listening, estimate, patches)
        flown = (np.abs(patches["place_m"] - complex(*belief.best_point_m)) < FLOWN_M).sum() >= FLOWN_PATCHES
        hard = self._mission.terrain or self._transmitter.interval_s > SLOW_BEACON_S or flown
        vague = drawn.obstructed > OBSTRUCTED or (hard and estimate.radius80_m > WIDE_M)
        free = [each for each in listening if each.name not in places_m]
        if roaming := [each for each in free if vague or self._is_cut_off(each, estimate)]:
            likely = belief.sample(PASS_SAMPLES, rng)
            lost = estimate.radius80_m > LOST_M and estimate.age_s > LOST_S
            if lost and self._mission.terrain and likely.range_m is not None:
                self._share_area(roaming, self._to_hear_louder(likely), None, rng)
            else:
                self._share_area(roaming, likely, patches["place_m"], rng)
        else:
            self._legs = {}
        self._courses = self._legs | {
            each.name: Course([places_m[each.name]], min(each.height_range_m or (), default=None))
            for each in searchers
            if each.name in places_m
        }
        self._routes = {name: route for name, route in self._routes.items() if name not in self._courses}
        spans_m = {each.name: _span_m(each, estimate) for each in searchers}
        speeds_m_s = {
            each.name: self._speed_m_s(each, spans_m[each.name], each.name in places_m) for each in searchers
        }
        if rest := [
            replace(each, speed_m_s=speeds_m_s[each.name] or each.speed_m_s)
            for each in searchers
            if each.name not in self._courses
        ]:
            forecast = Confusion(self._mission, drawn, estimate.radius80_m)
            # With no routes yet, the first choose without knowing of the later ones, so all choose again.
            for _ in range(1 if len(self._routes) == len(rest) else 2):
                self._improve(rest, forecast, drawn.shadowing_share)
        for each in searchers:
            course = self._courses[each.name]
            course.speed_m_s = speeds_m_s[each.name]
            course.close = spans_m[each.name] < CLOSE_M and each.name not in places_m
        if self._routes:
            return QUICK_TURN_S if places_m or self._is_fine else PASS_S
        return 0.0 if places_m else PASS_S

    def _share_area(
        self, searchers: Sequence[Searcher], drawn: Samples, flown_m: Array | None, rng: np.random.Generator
    ) -> None:
        sensors = {each.name: self._sensor(each.name) for each in searchers}
        plan = AreaPlan(self._mission, self._airways, drawn, sensors, flown_m, rng)
        self._legs = plan.courses(searchers, self._legs)

    def _to_hear_louder(self, drawn: Samples) -> Samples:
        """With the ranges at which they would be louder than any patch so far."""
        assert drawn.range_m is not None
        levels_dbm = self._measured.patches["level_dbm"]
        wanted_dbm = levels_dbm[np.isfinite(levels_dbm)].max(initial=-math.inf) + LOUDER_DB
        range_m = self._transmitter.reference_distance_m * 10 ** (
            (drawn.power_dbm - wanted_dbm) / (10 * drawn.exponent)
        )
        return replace(drawn, range_m=np.minimum(np.maximum(range_m, LEAST_RANGE_M), drawn.range_m))

    def _is_cut_off(self, searcher: Searcher, estimate: Estimate) -> bool:
        router, place_m = self._airways.router, complex(estimate.east_m, estimate.north_m)
        if self._mission.terrain and abs(place_m - searcher.place_m) > HILLY_DISTANCE_M:
            return True
        way = router.fence and router.fence.keeps(place_m) and router.way(searcher.place_m, place_m)
        return bool(way and way.length_m > ROUNDABOUT * abs(place_m - searcher.place_m))

    def _improve(self, searchers: Sequence[Searcher], forecast: Confusion, shadowing_share: float) -> None:
        extra_m = SHADOWED_ROUTE_M * shadowing_share / (1 + self._transmitter.speed_m_s / HALVING_WALK_M_S)
        later = [searcher.name for searcher in searchers[1:] if searcher.name in self._routes]
        evidence = {name: forecast.evidence(self._routes[name], self._sensor(name)) for name in later}
        for searcher in searchers:
            evidence.pop(searcher.name, None)
            sensor, others = self._sensor(searcher.name), sum(evidence.values())
            least_m = LEAST_ROUTE_S * searcher.speed_m_s + extra_m * (
                BEARINGS_SHARE if sensor.gives_bearings else 1
            )
            length_m = max(REACH * forecast.distance_m(searcher.place_m), least_m)
            routes = self._coverage.routes(searcher, length_m, [self._routes[name] for name in evidence])
            own = forecast.evidence(routes, sensor)
            costs = forecast.cost(routes, sensor, own + others)
            if searcher.heading_rad is not None and turns_by_acceleration(self._mission):
                turns_rad = np.abs(wrap_rad(routes.headings_rad - searcher.heading_rad))
                costs = costs + TURN_SHARE * costs.std() * turns_rad
            best = int(costs.argmin())
            route = self._routes[searcher.name] = routes.only(best)
            evidence[searcher.name] = own[best]
            height_m = self._heights_m.get(searcher.name)
            if searcher.height_range_m and height_m is None:
                times_s = route.step_s * np.arange(1, STOPS + 1)
                wanted_m, rises_m = heights.choices_m(self._mission, searcher, times_s)
                lifted = route.lifted(rises_m)
                costs = forecast.cost(lifted, sensor, forecast.evidence(lifted, sensor) + others)
                height_m = float(wanted_m[(costs + CLIMB_COST * np.arange(len(costs))).argmin()])
                self._heights_m[searcher.name] = height_m
            ahead_m = searcher.place_m + cmath.rect(length_m, route.headings_rad[0])
            self._courses[searcher.name] = Course([ahead_m], height_m, routed=False)

    def _speed_m_s(self, searcher: Searcher, span_m: float, visiting: bool) -> float | None:
        """Full in transit. Near the transmitter, slow enough to hear it from there."""
        if in_papers_setting(self._mission):
            return None
        speed_m_s = max(span_m, NEAR_STEP_M) / self._sensor(searcher.name).pause_s
        if self._is_fine and not visiting:
            speed_m_s = min(speed_m_s, span_m / FINE_S)
        return min(max(speed_m_s, SLOWEST_M_S), searcher.speed_m_s)

    def _sensor(self, name: str) -> Sensor:
        sensor, error_rad = self._sensors.get(name, Sensor()), self._measured.bearing_errors_rad.get(name)
        if name in self._measured.broken:
            return Sensor(working=False)
        return replace(sensor, finder_error_rad=error_rad) if error_rad else sensor

    def _forget_visits(self, time_s: float, belief: Belief) -> None:
        """Old ground has news again once the caller has moved."""
        moved = bool(belief.estimate and belief.estimate.moved)
        if moved and not self._moved:
            self._coverage.forget(0.0)
        elif self._transmitter.speed_m_s:
            self._coverage.forget(
                math.exp(-abs(time_s - self._planned_s) * self._transmitter.speed_m_s / VISIT_M)
            )
        self._moved = moved


def _span_m(searcher: Searcher, estimate: Estimate) -> float:
    """To the far side of the 80% circle."""
    return abs(complex(estimate.east_m, estimate.north_m) - searcher.place_m) + estimate.radius80_m
