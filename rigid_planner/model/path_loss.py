"""The log-distance model of received power."""

import numpy as np

from rigid_planner.model.arrays import Array


def path_loss_db(distance_m: Array | float, exponent: Array | float, reference_m: float) -> Array:
    """Return 10 β log₁₀(d / d₀), with d floored at d₀. Received power is the power at d₀ less this."""
    return 10.0 * exponent * np.log10(np.maximum(distance_m, reference_m) / reference_m)
