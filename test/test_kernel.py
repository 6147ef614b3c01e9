"""Kernels give the same bits compiled and interpreted, and work where nothing can be compiled."""

import math
import os
import shutil
import struct
import subprocess
import sys
import threading
import time
from itertools import islice, product
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from gripline import compiler, kernel
from gripline.cli.scenario import build_scenario
from gripline.kernel import Kernel
from gripline.planning.scan import Scan
from gripline.sim.lap import Lap
from support import until

needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache, and kernels that count as hot from their first call."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("GRIPLINE_COMPILE", raising=False)
    monkeypatch.setattr(kernel, "_HOT_INSTRUCTIONS", 0)
    monkeypatch.setattr(kernel, "_CALLS_PER_LOOK", 1)
    monkeypatch.setattr(compiler, "_LOW_PRIORITY", False)  # or other tests would starve it
    monkeypatch.setattr(compiler, "_FIRST_LOOK_S", 120)
    settle()
    compiler._job.stop()
    yield tmp_path / "gripline" / "kernels"
    settle()
    compiler._job.stop()


def settle():
    until(lambda: compiler._disk.idle)


def formulas(a, b):
    return [
        *(a * b + 0.1, a / b - 1 / 3, a**2, a**b, ca.sqrt(a), ca.fabs(a), ca.hypot(a, b)),
        *(ca.sin(a), ca.cos(a), ca.tan(a), ca.tanh(a), ca.exp(a), ca.log(a), ca.atan2(a, b)),
        *(ca.fmin(a, b), ca.fmax(a, b), ca.sign(a), ca.remainder(a, b), ca.if_else(a < b, a, b)),
    ]


def until_compiled(hot):
    deadline = time.monotonic() + 120
    while not hot.compiled:
        assert time.monotonic() < deadline
        hot._evaluate()
        time.sleep(0.01)
    return hot


def bits(values):
    return [None if math.isnan(value) else struct.pack("d", value) for value in values]


@needs_compiler
def test_compiled_results_are_the_interpreted_ones_bit_for_bit(monkeypatch):
    until_compiled(Kernel(formulas, 2))
    cached = Kernel(formulas, 2)
    monkeypatch.setenv("GRIPLINE_COMPILE", "0")
    interpreted = Kernel(formulas, 2)
    edges = (0.0, -0.0, 1.0, 5e-324, 1e308, math.inf, -math.inf, math.nan)
    for pair in [*product(edges, edges), *np.random.default_rng(0).normal(0, 5, (2000, 2))]:
        if any(pair) or bits(pair[:1]) == bits(pair[1:]):  # C leaves fmin(0.0, -0.0) open
            assert bits(cached(*pair)) == bits(interpreted(*pair)), pair
    assert cached.compiled
    assert not interpreted.compiled


@needs_compiler
def test_a_scan_carries_its_value_through_any_number_of_rows_compiled_or_not():
    scan = Scan(lambda before, value, gain: before + gain * value, 2)
    values = np.random.default_rng(0).normal(size=700)
    deadline = time.monotonic() + 120
    while not scan.compiled:
        assert time.monotonic() < deadline
        for rows in (1, 256, 257, 700):
            expected = np.cumsum([5.0, *(0.3 * values[:rows])])[1:]
            assert bits(scan(5.0, values[:rows], 0.3)) == bits(expected)
        time.sleep(0.01)


@needs_compiler
def test_a_lap_is_the_same_with_compiled_kernels(monkeypatch):
    used, interpret = set(), kernel._Buffered._interpret_and_count
    monkeypatch.setattr(
        kernel._Buffered, "_interpret_and_count", lambda self: used.add(self) or interpret(self)
    )
    scenario = build_scenario("hairpin")
    changing_over = list(islice(Lap(scenario), 3000))
    for each in list(used):
        until_compiled(each)
    compiled = list(islice(Lap(scenario), 3000))
    monkeypatch.setenv("GRIPLINE_COMPILE", "0")
    assert len(used) > 3
    assert compiled == changing_over == list(islice(Lap(scenario), 3000))


