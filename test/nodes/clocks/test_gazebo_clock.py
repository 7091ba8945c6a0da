import json
import subprocess

import numpy as np
from real_gazebo import require_gazebo
from ros_graph import ros_graph

from rigid_planner import Reading
from rigid_planner.journal.file import Journal
from rigid_planner.mission.sections.antenna import Antenna
from rigid_planner.simulation.true_tracks import read_true_tracks

# The signal is clean enough that no draw of its noise, nor any delay on the way, moves the estimate by 50 m.
MISSION = """
version: 1
duration_s: 28
origin: {latitude: 47.4, longitude: 8.5}
area: {size_m: 500, highest_obstacle_m: 0}
transmitter: {power_dbm: 3, noise_db: 0.5}
fleet:
  - {name: uav1, start: {east_m: 0, north_m: 0}, height_m: 10, return_height_m: 10}
  - {name: world, start: {east_m: 40, north_m: 0}, height_m: 10, return_height_m: 10}
vehicle: {yaw: spin}
radio: {antenna: {front_to_back_db: 10}}
simulation:
  speedup: 10
  transmitter: {at: {east_m: -70, north_m: 110}, power_dbm: 3}
  channel: {noise_db: 0.5}
"""


def test_two_uavs_take_off_in_gazebo_spin_to_find_the_transmitter_and_land_at_home(tmp_path):
    require_gazebo()
    (tmp_path / "mission.yaml").write_text(MISSION)
    out = tmp_path / "a flight's folder"
    with ros_graph() as graph:
        words = "fly", tmp_path / "mission.yaml", "--vehicle", "gazebo", "--json", "--out", out
        process = graph.start_cli(*words, stdout=subprocess.PIPE)
        result = json.loads(process.communicate()[0])
    assert process.returncode == 0
    assert result["error_m"] < 50 and result["radius95_m"] < 50 and result["min_separation_m"] > 10
    # The levels ripple as the antenna says, by the yaw that came through the link with each reading.
    readings = [each for each in Journal(out).entries() if isinstance(each, Reading) and each.uav == "uav1"]
    columns = ((r.time_s, r.east_m, r.north_m, r.up_m, r.rss_dbm, r.yaw_rad) for r in readings)
    time_s, east_m, north_m, up_m, level_dbm, yaw_rad = np.transpose(sorted(columns))
    rates_deg_s = np.degrees(np.diff(np.unwrap(yaw_rad)) / np.diff(time_s))
    assert np.sum(np.abs(np.abs(rates_deg_s) - 60) < 15) >= 12 and np.abs(rates_deg_s[[0, -1]]).max() < 5
    to_caller_m = -70 - east_m + 1j * (110 - north_m)
    ripple_db = level_dbm + 20 * np.log10(np.hypot(np.abs(to_caller_m), up_m))
    directness = np.cos(np.arctan2(up_m, np.abs(to_caller_m)))
    gain_db = Antenna(front_to_back_db=10).gains.gain_db(np.angle(to_caller_m) - yaw_rad, directness)
    assert np.std(ripple_db - gain_db) < 1 and np.ptp(gain_db) > 5
    tracks = read_true_tracks(out)
    assert set(tracks) == {"uav1", "world"}
    for track in tracks.values():
        from_start_m = np.linalg.norm(track[:, 1:3] - track[0, 1:3], axis=1)
        assert from_start_m.max() > 20 and from_start_m[-1] < 10
        assert track[0, 3] < 0.1 and track[:, 3].max() > 8 and track[-1, 3] < 0.1
