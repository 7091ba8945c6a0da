"""Square cells that cover the area, and are small only where the belief gathers."""

from collections.abc import Callable, Sequence

import numpy as np

from rigid_planner.mission.sections.site import Area
from rigid_planner.model.arrays import Array, Point

FIRST_SIDE = 8
SPLITS_A_ROUND = 24
MOST_ROUNDS = 10
# Refining ends once no cell holds more of the belief than this.
HEAVIEST_CELL = 0.03
# A sample of cells follows this power of their probabilities, so that it has heavier tails.
FLATTENING = 0.4
SEVERAL = 3

_QUARTERS = np.array(((-0.25, 0.25, -0.25, 0.25), (-0.25, -0.25, 0.25, 0.25), (-0.5,) * 4))[:, None]


def first_cells(area: Area, finest_m: float, foci_m: Sequence[Point], side: int) -> Array:
    """Rows of east, north and size. Near a focus the density may change sharply, so cells start small."""
    size_m = area.size_m / side
    steps_m = (np.arange(side) - (side - 1) / 2) * size_m
    cells: Array = np.empty((3, side, side))
    cells[0], cells[1], cells[2] = (
        area.center.east_m + steps_m,
        area.center.north_m + steps_m[:, None],
        size_m,
    )
    cells, done = cells.reshape(3, -1), []
    foci = np.array(foci_m).reshape(-1, 2).T[:, :, None]
    while foci.size and size_m > 14 * finest_m:
        near = np.hypot(*(cells[:2, None] - foci)).min(axis=0) < 1.6 * size_m
        done.append(cells[:, ~near])
        cells, size_m = _quartered(cells[:, near]), size_m / 2
    return np.concatenate([*done, cells], axis=1)


def grid_steps_m(area: Area, side: int) -> Array:
    """The middles of an even grid's columns, and of its rows."""
    return np.add.outer(area.center.point_m, ((np.arange(side) + 0.5) / side - 0.5) * area.size_m)


def grid_index(area: Area, side: int, east_m: Array, north_m: Array) -> Array:
    """Of the nearest cell of that grid, counted row by row from the south-west."""
    column, row = (
        np.clip(((at_m - center_m) / area.size_m + 0.5) * side, 0, side - 1).astype(int)
        for at_m, center_m in zip((east_m, north_m), area.center.point_m, strict=True)
    )
    return row * side + column


def refine(cells: Array, finest_m: float, evaluate: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Split the heaviest cells until none is heavy. Return the cells, and the rows that `evaluate` gave.

    It gives a column for each cell, which begins with its log density. Quarters inherit any rows of their
    cell that follow its size.
    """
    rows, table = len(cells), np.concatenate((cells, evaluate(cells)))
    for _ in range(MOST_ROUNDS):
        size_m, density = table[2], np.exp(table[rows] - table[rows].max())
        mass, splittable = density * size_m**2, size_m > finest_m * 2**0.5
        if (mass * splittable).max() <= HEAVIEST_CELL * mass.sum():
            break
        # The root favours large cells on a peak's flank, whose centres understate what they hold.
        urgency = np.sqrt(density) * size_m**2 * splittable
        chosen = urgency.argsort()[-SPLITS_A_ROUND:]
        chosen = chosen[splittable[chosen]]
        quarters = np.concatenate((_quartered(table[:3, chosen]), table[3:rows, chosen].repeat(4, axis=1)))
        evaluated = np.concatenate((quarters, evaluate(quarters)))
        table[:, chosen] = evaluated[:, : len(chosen)]
        table = np.concatenate((table, evaluated[:, len(chosen) :]), axis=1)
    return table[:rows], table[rows:]


def sample(probability: Array, count: int) -> tuple[Array, Array]:
    """About so many cells, for a density that is something like this one: the likely ones and a few others.

    Return whether each is chosen, and the log of how many cells each stands for.
    """
    worth = np.maximum(probability, 1e-100) ** FLATTENING
    chance = np.zeros(len(worth))
    for _ in range(4):
        free = chance < 1
        chance = np.where(free, worth * (count - np.sum(~free)) / (worth @ free or 1.0), 1).clip(0, 1)
    kept = np.diff(np.floor(chance.cumsum() + 0.5), prepend=0) > 0
    return kept, -np.log(chance[kept])


def about(cells: Array, chosen: Array, drawn: Array) -> Array:
    """The chosen ones of a `sample`, and those that hold any draws. Those with several are split, twice."""

    def holds(cells: Array) -> Array:
        return (abs(cells[:2, :, None] - drawn[:2, None]).max(axis=0) <= cells[2, :, None] / 2).sum(axis=1)

    held = holds(cells)
    cells = np.vstack((cells[:3], cells[3] * (held == 0)))[:, chosen | (held > 0)]
    for _ in range(2):
        split = holds(cells) >= SEVERAL
        quarters = _quartered(cells[:3, split])
        cells = np.hstack((cells[:, ~split], np.vstack((quarters, 0 * quarters[0]))))
    return cells


def log_total(cells: Array, log_density: Array) -> float:
    """The log of the density's integral."""
    most = log_density.max()
    return float(most + np.log(np.exp(log_density - most) @ cells[2] ** 2))


def probabilities(cells: Array, log_density: Array) -> Array:
    return np.exp(log_density - log_total(cells, log_density)) * cells[2] ** 2


def _quartered(cells: Array) -> Array:
    return (cells[:, :, None] + _QUARTERS * cells[2, :, None]).reshape(3, -1)
