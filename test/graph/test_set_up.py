"""The message cache, the private domain and the shipped parameters."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from gripline.cli.scenario import build_scenario
from gripline.errors import GriplineError
from gripline_bringup import messages, network
from gripline_bringup.setup_run import Options, set_up_run


def test_the_shipped_parameters_are_the_defaults_of_a_lap():
    ours, lap = set_up_run(Options(), {}).scenario, build_scenario(*Options(), None)
    engaged = lap.settings.changed({"gate.auto_engage": True})  # as a `Driver` always is
    assert (ours.settings, ours.vehicle) == (engaged, lap.vehicle)
    assert ours.track.checksum == lap.track.checksum


def test_changes_win_over_options_and_those_over_a_parameter_file(tmp_path):
    config = tmp_path / "mine.yaml"
    config.write_text(
        "/**: {ros__parameters: {track: oval, planner: {grip: 0.5, mu: 0.5}, sim.laps: 5}}"
    )
    scenario = set_up_run(Options(grip=0.6, laps=6), {"sim.laps": 7}, config).scenario
    planner = scenario.settings.planner
    assert (scenario.track.name, planner.mu, planner.grip) == ("oval", 0.5, 0.6)
    assert scenario.settings.sim.laps == 7


def test_runs_at_the_same_time_get_different_domains(monkeypatch):
    with network.private_domain() as taken:
        monkeypatch.setattr(network, "_DOMAINS", [taken])
        with pytest.raises(GriplineError, match="in use"), network.private_domain():
            pass


def test_a_domain_with_a_participant_is_not_taken(monkeypatch):
    with socket.socket(type=socket.SOCK_DGRAM) as participant:
        with network.private_domain() as used:
            participant.bind(("127.0.0.1", 7410 + 250 * used))
        monkeypatch.setattr(network, "_DOMAINS", [used])
        with pytest.raises(GriplineError, match="in use"), network.private_domain():
            pass


def test_messages_are_built_once_and_again_after_an_interruption(tmp_path, monkeypatch):
    builds = []

    def build(*_):
        builds.append(None)
        if len(builds) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(messages, "_build", build)
    monkeypatch.setattr(messages, "_check_tools", lambda: None)
    with pytest.raises(KeyboardInterrupt):
        messages.build_once(tmp_path, print)
    with ThreadPoolExecutor(4) as pool:
        prefixes = set(pool.map(messages.build_once, [tmp_path] * 4, [print] * 4))
    assert (len(builds), len(prefixes)) == (2, 1)


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(GriplineError, match=r"needs a C\+\+ compiler"):
        messages.build_once(tmp_path, print)


def test_a_changed_definition_gets_a_build_of_its_own(ros, tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "message_folder", lambda: tmp_path)
    folders = []
    for text in ("bool a", "bool b", "bool a"):
        (tmp_path / "One.msg").write_text(text)
        folders.append(messages.cache_folder())
    assert folders[0] == folders[2] != folders[1]
