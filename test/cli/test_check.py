import json
import sys
from subprocess import PIPE, run

from missions import scenario
from ros_graph import ros_graph

from rigid_planner.cli import main
from rigid_planner.link.packets import StatePacket
from rigid_planner.model.flight import UavStatus
from rigid_planner.nodes import names
from rigid_planner.nodes.packet_messages import to_stamp, to_state_message


def test_a_sound_mission_passes_and_says_what_was_not_asked(capsys, tmp_path):
    assert main(["check", "px4-field", "--offline", "--plan", str(tmp_path / "fence.plan")]) == 0
    assert (
        "no errors, no warnings.\nNot asked: the autopilot and radio of uav1, uav2."
        in capsys.readouterr().out
    )
    assert (tmp_path / "fence.plan").is_file()


def test_an_error_gives_status_1_and_one_json_object(capsys):
    assert main(["check", "demo", "--set", "fleet.1.start.east_m=3", "--json"]) == 1
    result = json.loads(capsys.readouterr().out)
    assert (result["version"], result["ok"], result["not_asked"]) == (1, False, [])
    assert result["findings"][0].keys() == {"severity", "code", "message", "uav"}


def test_missing_devices_are_named_for_the_chosen_uav_alone(capsys, tmp_path):
    devices = "--set", f"vehicle.connection={tmp_path}/autopilot", "--set", f"radio.source={tmp_path}/radio"
    assert main(["check", "px4-field", "--uav", "uav2", "--listen", "1", "--json", *devices]) == 1
    result = json.loads(capsys.readouterr().out)
    assert [(f["code"], f["uav"]) for f in result["findings"]] == [
        ("no-autopilot", "uav2"),
        ("silent-radio", "uav2"),
    ]
    assert result["not_asked"] == ["uav1"]


def test_an_unknown_uav_is_bad_input(capsys):
    assert main(["check", "demo", "--uav", "uav9"]) == 2
    assert "no UAV 'uav9'" in capsys.readouterr().err


def test_a_simulated_mission_is_checked_without_pymavlink():
    script = (
        "import sys; sys.modules['pymavlink'] = None; from rigid_planner.cli import main; sys.exit(main())"
    )
    assert run([sys.executable, "-c", script, "check", "demo"]).returncode == 0


def test_running_nodes_give_the_real_starts():
    digest = scenario("px4-field").mission.digest()
    with ros_graph() as graph:
        publishers = {}
        for uav, east_m in (("uav1", 0.0), ("uav2", 6.0)):
            topic, packet = (
                names.STATE.of(uav),
                StatePacket(UavStatus(uav, 0, (east_m, 0.0, 0.0)), 1, 1, digest),
            )
            publishers[graph.node.create_publisher(topic.type, topic.name, topic.qos)] = packet

        def publish(check):
            for publisher, packet in publishers.items():
                publisher.publish(to_state_message(packet, to_stamp(0.0)))
            return check.poll() is not None

        # Discovery takes longer on a busy computer.
        for listen_s in (2, 10, 60):
            check = graph.start_cli(
                "check", "px4-field", "--running", "--listen", listen_s, stdout=PIPE, text=True
            )
            graph.wait_until(lambda check=check: publish(check))
            if "not-heard" not in (said := check.communicate()[0]):
                break
    assert "uav1 and uav2 start 6 m apart" in said
