"""Compiles CasADi functions to C in the background, and keeps the results in the user's cache.

All processes of a user share one compiler, at the lowest priority. Where there is no compiler or
no cache, nothing is built and the caller goes on with CasADi's interpreter.

The cache is used on a thread of its own. A library is checked there, and then runs from a copy in
memory, so neither a slow disk nor a damaged file can reach the caller.
"""

from __future__ import annotations

import atexit
import ctypes
import hashlib
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path
from weakref import WeakSet

import casadi as ca

from gripline.disk_thread import DiskThread

CACHE_BYTES = 64_000_000
"""Beyond this, the libraries that were used longest ago are deleted."""

# The interpreter rounds after each operation and calls the C library for each function, and so
# must the compiled code. Only the functions that IEEE 754 defines exactly are inlined.
_FLAGS = (
    "-O1", "-shared", "-fPIC", "-pipe", "-ffp-contract=off", "-fno-math-errno", "-fno-builtin",
    "-Dsqrt=__builtin_sqrt", "-Dfabs=__builtin_fabs", "-fno-semantic-interposition",
)  # fmt: skip
_INLINED = {  # of two zeros they give the first, as the interpreter does
    "return fmax(x, y);": "return x >= y || y != y ? x : y;",
    "return fmin(x, y);": "return x <= y || y != y ? x : y;",
}
_PLATFORM = f"{ca.__version__} {platform.machine()} {platform.libc_ver()} {_FLAGS} {_INLINED}"
_REQUEST = "request.json"
_INSTRUCTIONS_PER_REQUEST = 5000
"""A longer function is built only once it has been asked for that much more often. It keeps the
compiler for seconds, and would hold up the short ones that run in every tick."""
_FIRST_LOOK_S = 0.005
"""Less than tracing takes, and enough for a cached kernel to start compiled."""
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_MFD_CLOEXEC = 1
_LOW_PRIORITY = hasattr(os, "SCHED_IDLE")
"""Unlike niceness, the idle policy also holds for the child of a real-time process."""


def user_cache() -> Path:
    """The folder for all that Gripline compiles. Deleting it loses nothing."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home).absolute() / "gripline"


class Compilation:
    """The way of one function to its compiled twin. No method touches a disk, and none fails.

    A new one gives the cache `_FIRST_LOOK_S` at most to answer.
    """

    def __init__(self, function: ca.Function) -> None:
        self._name, self._serialised = function.name(), function.serialize()
        self._requests, self._instructions = 0, function.n_instructions()
        digest = hashlib.sha256((_PLATFORM + self._serialised).encode()).hexdigest()
        self._library = user_cache() / "kernels" / f"{digest[:32]}.so"
        self._compiler = os.environ.get("CC") or "cc", os.environ.get("PATH")
        self._enabled = sys.platform == "linux" and os.environ.get("GRIPLINE_COMPILE") != "0"
        self._may_start = True
        self._code: bytes | None = None
        if self._enabled:
            _disk.submit(self._look, patience=_FIRST_LOOK_S)

    def result(self) -> ca.Function | None:
        """The compiled function, if an earlier look found it. If not, this starts another look."""
        code, function = self._code, None
        if self._enabled and code:
            function = _load(self._name, code)
            self._enabled = function is not None
        elif self._enabled:
            _disk.submit(self._look)
        return function

    def request(self) -> None:
        """Ask for the build, which is tried once. What is asked for most often is built first."""
        self._requests += 1
        due = self._requests * _INSTRUCTIONS_PER_REQUEST >= self._instructions
        if self._enabled and self._may_start and due:
            _disk.submit(self._queue)

    def _look(self) -> None:
        _job.running()
        self._code = self._code or _read(self._library)
        if self._code:
            _waiting.discard(self)
            os.utime(self._library)

    def _queue(self) -> None:
        compiler = _find_compiler(*self._compiler)
        if self._code or not (compiler and self._may_start):
            return
        _waiting.add(self)
        if _job.running():
            return
        queue = sorted(_waiting, key=lambda each: each._requests, reverse=True)
        functions = {each._library.name: each._serialised for each in queue}
        with suppress(OSError):
            if not _job.start(functions, self._library.parent, compiler):
                return
        _waiting.clear()
        for each in queue:
            each._may_start = False


class _Job:
    """This process's builds. They run in another, as generating C would stall the loop."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        atexit.register(self.stop)

    def running(self) -> bool:
        process = self._process
        return process is not None and process.poll() is None

    def start(self, functions: dict[str, str], folder: Path, compiler: str) -> bool:
        """Build serialised functions, by library name. False if another process is building."""
        import fcntl

        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (folder / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            (folder / _REQUEST).write_text(json.dumps(functions), "ascii")
            # The lock lasts for as long as the build holds it open.
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, compiler, folder],
                cwd="/",  # Until the child has started, Python may hold up every thread.
                stdin=lock,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        if _LOW_PRIORITY:
            os.sched_setscheduler(self._process.pid, os.SCHED_IDLE, os.sched_param(0))
        return True

    def stop(self) -> None:
        process, self._process = self._process, None
        if process and process.poll() is None:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGTERM)
            process.kill()
            with suppress(subprocess.TimeoutExpired):  # with no idle core, even dying is slow
                process.wait(0.05)


