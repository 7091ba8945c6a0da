"""Beliefs and UAVs made to order, for testing planners."""

from types import SimpleNamespace

import numpy as np

from rigid_planner.model.belief import Estimate, Samples
from rigid_planner.planning import Searcher


def searcher(name="uav1", at_m=0j, heading_rad=None, up_m=30.0):
    return Searcher(name, at_m.real, at_m.imag, up_m, 5.0, heading_rad, -30.0)


def cloud(
    centers_m, spread_m=30.0, power_spread_db=0.0, heard=True, range_m=None, radius80_m=100.0, moved=False
):
    """Equal Gaussians about these places, each east + i·north."""

    def sample(count, rng):
        places_m = rng.choice(np.array(centers_m, complex), count) + rng.normal(0, spread_m, (count, 2)) @ (
            1,
            1j,
        )
        ranges_m = None if range_m is None else np.full(count, float(range_m))
        powers_dbm = rng.normal(3.0, power_spread_db, count)
        return Samples(places_m.real, places_m.imag, powers_dbm, np.full(count, 2.0), ranges_m, 0.5)

    best_m = (centers_m[0].real, centers_m[0].imag)
    estimate = Estimate(*best_m, radius80_m, 2 * radius80_m, 3.0, 2.0, 5.0, moved=moved) if heard else None
    return SimpleNamespace(sample=sample, best_point_m=best_m, estimate=estimate)
