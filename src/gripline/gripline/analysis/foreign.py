"""A car's own topics in a bag: which to read, and their conversion by `gripline.adapters`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

from rosbags.typesys import get_types_from_msg

from gripline.adapters.frames import Frames
from gripline.adapters.inputs import TF_MESSAGE, Inputs
from gripline.adapters.placement import frame_of
from gripline.adapters.sources import InputSettings, TfSettings
from gripline.adapters.transform_buffer import TransformBuffer
from gripline.analysis.bag import BagReader
from gripline.analysis.codecs import deserialize
from gripline.analysis.messages import typestore
from gripline.bags.storage import Channel
from gripline.errors import suggestion

_POSES = {
    "nav_msgs/msg/Odometry": "odometry",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose",
    "geometry_msgs/msg/PoseStamped": "pose",
    "sensor_msgs/msg/NavSatFix": "fix",
}
"""The types that give a pose, best first, and the source that reads each."""
_FEWEST_POSES = 10
"""A topic with fewer holds goals or initial poses."""
_ACKERMANN = {
    "ackermann_msgs/msg/AckermannDrive": "float32 steering_angle\nfloat32 steering_angle_velocity\n"
    "float32 speed\nfloat32 acceleration\nfloat32 jerk",
    "ackermann_msgs/msg/AckermannDriveStamped": "std_msgs/Header header\nAckermannDrive drive",
}


def busiest(bag: BagReader, *types: str, fewest: int = 1) -> Channel | None:
    """The channel with the most messages, of the first of `types` that the bag has."""
    for kind in types:
        found = [c for c, count in bag.counts.items() if c.message_type == kind and count >= fewest]
        if found:
            return max(found, key=bag.counts.__getitem__)
    return None


def guess_inputs(bag: BagReader) -> InputSettings:
    """The best pose and the busiest IMU, on the bag's clock.

    A pose topic stays in its own frame, as does a track that is fitted to it. Twists are left
    out, since most are commands.
    """
    values: dict[str, Any] = {"stamps": "arrival", "tf": {"topic": ""}}
    if pose := busiest(bag, *_POSES, fewest=_FEWEST_POSES):
        source = _POSES[pose.message_type]
        kind = {"type": pose.message_type.rpartition("/")[2]} if source == "pose" else {}
        values[source] = {"topic": pose.topic, **kind}
    elif _ever(bag, TfSettings(), Frames.new_pose):
        values["tf"] = {"use_pose": True}
    if imu := busiest(bag, "sensor_msgs/msg/Imu"):
        values["imu"] = {"topic": imu.topic}
    return InputSettings.parse(values)


def _ever(bag: BagReader, settings: TfSettings, answer: Callable[[Frames], object]) -> bool:
    """Whether the bag's moving frames at some time give an `answer`."""
    frames = Frames(settings, TransformBuffer)
    for message in _messages(bag, settings.static_topic, TF_MESSAGE):
        frames.take_static(message.transforms)
    for message in _messages(bag, settings.topic, TF_MESSAGE):
        frames.take(message.transforms)
        if answer(frames):
            return True
    return False


def _messages(bag: BagReader, topic: str, kind: str) -> Iterator[Any]:
    if topic and (channel := named(bag, topic, kind)):
        yield from (message for _, _, message in bag.decoded({channel: message_decoder(channel)}))


def source_channels(bag: BagReader, inputs: Inputs) -> dict[Channel, str]:
    """The name of the source that reads each channel. A source that is absent gets a warning.

    `inputs` gets the static transforms now, since a recorder may have received them late.
    """
    for message in _messages(bag, inputs.settings.tf.static_topic, TF_MESSAGE):
        inputs.convert("tf_static", message)
    sources = {}
    for source, (topic, kind) in inputs.sources.items():
        if channel := named(bag, topic, kind):
            sources[channel] = source
        else:
            others = [c.topic for c in bag.counts if c.message_type == kind and bag.counts[c]]
            hint = f"; {suggestion(topic, others)}" if others else ""
            bag.warn(f"no {kind} on '{topic}' (inputs.{source}.topic){hint}")
    if "tf" in inputs.transforms and (tf := named(bag, *inputs.transforms["tf"])):
        frame = _pose_frame(bag, inputs)
        if frame and _ever(bag, inputs.settings.tf, lambda frames: frames.latest_in_map(frame)):
            inputs.expect_frame(frame)
            sources[tf] = "tf"
    return sources


def _pose_frame(bag: BagReader, inputs: Inputs) -> str:
    """The frame of the poses on a topic, unless that is the map."""
    settings = inputs.settings
    source = inputs.sources.get("pose") or inputs.sources.get("odometry")
    first = next(_messages(bag, *source), None) if source else None
    frame = frame_of(first) if first else ""
    return "" if frame == settings.tf.map_frame.removeprefix("/") else frame


def named(bag: BagReader, topic: str, *types: str) -> Channel | None:
    """The channel of that name. A relative name may be in any namespace; the shortest wins."""
    found = [
        channel
        for channel, count in bag.counts.items()
        if count
        and channel.message_type in types
        and (channel.topic == topic or channel.topic.endswith(f"/{topic}"))
    ]
    return min(found, key=lambda channel: len(channel.topic), default=None)


def drive_channel(bag: BagReader, topic: str = "") -> Channel | None:
    """The Ackermann commands: those on `topic` if there are any, or else the busiest."""
    return named(bag, topic, *_ACKERMANN) or busiest(bag, *reversed(_ACKERMANN))


def drive_decoder(channel: Channel) -> Callable[[bytes], tuple[float, float]]:
    """From an Ackermann message to its steering angle and speed."""
    _define_ackermann()

    def decode(data: bytes) -> tuple[float, float]:
        message = deserialize(data, channel.message_type)
        drive = getattr(message, "drive", message)
        return drive.steering_angle, drive.speed

    return decode


def message_decoder(channel: Channel) -> Callable[[bytes], Any]:
    """For a standard type, whose definition a bag need not hold."""
    return partial(deserialize, message_type=channel.message_type)


@cache
def _define_ackermann() -> None:
    for name, text in _ACKERMANN.items():
        if name not in typestore().types:
            typestore().register(get_types_from_msg(text, name))
