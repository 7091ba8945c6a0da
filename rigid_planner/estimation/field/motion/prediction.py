"""How well a transmitter predicts the readings of one update, given those just before.

Each level implies a power, for a given transmitter. The true one's implied powers are a Gaussian process,
whose mean, gains and shadows the recent patches pin down. So kriging predicts the new ones, whatever the
walls and hills, and the likelihood is that of the innovations:

    innovation = implied(new) − Kᵀ implied(recent)        K = C(recent, recent)⁻¹ C(recent, new)
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import expit

from rigid_planner.estimation.field.likelihood import noise
from rigid_planner.estimation.field.likelihood.bearings import Bearings
from rigid_planner.estimation.field.likelihood.legs import Leg
from rigid_planner.estimation.field.likelihood.paths import Paths, ridge_error_db2
from rigid_planner.estimation.field.patches import Patches
from rigid_planner.estimation.field.posterior import Hyperparameters
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array

# A walker shows best on ground that was flown long ago, so older patches are thinned out and not cut off.
# Some are kept this many times as long as others.
RECENT_PATCHES, LONGEST_KEPT = 128, 6.0
# The power and the gains are learned from the recent patches alone.
POWER_DB, GAIN_DB = 100.0, 20.0
# Even at one spot, a level wanders by this much.
WANDER_DB = 1.0
FREEDOM, MOST_DEVIATIONS = 6.0, 3.5


@dataclass(frozen=True)
class Record:
    """The recent innovations, in deviations. The model has them independent, and of size 1."""

    square: float = 1.0
    correlation: float = 0.0
    """Of one update's mean with the one before."""
    last: float = 0.0

    @property
    def trust(self) -> float:
        """What a log likelihood is worth if errors are this large, and last this long."""
        correlation = min(max(self.correlation / max(self.square, 1.0), 0.0), 0.8)
        return (1 - correlation) / (1 + correlation) / max(self.square, 1.0)

    def after(self, innovations: Array, weight: float) -> "Record":
        innovations = innovations.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)
        mean = float(innovations.mean())
        return Record(
            self.square + weight * (float(np.mean(innovations**2)) - self.square),
            self.correlation + weight * (mean * self.last - self.correlation),
            mean,
        )


@dataclass(frozen=True)
class Recent:
    patches: Patches
    added_db2: Array
    """The variance that ridges and passing spells add to each."""
    record: Record = Record()


