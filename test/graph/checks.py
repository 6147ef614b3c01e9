"""What must hold in and after a run of the graph, however it was started."""

import time

import numpy as np


def spin_until(process, condition):
    """The deadline only ends a test that would hang. No computer is too busy for it."""
    deadline = time.monotonic() + 120
    process.spin_until(lambda: condition() or time.monotonic() > deadline)
    assert condition()


def udp_addresses(process, listening):
    """RTPS listens below the ephemeral ports. Sockets above them only send."""
    addresses = [each.laddr for each in process.net_connections("udp")]
    return {address.ip for address in addresses if (address.port < 32768) == listening}


def assert_stopped_on_the_road(truths, statuses, fault, track, vehicle):
    """`truths` and `statuses` are the records of `truth` and `gate_status` since the fault."""
    assert statuses[-1][1:3] == ("stopped", fault), statuses
    assert abs(truths[-1].vx) < 0.01 * vehicle.speed_scale
    assert_on_the_road(truths, track, vehicle)


def assert_undisturbed(truths, statuses, track, vehicle):
    assert not any(status.fault for status in statuses), statuses
    assert min(truth.vx for truth in truths) > vehicle.speed_scale
    assert_on_the_road(truths, track, vehicle)


def assert_on_the_road(truths, track, vehicle):
    s, error = np.transpose([(truth.s, truth.lateral_error) for truth in truths])
    left, right = track.edges(s, vehicle.width)
    assert (error < left - vehicle.width / 2).all()
    assert (-error < right - vehicle.width / 2).all()
