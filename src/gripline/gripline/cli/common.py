"""Options and output that all commands share."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gripline.errors import InputError

JsonFlag = Annotated[
    bool, typer.Option("--json", help="Print one JSON object; all else goes to standard error.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change any parameter. May be repeated."),
]

messages = Console(stderr=True, highlight=False, markup=False)
"""For progress, warnings and errors."""


def parse_changes(assignments: list[str] | None) -> dict[str, Any]:
    """The values of `--set`, by dotted key. Each is read as YAML."""
    from gripline.files import parse_yaml
    from gripline.settings import by_single_key

    changes: dict[str, Any] = {}
    for assignment in assignments or []:
        key, equals, text = assignment.partition("=")
        if not (equals and key.strip() and text.strip()):
            raise InputError(f"expected KEY=VALUE, got '{assignment}'", "--set")
        changes |= by_single_key({key.strip(): parse_yaml(text, f"--set {key}")})
    return changes


def check_range(flag: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse an option whose value is outside `low` to `high`."""
    if not low <= value <= high:
        raise InputError(f"must be from {low:.4g} to {high:.4g}{unit}, got {value:g}", flag)


def show(result: Mapping[str, Any], summary: Mapping[str, str], as_json: bool) -> None:
    """Print `summary` for people; with `--json` it moves aside for `result`."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim")
    table.add_column(overflow="fold")
    for label, text in summary.items():
        table.add_row(Text(label), Text(text))
    (messages if as_json else Console(highlight=False)).print(table)
    if as_json:
        print(json.dumps(result, allow_nan=False))
