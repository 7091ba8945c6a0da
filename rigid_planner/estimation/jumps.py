"""Has the caller moved? Page's test: the readings since an anchor, against what was believed at it."""

import numpy as np
from scipy.special import expit

from rigid_planner.estimation import noise
from rigid_planner.estimation.lesson import Lesson
from rigid_planner.estimation.mesh_belief import evenly_drawn
from rigid_planner.estimation.patches import Patches
from rigid_planner.estimation.propagation import implied_powers_dbm
from rigid_planner.mission.estimator import Transmitter

# A move is declared at these log odds, and one more for each of these metres in the anchor's 80% radius:
# the vaguer a belief, the likelier that a surprise only corrects it. Past the widest, it is never a move.
MOVED_LOG_ODDS, METRES_A_LOG_ODD, WIDEST_ANCHOR_M = 2.8, 20.0, 150.0
# A lone receiver needs this much more, since it also loses signal by turning, leaving or landing.
LONE_LOG_ODDS = 5.0
STAYING_DRAWS = 128
LONGEST_TEST_S = 120.0
JUMPS_M = np.geomspace(70.0, 500.0, 192)
# For a level above the prediction, the density for each dB that it was the earlier ones that were blocked.
UNBLOCKED_DENSITY = 0.01

_GOLDEN_ANGLE_RAD = np.pi * (3 - 5**0.5)
_BEARINGS_RAD = _GOLDEN_ANGLE_RAD * np.arange(len(JUMPS_M))
_JUMPS_M = JUMPS_M * np.array((np.cos(_BEARINGS_RAD), np.sin(_BEARINGS_RAD)))
_SHUFFLE = np.argsort(np.arange(len(JUMPS_M)) * 2**0.5 % 1)


def moved_log_odds(transmitter: Transmitter, anchor: Lesson, since: Patches) -> float:
    """How much better the same transmitter at some other place explains the levels since the anchor."""
    belief = anchor.belief
    if belief is None or anchor.focus.blur_m > WIDEST_ANCHOR_M or not len(since):
        return 0.0
    # The belief's thin tails are drawn too often and weighed down: a first fix that was wrong is no move.
    flattened = np.sqrt(belief.probability)
    staying = evenly_drawn(flattened, STAYING_DRAWS)
    cells = np.concatenate((staying, evenly_drawn(belief.probability, len(JUMPS_M))[_SHUFFLE]))
    drawn = belief.transmitters(cells)
    drawn[:2, STAYING_DRAWS:] += _JUMPS_M
    gains_db = anchor.gains_db[since.receiver]
    powers_dbm = belief.signal[3, cells, None] + np.nan_to_num(gains_db)
    excess_db = implied_powers_dbm(transmitter, since, drawn) - powers_dbm
    fresh_db2, *shadows_db2, _ = anchor.variances_db2
    own_db2 = fresh_db2 / np.maximum(since.looks, 1.0) + sum(shadows_db2)
    clear, blocked = noise.densities(excess_db, own_db2, anchor.blocked_share)
    unblocked = anchor.blocked_share * UNBLOCKED_DENSITY * expit(excess_db / 2)
    # A receiver that has just joined may only have another gain.
    votes = since.votes() * np.isfinite(gains_db)
    logs = np.log(clear + blocked + unblocked + noise.WILD_DENSITY) @ votes
    likelihood = np.exp(logs - logs.max()) + 1e-300
    stayed = np.average(likelihood[:STAYING_DRAWS], weights=flattened[staying])
    return float(np.log(likelihood[STAYING_DRAWS:].mean() / stayed))


def is_convincing(log_odds: float, anchor: Lesson, since: Patches) -> bool:
    lone = len(set(since.receiver.tolist())) < 2
    return log_odds > MOVED_LOG_ODDS + anchor.focus.blur_m / METRES_A_LOG_ODD + lone * LONE_LOG_ODDS
