"""How far an elevation file's error has moved a sharp belief.

The edges of the ridges' shadows fix the place closely, but the file's error moves them all alike, and no
number of readings averages that away. Levels on clear paths owe nothing to it, so they weigh the shift:

    p(shift) ∝ Normal(shift) × L(clear levels | place + shift)
"""

import math

import numpy as np
from scipy.special import softmax

from rigid_planner.estimation.field.likelihood.levels import LevelFit
from rigid_planner.estimation.field.likelihood.paths import Paths
from rigid_planner.estimation.field.patches import Patches
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array, Point

# A path is clear if its loss is under this on average, over the shifts.
CLEAR_DB = 1.5
# The shifts that are tried, in deviations on each axis.
_STEPS = np.array(
    [(east, north) for east in range(-3, 4) for north in range(-3, 4) if math.hypot(east, north) < 3.3]
).T
_LOG_PRIOR = (_STEPS**2).sum(axis=0) / -2


def ridge_shift(
    mission: Mission, levels: Patches, fit: LevelFit, place_m: Point, spread_m: float
) -> tuple[Array, float]:
    """Its mean, east and north, and its root mean square about that: `spread_m` before the levels."""
    shifts_m = _STEPS * (spread_m / math.sqrt(2))
    places_m = np.array(place_m)[:, None] + shifts_m
    logs = _LOG_PRIOR
    if (clear := Paths(mission, levels, *places_m).ridge_db.mean(axis=0) < CLEAR_DB).any():
        logs = logs + fit.of_only(clear).log_likelihood(places_m)[0]
    mean_m = shifts_m @ (probability := softmax(logs))
    return mean_m, math.sqrt(((shifts_m - mean_m[:, None]) ** 2).sum(axis=0) @ probability)
