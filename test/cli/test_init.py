import json
import re
import subprocess
import sys

import gpxpy
import pytest
from flight_logs import INPUTS
from ground_files import caltopo, write_tif
from staging import AWKWARD_NAME

from rigid_planner import load_mission
from rigid_planner.cli import main


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_last_known_position_becomes_a_search_on_the_map_and_a_gpx_file(tmp_path):
    assert main(["init", "-33.45,", "-70.6625", "--radius", "0.2km", "--uavs", "3"]) == 0
    words = "fly mission.yaml --no-ros --duration 15 --out search --json --set outputs.map.port=0"
    flight = subprocess.run(
        [sys.executable, "-m", "rigid_planner", *words.split()], capture_output=True, text=True
    )
    assert flight.returncode == 0 and "Map: http://127.0.0.1:" in flight.stderr
    assert main(["export", "search", "--out", "caller.gpx"]) == 0
    result, gpx = json.loads(flight.stdout), gpxpy.parse((tmp_path / "caller.gpx").read_text())
    position = gpx.waypoints[0].latitude, gpx.waypoints[0].longitude
    assert position == pytest.approx((result["latitude"], result["longitude"]), abs=1e-6)
    assert position == pytest.approx((-33.45, -70.6625), abs=0.005) and result["min_separation_m"] >= 10


@pytest.mark.parametrize(
    ("radius", "radius_m", "uavs"), [("1", 1, 32), ("0,5 mi", 805, 1), ("2500m", 2500, 4)]
)
def test_the_mission_holds_what_was_typed(radius, radius_m, uavs):
    assert (
        main(["init", "70°N 179°59.9'W", "--radius", radius, "--uavs", str(uavs), "--name", AWKWARD_NAME])
        == 0
    )
    mission = load_mission("mission.yaml")
    prior = mission.transmitter.prior
    assert (mission.origin.latitude, mission.origin.longitude) == pytest.approx((70, -179.9983333))
    assert (prior.center.point_m, prior.radius_m, len(mission.fleet)) == ((0, 0), radius_m, uavs)
    assert (mission.name, mission.planner.name) == (AWKWARD_NAME, "lookahead")
    assert mission.area.size_m >= 2 * radius_m


def test_following_its_comments_gives_a_mission_for_real_aircraft(tmp_path):
    assert main(["init", "47.4, 8.5"]) == 0
    path = tmp_path / "mission.yaml"
    text = path.read_text().replace("\nvehicle: kinematic", "")
    path.write_text(re.sub(r"(?m)^( *)# ( *(?:- )?[a-z_]+:)", r"\1\2", text))
    mission = load_mission(path)
    assert mission.may_be_real and mission.safety.no_fly_zones and mission.outputs.tak


def test_it_never_overwrites_and_writes_nothing_from_bad_input(tmp_path, capsys):
    for words in (["0.0, 0.0"], ["somewhere"]):
        assert main(["init", *words]) == 2
    for radius in ("1,500", "3km", "nan", "4 leagues"):
        with pytest.raises(SystemExit, match="2"):
            main(["init", "47.4, 8.5", "--radius", radius])
    assert not list(tmp_path.iterdir())
    (tmp_path / "mission.yaml").write_text("mine")
    assert main(["init", "47.4, 8.5"]) == 2
    assert "already there" in capsys.readouterr().err and (tmp_path / "mission.yaml").read_text() == "mine"


def test_a_segment_and_an_elevation_file_become_a_mission_in_another_folder(tmp_path):
    corners_m = [(-200, -200), (400, -200), (400, 0), (0, 0), (0, 300), (-200, 300)]
    (tmp_path / "map: 1.json").write_text(caltopo({"A": [corners_m], "B": [[(900, 0), (990, 0), (990, 90)]]}))
    write_tif(tmp_path / "ground.tif")
    words = ["--area", "map: 1.json", "--segment", "A", "--terrain", "ground.tif", "--out", "day 1/m.yaml"]
    assert main(["init", *words]) == 0
    mission = load_mission("day 1/m.yaml")
    assert mission.area.shape.area == pytest.approx(180_000, rel=1e-3) and mission.area.covers(0, 0)
    assert mission.terrain and mission.transmitter.prior is None


