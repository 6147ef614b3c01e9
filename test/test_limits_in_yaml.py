"""Only a written null lifts a limit."""

import pytest

from gripline.cli.bag_options import read_config
from gripline.cli.common import parse_changes
from gripline.cli.scenario import with_switches
from gripline.errors import InputError
from gripline.files import parse_yaml
from gripline.track.loading import load_track
from gripline.vehicle.loading import PRESETS, load_vehicle
from gripline_bringup.parameter_file import read_parameters
from gripline_bringup.setup_run import Options, set_up_run

CAP = "planner.max_speed_mps"
each_reader = pytest.mark.parametrize("read", [read_parameters, read_config])


def parameter_file(folder, *lines):
    path = folder / "parameters.yaml"
    path.write_text("/**:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines))
    return path


@each_reader
@pytest.mark.parametrize(
    "lines",
    [
        ("planner:", "  max_speed_mps:"),
        ("planner:", "  max_speed_mps: # 5", "  mu: 0.5"),
        ("track: oval", "planner: {max_speed_mps, mu: 0.5}"),
        ("track: oval", f"{CAP}:"),
    ],
)
def test_a_blank_in_a_parameter_file_is_refused(tmp_path, read, lines):
    with pytest.raises(InputError, match=r"parameters.yaml: line 4: '.*max_speed_mps' is blank"):
        read(parameter_file(tmp_path, *lines))


@each_reader
@pytest.mark.parametrize("null", ["null", "~"])
def test_a_written_null_is_taken(tmp_path, read, null):
    assert read(parameter_file(tmp_path, "planner:", f"  max_speed_mps: {null}"))[CAP] is None


def test_a_vehicle_file_with_a_blank_opens_with_a_warning(tmp_path, caplog):
    path = tmp_path / "car.yaml"
    path.write_text("roll:\n" + (PRESETS / "f1tenth.yaml").read_text())
    assert load_vehicle(path) == load_vehicle("f1tenth").changed({"name": "car"})
    assert "car.yaml: line 1: 'roll' is blank and so takes its default;" in caplog.text


def test_a_track_with_blanks_opens_with_one_warning(tmp_path, caplog):
    path = tmp_path / "yard.yaml"
    straight = "- type: straight\n  length_m: 9\n  friction:\n"
    path.write_text(f"version: 1\nname:\nclosed: false\nsegments:\n{straight * 3}")
    track = load_track(path)
    assert (track.name, track.length) == ("yard", 27)
    (warning,) = caplog.messages
    assert "line 7: 'friction' is blank and so takes its default, as do 2 more" in warning


@pytest.mark.parametrize("text", [f"{CAP}=", f"{CAP}=#5", f"{CAP}=---", "planner={max_speed_mps}"])
def test_a_blank_on_the_command_line_is_refused(text):
    with pytest.raises(InputError, match="max_speed_mps"):
        parse_changes([text])


@each_reader
@pytest.mark.parametrize(
    "lines",
    [
        ("planner: {max_speed_mps: 5}", f"{CAP}: 50"),
        (f"{CAP}: 5", "planner: {max_speed_mps: 50}"),
        ("inputs.pose: {topic: a}", "inputs: {pose.topic: b}"),
        (f"{CAP}: 5", "planner: null"),
        ("planner: null", f"{CAP}: 5"),
    ],
)
def test_a_dotted_duplicate_of_a_nested_key_is_refused(tmp_path, read, lines):
    with pytest.raises(InputError, match=r"line 4: '(planner|inputs).*already given on line 3"):
        read(parameter_file(tmp_path, *lines))


def test_dotted_and_nested_keys_mix_and_a_merged_key_can_be_overridden():
    text = "a: &a {x: 1, y: 2}\na.z: 3\nb: {<<: *a, x: 4}"
    assert parse_yaml(text, "f") == {"a": {"x": 1, "y": 2}, "a.z": 3, "b": {"x": 4, "y": 2}}


def test_setting_a_section_keeps_the_limits_that_it_does_not_name(tmp_path):
    config = parameter_file(tmp_path, "track: hairpin", f"{CAP}: 5")
    of_launch = with_switches({"planner": {"grip": 0.5}}, None)
    for changes in (parse_changes(["planner={grip: 0.5}"]), of_launch):
        planner = set_up_run(Options(), changes, config).scenario.settings.planner
        assert (planner.grip, planner.max_speed_mps) == (0.5, 5)
