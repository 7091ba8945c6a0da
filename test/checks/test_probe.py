from dataclasses import replace

import pytest
from missions import scenario

from rigid_planner.checks.probe import NodeProbe
from rigid_planner.link.packets import StatePacket
from rigid_planner.model.flight import UavStatus
from rigid_planner.model.reading import Reading

MISSION = scenario("px4-field").mission
STATUS = UavStatus("uav1", 100.0, (3.0, 4.0, 0.0), battery=0.9)
HEALTHY = StatePacket(STATUS, 1, 1, MISSION.digest(), readings=(Reading("uav1", 99.5, 3, 4, 0, -60),))


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, ["radio"]),
        ({"mission_hash": "other"}, ["other-mission", "radio"]),
        ({"readings": (Reading("uav1", 20.0, 3, 4, 0, -60),)}, ["silent-radio"]),
        ({"status": replace(STATUS, has_fix=False, problems=("no position fix",))}, ["no-fix"]),
        ({"status": replace(STATUS, problems=("COM_OBL_RC_ACT is 0",))}, ["onboard", "radio"]),
    ],
)
def test_a_running_node_is_judged_by_what_it_publishes(changes, codes):
    probe = NodeProbe(MISSION, MISSION.fleet[0])
    probe.receive(replace(HEALTHY, **changes))
    assert [finding.code for finding in probe.findings(0.0)] == codes
