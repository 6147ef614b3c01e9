"""From a bag's messages to the steps of a `Chain`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

from gripline.adapters.inputs import Inputs
from gripline.adapters.joystick import Joystick
from gripline.adapters.sources import JoySettings
from gripline.analysis import foreign, topics
from gripline.analysis.bag import BagReader
from gripline.analysis.replay.chain import Chain
from gripline.analysis.topics import Topic
from gripline.bags.storage import Channel
from gripline.control.safety.status import GateStatus
from gripline.errors import InputError
from gripline.estimation.readings import Readings
from gripline.stamps import from_stamp
from gripline.vehicle.state import Command

Pair = tuple[Command | None, Command | None]
"""A recorded command and the replayed one."""

_UNANSWERED = 200
"""Steps for which a replayed command waits for the recorded one of its stamp."""
_COMMAND_MEMORY_NS = 500_000_000


def feed_own(bag: BagReader, chain: Chain) -> Iterator[Pair]:
    """Replay `sensors/*`, stepping at the stamps at which the recorded estimator did."""
    sensors = list(topics.SENSORS.values())
    if not bag.channels(sensors):
        cause = "has no messages under 'sensors/'; name the car's own topics with --config"
        raise InputError(cause, bag.path)
    wanted: list[Topic[Any]] = [*sensors, topics.TRUTH, topics.STATE, topics.COMMAND]
    wanted += [topics.GATE_STATUS, topics.POSE_WITH_COVARIANCE]
    if chain.changes_plan:
        announced = bag.channel(topics.PLAN_TAKEN)
        wanted += [topics.PLAN_TAKEN, topics.PATH_ERROR] if announced else [topics.PROFILE]
    topic_of = bag.channels(wanted)
    pace = None if bag.channel(topics.STATE) else _fastest(bag, bag.channels(sensors))
    stepped = math.nan
    pending: dict[Topic[Any], Any] = {}
    replayed: dict[float, Command] = {}
    messages = bag.decoded({channel: topic.decode for channel, topic in topic_of.items()})
    for at, moment in groupby(messages, itemgetter(1)):
        step, recorded, statuses, with_covariance = None, [], [], None
        for channel, _, record in moment:
            topic = topic_of[channel]
            if topic in sensors:
                pending[topic] = record
            elif topic is topics.POSE_WITH_COVARIANCE:
                with_covariance = record
            elif topic is topics.COMMAND:
                recorded.append(record)
            elif topic is topics.GATE_STATUS:
                statuses.append(record)
            elif topic is topics.PLAN_TAKEN:
                chain.take_plan(record)
            elif topic is topics.PATH_ERROR:
                chain.take_track(record.track)
            elif topic is topics.PROFILE:
                chain.take_everywhere(record)
            # A simulation also steps at ticks that give no state.
            ticks = topic is topics.TRUTH and record.time == at / 10**9
            if ticks or topic is topics.STATE or channel == pace:
                step = record.time
        if with_covariance:  # the plain pose has the same stamp, and so the same moment
            pending[topics.POSE] = with_covariance
        if step is not None and step != stepped:
            stepped = step
            if command := chain.answer(Readings(step, *(pending.pop(t, None) for t in sensors))):
                replayed[command.time] = command
        for status in statuses:
            chain.take_status(status)
        for command in recorded:
            chain.take_command(command)
            while command.time in replayed and (oldest := next(iter(replayed))) != command.time:
                yield None, replayed.pop(oldest)
            yield command, replayed.pop(command.time, None)
        if len(replayed) > _UNANSWERED:
            yield None, replayed.pop(next(iter(replayed)))
    yield from ((None, command) for command in replayed.values())


def feed_foreign(
    bag: BagReader, chain: Chain, inputs: Inputs, drive_topic: str, steering_sign: float
) -> Iterator[Pair]:
    """Replay a car's own topics in order of arrival, against the Ackermann command in force."""
    sources = foreign.source_channels(bag, inputs)
    if not sources:
        raise InputError("has none of the topics that --config names under 'inputs'", bag.path)
    decoders: dict[Channel, Callable[[bytes], Any]] = {
        channel: foreign.message_decoder(channel) for channel in sources
    }
    if drive := foreign.drive_channel(bag, drive_topic):
        decoders[drive] = foreign.drive_decoder(drive)
    operator, joy = None, inputs.settings.joy
    if joy.dead_man_button is not None:
        if buttons := foreign.named(bag, joy.topic, "sensor_msgs/msg/Joy"):
            operator = _Operator(buttons, chain, joy)
            decoders[buttons] = foreign.message_decoder(buttons)
        else:
            bag.warn(f"no Joy on '{joy.topic}' (inputs.joy.topic), so the switch counts as held")
    # Most transforms are about other frames, so their count says nothing of the pose's rate.
    pace = _fastest(bag, {c: name for c, name in sources.items() if name != "tf"} or sources)
    pending: dict[type, Any] = {}
    steer, steered_at = math.nan, -math.inf
    for channel, at, message in bag.decoded(decoders):
        if channel == drive:
            steer, steered_at = steering_sign * message[0], at
            continue
        arrival = from_stamp(0, at)
        if operator and channel == operator.channel:
            operator.take(message, arrival)
            continue
        readings = inputs.convert(sources[channel], message, arrival)
        pending.update((type(reading), reading) for reading in readings)
        if readings and channel == pace:
            if operator:
                operator.watch(arrival)
            time, new = readings[0].time, (pending.pop(kind, None) for kind in topics.SENSORS)
            if command := chain.answer(Readings(time, *new)):
                in_force = at - steered_at < _COMMAND_MEMORY_NS
                yield Command(time, steer, math.nan) if in_force else None, command
                if in_force and math.isfinite(steer):
                    chain.take_command(Command(time, steer, 0.0))
    for remark in inputs.remarks():
        bag.warn(remark)


class _Operator:
    """Stops and engages the replayed gate when the joystick in a bag would have."""

    def __init__(self, channel: Channel, chain: Chain, settings: JoySettings) -> None:
        self.channel, self._chain, self._settings = channel, chain, settings
        self._joystick, self._held = Joystick(settings), False

    def take(self, message: Any, time: float) -> None:
        self.watch(time)
        asked, was_held = self._joystick.take(message.buttons, time), self._held
        self.watch(time)
        # Without its button the gate was engaged by its service, of which a bag knows nothing.
        if self._held and (asked or (self._settings.engage_button is None and not was_held)):
            self._chain.take_status(GateStatus(time, "engaged"))

    def watch(self, time: float) -> None:
        was_held, self._held = self._held, self._joystick.holds_dead_man(time)
        if was_held and not self._held:
            self._chain.take_status(GateStatus(time, "stopping", "dead_man"))


def _fastest(bag: BagReader, channels: dict[Channel, Any]) -> Channel:
    return max(channels, key=bag.counts.__getitem__)
