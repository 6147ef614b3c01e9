"""Keeps a simulation to itself, so that its commands never reach a real car or another run."""

from __future__ import annotations

import os
import random
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gripline.errors import GriplineError, InputError
from gripline_bringup.share import shared

_DOMAINS = range(1, 102)
"""Those whose ports lie below Linux's ephemeral range, less the default domain."""
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "ROS_LOCALHOST_ONLY",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


@contextmanager
def private_domain(wanted: int | None = None) -> Iterator[int]:
    """A domain id that nothing on this computer uses, held until the end; or else `wanted`."""
    if wanted is not None:
        if wanted not in range(233):
            raise InputError(f"must be from 0 to 232, got {wanted}", place="domain id")
        yield wanted
        return
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) != os.environ.get("ROS_DOMAIN_ID") and (claim := _claim(domain)):
            with claim:
                yield domain
            return
    raise GriplineError("every ROS domain on this computer is in use")


def confine(domain: int) -> None:
    """Keep this process, and those that it starts, on `domain` and on this computer.

    Raises `InputError` if the middleware is neither Fast DDS nor Cyclone DDS.
    """
    settings = _loopback_settings(_middleware())
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    os.environ.update(
        settings, ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST"
    )


def _middleware() -> str:
    if chosen := os.environ.get("RMW_IMPLEMENTATION"):
        return chosen
    from rclpy.utilities import get_rmw_implementation_identifier

    return str(get_rmw_implementation_identifier())


def _loopback_settings(middleware: str) -> dict[str, str]:
    """The discovery range limits whom DDS calls, but not the interfaces that it uses."""
    if middleware.startswith("rmw_fastrtps"):
        product = "FASTRTPS" if _has_fast_dds_2() else "FASTDDS"
        profile = {f"{product}_DEFAULT_PROFILES_FILE": str(shared("config") / "loopback.xml")}
        humble = os.environ.get("ROS_DISTRO") == "humble"
        return profile | ({"ROS_LOCALHOST_ONLY": "1"} if humble else {})
    if middleware == "rmw_cyclonedds_cpp":
        # ROS_LOCALHOST_ONLY would select the interface a second time, which Cyclone DDS refuses.
        return {"CYCLONEDDS_URI": f"file://{shared('config') / 'loopback_cyclonedds.xml'}"}
    reason = (
        "Zenoh ignores the discovery range, and its router may lead to a real car"
        if "zenoh" in middleware
        else "Gripline cannot keep it to this computer"
    )
    raise InputError(
        f"a simulation does not run on {middleware}, because {reason}. "
        "Set it to rmw_fastrtps_cpp or rmw_cyclonedds_cpp for this command",
        place="RMW_IMPLEMENTATION",
    )


def _has_fast_dds_2() -> bool:
    """Version 3 changed its name and its variables. The wheels set no ROS_DISTRO to go by."""
    prefixes = (*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix)
    return os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy") or any(
        Path(prefix, "share", "fastrtps").is_dir() for prefix in prefixes if prefix
    )


def _claim(domain: int) -> socket.socket | None:
    """RTPS gives a domain 250 ports. Participants take them from the 10th; we hold the last."""
    first = 7400 + 250 * domain
    for offset in (10, 12, 14, 249):
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", first + offset))
        except OSError:
            claim.close()
            return None
        if offset != 249:
            claim.close()
    return claim
