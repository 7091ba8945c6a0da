"""What flying a route would tell, judged on transmitters drawn from the belief.

Routes give evidence, which adds up over the fleet, and evidence gives a cost.
"""

import math
from dataclasses import replace

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.belief import Samples
from rigid_planner.planning.lookahead.routes import STOPS, VISIT_M, CandidateRoutes
from rigid_planner.planning.lookahead.sensors import Sensor
from rigid_planner.planning.lookahead.transmitters import Transmitters

# Mistaking one place for another costs their distance squared, up to this distance, or so many 80% radii.
LOST_M, LOST_RADII = 100.0, 1.5
# The pull towards the transmitter is full while its loudness is this uncertain, and ends this near to it.
PULL, FULL_PULL_DB, NEAR_M = 2.0, 4.0, 50.0
# Bearings that cross give the range too, so they need only this share of it.
BEARINGS_PULL = 0.4
# The compass, the mount and reflections leave the bearings about one stop this uncertain, however many.
BEARING_FLOOR_RAD = 0.2
# Shadows do not turn a bearing, so on flown ground it keeps this power of a level's worth.
BEARING_REPEAT = 0.3
# A loss over ridges is wrong by this share of itself, and by this much more since its edge is misplaced.
RIDGE_ERROR, EDGE_DB = 0.3, 5.0
# That error lasts, so a shadow's edge tells neighbours apart by only this share of what it seems to.
EDGE_SHARE = 0.45
# Transmitters about this near to each other share one signal.
ALIKE_M = 30.0


class Confusion:
    """How far apart the pairs of transmitters are that the readings would still confuse.

    The evidence for a pair is its Bhattacharyya distance B = Σ (difference)² / 8σ², over levels and
    bearings. A pair stays confused by (1 + B/2)⁻², which is exp(−B) with a heavier tail, as the noise is
    itself uncertain. Each of the first half of the transmitters is paired with each of the second.
    """

    def __init__(self, mission: Mission, drawn: Samples, radius80_m: float = math.inf) -> None:
        drawn = _with_shared_signals(drawn)
        self._sought = sought = Transmitters(mission, drawn)
        self._transmitter, self._drawn = mission.transmitter, drawn
        self._power_dbm = drawn.power_dbm.astype(np.float32)
        self._silent_dbm = -math.inf
        if drawn.range_m is not None:
            floor_dbm = float((self._power_dbm - sought.open_loss_db(drawn.range_m**2)).mean())
            self._silent_dbm = floor_dbm - self._transmitter.noise_db
        loudness_db2 = float((self._power_dbm - sought.open_loss_db(LOST_M**2)).var())
        self._pull = PULL * min(1.0, loudness_db2 / FULL_PULL_DB**2)
        self._half = half = len(drawn.east_m) // 2
        apart_m = np.abs(sought.places_m[:half, None] - sought.places_m[half:]).ravel()
        self._stakes_m2 = np.clip(apart_m, 0.1, min(LOST_M, LOST_RADII * radius80_m + 1)) ** 2

    def distance_m(self, place_m: complex) -> float:
        return self._sought.distance_m(place_m)

    def evidence(self, routes: CandidateRoutes, sensor: Sensor) -> Array:
        """A row for each route."""
        offsets_m = self._sought.offsets_m(routes.stops_m)
        losses_db = self._sought.losses_db(
            routes.stops_m, routes.ups_m, sensor, routes.headings_rad[:, None, None]
        )
        ridges_db = self._sought.ridges_db(routes.stops_m, routes.ups_m, sensor)
        behind_db = ridges_db.mean(axis=-1, keepdims=True)
        losses_db = losses_db + behind_db + EDGE_SHARE * (ridges_db - behind_db)
        levels_db = np.maximum(self._power_dbm - losses_db, self._silent_dbm)
        # Noise is new in each reading, and shadowing only on each new piece of ground.
        shadowing, noise_db2 = self._drawn.shadowing_share, self._transmitter.noise_db**2
        jitter_db2 = (1 - shadowing) * noise_db2 / (routes.step_s * sensor.rate_hz)
        variance_db2 = jitter_db2 + shadowing * noise_db2 * max(1.0, VISIT_M / routes.step_m)
        worth = routes.worth.astype(np.float32)[..., None]
        error_db2 = (RIDGE_ERROR * behind_db) ** 2 + EDGE_DB**2 * np.minimum(behind_db / EDGE_DB, 1)
        weights = sensor.working / (8 + 8 * error_db2 / np.float32(variance_db2))
        # Only differences matter, and single precision keeps them best among small numbers.
        measured = [(levels_db - levels_db[..., :1]) * np.sqrt(weights * worth / np.float32(variance_db2))]
        if (error_rad := sensor.bearing_error_rad(jitter_db2)) < math.inf:
            # Seen from above, a bearing says less: the ripple shrinks with the cosine of the elevation.
            slant_m = np.hypot(np.abs(offsets_m), self._sought.heights_m(routes.ups_m))
            scale = (
                np.sqrt(weights * worth**BEARING_REPEAT)
                * (levels_db > self._silent_dbm)
                / (slant_m * math.hypot(error_rad, BEARING_FLOOR_RAD))
            )
            measured += [offsets_m.real * scale, offsets_m.imag * scale]
        return self._squared_distances(np.concatenate(measured, axis=1))

    def cost(self, routes: CandidateRoutes, sensor: Sensor, evidence: Array) -> Array:
        """For each route, given the evidence of the whole fleet with it."""
        confusion_m2 = (1 / np.square(1 + evidence / 2)) @ self._stakes_m2
        # From afar, a weak transmitter and a distant one sound alike. Only coming near settles that, which
        # may take longer than a route lasts, so nearness is worth something in itself.
        distances_m = np.abs(self._sought.offsets_m(routes.stops_m[:, STOPS // 2]))
        remoteness = np.log(np.maximum(distances_m, NEAR_M) + NEAR_M).mean(axis=1)
        return (
            np.log(confusion_m2) + self._pull * (BEARINGS_PULL if sensor.gives_bearings else 1) * remoteness
        )

    def _squared_distances(self, measured: Array) -> Array:
        """|a − b|² = (−2a, |a|², 1) · (b, 1, |b|²), so one product gives every pair."""
        squares = np.einsum("rsi,rsi->ri", measured, measured)[:, None]
        ones = np.ones_like(squares)
        first = np.concatenate((-2 * measured, squares, ones), axis=1)[..., : self._half]
        second = np.concatenate((measured, ones, squares), axis=1)[..., self._half :]
        return (first.transpose(0, 2, 1) @ second).reshape(len(measured), -1)


def _with_shared_signals(drawn: Samples) -> Samples:
    """Or a UAV would fly far off to tell neighbours apart by their exponents, which places neither."""
    places_m = drawn.east_m + 1j * drawn.north_m
    weights = np.exp(np.abs(places_m - places_m[:, None]) ** 2 / (-2 * ALIKE_M**2))
    weights /= weights.sum(axis=1, keepdims=True)
    dip = weights @ np.broadcast_to(drawn.dip, len(weights))
    return replace(drawn, power_dbm=weights @ drawn.power_dbm, exponent=weights @ drawn.exponent, dip=dip)
