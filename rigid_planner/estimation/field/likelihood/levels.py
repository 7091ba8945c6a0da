"""The likelihood of the levels in line of sight, with the signal's parameters integrated out.

    level = power − exponent × spreading − dip × elevation loss − ridge loss + antenna gain +
    lopsidedness + noise

This is linear in all but the place. So each factor has a Gaussian prior, or a mixture of them, and the
integral is generalised least squares. The noise's covariance C is the same for every place. Over ridges it
becomes D C D, where D scales each patch to the variance that its path adds.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from rigid_planner.estimation.field.likelihood.legs import blur
from rigid_planner.estimation.field.likelihood.paths import Paths, ridge_error_db2
from rigid_planner.estimation.field.patches import Patches
from rigid_planner.estimation.field.tuning import Mixture, Tuning
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array

# A power that is stated this closely has been calibrated.
CALIBRATED_DB = 3.0
LEAST_POWER_DB = 0.01
# So many mounts are tried, if antennas that point one way heard over this share of the patches.
MOUNTS, POINTING_SHARE = 12, 0.2
# The residual, and the terms of the exponent, the dip and the power. The others are integrated out first.
_KEPT_TERMS = 4


class SignalFit(NamedTuple):
    """The signal's parameters if the transmitter is at each of some places."""

    exponent: Array
    exponent_variance: Array
    dip: Array
    power_dbm: Array
    power_slope_db: Array
    """How the power's mean changes with the exponent."""
    power_db2: Array

    @classmethod
    def fixed(
        cls, count: int, exponent: float, power_dbm: Array | float, power_db2: Array | float
    ) -> "SignalFit":
        zeros = np.zeros(count)
        return cls(zeros + exponent, zeros, zeros, zeros + power_dbm, zeros, zeros + power_db2)

    def at(self, places: Array) -> "SignalFit":
        return SignalFit(*(row[places] for row in self))


@cache
def _joint(exponents: Mixture, dips: Mixture) -> Array:
    """Each pair's log weight, rise, precision of the rise, dip and precision of the dip, as columns."""
    rows = [
        (math.log(p * q / (spread * width)), rise, spread**-2, dip, width**-2)
        for (p, rise, spread), (q, dip, width) in product(exponents, dips)
    ]
    return np.array(rows).T[:, :, None, None]


def log_mount_prior(levels: Patches, count: int, tuning: Tuning) -> Array:
    """Of so many even steps round the circle. Once a mount has proved wrong, all are alike."""
    return np.log(blur(() if any(levels.mounts_deg.values()) else tuning.mounts, count)[0] + 1e-30)