def test_an_elevation_file_that_is_too_small_writes_nothing(tmp_path, capsys):
    write_tif(tmp_path / "ground.tif", side=60)
    assert main(["init", "46.2, 14.6", "--terrain", "ground.tif"]) == 2
    assert "does not cover the fence" in capsys.readouterr().err and not (tmp_path / "mission.yaml").exists()


def test_a_utm_position_with_two_readings_is_refused_with_both_spellings(capsys):
    assert main(["init", "19S", "545000", "3927000"]) == 2
    assert "write 19N for the first or 19F for the second" in capsys.readouterr().err
    for zone, latitude in (("19N", 35.486), ("19F", -54.802)):
        assert main(["init", zone, "545000", "3927000", "--out", zone]) == 0
        assert load_mission(f"./{zone}").origin.latitude == pytest.approx(latitude, abs=0.002)


def test_a_caltopo_link_is_a_position():
    assert main(["init", "https://caltopo.com/map.html#ll=38.81248,-120.04123&z=14&b=mbt"]) == 0
    origin = load_mission("mission.yaml").origin
    assert (origin.latitude, origin.longitude) == (38.81248, -120.04123)


def test_an_antenna_makes_the_uavs_spin():
    assert main(["init", "47.4, 8.5", "--antenna", "6"]) == 0
    fleet = load_mission("mission.yaml").fleet
    assert {(uav.vehicle.yaw, uav.radio.antenna.front_to_back_db) for uav in fleet} == {("spin", 6)}
    assert {uav.vehicle.yaw_rate_deg_s for uav in fleet} == {90}


def test_a_seam_of_zeros_in_the_terrain_is_named_as_a_void(capsys):
    assert main(["init", "46.19973,", "14.600713", "--terrain", str(INPUTS / "dem_seam_of_zeros.tif")]) == 2
    assert "seam or patch of zeros, which is a void" in capsys.readouterr().err


def test_a_caltopo_assignment_is_found_by_its_letters_with_or_without_a_title():
    for index, name in enumerate(("AA", "AC 105")):
        area = ["--area", str(INPUTS / "caltopo_assignments.json"), "--segment", name]
        assert main(["init", *area, "--out", f"{index}.yaml"]) == 0
    assert load_mission("0.yaml").origin != load_mission("1.yaml").origin


def test_the_fleet_is_fast_with_a_range_of_heights_and_more_ground_or_less_speed_gets_more_time():
    for name, words in {"a": [], "b": ["--speed", "4"], "c": ["--radius", "1000"]}.items():
        assert main(["init", "47.4, 8.5", *words, "--out", f"{name}.yaml"]) == 0
    usual, slow, wide = (load_mission(f"{name}.yaml") for name in "abc")
    assert {(uav.speed_m_s, uav.height_range_m) for uav in usual.fleet} == {(10, (30, 90))}
    assert slow.fleet[0].speed_m_s == 4 and usual.duration_s < min(slow.duration_s, wide.duration_s)


@pytest.mark.parametrize("words", [[], ["--uavs", "12"], ["--terrain", "ground.tif"]])
def test_the_fence_follows_a_segment_with_room_to_turn(tmp_path, words):
    corners_m = [(-200, -200), (400, -200), (400, 0), (0, 0), (0, 300), (-200, 300)]
    (tmp_path / "map.json").write_text(caltopo({"A": [corners_m]}))
    write_tif(tmp_path / "ground.tif")
    assert main(["init", "--area", "map.json", *words]) == 0
    mission = load_mission("mission.yaml")
    fence, shape = mission.safety.allowed_ground(mission.fence), mission.area.shape
    assert fence.contains(shape.buffer(40)) and shape.buffer(120).contains(fence)
