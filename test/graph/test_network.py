"""How a simulation is kept to this computer, on each middleware."""

import os
import subprocess
import sys

import psutil
import pytest

from graph.checks import udp_addresses
from gripline.errors import InputError
from gripline_bringup.network import confine

CYCLONE_PARTICIPANT = """
import sys, time
from cyclonedds.domain import DomainParticipant
from cyclonedds.builtin import BuiltinDataReader, BuiltinTopicDcpsParticipant

participant = DomainParticipant(int(sys.argv[1]))
reader, found = BuiltinDataReader(participant, BuiltinTopicDcpsParticipant), set()
print("started", flush=True)
sys.stdin.readline()
deadline = time.monotonic() + 120
while len(found) < int(sys.argv[2]) and time.monotonic() < deadline:
    found.update(sample.key for sample in reader.take(100))
    time.sleep(0.05)
print(len(found), flush=True)
sys.stdin.readline()
"""


@pytest.fixture
def shell(monkeypatch):
    """The environment's variables, to change for this test alone."""
    monkeypatch.setattr(os, "environ", variables := {})
    return variables


def test_the_network_settings_of_the_shell_do_not_apply(ros, shell):
    shell.update(ROS_DISCOVERY_SERVER="127.0.0.1:11811", ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET")
    confine(5)
    (profile,) = (name for name in shell if name.endswith("_DEFAULT_PROFILES_FILE"))
    assert shell.pop(profile).endswith("loopback.xml")
    shell.pop("PYTEST_CURRENT_TEST")
    assert shell == {"ROS_DOMAIN_ID": "5", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def test_fast_dds_listens_on_loopback_alone_whichever_version_is_installed(domain):
    code = "import rclpy; rclpy.init(); node = rclpy.create_node('a'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with psutil.Popen([sys.executable, "-c", code], **pipes) as process:
        process.stdout.readline()
        addresses = udp_addresses(process, listening=True)
        process.communicate(b"\n")
    assert addresses == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("middleware", "reason"),
    [("rmw_zenoh_cpp", "its router may lead to a real car"), ("rmw_connextdds", "cannot keep it")],
)
def test_a_middleware_that_cannot_be_confined_is_refused(shell, middleware, reason):
    shell["RMW_IMPLEMENTATION"] = middleware
    with pytest.raises(InputError, match=f"RMW_IMPLEMENTATION.*{middleware}.*{reason}"):
        confine(5)


def test_cyclone_dds_on_humble_is_given_its_interface_only_once(shell):
    shell.update(RMW_IMPLEMENTATION="rmw_cyclonedds_cpp", ROS_DISTRO="humble")
    shell.update(ROS_LOCALHOST_ONLY="1", CYCLONEDDS_URI="mine.xml")
    confine(5)
    assert "ROS_LOCALHOST_ONLY" not in shell
    assert shell["CYCLONEDDS_URI"].endswith("loopback_cyclonedds.xml")


def test_cyclone_dds_sends_on_loopback_alone_and_has_room_for_a_process_a_node(domain, monkeypatch):
    pytest.importorskip("cyclonedds", reason="`make test-jazzy` installs Cyclone DDS")
    monkeypatch.setattr(os, "environ", {**os.environ, "RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"})
    confine(domain)
    assert "CYCLONEDDS_URI" in os.environ  # without it they would call the whole network
    count, processes = 16, []
    command = [sys.executable, "-c", CYCLONE_PARTICIPANT, str(domain), str(count)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    try:
        for _ in range(count):
            processes.append(process := psutil.Popen(command, env=os.environ, **pipes))
            assert process.stdout.readline() == "started\n"
            assert udp_addresses(process, listening=False) == {"127.0.0.1"}
        for process in processes:
            process.stdin.write("\n")
        assert [int(process.stdout.readline()) for process in processes] == [count] * count
    finally:
        for process in processes:
            process.kill()
            process.communicate()
