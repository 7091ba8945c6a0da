"""The field estimator's mean signal: level = power − exponent × spreading − dip × overhead."""

import math

import numpy as np

from rigid_planner.estimation.patches import Patches
from rigid_planner.mission.estimator import Transmitter
from rigid_planner.model.arrays import Array

# Scattering and tilt fill a real antenna's null, to about 10 dB below its peak.
NULL_GAIN = 0.1
# The logistic curve with this slope is within 1% of the standard Gaussian's distribution function.
LOGISTIC_SLOPE = 1.7
_DB = np.float32(10 / math.log(10))


def losses_db(transmitter: Transmitter, patches: Patches, east_m: Array, north_m: Array) -> Array:
    """Spreading and overhead from each place to each patch, shaped (2, places, patches).

    Spreading is 10 log₁₀(d / d₀). Overhead is the loss of one upright dipole, whose gain is cos²(elevation).
    """
    patch_east_m, patch_north_m, up_m = patches.position_m.T.astype(np.float32)
    losses = np.empty((2, len(east_m), len(patches)), np.float32)
    slant, overhead = losses
    np.square(np.subtract(east_m.astype(np.float32)[:, None], patch_east_m, out=slant), out=slant)
    slant += np.square(
        np.subtract(north_m.astype(np.float32)[:, None], patch_north_m, out=overhead), overhead
    )
    height_m2 = (up_m - np.float32(transmitter.up_m)) ** 2
    slant += height_m2 + (patches.spread_m2 / 2).astype(np.float32)
    reference_m2 = np.float32(transmitter.reference_distance_m**2)
    np.maximum(slant, reference_m2, out=slant)
    np.subtract(1, np.divide(height_m2 * np.float32(1 - NULL_GAIN), slant, out=overhead), out=overhead)
    slant /= reference_m2
    np.log(losses, out=losses)
    slant *= _DB / 2
    overhead *= -_DB
    return losses


def implied_powers_dbm(transmitter: Transmitter, patches: Patches, drawn: Array) -> Array:
    """The power that each patch implies, for each column of east, north, exponent and dip."""
    east_m, north_m, exponent, dip = drawn
    spreading_db, overhead_db = losses_db(transmitter, patches, east_m, north_m)
    return patches.level_dbm + exponent[:, None] * spreading_db + dip[:, None] * overhead_db