DAMAGE = """
import os, shutil, struct, time
from gripline import compiler, kernel
kernel._HOT_INSTRUCTIONS, kernel._CALLS_PER_LOOK, compiler._LOW_PRIORITY = 0, 1, False

def check(gain):
    hot = kernel.Kernel(lambda a: [a * gain], 1)
    while not hot.compiled:
        assert hot(2.0) == [2 * gain]
        time.sleep(0.01)
    assert hot(2.0) == [2 * gain]
    return hot, hot._compilation._library

other = check(0.7)[1]
library = check(0.3)[1]
whole = library.read_bytes()
changed = whole.replace(struct.pack("d", 0.3), struct.pack("d", 0.4))
assert changed != whole
for damaged in (whole[:5000], changed, other.read_bytes(), b"not a library"):
    library.unlink()
    library.write_bytes(damaged)
    hot = check(0.3)[0]
    assert library.read_bytes() == whole
    del hot
hot = check(0.3)[0]
os.truncate(library, 0)
assert hot(2.0) == [0.6]
"""


@needs_compiler
def test_a_damaged_library_is_built_again_and_never_run():
    # In a process of its own, which a library that was cut short would kill.
    assert subprocess.run([sys.executable, "-c", DAMAGE], timeout=300).returncode == 0


@needs_compiler
def test_a_kernel_never_waits_for_the_disk(monkeypatch):
    caller, used, disk_is_back = threading.current_thread(), [], threading.Event()

    def hanging(function):
        def call(*arguments, **options):
            if threading.current_thread() is caller:
                used.append(function.__name__)
            else:
                disk_is_back.wait()
            return function(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        patch.setattr(compiler, "_FIRST_LOOK_S", 0.001, raising=False)
        for owner, names in ((Path, "stat open mkdir"), (os, "stat utime"), (subprocess, "Popen")):
            for name in names.split():
                patch.setattr(owner, name, hanging(getattr(owner, name)))
        try:
            hot = Kernel(formulas, 2)
            results = {hot(2.0, 3.0)[0] for _ in range(100)}
        finally:
            disk_is_back.set()
        results.add(until_compiled(hot)(2.0, 3.0)[0])
    assert (used, results) == ([], {6.1})


@pytest.mark.parametrize("trouble", ["no compiler", "failing compiler", "no cache"])
def test_a_kernel_works_where_it_cannot_be_compiled(trouble, tmp_path, monkeypatch):
    if trouble == "no cache":
        (tmp_path / "gripline").write_text("a file in the way")
    else:
        monkeypatch.setenv("CC", "false" if trouble == "failing compiler" else "no-such-compiler")
    hot = Kernel(formulas, 2)
    assert hot(2.0, 3.0)[0] == 6.1
    settle()
    until(lambda: not compiler._job.running())
    assert hot(2.0, 3.0)[0] == 6.1
    settle()
    assert not hot.compiled
    assert not compiler._job.running()


@needs_compiler
def test_a_process_leaves_the_compiler_to_another_that_has_it(cache):
    import fcntl

    cache.mkdir(parents=True)
    hot = Kernel(formulas, 2)
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        hot(2.0, 3.0)
        settle()
        assert not compiler._job.running()
    until_compiled(hot)


def test_what_is_called_most_is_built_first_and_a_long_kernel_waits(monkeypatch):
    busy, built = [True], []
    monkeypatch.setenv("CC", "true")
    monkeypatch.setattr(compiler, "_waiting", set())
    monkeypatch.setattr(compiler, "_INSTRUCTIONS_PER_REQUEST", 10)
    monkeypatch.setattr(compiler._job, "running", lambda: busy[0])
    monkeypatch.setattr(compiler._job, "start", lambda names, *_: built.extend(names) or True)
    rare, common = Kernel(lambda a, b: [a + b], 2), Kernel(lambda a, b: [a * b], 2)
    for hot in (Kernel(formulas, 2), rare, common, common):
        hot(2.0, 3.0)
    settle()
    busy[0] = False
    common(2.0, 3.0)
    settle()
    assert built == [each._compilation._library.name for each in (common, rare)]


def test_the_cache_keeps_the_libraries_that_were_used_last(tmp_path, monkeypatch):
    for age in range(5):
        (tmp_path / f"{age}.so").write_bytes(bytes(100))
        os.utime(tmp_path / f"{age}.so", (1000 - age, 1000 - age))
    monkeypatch.setattr(compiler, "CACHE_BYTES", 250)
    compiler._prune(tmp_path)
    assert sorted(path.name for path in tmp_path.glob("*.so")) == ["0.so", "1.so"]
