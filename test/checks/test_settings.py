import pytest
from missions import scenario

from rigid_planner.checks.settings import check_settings
from rigid_planner.model.errors import InputError

HILLS = {"area__terrain": {"relief_m": 100}}


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        (HILLS, set()),
        ({"safety__max_height_m": 121}, {"ceiling"}),
        ({"safety__max_height_m": 150, **HILLS}, {"ceiling"}),
        ({"duration_s": 1000}, {"endurance"}),
        ({"duration_s": 2000, "fleet__0__spare_batteries": 1}, set()),
        ({"duration_s": 3600, "fleet__0__spare_batteries": 1}, {"endurance"}),
        ({"duration_s": 3600, "safety__max_height_m": 150, "listen_only": True}, set()),
    ],
)
def test_a_high_ceiling_and_a_duration_beyond_the_batteries_are_warned_of(changes, codes):
    assert {finding.code for finding in check_settings(scenario(**changes))} - {"no-ros"} == codes


@pytest.mark.parametrize(("radio", "lacking"), [("simulated", False), ("ros", True)])
def test_a_listener_lacks_ros_only_if_one_of_its_drivers_needs_it(monkeypatch, radio, lacking):
    def refuse():
        raise InputError("no ROS 2 here")

    monkeypatch.setattr("rigid_planner.checks.settings.require_ros", refuse)
    findings = check_settings(scenario(listen_only=True, radio__name=radio))
    assert ("no-ros" in {finding.code for finding in findings}) == lacking
