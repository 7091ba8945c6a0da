import pytest
from missions import scenario

from rigid_planner import InputError, Reading, Search

PLUGIN = """
import math

from rigid_planner.planning import nearest_heading


class Compass:
    def __init__(self, mission):
        self._heading_rad = math.radians(float(mission.planner.options["degrees"]))

    def start_epoch(self, time_s, searchers, belief):
        pass

    def choose(self, searcher, headings_rad):
        return nearest_heading(headings_rad, self._heading_rad)
"""


def test_another_package_adds_a_planner_by_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "compass_planner.py").write_text(PLUGIN)
    (metadata := tmp_path / "compass_planner-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: compass_planner\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[rigid_planner.planners]\ncompass = compass_planner:Compass\n"
    )
    with pytest.raises(InputError, match="'compass'"):
        scenario("blind", planner="compass")
    monkeypatch.syspath_prepend(tmp_path)
    search = Search(scenario("blind", planner={"name": "compass", "options": {"degrees": "90"}}).mission)
    search.add(Reading("uav1", 0.0, 0.0, 0.0, 0.0, -34.0))
    assert search.step(0.0).commands["uav1"].heading_rad == pytest.approx(1.5708, abs=1e-4)