_job = _Job()
_disk = DiskThread("kernel cache")
_waiting: WeakSet[Compilation] = WeakSet()
_loads = count(1)


@cache
def _find_compiler(name: str, path: str | None) -> str:
    found = shutil.which(name, path=path)
    return str(Path(found).absolute()) if found else ""


def _checksum(library: Path, code: bytes) -> bytes:
    return hashlib.sha256(library.name.encode() + code).digest()


def _read(library: Path) -> bytes | None:
    """The code in `library`, if this user built it and it is still as it was built."""
    with suppress(OSError):
        if library.stat().st_uid == os.getuid():
            data = library.read_bytes()
            code, checksum = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
            if checksum == _checksum(library, code):
                return code
    return None


def _load(name: str, code: bytes) -> ca.Function | None:
    """The function in a library's `code`, unless the system forbids running it from memory."""
    with suppress(AttributeError, OSError, RuntimeError, ValueError):
        # Not every build of Python has `os.memfd_create`.
        descriptor = ctypes.CDLL(None).memfd_create(b"kernel", _MFD_CLOEXEC)
        with os.fdopen(descriptor, "wb") as copy:
            copy.write(code)
            copy.flush()
            # The loader knows a library by its path, and descriptors are reused. So each load
            # spells the same folder in a new way, and with a dot, or CasADi would append ".so".
            spelling = f"{next(_loads):b}".replace("0", "/").replace("1", "./")
            return ca.external(name, f"/proc/self/fd/{spelling}{descriptor}")
    return None


def _build(serialised: str, library: Path, compiler: str) -> None:
    """`library` appears whole or not at all, with its checksum at its end."""
    generator = ca.CodeGenerator("kernel")
    generator.add(ca.Function.deserialize(serialised))
    source, unfinished = generator.dump(), Path("unfinished")
    for call, expression in _INLINED.items():
        source = source.replace(call, expression)
    command = [compiler, *_FLAGS, "-x", "c", "-", "-o", str(unfinished), "-lm"]
    subprocess.run(command, input=source.encode(), check=True, timeout=600)
    with unfinished.open("r+b") as written:
        written.write(_checksum(library, written.read()))
        written.flush()
        os.fsync(written.fileno())
    unfinished.replace(library)


def _prune(folder: Path) -> None:
    room = CACHE_BYTES
    for library in sorted(folder.glob("*.so"), key=os.path.getmtime, reverse=True):
        room -= library.stat().st_size
        if room < 0:
            library.unlink()


if __name__ == "__main__":
    os.setpgrp()  # so that one signal stops the compiler too
    os.chdir(sys.argv[2])
    for name, function in json.loads(Path(_REQUEST).read_text("ascii")).items():
        if not _read(Path(name)):
            with suppress(subprocess.SubprocessError):
                _build(function, Path(name), sys.argv[1])
            _prune(Path.cwd())
