import numpy as np
import pytest

from rigid_planner.estimation.field import quadtree
from rigid_planner.mission.sections.site import Area


def test_cells_about_the_last_draws_are_kept_and_split_though_the_survey_passed_them_over():
    grid = quadtree.first_cells(Area(size_m=320), np.inf, (), 10)
    chosen, drawn = np.arange(100) == 0, np.array([(70.0, 70.0)] * 3 + [(-100.0, 20.0)]).T
    cells = quadtree.about(np.vstack((grid, np.full(100, 2.0))), chosen, drawn)
    assert (cells[2] ** 2).sum() == pytest.approx(3 * 32**2)
    assert cells[2, np.hypot(cells[0] - 70, cells[1] - 70).argmin()] == 8
    assert sorted(cells[3]) == [0] * (cells.shape[1] - 1) + [2]
