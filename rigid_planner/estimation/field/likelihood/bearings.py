"""The likelihood of the legs, with each antenna's mount summed out.

    L(x) = Σ_mount P(mount) Π_legs table(elevation to x, azimuth to x + mount)

A compass's error and a delay in a steady spin turn every bearing alike, so they are part of the mount. A
fleet
that was built alike is as likely to share one mount as to have one each.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rigid_planner.estimation.field.likelihood.legs import Leg, blur
from rigid_planner.estimation.field.likelihood.paths import transmitter_up_m
from rigid_planner.estimation.field.likelihood.ripple import AZIMUTHS, ELEVATIONS
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.reading import BY_HAND

MOUNTS = 40
MOUNTS_DEG = (np.arange(MOUNTS) * (360 / MOUNTS) + 180) % 360 - 180
"""How far each turns the bearings, anticlockwise."""
LINE_OF_SIGHT, OBSTRUCTED = 0, 1
_STRIDE = AZIMUTHS // MOUNTS


class Bearings:
    def __init__(self, mission: Mission, legs: Sequence[Leg], ground: int, tuning: Tuning) -> None:
        self._mission = mission
        self._log_mounts = np.log(blur(tuning.mounts, MOUNTS)[0] + 1e-30)
        self._sources = list(dict.fromkeys(leg.source for leg in legs))
        self._votes = np.array(
            [[leg.vote * (leg.source == name) for leg in legs] for name in self._sources], np.float32
        )
        self._places_m = np.array([leg.position_m for leg in legs], np.float32).reshape(-1, 3).T[:, None]
        self._spreads_m2 = np.array([leg.length_m**2 / 12 for leg in legs], np.float32)
        tables = np.array([leg.table[ground] for leg in legs]).reshape(-1, MOUNTS, _STRIDE).swapaxes(1, 2)
        # So laid out, an azimuth's entries for all mounts are neighbours in memory.
        self._rows = sliding_window_view(np.tile(tables, 2).reshape(-1, 2 * MOUNTS), MOUNTS, axis=1)

    def log_likelihood(self, cells: Array, mounts: Mapping[str, Array] | None = None) -> Array:
        """Of each cell. `mounts` are the probabilities for those receivers whose mounts have been learned."""
        logs = np.zeros(cells.shape[1])
        totals = self._totals(cells)
        if BY_HAND in totals:
            logs += totals.pop(BY_HAND)[:, 0]
        priors = {name: np.log(each) for name, each in (mounts or {}).items()}
        each = sum(_log_sum(total + priors.get(name, self._log_mounts)) for name, total in totals.items())
        if len(totals) < 2 or mounts:
            return logs + each
        return logs + np.logaddexp(each, _log_sum(sum(totals.values()) + self._log_mounts)) - math.log(2)

    def mounts(self, drawn: Array) -> dict[str, Array]:
        """The posterior of each receiver's mount, given cells drawn from the posterior."""
        logs = {
            name: total + self._log_mounts for name, total in self._totals(drawn).items() if name != BY_HAND
        }
        return {
            name: np.exp(each - _log_sum(each)[:, None]).mean(axis=0) + 1e-6 for name, each in logs.items()
        }

    def _totals(self, cells: Array) -> dict[str, Array]:
        """For each receiver, the log likelihood of each cell and mount."""
        if not self._sources:
            return {}
        east_m, north_m = cells[:2, :, None].astype(np.float32) - self._places_m[:2]
        ground_m2 = east_m**2 + north_m**2
        height_m = abs(self._places_m[2] - transmitter_up_m(self._mission, *cells[:2]))
        elevation = (np.arctan2(height_m, np.sqrt(ground_m2)) * (ELEVATIONS / 1.571)).astype(np.intp)
        azimuth = np.rint(np.arctan2(north_m, east_m) * (AZIMUTHS / math.tau)).astype(np.intp) % AZIMUTHS
        row = (np.arange(azimuth.shape[1]) * ELEVATIONS + elevation) * _STRIDE + azimuth % _STRIDE
        # From within itself, a leg has no one direction.
        weights = (ground_m2 / (ground_m2 + self._spreads_m2))[:, None] * self._votes
        totals = weights @ self._rows[row, azimuth // _STRIDE]
        return dict(zip(self._sources, totals.swapaxes(0, 1), strict=True))


def _log_sum(logs: Array) -> Array:
    most = logs.max(axis=-1)
    return most + np.log(np.exp(logs - most[..., None]).sum(axis=-1))
