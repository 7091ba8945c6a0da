import json
import subprocess
import sys

import pytest
from missions import ROOT

from rigid_planner.cli import main

QUICK = ("--no-ros", "--duration", "12", "--set", "outputs.map.enabled=false")


def fly(*words):
    """In a process of its own, since `fly` takes over the signals."""
    command = [sys.executable, "-m", "rigid_planner", "fly", *QUICK, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_result_is_one_json_object_and_the_folder_is_a_log(tmp_path, capsys):
    flown = fly("--uavs", 3, "--seed", 4, "--json", "--out", tmp_path)
    result = json.loads(flown.stdout)
    assert (flown.returncode, result["epochs"], result["readings_used"]) == (0, 12, 39)
    assert result["min_separation_m"] >= 10
    assert "3 searching" in flown.stderr
    assert main(["locate", str(tmp_path), "--json"]) == 0
    located = json.loads(capsys.readouterr().out)
    assert all(located[key] == result[key] for key in ("latitude", "longitude", "radius80_m"))

    journal = (tmp_path / "journal.log").read_bytes()
    again = fly("--out", tmp_path)
    assert (again.returncode, (tmp_path / "journal.log").read_bytes()) == (2, journal)
    assert "already holds another flight" in again.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--planner", "rigid"], "did you mean rigidity?"),
        (["--uavs", "0"], "it must be 1 to 32"),
        (["--duration", "-5"], "duration_s is -5"),
        (["--seed", "x"], "it must be a whole number"),
        (["--set", "safety.separation=5"], "did you mean separation_m?"),
        (["--set", "nonsense"], "write it as KEY=VALUE"),
        (["--vehicle", "gazebo"], "others need ROS 2"),
        (["absent.yaml"], "absent.yaml: cannot read the mission file"),
        (["--out", str(ROOT / "LICENSE" / "folder")], "cannot write there"),
    ],
)
def test_bad_input_gets_status_2_and_one_message(words, message, capsys):
    assert main(["fly", *QUICK, *words]) == 2
    output, errors = capsys.readouterr()
    assert (output, len(errors.splitlines())) == ("", 1)
    assert message in errors
