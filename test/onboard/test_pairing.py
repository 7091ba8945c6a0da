import pytest
from missions import scenario

from rigid_planner import ReadingKind
from rigid_planner.onboard.pairing import Pairing
from rigid_planner.radios import Sample


def flying_east(until_s, **radio):
    """At 10 m/s, with a fix each second."""
    uav = scenario(**{f"radio__{key}": value for key, value in radio.items()}).mission.fleet[0]
    pairing = Pairing(uav, boot_id=1)
    for time_s in range(until_s + 1):
        pairing.add_fix(time_s, (10.0 * time_s, 0.0, 30.0))
    return pairing


def test_a_signal_gets_the_position_at_its_capture():
    (reading,) = flying_east(5, latency_s=0.5).readings([Sample(3.25, -60.0)], 5.0)
    assert (reading.time_s, reading.east_m) == pytest.approx((2.75, 27.5))


def test_a_signal_newer_than_the_fix_waits_for_the_next():
    pairing = flying_east(2)
    assert pairing.readings([Sample(2.5, -60.0)], 2.6) == []
    pairing.add_fix(3.0, (30.0, 0.0, 30.0))
    assert [reading.east_m for reading in pairing.readings([], 3.0)] == [25.0]


def test_signals_without_a_fresh_fix_are_dropped_and_counted():
    pairing = flying_east(2)
    pairing.add_fix(9.0, (90.0, 0.0, 30.0))
    assert pairing.readings([Sample(5.0, -60.0), Sample(10.0, -60.0)], 12.0) == []
    assert pairing.without_position == 2


def test_the_floor_and_saturation_are_bounds_after_the_gain():
    pairing = flying_east(2, gain_db=10, floor_dbm=-90, saturation_dbm=-20)
    readings = pairing.readings([Sample(1.0, level) for level in (-85.0, -50.0, -5.0)], 2.0)
    assert [(reading.kind, reading.rss_dbm, reading.sequence) for reading in readings] == [
        (ReadingKind.SILENCE, -90, 0),
        (ReadingKind.LEVEL, -60, 1),
        (ReadingKind.SATURATION, -20, 2),
    ]
