"""Has the caller moved? Page's test: the readings since an anchor, against what was believed at it."""

import numpy as np
from scipy.special import expit

from rigid_planner.estimation import noise
from rigid_planner.estimation.lesson import Lesson
from rigid_planner.estimation.patches import Patches
from rigid_planner.estimation.propagation import implied_powers_dbm
from rigid_planner.mission.estimator import Transmitter
from rigid_planner.model.arrays import Array

# A move is declared at these log odds.
MOVED_LOG_ODDS = 9.0
# A vaguer belief than this is still finding the caller, so a surprise is no sign of a move.
WIDEST_ANCHOR_M = 150.0
LONGEST_TEST_S = 120.0
JUMPS_M = np.geomspace(70.0, 500.0, 192)
# For a level above the prediction, the density for each dB that it was the earlier ones that were blocked.
UNBLOCKED_DENSITY = 0.01

_GOLDEN_ANGLE_RAD = np.pi * (3 - 5**0.5)
_BEARINGS_RAD = _GOLDEN_ANGLE_RAD * np.arange(len(JUMPS_M))
_JUMPS_M = JUMPS_M * np.array((np.cos(_BEARINGS_RAD), np.sin(_BEARINGS_RAD)))


def moved_log_odds(transmitter: Transmitter, anchor: Lesson, since: Patches) -> float:
    """How much better the same transmitter at some other place explains the levels since the anchor."""
    if anchor.drawn is None or anchor.focus.blur_m > WIDEST_ANCHOR_M or not len(since):
        return 0.0
    count = anchor.drawn.shape[1]
    origins = np.arange(count + len(JUMPS_M)) % count
    drawn = anchor.drawn[:, origins]
    drawn[:2, count:] += _JUMPS_M
    excess_db = implied_powers_dbm(transmitter, since, drawn) - anchor.powers_dbm[origins][:, since.receiver]
    fresh_db2, *shadows_db2, _ = anchor.variances_db2
    own_db2 = fresh_db2 / np.maximum(since.looks, 1.0) + sum(shadows_db2)
    clear, blocked = noise.densities(excess_db, own_db2, anchor.blocked_share)
    unblocked = anchor.blocked_share * UNBLOCKED_DENSITY * expit(excess_db / 2)
    logs = np.log(clear + blocked + unblocked + noise.WILD_DENSITY) @ since.votes()
    return _log_mean(logs[count:]) - _log_mean(logs[:count])


def _log_mean(logs: Array) -> float:
    return float(logs.max() + np.log(np.exp(logs - logs.max()).mean()))
