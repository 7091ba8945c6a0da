"""The angle at which an antenna that does not turn is really mounted, learned from its levels.

    P(mount) = mean over drawn transmitters of  prior(mount) L(levels | mount) / Σ prior L

The fit allows for any angle only roughly. So one that is surely wrong is corrected, for the next solves and
predictions.
"""

import numpy as np
from scipy.special import softmax

from rigid_planner.estimation.field.likelihood.bearings import MOUNTS, MOUNTS_DEG
from rigid_planner.estimation.field.likelihood.levels import LevelFit, SignalFit, log_mount_prior
from rigid_planner.estimation.field.likelihood.paths import Paths
from rigid_planner.estimation.field.patches import Patches
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.model.arrays import Array

# A mount is corrected once it is more than this far off with this probability.
OFF_DEG, SURE = 15.0, 0.9
_GOLDEN = (5**0.5 - 1) / 2


def fixed_mounts(
    levels: Patches, fit: LevelFit, paths: Paths, signal: SignalFit, tuning: Tuning
) -> tuple[dict[int, Array], Array | float]:
    """By receiver, the probability of each of `MOUNTS_DEG`. `paths` lead from the drawn transmitters.

    Also what mounts drawn from those add to each path's gain, which would otherwise pass for shadowing.
    """
    pointing = {each for _, facing in levels.facings() for each in levels.receiver[facing != 0].tolist()}
    if not pointing:
        return {}, 0.0
    gain_db = levels.level_dbm - paths.implied_powers_dbm(signal.exponent, signal.dip)
    from_rad = np.radians(levels.turned_deg)
    changes_db = np.array([paths.antenna_db(each - from_rad) for each in np.radians(MOUNTS_DEG)])
    changes_db -= paths.antenna_db()
    log_prior = log_mount_prior(levels, MOUNTS, tuning)[:, None]

    def log_posterior(own: Array | bool) -> Array:
        rows_db = (gain_db + changes_db * own).reshape(-1, len(levels))
        return fit.log_likelihood_of(rows_db).reshape(MOUNTS, -1) + log_prior

    # A fleet that was built alike is as likely to share one mount as to have one each.
    shared = log_posterior(True)
    draws = np.arange(len(gain_db))
    mounts, drawn_db = {}, np.zeros(gain_db.shape)
    for receiver in sorted(pointing):
        own = levels.receiver == receiver
        probability = softmax(np.logaddexp(shared, log_posterior(own)), axis=0)
        mounts[receiver] = probability.mean(axis=1) + 1e-6
        chosen = (probability.cumsum(axis=0) > (draws * _GOLDEN + 0.5) % 1).argmax(axis=0)
        drawn_db += changes_db[chosen, draws] * own
    return mounts, drawn_db


def correction_deg(probability: Array) -> float:
    if probability @ (abs(MOUNTS_DEG) > OFF_DEG) < SURE:
        return 0.0
    return float(np.angle(probability @ np.exp(1j * np.radians(MOUNTS_DEG)), deg=True))
