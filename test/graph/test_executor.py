"""The executor that serves where `rclpy` has no events executor, as on Humble."""

import cProfile
import pstats
import sys
import threading

import pytest

from graph.checks import spin_until
from gripline.analysis import topics
from gripline.errors import GriplineError, InputError
from gripline_bringup.graph import BRIDGE, PLANNER, STACK
from gripline_bringup.setup_run import Options, set_up_run


@pytest.fixture
def start(domain, monkeypatch):
    """Opens a process in which `rclpy.experimental` cannot be imported."""
    monkeypatch.setitem(sys.modules, "rclpy.experimental", None)
    from gripline_ros.process import Process

    return lambda *arguments: Process(["--ros-args", *arguments])


@pytest.fixture
def spinning(start):
    """A process that has spun already, and its node."""
    from gripline_ros.node import GriplineNode

    with start() as process:
        node, ticks = process.add(GriplineNode("one")), []
        timer = node.every(0.001, lambda: ticks.append(timer.cancel()))
        spin_until(process, lambda: ticks)
        yield process, node


def calls_per_tick(process):
    """Python's function calls measure the work, however busy the computer is."""
    from gripline_ros.node import GriplineNode

    for spec in (*STACK, BRIDGE):
        process.add(spec.build())
    truths = []
    process.add(GriplineNode("listener")).subscribe(topics.TRUTH, truths.append, depth=100)
    spin_until(process, lambda: len(truths) > 100)
    before = len(truths)
    with cProfile.Profile() as profile:
        spin_until(process, lambda: len(truths) > before + 300)
    return pstats.Stats(profile).total_calls / (len(truths) - before)


def test_a_tick_of_the_graph_takes_few_calls(start, tmp_path):
    setup = set_up_run(Options(track="oval", controller="cop", laps=100), {})
    parameters = setup.write(tmp_path, tmp_path, (*STACK, BRIDGE))
    with start("--params-file", str(parameters)) as process:
        assert calls_per_tick(process) < 1500  # SingleThreadedExecutor makes over 30,000


@pytest.mark.parametrize(("value", "forced"), [("0", True), ("1", False), ("", False)])
def test_the_environment_can_force_it(domain, monkeypatch, value, forced):
    pytest.importorskip("rclpy.experimental", reason="this ROS has no events executor")
    from gripline_ros.node import GriplineNode
    from gripline_ros.process import Process

    monkeypatch.setenv("GRIPLINE_EVENTS_EXECUTOR", value)
    with Process([]) as process:
        name = type(process.add(GriplineNode("one")).executor).__name__
    assert name == ("WaitSetExecutor" if forced else "EventsExecutor")


def test_another_value_is_refused(ros, monkeypatch):
    from gripline_ros.executor import Executor

    monkeypatch.setenv("GRIPLINE_EVENTS_EXECUTOR", "no")
    with pytest.raises(InputError, match="GRIPLINE_EVENTS_EXECUTOR: must be 0 or 1, got 'no'"):
        Executor()


@pytest.mark.parametrize("maker", ["callback", "thread"])
def test_what_is_made_while_it_spins_is_served_in_order(spinning, maker):
    from std_msgs.msg import Int32

    (process, node), heard = spinning, []

    def connect():
        node.create_subscription(Int32, "count", lambda count: heard.append(count.data), 100)
        publisher = node.create_publisher(Int32, "count", 100)
        for count in range(50):
            publisher.publish(Int32(data=count))

    def begin():
        timer.cancel()
        connect() if maker == "callback" else threading.Thread(target=connect).start()

    timer = node.every(0.001, begin)
    spin_until(process, lambda: len(heard) == 50)
    assert heard == list(range(50))


def test_what_a_callback_destroys_or_cancels_is_not_called_though_it_was_ready(spinning):
    from std_msgs.msg import Empty

    (process, node), calls = spinning, []

    def end_all():
        calls.append("first")
        for subscription in subscriptions:
            node.destroy_subscription(subscription)
        node.destroy_timer(timers[0])
        timers[1].cancel()

    subscriptions = [node.create_subscription(Empty, "end", lambda _: end_all(), 1) for _ in "ab"]
    timers = [node.every(1e-6, lambda: calls.append("timer")) for _ in "ab"]
    node.create_publisher(Empty, "end", 1).publish(Empty())
    spin_until(process, lambda: "first" in calls and not node.count_subscribers("end"))
    assert calls[calls.index("first") :] == ["first"]
    timers[1].reset()
    spin_until(process, lambda: calls[-1] == "timer")


