import json
import math
import os
import select
import signal
import subprocess
import sys

import pytest

from gripline.analysis.bag import BagWriter
from gripline.analysis.recorders import Recorder
from gripline.analysis.run_folder import claim_folder, write_results
from gripline.cli.scenario import build_scenario
from gripline.errors import InputError
from gripline.estimation.readings import Readings
from gripline.sim.records import TICK, Outcome, Tick, Truth
from support import run_gripline, until


def test_runs_started_together_get_folders_of_their_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = {claim_folder(None).resolve() for _ in range(3)}
    assert len(folders) == 3
    assert folders == set((tmp_path / "runs").resolve().iterdir())


def test_earlier_runs_move_aside_and_other_files_stay(tmp_path, caplog):
    (tmp_path / "notes.txt").write_text("mine")
    for run in ("first", "second"):
        (tmp_path / "bag").mkdir()
        (tmp_path / "bag" / "bag.mcap").write_text(run)
        (tmp_path / "summary.json").write_text(run)
        assert claim_folder(tmp_path) == tmp_path
    assert {path.name for path in tmp_path.iterdir()} == {"notes.txt", "earlier-1", "earlier-2"}
    assert (tmp_path / "earlier-1" / "bag" / "bag.mcap").read_text() == "first"
    assert (tmp_path / "earlier-2" / "summary.json").read_text() == "second"
    assert "earlier-2" in caplog.text


def test_a_link_in_the_way_is_not_written_through(tmp_path):
    (tmp_path / "report.html").symlink_to(tmp_path / "elsewhere.html")
    claim_folder(tmp_path)
    assert not (tmp_path / "report.html").is_symlink()


@pytest.mark.parametrize("out", ["file", "file/below"])
def test_a_file_in_the_way_is_bad_input(tmp_path, out):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="--out"):
        claim_folder(tmp_path / out)
    assert (tmp_path / "file").read_text() == "mine"


@pytest.mark.parametrize("ticks", [0, 1, 3])
def test_a_run_that_hardly_began_or_diverged_still_has_its_results(tmp_path, ticks):
    scenario = build_scenario(track="hairpin")
    with BagWriter(tmp_path / "bag") as bag:
        recorder = Recorder(bag, scenario)
        for tick in range(ticks):
            truth = Truth(tick * TICK, *[math.nan if tick == 2 else 0.0] * (len(Truth._fields) - 1))
            recorder.add_tick(Tick(truth, Readings(truth.time), None, None, None, None))
        recorder.finish(Outcome(False, "it <broke>", (), 0.0, math.nan, 0.0, math.inf))
    summary = write_results(tmp_path)
    assert (summary["max_lateral_error_m"], summary["max_speed_mps"]) == (None, None)
    assert json.loads((tmp_path / "summary.json").read_text()) == summary
    assert "it &lt;broke&gt;" in (tmp_path / "report.html").read_text()


def test_a_second_run_into_one_folder_is_refused_and_moves_nothing(tmp_path):
    claim_folder(tmp_path)
    (tmp_path / "bag").mkdir()
    second = run_gripline("lap", "--track", "hairpin", "--out", tmp_path)
    assert second.returncode == 2
    assert "another run is writing here" in second.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bag"]


CLAIM = """
import subprocess, sys
from gripline.analysis.run_folder import claim_folder
claim_folder(sys.argv[1])
if sys.argv[2:]:  # a recorder, which claims the folder of the run that started it
    subprocess.Popen([sys.executable, "-c", sys.argv[2], sys.argv[1]])
else:
    print("claimed", flush=True)
sys.stdin.read()
"""


def test_a_folder_is_refused_for_as_long_as_any_process_of_another_run_lives(tmp_path):
    def is_free():
        try:
            return claim_folder(tmp_path)
        except InputError as error:
            assert "another run is writing here" in str(error)

    command = [sys.executable, "-c", CLAIM, tmp_path, CLAIM]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, **pipes) as run:
        try:
            assert select.select([run.stdout], [], [], 300)[0]
            assert run.stdout.readline() == b"claimed\n"
            (tmp_path / "bag").mkdir()
            assert not is_free()
            run.kill()
            run.wait()
            assert not is_free()
            assert [path.name for path in tmp_path.iterdir()] == ["bag"]
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    until(is_free)
