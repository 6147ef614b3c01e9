"""The manual's links, parameters, nodes and topics, against each other and against the code."""

import importlib
import re
from typing import get_args

import pytest

from graph.conftest import ros  # noqa: F401
from gripline.analysis import topics
from gripline.analysis.identify.identification import IdentifySettings
from gripline.analysis.stability.design import DesignSettings
from gripline.control.registry import _BUILT_IN, steering_class
from gripline.control.safety.status import FaultName
from gripline.settings import Settings
from gripline.sim.scenario import RunSettings
from gripline.vehicle.parameters import Vehicle
from gripline_bringup import graph
from gripline_bringup.setup_vehicle import CarSettings
from gripline_ros import coordination, safety_topics
from manual import PAGES, prose, spans, tables, text
from support import ROOT

each_page = pytest.mark.parametrize("page", PAGES)
FILE_SUFFIXES = (".yaml", ".csv", ".html", ".py", ".md", ".json")
NODE_SETTINGS = {
    "bridge": "gripline_sim.settings:BridgeSettings",
    "graph": "gripline_ros.node:GraphSettings",
    "human": "gripline_lateral.envelope:HumanSettings",
    "player": "gripline_bringup.player:PlayerSettings",
    "recorder": "gripline_bringup.recorder:RecorderSettings",
}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))


def first_column(page, head):
    """The row of each name in the first column of the tables whose head matches `head`."""
    chosen = (table for table in tables(page) if re.fullmatch(head, table[0][0]))
    return {name: row for table in chosen for row in table[1:] for name in spans(row[0])}


@each_page
def test_links_and_anchors_resolve(page):
    for file, anchor in links(page):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        assert not anchor or anchor in anchors(target.name), f"{file}#{anchor}"


def test_the_readme_leads_to_every_page():
    linked = {file.removeprefix("docs/") for file, _ in links("README.md")}
    assert not PAGES.keys() - linked - {"README.md"}


@each_page
def test_the_files_of_the_repository_that_are_named_exist(page):
    named = re.findall(r"(?<![\w/])(?:benchmarks|config|test|docker)/[\w/.]*\w", text(page))
    assert not [name for name in named if not (ROOT / name).exists()]


def keys_of(kind, prefix=""):
    """Every dotted key of the settings in the annotation `kind`, sections too."""
    for argument in get_args(kind):
        yield from keys_of(argument, prefix)
    if Settings in getattr(kind, "__mro__", ()):
        for name, field in kind.model_fields.items():
            yield prefix + name
            yield from keys_of(field.annotation, f"{prefix}{name}.")


@pytest.fixture
def keys(ros):  # noqa: F811
    models = [("", kind) for kind in (RunSettings, CarSettings, IdentifySettings)]
    models += [("vehicle.", Vehicle), ("sim.true_vehicle.", Vehicle), ("design.", DesignSettings)]
    models += [("steering.", steering_class(name).Settings) for name in _BUILT_IN]
    for section, place in NODE_SETTINGS.items():
        module, name = place.split(":")
        models.append((f"{section}.", getattr(importlib.import_module(module), name)))
    return {key for prefix, kind in models for key in keys_of(kind, prefix)}


def test_every_key_that_is_named_exists(keys):
    # A page may leave out the sections that its heading or its table gives.
    endings = {key.split(".", n)[-1] for key in keys for n in range(key.count(".") + 1)}
    sections = {part for key in keys for part in key.split(".")[:-1]}
    unknown = []
    for page in PAGES:
        dotted = re.findall(r"(?<![\w./-])[a-z_]+(?:\.[a-z]\w*)+", " ".join(spans(prose(page))))
        dotted += re.findall(r"(?:--set|--vary|-p|param \w+ /\w+) '?([a-z_]+\.[\w.]+)", text(page))
        named = [key for key in dotted if key.split(".")[0] in sections]
        for table in tables(page):
            heads = r"(Optional key|Keys?|Key (of|under) `\w+`|Parameters?|Setting|`[\w.]+\.`)"
            is_of_settings = table[0][-1] != "Meaning" or "Default" in table[0]
            for column, head in enumerate(table[0]):
                if is_of_settings and re.fullmatch(heads, head) and "Content" not in table[0]:
                    cells = spans(" ".join(row[column] for row in table[1:]))
                    named += [key for key in cells if re.fullmatch(r"[\w.]+", key)]
        unknown += [
            f"{page}: {key}"
            for key in named
            if key not in endings and not key.endswith(FILE_SUFFIXES)
        ]
    assert not unknown


def test_every_key_is_named(keys):
    words = set(re.findall(r"\w+", " ".join(map(text, PAGES))))
    assert not [key for key in keys if key.split(".")[-1] not in words]
    listed = {name.split(".")[0] for name in first_column("parameters.md", "Keys")}
    assert listed == {*RunSettings.model_fields, *CarSettings.model_fields, *NODE_SETTINGS}


def test_the_nodes_are_listed_with_their_packages():
    listed = {
        name: spans(row[1])[0] for name, row in first_column("architecture.md", "Node").items()
    }
    assert listed == {node.name: node.package for node in graph.ALL}


def test_the_nodes_that_are_restarted_are_listed():
    rows = first_column("safety.md", "Process")
    restarted = {name for name, row in rows.items() if "is restarted" in row[2]}
    assert restarted == {node.name for node in graph.RESTARTED}


def test_the_topics_are_listed_with_their_types_and_delivery():
    rows = first_column("topics.md", "Topic")
    values = [*vars(topics).values(), *vars(coordination).values(), coordination.settled("<node>")]
    values += vars(safety_topics).values()
    for topic in (value for value in values if isinstance(value, topics.Topic)):
        kind = topic.message_type.replace("/msg/", "/")
        assert rows.pop(topic.name)[1:3] == [f"`{kind}`", topic.delivery.value]
    # The rest are made by their nodes, outside that table.
    source = "".join(path.read_text() for path in ROOT.glob("src/gripline_*/gripline_*/*.py"))
    assert not [name for name in rows if f'"{name.removesuffix("*")}' not in source]

    (recorded, *_) = (table for table in tables("topics.md") if table[0][0] == "Topic")
    assert {row[0].strip("`") for row in recorded[1:]} == {each.name for each in topics.RECORDED}


def test_every_controller_and_fault_is_listed():
    assert first_column("controllers.md", "`--controller`").keys() == _BUILT_IN.keys()
    assert first_column("safety.md", "Name").keys() == set(get_args(FaultName))


@pytest.mark.parametrize("kind", ["track", "vehicle"])
def test_every_preset_is_listed(kind):
    shipped = {path.stem for path in ROOT.glob(f"src/gripline/gripline/{kind}/presets/*.yaml")}
    assert first_column(f"{kind}s.md", "Preset").keys() == shipped
