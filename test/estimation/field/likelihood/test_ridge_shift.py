import numpy as np
import pytest
from listening import CALLER_M, field, listen

from rigid_planner.estimation.field.likelihood import noise
from rigid_planner.estimation.field.likelihood.levels import LevelFit
from rigid_planner.estimation.field.likelihood.ridge_shift import ridge_shift
from rigid_planner.estimation.field.patches import Focus, Patches, Track
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.sections.antenna import Antenna

TUNING = Tuning(hill_shadow_db=0.0)


def shift(place_m, seed, buried=False):
    mission, track = field(area__terrain={"relief_m": 1}).mission, Track(128, TUNING)
    for reading in listen(field(), 300, seed=seed):
        track.add(reading, Focus())
    patches = Patches.of([(track.rows(), 0, 0)], (Antenna(),))
    patches.position_m[:, 2] -= 100 * buried
    noise_db2 = np.tensordot(
        noise.Variances.first_guess(mission, TUNING), noise.correlations(patches, TUNING), 1
    )
    return ridge_shift(
        mission, patches, LevelFit(mission, patches, noise_db2, (3, 10), 0, TUNING), place_m, 20
    )


def test_clear_levels_draw_a_misplaced_estimate_towards_the_caller():
    east_m, north_m = np.mean([shift(np.add(CALLER_M, (40, 0)), seed)[0] for seed in range(8)], axis=0)
    assert east_m < -10 and abs(north_m) < 6


def test_with_no_clear_path_the_whole_doubt_stays():
    mean_m, spread_m = shift(CALLER_M, 0, buried=True)
    assert mean_m == pytest.approx((0, 0), abs=1e-6) and spread_m == pytest.approx(20, abs=0.5)
