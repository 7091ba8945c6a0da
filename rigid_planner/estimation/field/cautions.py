"""Plain warnings for whoever will walk to the estimate. Each has one wording, which never changes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rigid_planner.estimation.field.likelihood.bearings import MOUNTS_DEG
from rigid_planner.estimation.field.motion.tracker import Change
from rigid_planner.estimation.field.posterior import Hyperparameters, Posterior
from rigid_planner.model.belief import SIGNAL_CHANGED, Estimate

GEOMETRY = "too little geometry: the readings lie along one line or at one spot; fly across that line"
EDGE = "the estimate is at the edge of the area; the transmitter may be outside it"
OUTSIDE = "the estimate is outside the flown track, so its distance is less sure than its direction"
MISFIT = "the signal model does not fit well: many readings are blocked, noisy or of the wrong strength"
FAR_FROM_PRIOR = "the estimate is far from the prior position"
STALE = "the transmitter has not been heard lately; this is where it last was"
MOVED = "the caller has moved; readings from before the move are set aside"
GAP = "nothing was heard for a long while; the caller may have moved, so earlier readings count for less"
WALKING = "the caller is walking; the estimate follows them"
STEPPED = "the signal's strength has stepped, as when a radio is covered; this is allowed for"
TWO_SENDERS = "two senders seem to share this frequency or address; the likely places show both"
DRIFT = "the signal's strength drifts, as with a failing battery; this is allowed for"
MOUNT = "{}'s bearings {}; this is allowed for, but check its antenna's mount, its compass and its latency"
GAINS = (
    "{} hears the signal much more faintly than another receiver; this is allowed for, but check its antenna"
)
OBSTRUCTED = (
    "the signal looks shaped by walls, ground or the caller's antenna; the loudest place may not be theirs"
)

# The deviation of the track across its longest direction.
LEAST_WIDTH_M = 8.0
MARGIN_M = 25.0
MOST_BLOCKED_SHARE = 0.3
MOST_OBSTRUCTED = 0.9
MOST_NOISE_RATIO = 1.6
MOST_EXPONENT_ERROR = 1.2
STALE_S = 30.0
MOST_DRIFT_DB, MOST_GAINS_DB, MOST_MOUNT_DEG, SURE = 3.0, 10.0, 25.0, 0.9

_BEARINGS_RAD = np.linspace(0, math.tau, 24, endpoint=False)
_DIRECTIONS = np.array((np.cos(_BEARINGS_RAD), np.sin(_BEARINGS_RAD)))


@dataclass(frozen=True)
class History:
    """What the readings have shown to have changed."""

    moved_s: float = -math.inf
    walking: bool = False
    resumed: bool = False

    def after(self, change: Change, time_s: float, said_to_walk: bool) -> "History":
        """That someone who is known to walk has walked on is no news."""
        walking = change.walking > 0.5
        news = not (walking and (said_to_walk or self.walking))
        return replace(self, moved_s=time_s if news else self.moved_s, walking=walking and not said_to_walk)


def cautions(
    posterior: Posterior, estimate: Estimate, learned: Hyperparameters, history: History, receivers: list[str]
) -> tuple[str, ...]:
    mission, heard = posterior.mission, posterior.heard
    known, area, point_m = mission.transmitter, mission.area, (estimate.east_m, estimate.north_m)
    places_m = np.reshape([leg.position_m for leg in posterior.legs], (-1, 3))
    offsets_m = np.concatenate((heard.position_m, places_m))[:, :2] - point_m
    if not len(offsets_m):
        return (GAP,)
    extents_m = np.append(np.sqrt(heard.spread_m2), np.zeros(len(places_m)))
    centered_m = offsets_m - offsets_m.mean(axis=0)
    (east_m2, both_m2), (_, north_m2) = (centered_m.T @ centered_m / len(offsets_m)).tolist()
    width_m2 = (east_m2 + north_m2) / 2 - math.hypot((east_m2 - north_m2) / 2, both_m2)
    # A point is outside a convex hull if, in some direction, the whole hull is behind it.
    beyond_m = -(offsets_m @ _DIRECTIONS + extents_m[:, None]).max(axis=0).min()
    inside_m = area.size_m / 2 - max(abs(a - b) for a, b in zip(point_m, area.center.point_m, strict=True))
    prior = known.prior
    raised = {
        MOVED: history.moved_s > -math.inf,
        WALKING: history.walking,
        STEPPED: bool(heard.steps_s) and learned.variances.gains > MOST_DRIFT_DB**2,
        GAP: history.resumed,
        SIGNAL_CHANGED: estimate.move_suspected,
        GEOMETRY: width_m2 < LEAST_WIDTH_M**2,
        EDGE: inside_m < min(max(MARGIN_M, estimate.radius80_m), area.size_m / 10),
        OUTSIDE: beyond_m > MARGIN_M,
        MISFIT: (1 - posterior.clear).sum() > MOST_BLOCKED_SHARE * (len(posterior.clear) + 5)
        or estimate.noise_db > MOST_NOISE_RATIO * known.noise_db
        or abs(estimate.exponent - known.exponent) > MOST_EXPONENT_ERROR,
        DRIFT: learned.variances.drift > MOST_DRIFT_DB**2,
        OBSTRUCTED: posterior.belief.obstructed > MOST_OBSTRUCTED,
        FAR_FROM_PRIOR: prior
        and math.dist(point_m, prior.center.point_m)
        > 3.5 * prior.deviation_m + posterior.belief.radii_m((0.5,))[0],
    }
    return (*(text for text, holds in raised.items() if holds), *_of_receivers(learned, receivers))


def _of_receivers(learned: Hyperparameters, receivers: list[str]) -> Iterator[str]:
    fixed = {receivers[number]: each for number, each in learned.fixed_mounts.items()}
    for name, probability in (learned.mounts | fixed).items():
        if probability @ (abs(MOUNTS_DEG) > MOST_MOUNT_DEG) > SURE:
            backwards = probability @ (abs(MOUNTS_DEG) > 135) > 0.5
            yield MOUNT.format(name, "point backwards" if backwards else "are turned aside")
    gains_db = {
        receivers[group]: gain_db for group, gain_db in learned.gains_db.items() if group < len(receivers)
    }
    if gains_db and np.ptp(list(gains_db.values())) > MOST_GAINS_DB:
        yield GAINS.format(min(gains_db, key=gains_db.__getitem__))
