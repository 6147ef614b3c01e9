"""Nodes as other ROS software sees them. ROS is imported late, once the `ros` fixture has run."""

import pytest

from graph.checks import spin_until
from gripline.analysis import topics
from gripline.errors import GriplineError, InputError
from gripline.track.loading import load_track
from gripline_bringup.graph import BRIDGE, STACK
from gripline_ros import coordination

NODES = {node.name: node for node in (*STACK, BRIDGE)}
TOPICS = [
    topic
    for module in (topics, coordination)
    for topic in vars(module).values()
    if isinstance(topic, topics.Topic)
]


@pytest.fixture
def start(domain):
    """Opens a process with these ROS arguments."""
    from gripline_ros.process import Process

    defaults = ("-p", "vehicle:=audi_tts", "-p", "track:=oval")
    return lambda *arguments: Process(["--ros-args", *defaults, *arguments])


def test_our_serialised_messages_are_those_of_the_compiled_types(start):
    from rclpy.serialization import deserialize_message, serialize_message

    from gripline_ros.node import GriplineNode, message_class

    seen = {}
    graph = f"graph.nodes:=[{', '.join(NODES)}]"
    with start(
        "-p", "graph.lockstep:=true", "-p", graph, "-p", "gate.auto_engage:=true"
    ) as process:
        listener = process.add(GriplineNode("listener"))
        for topic in TOPICS:
            listener.subscribe_serialised(
                topic, lambda data, topic=topic: seen.update({topic: data}), 1, lossless=True
            )
        for node in NODES.values():
            process.add(node.build())
        unsent = {topics.RUN, topics.OUTCOME, coordination.NO_STATE, coordination.RECORDED_UNTIL}
        unsent |= {topics.ODOMETRY, topics.POSE_WITH_COVARIANCE}
        unsent |= {topics.FILTERED_STEER, topics.HUMAN_COMMAND, topics.ASSISTED_COMMAND}
        unsent |= {topics.SOLVER_STATUS, topics.GRIP, topics.FRICTION, topics.RECOVERY}
        unsent |= {topics.LEARNED, coordination.PRACTICE_OVER, coordination.PLAN_HEARD}
        spin_until(process, lambda: seen.keys() >= set(TOPICS) - unsent)
    for topic, data in seen.items():
        again = serialize_message(deserialize_message(data, message_class(topic)))
        ours, theirs = (topic.encode(topic.decode(raw)) for raw in (data, again))
        assert ours == theirs, topic


def test_every_parameter_is_described_and_has_its_range(start):
    with start() as process:
        for spec in NODES.values():
            node = process.add(spec.build())
            names = set(node.get_parameters_by_prefix("")) - {"use_sim_time"}
            assert [name for name in names if not node.describe_parameter(name).description] == []
        (planner,) = (node for node in process.nodes if node.get_name() == "planner")
        grip = planner.describe_parameter("planner.grip").floating_point_range[0]
        assert grip.from_value < planner.get_parameter("planner.grip").value < grip.to_value < 10
        assert planner.get_parameter("planner.max_speed_mps").value == "null"


@pytest.mark.parametrize(
    ("parameter", "said"),
    [("planner.grp:=0.5", "did you mean 'grip'"), ("planner.grip:=-1", "planner.grip: must be")],
)
def test_a_node_refuses_a_bad_parameter(start, parameter, said):
    with start("-p", parameter), pytest.raises(InputError, match=said):
        NODES["planner"].build()


def test_a_namespace_and_a_remapping_apply_and_sensors_are_best_effort(start):
    from rclpy.qos import ReliabilityPolicy

    with start("-r", "__ns:=/car", "-r", "sensors/imu:=/imu/data") as process:
        node = process.add(NODES["estimator"].build())
        qos = {each.topic_name: each.qos_profile for each in node.subscriptions}
        assert "/car/state" in {publisher.topic_name for publisher in node.publishers}
    assert {"/imu/data", "/car/sensors/pose"} <= qos.keys()
    assert {(q.reliability, q.depth) for name, q in qos.items() if name != "/car/command"} == {
        (ReliabilityPolicy.BEST_EFFORT, 1)
    }


def test_a_new_track_is_planned_for(start):
    from gripline_ros.node import GriplineNode

    planned = []
    with start() as process:
        process.add(NODES["planner"].build())
        client = process.add(GriplineNode("client"))
        client.subscribe(topics.PROFILE, lambda profile: planned.append(profile.track))
        publish = client.advertise(topics.TRACK)
        for track in map(load_track, ("oval", "hairpin")):
            publish(track)
            spin_until(process, lambda track=track: track.checksum in planned)


def test_a_failing_callback_names_its_node(start):
    from gripline_ros.node import GriplineNode

    with start() as process:
        process.add(GriplineNode("fragile")).every(0.01, lambda: 1 / 0)
        with pytest.raises(GriplineError, match="the fragile node failed: ZeroDivisionError"):
            spin_until(process, lambda: False)


def test_the_bridge_names_the_nodes_that_never_start(start):
    graph = "graph.nodes:=[map, bridge, gate]"
    with start("-p", graph, "-p", "bridge.start_timeout_s:=2") as process:
        for name in ("map", "bridge"):
            process.add(NODES[name].build())
        with pytest.raises(GriplineError, match=r"not ready after \d+ s: gate$"):
            spin_until(process, lambda: False)
