"""What each package.xml and pyproject.toml declare, against what the code uses."""

import re
import sys
from xml.etree import ElementTree

import pytest

from gripline.analysis import topics
from gripline_bringup import graph
from support import ROOT
from test_layers import imports

PACKAGES = sorted(path.parent.name for path in ROOT.glob("src/*/setup.py"))
FROM_APT = {"numpy", "pydantic", "pymap3d", "rich", "scipy", "transforms3d", "typer", "yaml"}
"""The libraries that rosdep takes from apt. For others it would run pip on the system's Python."""
ON_PYPI = {"yaml": "pyyaml", "vehiclemodels": "commonroad-vehicle-models"}
ROSDEP_KEYS = {name: f"python3-{name}" for name in FROM_APT} | {"tf2_ros": "tf2_ros_py"}


def requirements():
    return set(re.findall(r'"([\w-]+)[>=]=', (ROOT / "pyproject.toml").read_text()))


def release(version):
    return re.sub(r"(\.0)+$", "", version)


def on_pypi(module):
    return ON_PYPI.get(module, module.replace("_", "-"))


def declared(package):
    manifest = ElementTree.parse(ROOT / "src" / package / "package.xml").getroot()
    return [each.text for each in manifest if each.tag in ("depend", "exec_depend")]


def needed(package):
    """What the package imports, or loads by name."""
    folder = ROOT / "src" / package
    files = [*(folder / package).rglob("*.py"), *(folder / "launch").glob("*.py")]
    names = {name[0] for path in files for name in imports(path)} - sys.stdlib_module_names
    if package == "gripline":
        # It loads the graph only for the commands that need ROS, and the graph depends on it.
        return names - {package, "gripline_bringup"}
    if package == "gripline_ros":
        tabled = (each for each in vars(topics).values() if isinstance(each, topics.Topic))
        names |= {topic.message_type.partition("/")[0] for topic in tabled}
    if package == "gripline_vehicle":
        files += ROOT.glob("src/gripline/gripline/adapters/*.py")  # they name the car's types
    if package == "gripline_bringup":
        names |= {node.package for node in graph.ALL}
    source = "".join(path.read_text() for path in files)
    names.update(re.findall(r'(?:import_module\(|package=)"(\w+)"', source))
    if package != "gripline_bringup":  # which only names those that it builds stand-ins for
        names.update(re.findall(r'"(\w+_msgs)["/]', source))
    return names - {package, "fs_msgs"}  # no distribution has that, so gripline_msgs builds it


@pytest.mark.parametrize("package", PACKAGES)
def test_a_manifest_declares_what_its_package_needs_once_and_nothing_else(package):
    left_to_pip = {name for name in needed(package) if on_pypi(name) in requirements()} - FROM_APT
    keys = [ROSDEP_KEYS.get(name, name) for name in needed(package) - left_to_pip]
    assert sorted(declared(package)) == sorted(keys)


def test_the_messages_declare_the_packages_of_their_fields():
    definitions = "".join(path.read_text() for path in ROOT.glob("msg/*.msg"))
    fields = set(re.findall(r"^(\w+)/\w+", definitions, re.MULTILINE))
    assert {"std_msgs"} <= fields <= {"gripline_msgs", *declared("gripline_msgs")}


def test_pip_brings_the_libraries_that_rosdep_knows_too():
    assert {on_pypi(name) for name in FROM_APT} <= requirements()


def test_each_lower_bound_is_the_version_that_make_test_lowest_installs():
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", (ROOT / ".ci" / "lowest.txt").read_text(), re.M))
    text = (ROOT / "pyproject.toml").read_text().partition("[project]")[2]
    bounds = re.findall(r'"([\w-]+)>=([\d.]+)[^;"]*"', text)  # the ROS wheels' tools have markers
    assert len(bounds) > 10
    assert [(name, release(pins.get(name, ""))) for name, _ in bounds] == [
        (name, release(bound)) for name, bound in bounds
    ]
