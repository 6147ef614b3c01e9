"""The by-wire node, as a car that knows only standard messages sees it."""

import pytest

from graph.checks import spin_until
from gripline.analysis.topics import COMMAND, STATE, STEER
from gripline.control.by_wire.layer import Actuation, ByWireLayer
from gripline.errors import InputError
from gripline.estimation.readings import SteerReading
from gripline.vehicle.loading import load_vehicle
from gripline.vehicle.state import Command, VehicleState
from gripline_bringup.graph import BY_WIRE
from gripline_bringup.setup_vehicle import set_up_vehicle


def test_the_vehicle_graph_has_the_node_on_request_for_a_car_that_describes_its_actuators():
    audi = {"vehicle": "audi_tts", "track": "oval", "controller": "cop"}
    assert BY_WIRE not in set_up_vehicle(audi, {}).nodes
    assert BY_WIRE in set_up_vehicle(audi, {"by_wire": True}).nodes
    with pytest.raises(InputError, match="by_wire"):
        set_up_vehicle({"vehicle": "f1tenth", "controller": "cop"}, {"by_wire": True})


def test_a_command_is_answered_on_standard_messages(domain):
    from std_msgs.msg import Float64, UInt8

    from gripline_ros.node import GriplineNode
    from gripline_ros.process import Process

    state, angle = VehicleState(0, 0, 0, 0, 25, 0, 0), 0.005
    command = Command(0, 0.01, 2000, 25)
    layer = ByWireLayer(load_vehicle("audi_tts"))
    expected, heard = layer.step(command, state, SteerReading(0, angle))._asdict(), {}
    with Process(["--ros-args", "-p", "vehicle:=audi_tts"]) as process:
        process.add(BY_WIRE.build())
        car = process.add(GriplineNode("car"))
        for name in Actuation._fields:
            kind = UInt8 if name == "gear" else Float64
            car.create_subscription(
                kind, f"by_wire/{name}", lambda got, name=name: heard.update({name: got.data}), 1
            )
        send_state, send_steer, send_command = map(car.advertise, (STATE, STEER, COMMAND))
        stamps = iter(range(1, 10**6))

        def send():
            stamp = next(stamps) * 0.005
            send_state(state._replace(time=stamp))
            send_steer(SteerReading(stamp, angle))
            send_command(command._replace(time=stamp))

        def agreed():
            return all(abs(heard.get(name, 1e9) - expected[name]) < 1e-6 for name in expected)

        car.every(0.005, send)
        spin_until(process, agreed)
