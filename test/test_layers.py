"""Who may import whom."""

import ast
import subprocess
import sys

import pytest

from support import ROOT

LAYERS = [
    {"errors", "arrays", "stamps", "compiler", "disk_thread", "kernel"}
    | {"files", "safe_yaml", "settings", "tables"},
    {"vehicle", "bags"},
    {"track"},
    {"planning"},
    {"estimation", "control"},
    {"learning"},
    {"driver_settings"},
    {"driver", "adapters"},
    {"sim"},
    {"analysis"},
    {"cli"},
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
LIBRARY = ROOT / "src" / "gripline" / "gripline"
MODULES = sorted(LIBRARY.rglob("*.py"))
ROS_PREFIXES = ("rcl", "rmw", "rosidl", "ament", "launch", "tf2", "gripline_")
ROS_SUFFIXES = ("_msgs", "_srvs", "_interfaces")


def imports(path):
    """Every name that the file imports when it runs, inside functions too."""
    tree = ast.parse(path.read_text("utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def part_of(path):
    return path.relative_to(LIBRARY).parts[0].removesuffix(".py")


def test_every_part_of_the_library_has_a_layer():
    assert {part_of(path) for path in MODULES} - {"__init__", "__main__"} <= RANK.keys()


@pytest.mark.parametrize("part", sorted(RANK))
def test_a_part_imports_only_from_the_layers_below(part):
    allowed = {other for other in RANK if RANK[other] < RANK[part]} | LAYERS[0] | {part}
    wrong = [
        f"{path.relative_to(LIBRARY)} imports {'.'.join(name)}"
        for path in MODULES
        if part_of(path) == part
        for name in imports(path)
        if name[0] == "gripline" and name[1:2] != ["__version__"] and not allowed & {*name[1:2]}
    ]
    assert not wrong


def test_the_library_imports_no_ros():
    found = {
        (path.relative_to(LIBRARY).as_posix(), name[0])
        for path in MODULES
        for name in imports(path)
        if name[0].startswith(ROS_PREFIXES) or name[0].endswith(ROS_SUFFIXES)
    }
    assert found == {(f"cli/{name}.py", "gripline_bringup") for name in ("graph", "vehicle")}


def test_the_command_line_loads_ros_only_when_asked():
    code = "import sys, gripline.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not [name for name in loaded if name.startswith(ROS_PREFIXES)]


@pytest.mark.parametrize("package", sorted(path.name for path in ROOT.glob("src/gripline_*")))
def test_a_ros_package_declares_the_packages_that_it_imports(package):
    manifest = (ROOT / "src" / package / "package.xml").read_text()
    used = {
        name[0]
        for path in (ROOT / "src" / package / package).rglob("*.py")
        for name in imports(path)
        if name[0].startswith(("gripline", *ROS_PREFIXES))
    }
    assert not [name for name in used - {package} if f"depend>{name}</" not in manifest]
