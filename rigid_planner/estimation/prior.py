"""The mission's rough position of the transmitter, as a density."""

import math
from typing import NamedTuple

import numpy as np

from rigid_planner.mission.sections.estimator import Prior
from rigid_planner.mission.sections.site import Area
from rigid_planner.model.arrays import Array

# A cellular fix is now and then far off, so the readings must be able to overrule it.
WRONG_FIX_PROBABILITY = 0.05
# This share of the others are so many times less accurate than they say.
OVERSTATED_SHARE, OVERSTATED_BY = 0.08, 8.0


class Gaussians(NamedTuple):
    """A mixture of round ones, over a low floor."""

    places_m: Array
    """East + i·north."""
    variances_m2: Array
    probabilities: Array

    @classmethod
    def of(cls, prior: Prior) -> "Gaussians":
        deviations_m = prior.deviation_m * np.array((1, OVERSTATED_BY))
        shares = np.array((1 - OVERSTATED_SHARE, OVERSTATED_SHARE))
        return cls(np.full(2, complex(*prior.center.point_m)), deviations_m**2, shares)

    def log_density(self, area: Area, east_m: Array, north_m: Array, cell_m: Array | float = 0.0) -> Array:
        """Each is widened by the size of the cells, so that it cannot slip between their centres."""
        variances_m2 = self.variances_m2 + np.asarray(cell_m)[..., None] ** 2 / 12
        squared_m2 = abs((east_m + 1j * north_m)[..., None] - self.places_m) ** 2
        near = (np.exp(squared_m2 / (-2 * variances_m2)) / (math.tau * variances_m2)) @ self.probabilities
        floor = 1 / max(area.size_m**2, 4 * math.tau * self.variances_m2.min())
        return np.log((1 - WRONG_FIX_PROBABILITY) * near + WRONG_FIX_PROBABILITY * floor)
