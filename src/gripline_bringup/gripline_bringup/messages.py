"""Makes `gripline_msgs` importable: a sourced workspace's, or else a build in the user's cache.

That build includes stand-ins for those of `_STAND_INS` that are not installed.
"""

from __future__ import annotations

import ctypes
import fcntl
import hashlib
import importlib
import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from gripline.analysis.messages import message_folder
from gripline.compiler import user_cache
from gripline.errors import GriplineError
from gripline.files import write_text
from gripline_bringup.share import shared

_STAND_INS = ("ackermann_msgs", "fs_msgs", "tf2_msgs")
_LISTING_VERSION = 1


def provide_messages(say: Callable[[str], None] = print) -> None:
    """After this, this process can import and send our messages."""
    _check_ros()
    if _installed("gripline_msgs"):
        return
    prefix = build_once(cache_folder(), say)
    _load(prefix, "gripline_msgs")
    for package in _STAND_INS:
        if not _installed(package):
            _load(prefix / "stand_ins", package)
    sys.path.insert(0, str(prefix / "python"))
    sys.path.append(str(prefix / "stand_ins" / "python"))
    importlib.invalidate_caches()


def _installed(package: str) -> bool:
    found = importlib.util.find_spec(package)
    return bool(found and found.origin)  # a bare folder of that name is not the package


def _load(prefix: Path, package: str) -> None:
    # ROS opens these by bare name, which finds a library that is already loaded.
    for library in sorted((prefix / "lib").glob(f"lib{package}__*_c.so")):
        try:
            ctypes.CDLL(str(library))
        except OSError as error:
            raise GriplineError(
                f"cannot load the compiled ROS messages: {error}. "
                f"Delete {cache_folder()} to have them compiled again"
            ) from None


def _check_ros() -> None:
    if not importlib.util.find_spec("rclpy"):
        raise GriplineError(
            "there is no ROS 2 here. Source one, or on x86-64 Linux install Gripline with its "
            "'ros' extra. `gripline lap` drives the same lap without ROS"
        )
    if os.environ.get("ROS_DISTRO") and importlib.util.find_spec("ros_wheels_bootstrapper"):
        raise GriplineError(
            f"ROS 2 {os.environ['ROS_DISTRO']} is sourced and the ROS wheels are installed, and "
            "they do not mix. Use a shell without it, or an environment without the 'ros' extra"
        )


def cache_folder() -> Path:
    """The place for a build of these definitions against this Python and this ROS."""
    digest = hashlib.sha256()
    sources = [*message_folder().glob("*.msg"), *shared("src/gripline_msgs").rglob("*.*")]
    for source in sorted(sources, key=lambda path: path.name):
        digest.update(source.name.encode() + source.read_bytes())
    numpy, rclpy = (importlib.import_module(name) for name in ("numpy", "rclpy"))
    installed = Path(str(rclpy.__file__))
    digest.update(f"{sys.version} {numpy.__version__} {installed}".encode())
    needed = ("rclpy", "rosidl_runtime_c", "rosidl_typesupport_fastrtps_c", "std_msgs")
    for prefix in (*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix):
        for package in (*needed, *_STAND_INS):
            with suppress(OSError):
                digest.update(Path(prefix, "share", package, "package.xml").read_bytes())
    return user_cache() / f"messages-{digest.hexdigest()[:16]}"


def build_once(folder: Path, say: Callable[[str], None]) -> Path:
    """The prefix of an undamaged build in `folder`. A second caller waits for the first."""
    prefix, finished = folder / "install", folder / "finished"
    if _is_intact(prefix, finished):
        return prefix
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not _is_intact(prefix, finished):
                _check_tools()
                why = "Those there are damaged." if finished.exists() else "This happens once."
                say(f"Compiling the ROS messages into {folder}. {why}")
                finished.unlink(missing_ok=True)
                _build(folder, prefix, lock.fileno())
                _record(prefix, finished)
    except OSError as error:
        raise GriplineError(
            f"cannot compile the ROS messages: {error}. XDG_CACHE_HOME chooses their place"
        ) from None
    return prefix


def _record(prefix: Path, listing: Path) -> None:
    """List each file of a build with its checksum."""
    files = (path for path in prefix.rglob("*") if path.is_file())
    checksums = {str(path.relative_to(prefix)): _checksum(path) for path in files}
    write_text(listing, json.dumps({"version": _LISTING_VERSION, "files": checksums}))


def _is_intact(prefix: Path, listing: Path) -> bool:
    """Whether a build finished, and each of its files is as it was then."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        listed = json.loads(listing.read_bytes())
        return listed["version"] == _LISTING_VERSION and all(
            _checksum(prefix / name) == checksum for name, checksum in listed["files"].items()
        )
    return False


def _checksum(path: Path) -> int:
    return zlib.crc32(path.read_bytes())


def _tool(name: str) -> str | None:
    """A program from this environment's wheels, activated or not, or else from the system."""
    return shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)


def _check_tools() -> None:
    compilers = os.environ.get("CXX", "").split()[:1] or ["c++", "g++", "clang++"]
    needs = {
        "a C++ compiler (Debian and Ubuntu: apt install g++)": any(map(shutil.which, compilers)),
        "CMake (pip install cmake)": _tool("cmake"),
        "Python's headers (Debian and Ubuntu: apt install python3-dev)": Path(
            sysconfig.get_path("include"), "Python.h"
        ).exists(),
    }
    if missing := [need for need, met in needs.items() if not met]:
        raise GriplineError(f"compiling the ROS messages needs {' and '.join(missing)}")


def _build(folder: Path, prefix: Path, lock: int) -> None:
    work, log = folder / "build", folder / "build.log"
    for interrupted in (work, prefix):
        shutil.rmtree(interrupted, ignore_errors=True)
    cmake, ninja = str(_tool("cmake")), _tool("ninja")
    configure = [
        *(cmake, "-S", str(shared("src/gripline_msgs")), "-B", str(work), "-Wno-dev"),
        *(["-GNinja", f"-DCMAKE_MAKE_PROGRAM={ninja}"] if ninja else []),
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        "-DCMAKE_INSTALL_RPATH_USE_LINK_PATH=ON",
        f"-DCMAKE_INSTALL_RPATH={prefix / 'lib'}",
        f"-DPython3_EXECUTABLE={sys.executable}",
        f"-DGRIPLINE_ROOT={message_folder().parent}",
        "-DPYTHON_INSTALL_DIR=python",
        "-DBUILD_TESTING=OFF",
    ]
    install = [cmake, "--build", str(work), "--target", "install", "-j", str(os.cpu_count() or 1)]
    environment = {**os.environ, "GRIPLINE_PYTHON_ONLY": "1"}  # see generate.cmake
    with log.open("w") as output:
        for command in (configure, install):
            # The compiler holds the lock too, in case it outlives this process.
            with subprocess.Popen(
                command,
                stdout=output,
                stderr=output,
                pass_fds=[lock],
                start_new_session=True,
                env=environment,
            ) as step:
                try:
                    status = step.wait()
                except BaseException:
                    os.killpg(step.pid, signal.SIGTERM)
                    raise
            if status:
                raise GriplineError(f"the ROS messages did not compile: see {log}")
    shutil.rmtree(work)