class LevelFit:
    def __init__(
        self,
        mission: Mission,
        levels: Patches,
        noise_db2: Array,
        power: tuple[float, float],
        lopsided: float,
        tuning: Tuning,
    ) -> None:
        """`lopsided`, from 0 to 1, scales the usual gains of a transmitter that is louder to one side."""
        self._mission, self._levels, self._tuning = mission, levels, tuning
        self._noise_db2, self._lopsided = noise_db2, lopsided
        self.prior_power_dbm, self.power_spread_db = power[0], max(power[1], LEAST_POWER_DB)
        calibrated = power[1] <= CALIBRATED_DB
        # One calibrated power says that the transmitter is as loud to every side.
        self._lopsided_db = [0.0 if calibrated else lopsided * each for each in tuning.lopsided_db]
        self._prior = _joint(tuning.calibrated_exponents if calibrated else tuning.exponents, tuning.dips)
        self.whitener = dtrtri(dpotrf(noise_db2, lower=True, clean=True)[0], lower=True)[0]
        self._whitener = self.whitener.T.astype(np.float32)
        self._own_db2 = noise_db2.diagonal().astype(np.float32)
        pointing = sum(np.count_nonzero(facing) for _, facing in levels.facings())
        count = MOUNTS if pointing > POINTING_SHARE * len(levels) else min(pointing, 1)
        self._mounts_rad = np.arange(count) * (math.tau / MOUNTS)
        self._log_mounts = log_mount_prior(levels, MOUNTS, tuning)[: max(count, 1)]
        self._level_db = (levels.level_dbm - self.prior_power_dbm).astype(np.float32)

    def log_likelihood(self, cells: Array) -> tuple[Array, SignalFit]:
        """Of each cell, and the fit there."""
        products, log_variant = self._products(cells)
        y_power, a_power, b_power, stiff_power = products[-1]
        stiff_power = stiff_power + self.power_spread_db**-2
        products, log_variant = _integrated(products, log_variant, self.power_spread_db)
        (yy, ya, yb), (_, aa, ab), (*_, bb) = products

        # From here the axes are the parts of the prior, the variants, and the cells.
        log_share, rise, firm_a, dip, firm_b = self._prior
        pull_a, pull_b = ya + rise * aa + dip * ab, yb + rise * ab + dip * bb
        stiff_a, stiff_b = aa + firm_a, bb + firm_b
        determinant = np.maximum(stiff_a * stiff_b - ab**2, firm_a * firm_b)
        step_a = (ab * pull_b - stiff_b * pull_a) / determinant
        step_b = (ab * pull_a - stiff_a * pull_b) / determinant
        misfit = yy + rise * (ya + pull_a) + dip * (yb + pull_b) + step_a * pull_a + step_b * pull_b
        log_weight = log_share + log_variant - 0.5 * (np.log(determinant) + self._log_misfit(misfit))
        most = log_weight.max(axis=(0, 1))
        weight = np.exp(log_weight - most)
        total = weight.sum(axis=(0, 1))

        def mean(values: Array) -> Array:
            return (weight * values).sum(axis=(0, 1)) / total

        rises, dips = rise + step_a, dip + step_b
        rise = mean(rises)
        return most + np.log(total), SignalFit(
            self._mission.transmitter.exponent + rise,
            mean(stiff_b / determinant + (rises - rise) ** 2),
            mean(dips),
            self.prior_power_dbm + mean((y_power + rises * a_power + dips * b_power) / stiff_power),
            mean(a_power / stiff_power),
            mean(1 / stiff_power),
        )

    def log_likelihood_of(self, gain_db: Array) -> Array:
        """Likewise for each row of whole gains from a sender, with only the power left to fit."""
        terms = np.stack(np.broadcast_arrays(self._level_db - gain_db, 1), axis=1) @ self._whitener
        products = (terms @ terms.swapaxes(1, 2)).transpose(1, 2, 0)
        ((misfit,),), log_weight = _integrated(products, np.zeros(len(gain_db)), self.power_spread_db)
        return log_weight - self._log_misfit(misfit) / 2

    def of_only(self, chosen: Array) -> "LevelFit":
        """The same model for some of the patches."""
        noise_db2, power = (
            self._noise_db2[np.ix_(chosen, chosen)],
            (self.prior_power_dbm, self.power_spread_db),
        )
        return LevelFit(self._mission, self._levels[chosen], noise_db2, power, self._lopsided, self._tuning)

    def shrinkage(self, ridge_db: Array) -> Array:
        """The inverse of D."""
        return np.sqrt(self._own_db2 / (self._own_db2 + ridge_error_db2(ridge_db, self._tuning)))

    def _log_misfit(self, squares: Array) -> Array:
        freedom = self._tuning.freedom
        return (freedom + len(self.whitener)) * np.log1p(np.maximum(squares, 0) / freedom)

    def _products(self, cells: Array) -> tuple[Array, Array]:
        """Inner products of the whitened terms that are kept, (4, 4, variants, cells), and their log weights.

        The variants are a round transmitter, and a lopsided one as heard by antennas at each mount.
        """
        tuning, paths = self._tuning, Paths(self._mission, self._levels, *cells[:2])
        spread_db, elevation_db = paths.losses_db()
        ridges = bool(self._mission.terrain)
        residual_db = self._level_db + self._mission.transmitter.exponent * spread_db + paths.ridge_db
        terms = [residual_db, spread_db, elevation_db, np.ones_like(spread_db)]
        lopsided = paths.lopsided_db(*self._lopsided_db) if any(self._lopsided_db) else []
        pointing = [paths.antenna_db(each) for each in self._mounts_rad]
        table = np.array(terms + lopsided + pointing + [paths.ridge_db] * ridges, np.float32)
        log_weight = np.zeros(cells.shape[1])
        if ridges:
            shrinkage = self.shrinkage(paths.ridge_db)
            table *= shrinkage
            log_weight += np.log(shrinkage).sum(axis=1)
        white = (table.reshape(-1, len(self._whitener)) @ self._whitener).reshape(table.shape).swapaxes(0, 1)
        products = (white @ white.swapaxes(1, 2)).transpose(1, 2, 0).astype(float)
        if ridges:
            products, log_weight = _integrated(products, log_weight, tuning.ridge_factor_error)
        log_weight = log_weight + self._log_mounts[:, None]
        if pointing:
            products = _by_mount(products, len(pointing))
            products, log_weight = _integrated(products, log_weight, tuning.antenna_error)
        else:
            products = products[:, :, None]
        uneven, log_uneven = _reduced(products, log_weight + math.log(tuning.lopsided_share))
        return (
            np.concatenate((products[:_KEPT_TERMS, :_KEPT_TERMS, :1], uneven), axis=2),
            np.vstack((log_weight[:1] + math.log1p(-tuning.lopsided_share), log_uneven)),
        )


def _by_mount(products: Array, count: int) -> Array:
    """The last so many terms are the antennas' gains at each mount. Make that a new axis, with one each."""
    shared = len(products) - count
    chosen = np.vstack((np.arange(shared).repeat(count).reshape(shared, -1), shared + np.arange(count)))
    products = products[chosen[:, None], chosen]
    products[0] -= products[-1]
    products[:, 0] -= products[:, -1]
    return products


def _reduced(products: Array, log_weight: Array) -> tuple[Array, Array]:
    while len(products) > _KEPT_TERMS:
        products, log_weight = _integrated(products, log_weight, 1.0)
    return products, log_weight


def _integrated(products: Array, log_weight: Array, deviation: float) -> tuple[Array, Array]:
    """Without the last term, whose factor is Gaussian about 0."""
    last, stiffness = products[-1, :-1], np.maximum(products[-1, -1], 0) + deviation**-2
    rest = products[:-1, :-1] - last * last[:, None] / stiffness
    return rest, log_weight - np.log(stiffness * deviation**2) / 2
