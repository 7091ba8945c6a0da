"""The loss over ridges, by the Bullington method of Recommendation ITU-R P.526, for many paths at once."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.ndimage import zoom

from rigid_planner.model.arrays import Array
from rigid_planner.model.terrain import Terrain

# For a receiver that does not state its frequency: the middle of the bands in use, on a log scale.
USUAL_FREQUENCY_HZ = 900e6
# Some power always finds a way round a ridge.
MOST_RIDGE_LOSS_DB = 60.0
# The shares of a path at which the ground is looked at. They crowd at the transmitter, which is the low end.
PROFILE = (0.025, 0.06, 0.11, 0.18, 0.27, 0.38, 0.52, 0.7)
ROUGH_PROFILE = (0.045, 0.12, 0.26, 0.5, 0.72)
# Heights are looked up at the nearest node of a grid with about this many nodes a side.
_FINE_NODES = 800
_CLEAR = 0.78
_DB = 10 / math.log(10)


def ridge_loss_db(
    terrain: Terrain,
    transmitter_m: Any,
    receiver_m: Any,
    frequency_hz: float | None = None,
    profile: tuple[float, ...] = ROUGH_PROFILE,
) -> Array:
    """Each end is east, north and up, which broadcast.

    One knife edge stands for all ridges, where the steepest lines from the two ends meet. With s₁ and s₂
    their slopes above the straight line, its Fresnel parameter is v = √(2 d s₁ s₂ / λ).
    The loss begins at v = −0.78, so each point is raised by that much of the Fresnel zone.
    """
    east_m, north_m, up_m = start_m = [np.asarray(each, np.float32) for each in transmitter_m]
    end_m = [np.asarray(each, np.float32) for each in receiver_m]
    run_east_m, run_north_m, climb_m = (b - a for a, b in zip(start_m, end_m, strict=True))
    heights_m, cell_m = _fine_grid(terrain)
    rows, columns = heights_m.shape
    # The ground is level beyond the grid, so an end that lies there is looked for at the edge.
    column, row, last_column, last_row = (
        ((at_m - edge_m) / cell_m + 0.5).clip(0, count - 0.5)
        for at_m, edge_m, count in zip(
            (east_m, north_m, *end_m[:2]),
            (terrain.west_m, terrain.south_m) * 2,
            (columns, rows) * 2,
            strict=True,
        )
    )
    across, along = last_column - column, last_row - row
    wavelength_m = 3e8 / (frequency_hz or USUAL_FREQUENCY_HZ)
    zone_m = np.sqrt(np.sqrt(run_east_m**2 + run_north_m**2 + 1) * (wavelength_m / 2))
    first_m: Any = 0.0
    second_m: Any = 0.0
    for share in profile:
        node = (np.floor(row + along * share) * columns + np.floor(column + across * share)).astype(np.int32)
        line_m = up_m + share * climb_m - zone_m * (_CLEAR * math.sqrt(share * (1 - share)))
        over_m = heights_m.take(node, mode="clip") - line_m
        first_m = np.maximum(first_m, over_m * (1 / share))
        second_m = np.maximum(second_m, over_m * (1 / (1 - share)))
    nu = np.sqrt(first_m * second_m) / zone_m - _CLEAR
    edge_db = np.maximum(6.9 + 2 * _DB * np.log(np.sqrt((nu - 0.1) ** 2 + 1) + (nu - 0.1)) - 0.01, 0)
    return np.minimum(edge_db + 10 * (1 - np.exp(edge_db / -6)), MOST_RIDGE_LOSS_DB)


@lru_cache(maxsize=2)
def _fine_grid(terrain: Terrain) -> tuple[Array, float]:
    """Its heights and its spacing."""
    shape = np.array(terrain.heights_m.shape)
    factor = min(max(round(_FINE_NODES / shape.max()), 1), 8)
    heights_m = zoom(terrain.heights_m.astype(np.float32), ((shape - 1) * factor + 1) / shape, order=1)
    return heights_m, terrain.cell_m / factor
