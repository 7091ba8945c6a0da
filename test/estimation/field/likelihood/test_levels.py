from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from listening import field, listen
from scipy.special import logsumexp
from scipy.stats import multivariate_t

from rigid_planner.estimation.field.likelihood import noise
from rigid_planner.estimation.field.likelihood.legs import blur
from rigid_planner.estimation.field.likelihood.levels import MOUNTS, LevelFit
from rigid_planner.estimation.field.likelihood.paths import Paths, ridge_error_db2
from rigid_planner.estimation.field.patches import Focus, Patches, Track
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.sections.antenna import Antenna


@pytest.mark.parametrize("front_to_back_db", [0, 10])
@pytest.mark.parametrize("lopsided", [0.0, 0.8])
@pytest.mark.parametrize("terrain", [None, {"relief_m": 80}])
def test_the_fast_fit_matches_the_textbook_density(front_to_back_db, lopsided, terrain):
    world, tuning = field(area__terrain=terrain), Tuning()
    track = Track(20, tuning)
    for reading in listen(world, 60)[::2]:
        track.add(replace(reading, yaw_rad=1.0), Focus())
    patches = Patches.of([(track.rows(), 0, 0)], (Antenna(front_to_back_db=front_to_back_db),))
    noise_db2 = np.tensordot(
        noise.Variances.first_guess(world.mission, tuning), noise.correlations(patches, tuning), 1
    )
    cells = np.random.default_rng(0).uniform(-200, 200, (3, 12))
    paths, mounts = Paths(world.mission, patches, *cells[:2]), blur(tuning.mounts, MOUNTS)[0]

    def slow(spreading_db, elevation_db, ridge_db, *others_db):
        logs, gains_db, lopsided_db = [], others_db[:MOUNTS], others_db[MOUNTS:]
        variants = [
            (mounts[0] * (1 - tuning.lopsided_share), gains_db[0], (tuning.antenna_error * gains_db[0],))
        ]
        variants += [
            (share * tuning.lopsided_share, gain_db, (tuning.antenna_error * gain_db, *lopsided_db))
            for share, gain_db in zip(mounts if front_to_back_db else mounts[:1], gains_db, strict=False)
        ]
        scale = np.sqrt(1 + ridge_error_db2(ridge_db, tuning) / noise_db2.diagonal())
        for (p, rise, spread), (q, dip, width), (r, known_db, shape_db) in product(
            tuning.exponents, tuning.dips, variants
        ):
            mean_dbm = 3 - (2 + rise) * spreading_db - dip * elevation_db + known_db - ridge_db
            unsure_db = np.array(
                (spread * spreading_db, width * elevation_db, tuning.ridge_factor_error * ridge_db, *shape_db)
            )
            covariance_db2 = noise_db2 * np.outer(scale, scale) + 10**2 + unsure_db.T @ unsure_db
            density = multivariate_t(mean_dbm, covariance_db2, df=tuning.freedom)
            logs.append(np.log(p * q * r) + density.logpdf(patches.level_dbm))
        return logsumexp(logs)

    sides_db = lopsided * np.array(paths.lopsided_db(*tuning.lopsided_db))
    antenna_db = [paths.antenna_db(2 * np.pi * step / MOUNTS) for step in range(MOUNTS)]
    terms_db = np.broadcast_arrays(*paths.losses_db(), paths.ridge_db, *antenna_db, *sides_db)
    wanted = np.array([*map(slow, *np.array(terms_db, float))])
    got, _ = LevelFit(world.mission, patches, noise_db2, (3.0, 10.0), lopsided, tuning).log_likelihood(cells)
    assert got - got[0] == pytest.approx(wanted - wanted[0], abs=0.01)
