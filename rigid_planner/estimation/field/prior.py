"""Where the transmitter is before the readings are counted, as log densities over cells."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial.distance import cdist

from rigid_planner.estimation.field.patches import SPOT_M, Patches
from rigid_planner.estimation.field.quadtree import grid_index, grid_steps_m
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.estimation.prior import Gaussians
from rigid_planner.mission.mission import Mission
from rigid_planner.mission.sections.site import Area
from rigid_planner.model.arrays import Array, Point

LEAST_TRACK_M, MOST_APART_M = 50.0, 500.0
# Against ground inside the outline, that just outside counts this much, and fades over this to that.
JUST_OUTSIDE, OUTSIDE_M, FAR_OUTSIDE = 0.1, 40.0, 1e-3
OUTLINE_SIDE = 256


@dataclass(frozen=True)
class PlacePrior:
    """Within the outline. With no Gaussians, all of that ground is alike."""

    area: Area
    near: Gaussians | None = None
    stated: bool = False
    """It is somebody's word, and not what earlier readings have shown."""

    @classmethod
    def of(cls, mission: Mission) -> "PlacePrior":
        prior = mission.transmitter.prior
        return cls(mission.area, Gaussians.of(prior) if prior else None, stated=bool(prior))

    @property
    def foci_m(self) -> list[Point]:
        """Where the density may change sharply."""
        if not (near := self.near):
            return []
        place_m = near.places_m[(near.probabilities / near.variances_m2).argmax()]
        return [(place_m.real, place_m.imag)]

    def widened(self, variance_m2: float) -> "PlacePrior":
        if not (near := self.near):
            return self
        return replace(self, near=near._replace(variances_m2=near.variances_m2 + variance_m2))

    def log_density(self, cells: Array) -> Array:
        return self.log_near(cells) + self.log_inside(cells)

    def log_near(self, cells: Array) -> Array:
        return self.near.log_density(self.area, *cells) if self.near else np.zeros(cells.shape[1])

    def log_inside(self, cells: Array) -> Array | float:
        if not self.area.outline:
            return 0.0
        return np.log(_outline_weights(self.area)[grid_index(self.area, OUTLINE_SIDE, *cells[:2])])


def log_near_track(patches: Patches, cells: Array, tuning: Tuning) -> Array:
    """People fly where they expect the transmitter. Beyond that, each doubling of distance is as likely,
    as far as a radio usually reaches. The tail is then so thin that no area's edge decides the circle."""
    track_m = patches.position_m[:, :2]
    squared_m2 = ((cells[:2].T - track_m.mean(axis=0)) ** 2).sum(axis=1) + track_m.var(axis=0).sum()
    return -np.log((squared_m2 + LEAST_TRACK_M**2) * (squared_m2 + tuning.usual_reach_m**2))


def log_near_loudest(patches: Patches, cells: Array, tuning: Tuning) -> Array:
    """People also tend to pass near it, though no nearer than their readings lie to each other."""
    between_m = cdist(patches.position_m, patches.position_m)
    apart_m = np.where(between_m < SPOT_M, np.inf, between_m).min(axis=1)
    near_m2 = tuning.loudest_m**2 + np.minimum(np.nan_to_num(apart_m, posinf=0), MOST_APART_M) ** 2
    weights = np.exp((patches.level_dbm - patches.level_dbm.max()) / tuning.loudest_db) / near_m2
    squared_m2 = cdist(cells[:2].T, patches.position_m[:, :2], "sqeuclidean") + cells[2, :, None] ** 2 / 6
    return np.log((1 + squared_m2 / near_m2) ** (-tuning.loudest_falloff / 2) @ weights)


@lru_cache(maxsize=4)
def _outline_weights(area: Area) -> Array:
    inside = area.covers(*np.meshgrid(*grid_steps_m(area, OUTLINE_SIDE)))
    if not inside.any():
        return np.ones(inside.size)
    outside_m = distance_transform_edt(~inside) * area.size_m / OUTLINE_SIDE
    return np.where(inside, 1.0, JUST_OUTSIDE * np.exp(-outside_m / OUTSIDE_M) + FAR_OUTSIDE).ravel()
