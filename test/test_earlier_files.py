"""No command destroys a file that has the name of its output."""

import errno
import shutil

import pytest
from typer.testing import CliRunner

from gripline.cli import app
from gripline.errors import InputError


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{step / 100},0,20,0,0,0\n" for step in range(50)]
    head = "time_s,steer_rad,speed_mps,yaw_rate_radps,ax_mps2,ay_mps2\n"
    (tmp_path / "drive.csv").write_text("".join([head, *rows]))
    return tmp_path


def run(command):
    assert CliRunner().invoke(app, command.split(), catch_exceptions=False).exit_code == 0


@pytest.mark.parametrize(
    "command",
    [
        "plan --track hairpin --out mine.csv --plot mine.html",
        "track hairpin --out mine.yaml --plot mine.html",
        "track hairpin --out mine.csv",
        "raceline --track hairpin --method curvature --out mine.yaml --plot mine.html",
        "estimate drive.csv --vehicle p1 --out mine.csv --plot mine.html",
    ],
)
def test_what_was_there_is_kept(folder, command, caplog):
    paths = [folder / word for word in command.split() if word.startswith("mine.")]
    for path in paths:
        path.write_bytes(b"\xff mine")
    run(command)
    for path in paths:
        assert path.read_bytes() != b"\xff mine"
        assert path.with_stem("mine-earlier-1").read_bytes() == b"\xff mine"
        assert f"mine-earlier-1{path.suffix}" in caplog.text


def test_each_different_file_is_kept_once(folder):
    for track in ("oval", "hairpin", "hairpin", "oval"):
        run(f"track {track} --out line.yaml")
    names = {path.stem: path.read_text().split()[3] for path in folder.glob("*.yaml")}
    assert names == {"line-earlier-1": "oval", "line-earlier-2": "hairpin", "line": "oval"}


def test_a_file_that_cannot_be_kept_is_not_written_over(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (folder / "car.yaml").write_text("mine")
    monkeypatch.setattr(shutil, "copyfile", refuse)
    with pytest.raises(InputError, match=r"car\.yaml: exists, and cannot be kept.*no space"):
        run("track oval --out car.yaml")
    assert [path.read_text() for path in folder.glob("*.yaml")] == ["mine"]
