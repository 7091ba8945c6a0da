"""How far the search for one transmitter has come, from the belief and from the levels about its estimate."""

import math

import numpy as np

from rigid_planner.estimation.prior import Gaussians
from rigid_planner.mission.mission import Mission
from rigid_planner.model.belief import Belief, Estimate
from rigid_planner.model.step import Phase
from rigid_planner.planning.confirmation import NEAR, OVERHEAD_M, Confirmation
from rigid_planner.targets.progress import Progress
from rigid_planner.targets.survey import Survey

# The fleet closes in once the radius is within this of the goal.
CLOSING_M = 50.0
# The radius must keep to the goal this long, since its first dip below is often luck.
CONFIRM_S = 10.0
# A phase is given up only when the radius is this many times what began it, so that it does not flicker.
RELAPSE = 1.5
# With the prior divided out, this much of the belief must still lie within twice the goal.
RADIO_SHARE = 0.8
# A vague estimate wanders, so it must lie beyond the fence this long before the operator is told.
FENCED_FOR_S = 30.0

FENCED = "the estimate cannot be confirmed: the fence keeps the UAVs from flying over and around it"


class Phases:
    """SWEEPING until first contact, then LOCATING and, if the mission has a goal, CLOSING and FOUND."""

    def __init__(self, mission: Mission) -> None:
        self.phase = Phase.SWEEPING
        self.notices: tuple[str, ...] = ()
        self.settled_s = math.inf
        """Since when it has been found with no move suspected."""
        self._mission, self._goal, self._confirmation = mission, mission.goal, Confirmation(mission)
        self._within_goal_s = self._fenced_s = math.inf
        self._confirmed_m: complex | None = None
        self._moved = self._suspected = False
        self._progress = Progress()

    @property
    def exhausted(self) -> bool:
        """The goal is out of reach."""
        return self._progress.exhausted

    def revise(self, mission: Mission) -> None:
        """A new goal must be met afresh."""
        if mission.goal.radius_m != self._goal.radius_m and self.phase is not Phase.SWEEPING:
            self.phase, self.notices, self._within_goal_s = Phase.LOCATING, (), math.inf
        if mission.goal != self._goal:
            self.settled_s = math.inf
        self._progress.restart()
        self._mission, self._goal, self._confirmation = mission, mission.goal, Confirmation(mission)

    def advance(self, time_s: float, belief: Belief, survey: Survey) -> None:
        if self.phase is Phase.SWEEPING and belief.estimate:
            self.phase = Phase.LOCATING
        if self._goal.radius_m is not None and belief.estimate:
            self._suspected = belief.estimate.move_suspected
            self.phase = self._next(time_s, belief, belief.estimate, survey, self._goal.radius_m)
            if self.phase is Phase.FOUND:
                self._progress.restart()
        settled = self.phase is Phase.FOUND and not self._suspected
        self.settled_s = min(self.settled_s, time_s) if settled else math.inf

    def _next(
        self, time_s: float, belief: Belief, estimate: Estimate, survey: Survey, goal_m: float
    ) -> Phase:
        found, place_m = self.phase is Phase.FOUND, complex(estimate.east_m, estimate.north_m)
        just_moved, self._moved = estimate.moved and not self._moved, estimate.moved
        if just_moved or estimate.radius80_m > goal_m * (RELAPSE if found else 1.0):
            self._within_goal_s = math.inf
        else:
            self._within_goal_s = min(self._within_goal_s, time_s)
        closing_m = (goal_m + CLOSING_M) * (1.0 if self.phase is Phase.LOCATING else RELAPSE)
        met = time_s - self._within_goal_s >= CONFIRM_S
        if (
            met
            and found
            and self._confirmed_m is not None
            and abs(place_m - self._confirmed_m) <= NEAR * OVERHEAD_M
        ):
            return Phase.FOUND
        patches = survey.patches(time_s)
        tested = self._confirmation.test(patches, place_m)
        self._fenced_s = min(self._fenced_s, time_s) if tested.fenced else math.inf
        closing = estimate.radius80_m <= closing_m
        self.notices = (FENCED,) if time_s - self._fenced_s >= (0.0 if closing else FENCED_FOR_S) else ()
        confirmed = tested.confirmed or (
            met
            and self._confirmation.from_afar
            and survey.points_at(self._mission, time_s, place_m, self._confirmation.reach_m)
        )
        if met and confirmed and not self._suspected and self._stands_without_prior(belief, goal_m):
            self._confirmed_m, self.notices = place_m, ()
            return Phase.FOUND
        # A wide circle that has not been flown round still has much to gain.
        if closing or not tested.unvisited_m:
            self._progress.note(time_s, estimate, patches, goal_m)
        elif estimate.radius80_m > RELAPSE * closing_m:
            self._progress.restart()
        if self._progress.notice:
            self.notices += (self._progress.notice,)
        return Phase.CLOSING if closing else Phase.LOCATING

    def _stands_without_prior(self, belief: Belief, goal_m: float) -> bool:
        """A narrow prior gives a small circle by itself, and shadowing may put a chance peak there."""
        if (prior := self._mission.transmitter.prior) is None:
            return True
        raster, (best_east_m, best_north_m) = belief.raster(), belief.best_point_m
        north_m, east_m = (np.indices(raster.probability.shape) + 0.5) * raster.cell_m
        east_m, north_m = east_m + raster.west_m, north_m + raster.south_m
        log_prior = Gaussians.of(prior).log_density(self._mission.area, east_m, north_m, 2 * raster.cell_m)
        likelihood = raster.probability * np.exp(-log_prior)
        near = np.hypot(east_m - best_east_m, north_m - best_north_m) <= max(
            2 * goal_m, OVERHEAD_M, raster.cell_m
        )
        return bool(likelihood[near].sum() >= RADIO_SHARE * likelihood.sum())
