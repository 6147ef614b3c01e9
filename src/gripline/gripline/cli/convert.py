"""`gripline convert`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from gripline.cli import bag_options as options
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show
from gripline.errors import InputError, suggestion

_ON_HUMBLE = "needs the package ros-humble-rosbag2-storage-mcap, or a copy with --storage sqlite3"


def convert(
    bag: options.BagArgument,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="The new bag. It must not exist.")],
    storage: Annotated[
        str, typer.Option(help="mcap, or sqlite3, which Humble plays without a plug-in.")
    ] = "mcap",
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Copy a bag, whole or cut short, into one that ros2 bag plays. The original is unchanged."""
    from gripline.analysis.messages import typestore
    from gripline.bags.copying import STORAGES, copy_bag
    from gripline.bags.reader import Bag

    for key in parse_changes(changes):
        raise InputError("a copy has no parameters", "--set", key)
    if storage not in STORAGES:
        cause = f"unknown storage '{storage}'; {suggestion(storage, STORAGES)}"
        raise InputError(cause, "--storage")
    with Bag(bag.expanduser()) as source:
        counts = copy_bag(source, out.expanduser(), storage, typestore())
    result = {
        "out": str(out),
        "storage": storage,
        "topics": len(counts),
        "messages": sum(counts.values()),
        "warnings": source.warnings,
    }
    lines = {
        "Copied": "{messages} messages of {topics} topics".format(**result),
        "Saved to": options.printable(out),
    }
    show(result, lines | ({"Humble": _ON_HUMBLE} if storage == "mcap" else {}), as_json)
