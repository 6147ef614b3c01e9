"""A sensor's stamp comes out of the loop, and of a bag, as it went in."""

import pickle
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gripline
from gripline.analysis import topics
from gripline.analysis.bag import BagReader, BagWriter
from gripline.analysis.messages import from_stamp, serialize, to_stamp
from gripline.estimation.ekf import Estimator, EstimatorSettings
from gripline.estimation.readings import Readings

EPOCH = 1_790_000_000


@given(st.integers(-(2**31), 2**31 - 1), st.integers(0, 10**9 - 1))
def test_every_stamp_comes_back_from_a_float(seconds, nanoseconds):
    time = from_stamp(seconds, nanoseconds)
    assert isinstance(time, float)
    assert time == (seconds * 10**9 + nanoseconds) / 10**9
    assert to_stamp(time) == to_stamp(pickle.loads(pickle.dumps(time))) == (seconds, nanoseconds)


def test_stamps_that_share_a_float_stay_apart():
    first, second = from_stamp(EPOCH, 1), from_stamp(0, EPOCH * 10**9 + 2)
    assert first == second
    assert (to_stamp(first), to_stamp(second)) == ((EPOCH, 1), (EPOCH, 2))
    assert to_stamp(second + 0.5) == (EPOCH, 500_000_000)


def test_a_clock_beyond_any_stamp_gives_zero():
    assert to_stamp(from_stamp(0, 2**63)) == (0, 0)


@pytest.mark.parametrize("seconds", [12, EPOCH])
def test_a_sensors_stamp_reaches_the_command_and_the_bag(seconds, tmp_path):
    vehicle, track = gripline.load_vehicle("f1tenth"), gripline.load_track("sports_hall")
    estimator = Estimator(vehicle, EstimatorSettings(), real_time=False)
    driver = gripline.Driver(track, vehicle)
    stamps = [(seconds, 123_456_789 + 5_000_011 * tick) for tick in range(20)]
    with BagWriter(tmp_path / "bag") as bag:
        for stamp in stamps:
            fields = dict(zip(("header.stamp.sec", "header.stamp.nanosec"), stamp, strict=True))
            data = serialize(topics.POSE.message_type, fields | {"pose.orientation.w": 1.0})
            pose = topics.POSE.decode(data)
            state = estimator.step(Readings(pose.time, pose))
            bag.add(topics.STATE, state)
            bag.add(topics.COMMAND, driver.step(topics.STATE.decode(topics.STATE.encode(state))))
    with BagReader(tmp_path / "bag") as bag:
        for topic in (topics.STATE, topics.COMMAND):
            messages = list(bag.messages([bag.channel(topic)]))
            assert [struct.unpack_from("<4xiI", data) for *_, data in messages] == stamps
            assert [divmod(time, 10**9) for _, time, _ in messages] == stamps