def test_each_trigger_of_a_guard_condition_is_answered(spinning):
    (process, node), calls = spinning, []
    guard = node.create_guard_condition(lambda: calls.append(threading.current_thread()))
    for count in (1, 2, 3):
        threading.Thread(target=guard.trigger).start()
        spin_until(process, lambda count=count: len(calls) == count)
    assert set(calls) == {threading.current_thread()}


def test_a_service_is_answered_and_a_coroutine_can_await_it(spinning):
    from rclpy.callback_groups import ReentrantCallbackGroup
    from std_srvs.srv import SetBool

    (process, node), answers = spinning, []
    node.create_service(SetBool, "not", lambda asked, _: SetBool.Response(success=not asked.data))
    client = node.create_client(SetBool, "not", callback_group=ReentrantCallbackGroup())

    async def ask():
        timer.cancel()
        for data in (True, False):
            answers.append((await client.call_async(SetBool.Request(data=data))).success)

    spin_until(process, client.service_is_ready)
    timer = node.create_timer(0.001, ask, callback_group=client.callback_group)
    spin_until(process, lambda: len(answers) == 2)
    assert answers == [False, True]


def test_parameters_are_set_and_read_through_their_services(start):
    from rcl_interfaces.srv import GetParameters, SetParameters
    from rclpy.parameter import Parameter

    from gripline_ros.node import GriplineNode

    def call(kind, name, **request):
        client = asker.create_client(kind, f"planner/{name}")
        spin_until(process, client.service_is_ready)
        future = client.call_async(kind.Request(**request))
        spin_until(process, future.done)
        return future.result()

    with start("-p", "vehicle:=audi_tts") as process:
        process.add(PLANNER.build())
        asker = process.add(GriplineNode("asker"))
        change = Parameter("planner.grip", value=0.625).to_parameter_msg()
        assert call(SetParameters, "set_parameters", parameters=[change]).results[0].successful
        (value,) = call(GetParameters, "get_parameters", names=["planner.grip"]).values
    assert value.double_value == 0.625


def test_every_node_hears_of_a_publisher_whose_qos_does_not_fit(spinning):
    from rclpy.qos import qos_profile_sensor_data
    from std_msgs.msg import Empty

    from gripline_ros.node import GriplineNode

    try:
        from rclpy.event_handler import SubscriptionEventCallbacks
    except ImportError:  # Humble
        from rclpy.qos_event import SubscriptionEventCallbacks

    (process, first), warned = spinning, set()
    for node in (first, process.add(GriplineNode("two")), process.add(GriplineNode("three"))):
        events = SubscriptionEventCallbacks(incompatible_qos=lambda _, node=node: warned.add(node))
        node.create_subscription(Empty, "unfit", lambda _: None, 1, event_callbacks=events)
    first.create_publisher(Empty, "unfit", qos_profile_sensor_data)
    spin_until(process, lambda: len(warned) == 3)


def test_a_failure_comes_out_and_the_other_nodes_go_on_when_that_node_has_left(spinning):
    from gripline_ros.node import GriplineNode

    (process, fragile), ticks = spinning, []
    other = process.add(GriplineNode("other"))
    fragile.subscribe(topics.COMMAND, print)
    fragile.every(0.001, lambda: 1 / 0)
    with pytest.raises(GriplineError, match="the one node failed: ZeroDivisionError"):
        spin_until(process, lambda: False)
    other.create_guard_condition(lambda: [].pop()).trigger()
    with pytest.raises(IndexError):
        spin_until(process, lambda: False)
    process.remove(fragile)
    other.every(0.001, lambda: ticks.append(None))
    spin_until(process, lambda: len(ticks) > 3 and not other.count_subscribers("command"))
