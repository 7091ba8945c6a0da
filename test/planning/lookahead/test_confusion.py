from dataclasses import replace

import numpy as np
import pytest
from beliefs import cloud, searcher
from missions import scenario

from rigid_planner.model.signal import elevation_loss_db
from rigid_planner.planning.lookahead.confusion import Confusion
from rigid_planner.planning.lookahead.routes import Coverage
from rigid_planner.planning.lookahead.sensors import Sensor
from rigid_planner.planning.lookahead.transmitters import Transmitters

FIELD = scenario("field").mission
ROUTES = Coverage(FIELD).routes(searcher(), 240.0, [])


def drawn(*centers_m, **keys):
    return cloud(centers_m, **keys).sample(16, np.random.default_rng(0))


def test_neighbours_are_not_told_apart_by_their_exponents():
    samples = replace(drawn(100j, spread_m=0.01), exponent=np.linspace(1.8, 3.0, 16))
    assert Confusion(FIELD, samples).evidence(ROUTES, Sensor()).max() < 0.01


def test_the_evidence_is_each_pairs_plain_bhattacharyya_distance():
    places_m = 200 * (np.arange(16) % 4 + 1j * (np.arange(16) // 4)) - 300
    samples = replace(drawn(100j, power_spread_db=5), east_m=places_m.real, north_m=places_m.imag)
    samples = replace(
        samples, exponent=np.linspace(1.8, 3.0, 16), shadowing_share=0.0, dip=np.linspace(0, 1, 16)
    )
    offsets_m = ROUTES.stops_m[..., None] - (samples.east_m + 1j * samples.north_m)
    levels_dbm = samples.power_dbm - 10 * samples.exponent * np.log10(np.hypot(np.abs(offsets_m), 30) / 2.5)
    levels_dbm -= samples.dip * elevation_loss_db(30**2 / (np.abs(offsets_m) ** 2 + 30**2))
    readings = 8  # in the 40 m about each stop
    plain = readings * ((levels_dbm[..., :8, None] - levels_dbm[..., None, 8:]) ** 2).sum(axis=1) / (8 * 5**2)
    evidence = Confusion(FIELD, samples).evidence(ROUTES, Sensor())
    assert evidence == pytest.approx(plain.reshape(len(plain), -1), rel=1e-3, abs=1e-3)


def test_shadowing_makes_the_same_readings_say_less():
    samples = drawn(100j, spread_m=150)
    clear, shadowed = (
        Confusion(FIELD, replace(samples, shadowing_share=share)).evidence(ROUTES, Sensor()).sum()
        for share in (0.0, 1.0)
    )
    assert shadowed == pytest.approx(clear / 8, rel=1e-3)


def test_transmitters_that_are_out_of_range_cannot_be_told_apart():
    samples = drawn(2000j, spread_m=200, range_m=300)
    assert Confusion(FIELD, samples).evidence(ROUTES, Sensor()).max() == 0
    assert Confusion(FIELD, replace(samples, range_m=None)).evidence(ROUTES, Sensor()).max() > 0.1


def sensor(yaw, front_to_back_db=12, **changes):
    mission = scenario(
        "field", vehicle__yaw=yaw, radio__antenna__front_to_back_db=front_to_back_db, **changes
    )
    return Sensor.of(mission.mission.fleet[0], 5.0)


def test_a_spinning_antenna_tells_apart_places_at_one_distance_and_a_stronger_one_does_so_better():
    samples = drawn(900j, -900j, spread_m=1)
    samples = replace(samples, north_m=np.repeat((900.0, -900.0), 8))
    along_the_mirror = [
        Confusion(FIELD, samples).evidence(ROUTES, each)[0].mean()
        for each in (Sensor(), sensor("spin", 0), sensor("spin", 6), sensor("spin", 15))
    ]
    assert max(along_the_mirror[:2]) < 0.01 and 5 < along_the_mirror[2] < along_the_mirror[3]


def hearings(samples, each):
    return Transmitters(FIELD, samples).heard(ROUTES.stops_m, ROUTES.ups_m, each).mean(axis=(1, 2))


def test_a_sweep_hears_further_where_a_fixed_antenna_points():
    facing_north = sensor("fixed", vehicle__yaw_deg=0)
    north, south = (drawn(at_m, spread_m=1, range_m=300) for at_m in (500j, -500j))
    assert hearings(north, facing_north)[0] > 1.5 * hearings(north, Sensor())[0]
    assert hearings(south, facing_north)[0] < 0.2 * hearings(south, Sensor())[0]


def test_a_broken_receiver_is_expected_to_hear_nothing():
    assert not hearings(drawn(100j, range_m=300), Sensor(working=False)).any()


def test_a_sweep_expects_to_hear_little_from_behind_a_ridge():
    hills = scenario("hills").mission
    uav = searcher(up_m=hills.ground_m(0.0, 0.0) + 30)
    samples = cloud([0], spread_m=250, range_m=1000).sample(300, np.random.default_rng(0))
    (heard,) = Transmitters(hills, samples).heard(np.zeros(1, complex), np.array([uav.up_m]), Sensor())
    shares = np.linspace(0.05, 0.95, 40)[:, None]
    sight_m = uav.up_m + shares * (hills.ground_m(samples.east_m, samples.north_m) - uav.up_m)
    blocked_m = (hills.ground_m(shares * samples.east_m, shares * samples.north_m) - sight_m).max(axis=0)
    assert (blocked_m > 15).sum() > 20 and heard[blocked_m > 15].mean() < 0.2 * heard[blocked_m < 0].mean()
