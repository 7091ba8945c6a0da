"""The rigidity objective: singular value 2|V|−3 of the rigidity matrix R of a complete planar graph.

Its square is the fourth smallest eigenvalue of RᵀR, because the first three belong to the rigid motions.
For a motion u of the points p, uᵀRᵀRu = Σᵢ<ⱼ ((pᵢ − pⱼ)·(uᵢ − uⱼ))².
"""

import math

import numpy as np
from scipy.linalg.lapack import dsyevr

from rigid_planner.model.arrays import Array

# Squared values that agree to this share of the points' scatter are ties.
TIE = 1e-10


def stiffness(points_m: Array) -> float:
    """The objective for points shaped (n, 2)."""
    return math.sqrt(_softest_motion(points_m)[0]) if len(points_m) > 1 else 0.0


def stiffest_addition(points_m: Array, candidates_m: Array) -> tuple[int, float]:
    """Find the candidate that, added to the points, gives the greatest objective. Return it and that value.

    This is exact, yet solves few eigenproblems. One candidate's softest motion, tried on every other,
    bounds their values from above (Rayleigh), and only a candidate whose bound beats the best is solved.
    """
    center_m = points_m.mean(axis=0)
    points_m, candidates_m = points_m - center_m, candidates_m - center_m
    floor, scatter = _scatter_with(points_m, candidates_m)
    tie = TIE * scatter.max()
    ceiling = np.full(len(candidates_m), np.inf)
    best, best_value, trial = 0, -np.inf, int((floor >= floor.max() - tie).argmax())
    while ceiling[trial] > best_value + tie:
        value, motion = _softest_motion(np.concatenate((points_m, candidates_m[trial : trial + 1])))
        if value > best_value + tie:
            best, best_value = trial, value
        np.minimum(ceiling, _rayleigh_quotients(points_m, candidates_m, motion, scatter), out=ceiling)
        ceiling[trial] = -np.inf
        trial = int(ceiling.argmax())
    return best, math.sqrt(best_value)


def _softest_motion(points_m: Array) -> tuple[float, Array]:
    """The fourth eigenvalue of RᵀR, and its eigenvector shaped (n, 2)."""
    count = len(points_m)
    east, north = points_m[:, 0, None] - points_m[:, 0], points_m[:, 1, None] - points_m[:, 1]
    blocks = -np.array((east * east, east * north, north * north))
    blocks.reshape(3, -1)[:, :: count + 1] = -blocks.sum(axis=2)
    matrix = np.empty((2 * count, 2 * count))
    matrix[:count, :count], matrix[count:, :count], matrix[count:, count:] = blocks
    matrix[:count, count:] = blocks[1]
    values, vectors, *_ = dsyevr(matrix.T, range="I", il=4, iu=4, overwrite_a=True)
    return max(0.0, float(values[0])), vectors[:, 0].reshape(2, count).T


def _scatter_with(centered_m: Array, candidates_m: Array) -> tuple[Array, Array]:
    """The smaller eigenvalue and the trace of the 2×2 scatter matrix, with each candidate added."""
    (xx, xy), (_, yy) = centered_m.T @ centered_m
    east, north = candidates_m.T * math.sqrt(len(centered_m) / (len(centered_m) + 1))
    xx, xy, yy = xx + east * east, xy + east * north, yy + north * north
    return (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), xx + yy


def _rayleigh_quotients(centered_m: Array, candidates_m: Array, motion: Array, scatter: Array) -> Array:
    """The motion's strain over the squared size of its non-rigid part, with each candidate as last point."""
    count = len(centered_m)
    motion = motion - motion.mean(axis=0)
    old, new = motion[:count], motion[count]
    dots = centered_m @ old.T
    own = dots.diagonal()
    among_old = ((own[:, None] + own - dots - dots.T) ** 2).sum() / 2
    relative = new - old
    to_new = ((candidates_m @ relative.T - (centered_m * relative).sum(axis=1)) ** 2).sum(axis=1)
    spin = centered_m[:, 0] @ old[:, 1] - centered_m[:, 1] @ old[:, 0] + candidates_m @ (new[1], -new[0])
    size = (motion**2).sum() - spin**2 / np.maximum(scatter, 1e-300)
    # Where the motion is nearly rigid the quotient is mostly rounding, and bounds nothing.
    return np.where(size > 1e-3, (among_old + to_new) / np.maximum(size, 1e-3), np.inf)