class Prediction:
    def __init__(
        self,
        mission: Mission,
        recent: Recent,
        new: Patches,
        legs: Sequence[Leg],
        known: Hyperparameters,
        obstructed: float,
        tuning: Tuning,
    ) -> None:
        self._mission, self._tuning, self._obstructed = mission, tuning, obstructed
        self.recent, self.new, self.patches = recent, new, recent.patches + new
        repeated = [replace(leg, vote=max(leg.vote, tuning.repeat_vote)) for leg in legs]
        self._bearings = [
            Bearings(mission, each, round(obstructed), tuning) for each in (legs, repeated) if each
        ]
        self.trust = recent.record.trust * (1 - tuning.obstructed_doubt * obstructed)
        self._mounts: Mapping[str, Array] = known.mounts
        self._kriging, self._variance_db2, self._votes = (
            np.zeros((0, len(new))),
            np.ones(len(new)),
            np.zeros(len(new)),
        )
        self._ridges_db2 = np.zeros(len(new))
        if len(new):
            self._krige(known)

    def implied_dbm(self, patches: Patches, places_m: Array, exponent: Array, dip: Array) -> Array:
        return Paths(self._mission, patches, places_m.real, places_m.imag).implied_powers_dbm(exponent, dip)

    def log_likelihood(self, places_m: Array, implied_dbm: Array, of_change: bool = True) -> Array:
        """For transmitters that are now at these places, and imply these powers at all the patches.

        As evidence `of_change`, bearings repeated from one place count, and a poor record counts doubly:
        among hundreds of tracks, one will always fit a lasting error.
        """
        logs = np.zeros(len(places_m))
        if len(self.new):
            trust = self.trust if of_change else math.sqrt(self.trust)
            logs += np.logaddexp(*self._by_receiver(implied_dbm, trust)).sum(axis=1)
        if self._bearings:
            logs += self._bearings[of_change].log_likelihood(
                np.array((places_m.real, places_m.imag)), self._mounts
            )
        return logs

    def next_recent(self, implied_dbm: Array, probability: Array) -> Recent:
        """The patches for the next prediction, given the weighed transmitters of this one."""
        added_db2, record = self._ridges_db2, self.recent.record
        if len(self.new):
            usual, spell = self._by_receiver(implied_dbm)
            spells = self._own @ (probability @ expit(spell - usual))
            added_db2 = added_db2 + spells * self._tuning.step_db**2
            innovations = probability @ self._innovations_db(implied_dbm) / np.sqrt(self._variance_db2)
            record = record.after(innovations, 1 / self._tuning.record_updates)
        return Recent(self.patches[self.kept], np.append(self.recent.added_db2, added_db2)[self.kept], record)

    @cached_property
    def kept(self) -> Array:
        """Which patches the next prediction has, in their order."""
        time_s = self.patches.time_s
        lots = (time_s * 97.31 + self.patches.receiver * 0.618) % 1
        wear = (time_s.max(initial=-math.inf) - time_s) * (1 + (LONGEST_KEPT - 1) * lots)
        return np.sort(wear.argsort()[:RECENT_PATCHES])

    def _innovations_db(self, implied_dbm: Array) -> Array:
        old, implied_dbm = len(self.recent.patches), implied_dbm - implied_dbm[:, :1]
        return implied_dbm[:, old:] - implied_dbm[:, :old] @ self._kriging.astype(implied_dbm.dtype)

    def _by_receiver(self, implied_dbm: Array, trust: float = 1.0) -> tuple[Array, Array]:
        """The log likelihood of each receiver's new patches: as usual, and in a spell of wrong levels."""
        tuning, squares_db2 = self._tuning, self._innovations_db(implied_dbm) ** 2
        usual, spell = (
            (np.log1p(squares_db2 / (FREEDOM * each)) * (-(FREEDOM + 1) / 2) - np.log(each) / 2) * self._votes
            for each in (self._variance_db2, self._variance_db2 + tuning.step_db**2)
        )
        return trust * usual @ self._own, trust * spell @ self._own + math.log(tuning.spell_share)

    def _krige(self, known: Hyperparameters) -> None:
        assert known.drawn is not None
        old, tuning = len(self.recent.patches), self._tuning
        paths = Paths(self._mission, self.patches, *known.drawn[:2, ::4])
        if self._mission.terrain:
            self._ridges_db2 = ridge_error_db2(paths.ridge_db[:, old:], tuning).mean(axis=0)
        # A wrong exponent, elevation pattern, mount or loss over ridges must not pass for a move.
        exponent, dip, mount = tuning.pattern_errors
        errors = (exponent, dip, mount, mount, tuning.ridge_factor_error)
        terms_db = (*paths.losses_db(), paths.antenna_db(), paths.antenna_db(math.pi / 2), paths.ridge_db)
        shapes_db = np.array(
            [error * term.mean(axis=0) for error, term in zip(errors, terms_db, strict=True) if np.ndim(term)]
        )
        # Among obstructions, what the fit calls blocked is shadowing like any other.
        near_db2 = known.noise_db(self._obstructed) ** 2 - known.variances.fresh - known.variances.wide
        variances = known.variances._replace(near=near_db2, gains=GAIN_DB**2)
        covariance_db2 = np.tensordot(variances, noise.correlations(self.patches, tuning), 1) + POWER_DB**2
        covariance_db2 += shapes_db.T @ shapes_db
        covariance_db2 += np.diag(np.append(self.recent.added_db2, self._ridges_db2) + WANDER_DB**2)
        shared_db2, left_db2 = covariance_db2[:old, old:], covariance_db2[old:, old:]
        if old:
            factor = cho_factor(covariance_db2[:old, :old], check_finite=False)
            self._kriging = cho_solve(factor, shared_db2, check_finite=False)
            left_db2 = left_db2 - shared_db2.T @ self._kriging
        self._variance_db2 = left_db2.diagonal()
        # Innovations that are correlated share one vote.
        correlation = left_db2 / np.sqrt(np.outer(self._variance_db2, self._variance_db2))
        self._votes = 1 / (correlation**2).sum(axis=1)
        self._own = (self.new.receiver[:, None] == np.unique(self.new.receiver)).astype(float)
