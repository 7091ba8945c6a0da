"""The paths from candidate places to the patches, as the signal model sees them."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rigid_planner.estimation.field.patches import Patches
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.link_budget import carrier_hz
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.ridges import PROFILE, ridge_loss_db
from rigid_planner.model.signal import elevation_loss_db, spreading_db


def transmitter_up_m(mission: Mission, east_m: Array, north_m: Array) -> Array:
    """A column for these places, or one number for them all on level ground."""
    ground_m = terrain.height_m(east_m, north_m) if (terrain := mission.terrain) else np.zeros(1)
    return (ground_m + mission.transmitter.up_m).astype(np.float32)[:, None]


def ridge_error_db2(ridge_db: Any, tuning: Tuning) -> Any:
    """The variance of a loss over ridges. No shadow's edge is just where the elevation file puts it."""
    return (tuning.ridge_error * ridge_db) ** 2 + tuning.ridge_edge_db**2 * np.minimum(ridge_db / 10, 1)


class Paths:
    """Each array broadcasts to (places, patches), in single precision."""

    def __init__(self, mission: Mission, patches: Patches, east_m: Array, north_m: Array) -> None:
        self._mission, self._patches = mission, patches
        self.east_m, self.north_m = east_m.astype(np.float32), north_m.astype(np.float32)
        self._start_m = (
            self.east_m[:, None],
            self.north_m[:, None],
            transmitter_up_m(mission, east_m, north_m),
        )
        self._end_m = patches.position_m.T.astype(np.float32)
        self._east_m, self._north_m, self.height_m = (
            b - a for a, b in zip(self._start_m, self._end_m, strict=True)
        )
        slant_m2 = self._east_m**2 + self._north_m**2
        slant_m2 += self.height_m**2 + (patches.spread_m2 / 2).astype(np.float32)
        self._slant_m2 = slant_m2.clip(mission.transmitter.reference_distance_m**2, np.inf)
        self.steepness = self.height_m**2 / self._slant_m2

    def losses_db(self) -> list[Array]:
        """For each unit of the exponent, and of the dip."""
        reference_m = self._mission.transmitter.reference_distance_m
        return [spreading_db(self._slant_m2, reference_m), elevation_loss_db(self.steepness)]

    def lopsided_db(self, body_db: float, tilt_db: float) -> list[Array]:
        """The usual gains of a transmitter that has a body to its west or south, or that leans either way."""
        inverse = 1 / np.sqrt(self._slant_m2)
        level = (self._east_m * inverse, self._north_m * inverse)
        factors = (body_db, 2 * tilt_db * self.height_m * inverse)
        return [factor * part for factor in factors for part in level]

    @cached_property
    def ridge_db(self) -> Any:
        """The loss over ridges. A plain 0 on level ground."""
        terrain, frequency_hz = self._mission.terrain, carrier_hz(self._mission)
        return ridge_loss_db(terrain, self._start_m, self._end_m, frequency_hz, PROFILE) if terrain else 0.0

    def antenna_db(self, turned_rad: Array | float = 0.0) -> Any:
        """The gain of antennas that point one way, mounted so much askew. A plain 0 where there are none."""
        gain_db: Any = 0.0
        for antenna, facing in self._patches.facings():
            bearing_rad = np.arctan2(-self._north_m, -self._east_m) - np.angle(facing)
            directness = np.sqrt(1 - self.steepness) * np.minimum(abs(facing), 1)
            gain_db += antenna.gains.gain_db(bearing_rad - turned_rad % math.tau, directness)
        return gain_db

    @cached_property
    def gain_db(self) -> Any:
        return self.antenna_db() - self.ridge_db

    def implied_powers_dbm(self, exponent: Array, dip: Array) -> Array:
        """The power that each patch's level implies, given an exponent and a dip for each place."""
        spread_db, elevation_db = self.losses_db()
        return (
            self._patches.level_dbm
            - self.gain_db
            + exponent[:, None] * spread_db
            + dip[:, None] * elevation_db
        )
