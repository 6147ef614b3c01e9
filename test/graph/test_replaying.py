"""The recorder and the player, and the replay of what the graph has recorded."""

from graph.checks import spin_until
from gripline.analysis import topics
from gripline.analysis.bag import BagReader, BagWriter
from gripline.control.safety.status import GateStatus
from gripline.estimation.readings import ImuReading
from gripline.track.loading import PRESETS, load_track
from gripline.vehicle.loading import load_vehicle
from gripline.vehicle.state import Command, VehicleState
from gripline_bringup.graph import PLAYER, RECORDER, SIMULATION
from support import gripline_json


def ros_process(values):
    from gripline_ros.process import Process

    words = [word for key, value in values.items() for word in ("-p", f"{key}:={value}")]
    return Process(["--ros-args", *words])


def test_changes_of_track_and_plan_are_replayed_exactly(domain, tmp_path):
    from rclpy.parameter import Parameter

    from gripline_bringup.player import recorded_parameters

    beside = tmp_path / "beside.yaml"
    beside.write_text((PRESETS / "oval.yaml").read_text().replace("start: {", "start: {y_m: 0.5, "))
    values = {
        "vehicle": "audi_tts",
        "track": "oval",
        "gate.auto_engage": "true",
        "graph.lockstep": "true",
        "sim.laps": 100,  # or a fast computer finishes before the changes are made
        "graph.nodes": f"[{', '.join(node.name for node in SIMULATION)}]",
        "recorder.out": tmp_path / "run",
    }
    with ros_process(values) as process:
        nodes = {spec.name: process.add(spec.build()) for spec in SIMULATION}
        errors, plans = [], []
        nodes["recorder"].subscribe(topics.PATH_ERROR, errors.append)
        nodes["recorder"].subscribe(topics.PROFILE, plans.append)
        spin_until(process, lambda: errors and errors[-1].state.time > 2)
        nodes["map"].set_parameters([Parameter("track", value=str(beside))])
        spin_until(process, lambda: errors[-1].track != errors[0].track)
        nodes["planner"].set_parameters([Parameter("planner.max_speed_mps", value=5.0)])
        spin_until(process, lambda: len(plans) == 3 and errors[-1].state.vx < 5.5)

    result = gripline_json("replay", tmp_path / "run")
    assert result["commands_compared"] > 500
    assert result["identical"]
    parameters = recorded_parameters(tmp_path / "run", tmp_path)
    assert load_vehicle(parameters["vehicle"]) == load_vehicle("audi_tts")
    assert abs(load_track(parameters["track"]).length - load_track("oval").length) < 1e-6


def test_a_vehicles_bag_can_be_read_while_it_is_still_open(domain, tmp_path):
    def recorded(topic):
        with BagReader(tmp_path / "bag") as bag:
            return [record for _, record in bag.records([topic])]

    start = 1_800_000_000.0
    with ros_process({"vehicle": "f1tenth", "recorder.out": tmp_path}) as process:
        recorder = process.add(RECORDER.build())
        recorder.advertise(topics.GATE_STATUS)(GateStatus(start + 1, "stopped", "dead_man"))
        publish = recorder.advertise(topics.STATE)
        for step in range(200):
            publish(VehicleState(start + step / 100, step / 50, 0, 0, 2, 0, 0))
        spin_until(process, lambda: (tmp_path / "bag" / "bag.mcap").stat().st_size > 30_000)
        spin_until(process, lambda: len(recorded(topics.STATE)) == 200)
    assert not recorded(topics.OUTCOME)
    report = gripline_json("report", tmp_path)
    assert (report["vehicle"], report["max_speed_mps"]) == ("f1tenth", 2)
    assert [(f["time_s"], f["fault"]) for f in report["gate_faults"]] == [(1, "dead_man")]


def test_the_player_publishes_the_sensors_and_the_clock_but_no_command(domain, tmp_path):
    from gripline_ros.node import GriplineNode

    sent = [ImuReading(100 + step / 8, step, 0, 0, 0, 0) for step in range(1, 9)]
    with BagWriter(tmp_path / "bag") as bag:
        for reading in sent:
            bag.add(topics.IMU, reading)
            bag.add(topics.COMMAND, Command(reading.time, 0.1, 1.0))
    for loop in (False, True):
        with ros_process({"player.bag": tmp_path, "player.rate": 4.0, "player.loop": loop}) as ros:
            listener = ros.add(GriplineNode("listener"))
            readings, clock = listener.inbox(topics.IMU), listener.inbox(topics.CLOCK)
            player, heard = ros.add(PLAYER.build()), []

            def done(player=player, heard=heard, readings=readings):
                heard += map(topics.IMU.decode, readings())
                return player.ended or len(heard) > 2 * len(sent)

            spin_until(ros, done)
            assert player.ended != loop
            assert heard[: 2 * len(sent)] == sent * (1 + loop)
            assert max(map(topics.CLOCK.decode, clock())) == sent[-1].time
            assert not listener.count_publishers("command")
